package export

import (
	"archive/zip"
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// A Source plays some tracks of a run, as often as it is asked to.
type Source func(tracks raster.Tracks, visit func(*stream.Frame) error) error

// A table is the rows that the arrays of one kind of frame have in common.
type table struct {
	tracks raster.Tracks
	rows   func(f *stream.Frame) int
	arrays []array
	count  int64
}

type array struct {
	name, dtype string
	put         func(b []byte, f *stream.Frame) []byte
}

// npz is the state of one pass over the run.
type npz struct {
	labels  []int32
	samples int64 // ADC samples so far
}

func samplesOf(kind stream.Kind, channel int) func(*stream.Frame) int {
	return func(f *stream.Frame) int {
		if f.Kind != kind || kind == stream.Gradient && f.Channel != channel {
			return 0
		}
		return f.Len()
	}
}

func oneFor(is func(*stream.Frame) bool) func(*stream.Frame) int {
	return func(f *stream.Frame) int {
		if is(f) {
			return 1
		}
		return 0
	}
}

func times(name string) array {
	return array{name, "<f8", func(b []byte, f *stream.Frame) []byte {
		for i := range f.Len() {
			b = appendFloat(b, f.Time(i).Seconds())
		}
		return b
	}}
}

func samples(name, dtype string) array {
	return array{name, dtype, func(b []byte, f *stream.Frame) []byte {
		return append(append(append(b, framing.Bytes(f.Gradient)...), framing.Bytes(f.RF)...), framing.Bytes(f.Phase)...)
	}}
}

func seconds(name string, of func(*stream.Frame) pulseq.Time) array {
	return array{name, "<f8", func(b []byte, f *stream.Frame) []byte { return appendFloat(b, of(f).Seconds()) }}
}

func integer(name string, of func(*stream.Frame) int64) array {
	return array{name, "<i8", func(b []byte, f *stream.Frame) []byte { return le.AppendUint64(b, uint64(of(f))) }}
}

func (z *npz) tables() []*table {
	start, step := func(f *stream.Frame) pulseq.Time { return f.Start }, func(f *stream.Frame) pulseq.Time { return f.Step }
	block := func(f *stream.Frame) int64 { return int64(f.Block) }
	var tables []*table
	for axis, name := range []string{"gx", "gy", "gz"} {
		tables = append(tables, &table{tracks: 1 << axis, rows: samplesOf(stream.Gradient, axis), arrays: []array{samples(name, "<f4"), times(name + "_t")}})
	}
	return append(tables,
		&table{tracks: raster.RF, rows: samplesOf(stream.RF, 0), arrays: []array{samples("rf", "<c8"), times("rf_t"),
			{"rf_channel", "<u2", func(b []byte, f *stream.Frame) []byte {
				for range f.RF {
					b = le.AppendUint16(b, uint16(f.Channel))
				}
				return b
			}}}},
		&table{tracks: raster.ADC, rows: samplesOf(stream.ADC, 0), arrays: []array{samples("adc_phase", "<f4"), times("adc_t")}},
		// A window may begin in the middle of a readout.
		&table{tracks: raster.ADC, rows: oneFor(func(f *stream.Frame) bool { return f.Kind == stream.ADC && (!f.Event.Continued || z.samples == 0) }), arrays: []array{
			integer("readout_start", func(*stream.Frame) int64 { return z.samples }), integer("readout_block", block),
			{"labels", "<i4", func(b []byte, _ *stream.Frame) []byte { return append(b, framing.Bytes(z.labels)...) }}}},
		&table{rows: oneFor(func(f *stream.Frame) bool { return f.Kind == stream.Block }), arrays: []array{
			seconds("block_t", start), seconds("block_duration", step), integer("block_index", block),
			integer("block_pass", func(f *stream.Frame) int64 { return int64(f.Pass) })}},
		&table{rows: oneFor(func(f *stream.Frame) bool { return f.Kind == stream.Trigger }), arrays: []array{
			seconds("trigger_t", start), seconds("trigger_duration", step),
			integer("trigger_type", func(f *stream.Frame) int64 { return int64(f.TriggerType) }),
			integer("trigger_channel", func(f *stream.Frame) int64 { return int64(f.Channel) })}})
}

func (z *npz) pass(source Source, tracks raster.Tracks, visit func(*stream.Frame) error) error {
	clear(z.labels)
	z.samples = 0
	return source(tracks, func(f *stream.Frame) error {
		for _, label := range f.Labels {
			z.labels[label.Number-1] = label.Value
		}
		err := visit(f)
		z.samples += int64(len(f.Phase))
		return err
	})
}

// NPZ writes an archive for numpy.load. An array must be whole before the next
// begins, and playing a track again is cheaper than storing it: so there is one
// pass to count, and one for each array.
func NPZ(w io.Writer, header *stream.Header, source Source) error {
	z := &npz{labels: make([]int32, len(header.Labels))}
	tables := z.tables()
	err := z.pass(source, raster.AllTracks, func(f *stream.Frame) error {
		for _, t := range tables {
			t.count += int64(t.rows(f))
		}
		return nil
	})
	if err != nil {
		return err
	}
	archive := zip.NewWriter(w)
	for _, t := range tables {
		for _, a := range t.arrays {
			if err := addEntry(archive, a.name, func(w *bufio.Writer) error { return z.writeArray(w, source, t, a) }); err != nil {
				return err
			}
		}
	}
	object, err := json.Marshal(header)
	if err == nil {
		err = addTexts(archive, "header", []string{string(object)})
	}
	if err == nil {
		err = addTexts(archive, "label_names", header.Labels, int64(len(header.Labels)))
	}
	if err != nil {
		return err
	}
	return archive.Close()
}

func addEntry(archive *zip.Writer, name string, write func(*bufio.Writer) error) error {
	entry, err := archive.CreateHeader(&zip.FileHeader{Name: name + ".npy", Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)})
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(entry, bufferSize)
	if err := write(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

func (z *npz) writeArray(w *bufio.Writer, source Source, t *table, a array) error {
	shape := []int64{t.count}
	if a.name == "labels" {
		shape = append(shape, int64(len(z.labels)))
	}
	if _, err := w.Write(npyHeader(a.dtype, shape...)); err != nil || t.count == 0 {
		return err
	}
	var b []byte
	return z.pass(source, t.tracks, func(f *stream.Frame) (err error) {
		if t.rows(f) > 0 {
			b = a.put(b[:0], f)
			_, err = w.Write(b)
		}
		return err
	})
}

// addTexts writes strings as NumPy holds them: in UTF-32, all of one length.
func addTexts(archive *zip.Writer, name string, texts []string, shape ...int64) error {
	width := 1
	for _, text := range texts {
		width = max(width, utf8.RuneCountInString(text))
	}
	return addEntry(archive, name, func(w *bufio.Writer) error {
		_, err := w.Write(npyHeader(fmt.Sprint("<U", width), shape...))
		runes := make([]int32, width)
		for i := 0; i < len(texts) && err == nil; i++ {
			clear(runes[copy(runes, []rune(texts[i])):])
			_, err = w.Write(framing.Bytes(runes))
		}
		return err
	})
}
