package output

import (
	"bufio"
	"io"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/layout/trajectory"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

func appendSeconds(b []byte, t pulseq.Time) []byte {
	const places = 12 // of a picosecond
	return unit.AppendFixed(b, int64(t), places)
}

// writeKSpaceCSV writes a header and a row for each sample.
func writeKSpaceCSV(w io.Writer, k KSpace) error {
	return k.writeRows(w, []byte("t,kx,ky,kz\n"), func(rows []byte, batch *trajectory.Batch) []byte {
		for i := range batch.Rows {
			s := batch.Sample(i)
			rows = appendSeconds(rows, s.Time)
			for _, k := range s.K {
				rows = append(rows, ',')
				rows = strconv.AppendFloat(rows, k, 'g', -1, 64)
			}
			rows = append(rows, '\n')
		}
		return rows
	})
}

type csvWriter struct {
	out    *bufio.Writer
	labels []string // as cells
	rows   []byte   // of the current frame
	middle []byte   // the cells that its rows share
}

// writeCSV writes a row for each sample, block, label change and trigger, in the order of the frames.
func writeCSV(w io.Writer, r *Request) (lanes.Result, error) {
	counted := &countingWriter{w: w}
	c := &csvWriter{out: bufio.NewWriterSize(counted, bufferSize), rows: []byte("t_s,block,channel,re,im\n")}
	for _, name := range r.Header.Labels {
		c.labels = append(c.labels, labelCell(name))
	}

	result, err := r.Frames(raster.AllTracks, c.writeFrame)
	if err == nil {
		err = c.out.Flush()
	}
	result.Bytes = counted.bytes
	return result, err
}

// labelCell has a prefix, which keeps a spreadsheet from taking a name for a formula.
func labelCell(name string) string {
	cell := "label:" + printable.String(name)
	if strings.ContainsAny(cell, `",;`) {
		return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
	}
	return cell
}

func (c *csvWriter) writeFrame(f *stream.Frame) error {
	switch f.Kind {
	case stream.Block:
		c.addBlock(f)
	case stream.Trigger:
		c.addTrigger(f)
	case stream.Gradient:
		c.setChannel(f, channel.Axes[f.Channel])
		c.addReals(f, f.Gradient)
	case stream.ADC:
		c.setChannel(f, "adc")
		c.addReals(f, f.Phase)
	case stream.RF:
		c.addPulse(f)
	}
	_, err := c.out.Write(c.rows)
	c.rows = c.rows[:0]
	return err
}

func (c *csvWriter) addBlock(f *stream.Frame) {
	c.setChannel(f, "block")
	c.addDuration(f)
	for _, label := range f.Labels {
		c.setChannel(f, c.labels[label.Number-1])
		c.beginRow(f.Start)
		c.rows = strconv.AppendInt(c.rows, int64(label.Value), 10)
		c.endRealRow()
	}
}

func (c *csvWriter) addTrigger(f *stream.Frame) {
	name := "trigger"
	if f.TriggerType == pulseq.TriggerWait {
		name = "wait"
	}
	c.setChannel(f, name+strconv.Itoa(f.Channel))
	c.addDuration(f)
}

func (c *csvWriter) addDuration(f *stream.Frame) {
	c.beginRow(f.Start)
	c.rows = appendSeconds(c.rows, f.Step)
	c.endRealRow()
}

func (c *csvWriter) addReals(f *stream.Frame, values []float32) {
	for i, v := range values {
		c.beginRow(f.Time(i))
		c.rows = appendSample(c.rows, v)
		c.endRealRow()
	}
}

func (c *csvWriter) addPulse(f *stream.Frame) {
	name := "rf"
	if f.Channel > 0 {
		name += strconv.Itoa(f.Channel)
	}
	c.setChannel(f, name)
	for i, v := range f.RF {
		c.beginRow(f.Time(i))
		c.rows = append(appendSample(c.rows, real(v)), ',')
		c.rows = append(appendSample(c.rows, imag(v)), '\n')
	}
}

// setChannel sets the block and the channel of the rows that follow.
func (c *csvWriter) setChannel(f *stream.Frame, name string) {
	cells := append(c.middle[:0], ',')
	cells = strconv.AppendUint(cells, uint64(f.Block), 10)
	cells = append(cells, ',')
	cells = append(cells, name...)
	c.middle = append(cells, ',')
}

func (c *csvWriter) beginRow(t pulseq.Time) { c.rows = append(appendSeconds(c.rows, t), c.middle...) }

func (c *csvWriter) endRealRow() { c.rows = append(c.rows, ",0\n"...) }

func appendSample(b []byte, v float32) []byte {
	if v == 0 { // of either sign
		return append(b, '0')
	}
	return strconv.AppendFloat(b, float64(v), 'g', -1, 32)
}
