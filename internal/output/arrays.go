package output

import (
	"io"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// An array says how a variable is made from frames.
type array struct {
	name, dtype string
	width       int64 // of a row; 0 for an array of one dimension
	appendRows  func(b []byte, f *stream.Frame) []byte
}

// A group is arrays that have their rows in common.
type group struct {
	tracks   raster.Tracks
	rowsIn   func(f *stream.Frame) int
	arrays   []array
	rowCount int64
}

// An arraySource makes arrays of the frames of a run. An array must be whole before the
// next begins, and playing a track again is cheaper than storing it: so there is one pass
// to count, and one for each array.
type arraySource struct {
	request *Request

	// of the current pass
	labels     []int32
	adcSamples int64
}

// variablesOnRasters returns the samples of the stream.
func variablesOnRasters(r *Request) ([]variable, lanes.Result, error) {
	s := newArraySource(r)
	return s.count(raster.AllTracks, slices.Concat(gradientGroups(), []*group{rfGroup()}, s.eventGroups()))
}

func newArraySource(r *Request) *arraySource {
	return &arraySource{request: r, labels: make([]int32, len(r.Header.Labels))}
}

// eventGroups returns the groups of all but the gradients and RF.
func (s *arraySource) eventGroups() []*group {
	return []*group{adcGroup(), s.readoutGroup(), blockGroup(), triggerGroup()}
}

// count makes the first pass, and returns the arrays of some groups.
func (s *arraySource) count(tracks raster.Tracks, groups []*group) ([]variable, lanes.Result, error) {
	result, err := s.pass(tracks, func(f *stream.Frame) error {
		for _, g := range groups {
			g.rowCount += int64(g.rowsIn(f))
		}
		return nil
	})

	var variables []variable
	for _, g := range groups {
		for _, a := range g.arrays {
			write := func(w io.Writer) error { return s.writeValues(w, g, a) }
			v := variable{name: a.name, dtype: a.dtype, rows: g.rowCount, width: a.width, write: write}
			variables = append(variables, v)
		}
	}
	return variables, result, err
}

func (s *arraySource) pass(tracks raster.Tracks, visit func(*stream.Frame) error) (lanes.Result, error) {
	clear(s.labels)
	s.adcSamples = 0
	return s.request.Frames(tracks, func(f *stream.Frame) error {
		for _, label := range f.Labels {
			s.labels[label.Number-1] = label.Value
		}
		err := visit(f)
		s.adcSamples += int64(len(f.Phase))
		return err
	})
}

// writeValues writes the values of an array, row by row.
func (s *arraySource) writeValues(w io.Writer, g *group, a array) error {
	if g.rowCount == 0 {
		return nil
	}
	var rows []byte
	_, err := s.pass(g.tracks, func(f *stream.Frame) error {
		if g.rowsIn(f) == 0 {
			return nil
		}
		rows = a.appendRows(rows[:0], f)
		_, err := w.Write(rows)
		return err
	})
	return err
}

func gradientGroups() (groups []*group) {
	for axis, name := range channel.Axes {
		rowsIn := func(f *stream.Frame) int {
			if f.Channel != axis {
				return 0
			}
			return len(f.Gradient)
		}
		values := array{name: name, dtype: "<f4", appendRows: appendSamples}
		groups = append(groups, &group{tracks: 1 << axis, rowsIn: rowsIn, arrays: []array{values, times(name + "_t")}})
	}
	return groups
}

func rfGroup() *group {
	appendChannels := func(b []byte, f *stream.Frame) []byte {
		if f.Channel == 0 {
			return append(b, make([]byte, 2*len(f.RF))...)
		}
		for range f.RF {
			b = le.AppendUint16(b, uint16(f.Channel))
		}
		return b
	}
	return &group{
		tracks: raster.RF,
		rowsIn: func(f *stream.Frame) int { return len(f.RF) },
		arrays: []array{
			{name: "rf", dtype: "<c8", appendRows: appendSamples},
			times("rf_t"),
			{name: "rf_channel", dtype: "<u2", appendRows: appendChannels},
		},
	}
}

func adcGroup() *group {
	return &group{
		tracks: raster.ADC,
		rowsIn: func(f *stream.Frame) int { return len(f.Phase) },
		arrays: []array{{name: "adc_phase", dtype: "<f4", appendRows: appendSamples}, times("adc_t")},
	}
}

func (s *arraySource) readoutGroup() *group {
	startsReadout := func(f *stream.Frame) bool {
		// A window may begin in the middle of one.
		return f.Kind == stream.ADC && (!f.Event.Continued || s.adcSamples == 0)
	}
	appendLabels := func(b []byte, _ *stream.Frame) []byte { return append(b, framing.Bytes(s.labels)...) }
	return &group{
		tracks: raster.ADC,
		rowsIn: oneIf(startsReadout),
		arrays: []array{
			integers("readout_start", func(*stream.Frame) int64 { return s.adcSamples }),
			integers("readout_block", blockOf),
			{name: "labels", dtype: "<i4", width: int64(len(s.labels)), appendRows: appendLabels},
		},
	}
}

func blockGroup() *group {
	return &group{
		rowsIn: oneIf(func(f *stream.Frame) bool { return f.Kind == stream.Block }),
		arrays: []array{
			seconds("block_t", startOf),
			seconds("block_duration", stepOf),
			integers("block_index", blockOf),
			integers("block_pass", func(f *stream.Frame) int64 { return int64(f.Pass) }),
		},
	}
}

func triggerGroup() *group {
	return &group{
		rowsIn: oneIf(func(f *stream.Frame) bool { return f.Kind == stream.Trigger }),
		arrays: []array{
			seconds("trigger_t", startOf),
			seconds("trigger_duration", stepOf),
			integers("trigger_type", func(f *stream.Frame) int64 { return int64(f.TriggerType) }),
			integers("trigger_channel", func(f *stream.Frame) int64 { return int64(f.Channel) }),
		},
	}
}

func startOf(f *stream.Frame) pulseq.Time { return f.Start }
func stepOf(f *stream.Frame) pulseq.Time  { return f.Step }
func blockOf(f *stream.Frame) int64       { return int64(f.Block) }

func oneIf(holds func(*stream.Frame) bool) func(*stream.Frame) int {
	return func(f *stream.Frame) int {
		if holds(f) {
			return 1
		}
		return 0
	}
}

// appendSamples appends whichever kind of samples a frame has.
func appendSamples(b []byte, f *stream.Frame) []byte {
	b = append(b, framing.Bytes(f.Gradient)...)
	b = append(b, framing.Bytes(f.RF)...)
	return append(b, framing.Bytes(f.Phase)...)
}

func times(name string) array {
	var centres []float64
	appendTimes := func(b []byte, f *stream.Frame) []byte {
		centres = slices.Grow(centres[:0], f.Len())[:f.Len()]
		t := f.Time(0)
		for i := range centres {
			centres[i] = t.Seconds()
			t += f.Step
		}
		return append(b, framing.Bytes(centres)...)
	}
	return array{name: name, dtype: "<f8", appendRows: appendTimes}
}

func seconds(name string, of func(*stream.Frame) pulseq.Time) array {
	appendRow := func(b []byte, f *stream.Frame) []byte { return appendFloat(b, of(f).Seconds()) }
	return array{name: name, dtype: "<f8", appendRows: appendRow}
}

func integers(name string, of func(*stream.Frame) int64) array {
	appendRow := func(b []byte, f *stream.Frame) []byte { return le.AppendUint64(b, uint64(of(f))) }
	return array{name: name, dtype: "<i8", appendRows: appendRow}
}
