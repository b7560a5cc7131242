package export

import (
	"bufio"
	"io"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

const bufferSize = 256 << 10

func appendSeconds(b []byte, t pulseq.Time) []byte { return unit.AppendFixed(b, int64(t), 12) }

type csvWriter struct {
	*bufio.Writer
	labels []string // as cells
	rows   []byte
	middle []byte // the cells that the rows of a frame share
}

// CSV writes a row for each sample, block, label change and trigger, in the order of the frames.
func CSV(w io.Writer, header *stream.Header, source Source) error {
	c := &csvWriter{Writer: bufio.NewWriterSize(w, bufferSize), rows: []byte("t_s,block,channel,re,im\n")}
	for _, name := range header.Labels {
		// The prefix keeps a spreadsheet from taking a name for a formula.
		cell := "label:" + printable.String(name)
		if strings.ContainsAny(cell, `",;`) {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		c.labels = append(c.labels, cell)
	}
	if err := source(raster.AllTracks, c.frame); err != nil {
		return err
	}
	return c.Flush()
}

func (c *csvWriter) frame(f *stream.Frame) error {
	switch f.Kind {
	case stream.Block:
		c.name(f, "block", -1)
		c.rows = append(appendSeconds(c.begin(f.Start), f.Step), ",0\n"...)
		for _, label := range f.Labels {
			c.name(f, c.labels[label.Number-1], -1)
			c.rows = append(strconv.AppendInt(c.begin(f.Start), int64(label.Value), 10), ",0\n"...)
		}
	case stream.Trigger:
		if c.name(f, "trigger", f.Channel); f.TriggerType == pulseq.TriggerWait {
			c.name(f, "wait", f.Channel)
		}
		c.rows = append(appendSeconds(c.begin(f.Start), f.Step), ",0\n"...)
	case stream.Gradient:
		c.name(f, [...]string{"gx", "gy", "gz"}[f.Channel], -1)
		c.reals(f, f.Gradient)
	case stream.ADC:
		c.name(f, "adc", -1)
		c.reals(f, f.Phase)
	case stream.RF:
		if c.name(f, "rf", f.Channel); f.Channel == 0 {
			c.name(f, "rf", -1)
		}
		for i, v := range f.RF {
			c.rows = appendSample(appendSample(c.begin(f.Time(i)), real(v), ','), imag(v), '\n')
		}
	}
	_, err := c.Write(c.rows)
	c.rows = c.rows[:0]
	return err
}

// name sets the channel of the rows that follow. A negative number is none.
func (c *csvWriter) name(f *stream.Frame, channel string, number int) {
	c.middle = append(append(strconv.AppendUint(append(c.middle[:0], ','), uint64(f.Block), 10), ','), channel...)
	if number >= 0 {
		c.middle = strconv.AppendInt(c.middle, int64(number), 10)
	}
	c.middle = append(c.middle, ',')
}

func (c *csvWriter) begin(t pulseq.Time) []byte { return append(appendSeconds(c.rows, t), c.middle...) }

func (c *csvWriter) reals(f *stream.Frame, values []float32) {
	for i, v := range values {
		c.rows = append(appendSample(c.begin(f.Time(i)), v, ','), "0\n"...)
	}
}

func appendSample(b []byte, v float32, after byte) []byte {
	if v == 0 { // of either sign
		return append(b, '0', after)
	}
	return append(strconv.AppendFloat(b, float64(v), 'g', -1, 32), after)
}
