package schema

// A Field is the meaning of a column.
type Field uint8

// The fields of all tables.
const (
	ID Field = iota
	Amplitude
	First
	Last
	Shape
	PhaseShape
	TimeShape
	ShimMagnitudes
	ShimPhases
	Centre
	Delay
	Rise
	Flat
	Fall
	Dwell
	Duration
	Offset
	Samples
	Frequency
	Phase
	FrequencyPPM
	PhasePPM
	Use
	Kind
	Ref
	Next
	Channel
	Value
	Label
	Number
	Factor
	Hint
	Weights
	W
	X
	Y
	Z
	numFields
)

// A Type is how a column is stored.
type Type uint8

// The types of column. Times are picoseconds in a 1.5 binary file, and in the
// units of the text in a 1.0 one. The types from Letter on end their row.
const (
	Integer      Type = iota // int32
	Count                    // int64
	Real                     // float64
	Microseconds             // int64
	Nanoseconds              // int64
	Letter                   // one byte
	Name                     // of a label; in binary its number, an int32
	Word                     // in binary an int32 length, then the bytes
	Pairs                    // an int32 count, then twice as many float64
)

// Picoseconds returns the unit of a time in text.
func (t Type) Picoseconds() int64 {
	if t == Nanoseconds {
		return 1e3
	}
	return 1e6
}

// A Column describes a field.
type Column struct {
	Name string
	Type Type
	Min  int64 // the least value of an Integer, a Count or a time
}

const signed = -1 << 63

// Columns describes each field.
var Columns = [numFields]Column{
	ID:             {"id", Integer, 1},
	Amplitude:      {"amplitude", Real, 0},
	First:          {"first", Real, 0},
	Last:           {"last", Real, 0},
	Shape:          {"amplitude_id", Integer, 1},
	PhaseShape:     {"phase_id", Integer, 0},
	TimeShape:      {"time_id", Integer, -1},
	ShimMagnitudes: {"shim_mag_id", Integer, 0},
	ShimPhases:     {"shim_phase_id", Integer, 0},
	Centre:         {"center", Microseconds, signed},
	Delay:          {"delay", Microseconds, 0},
	Rise:           {"rise", Microseconds, 0},
	Flat:           {"flat", Microseconds, 0},
	Fall:           {"fall", Microseconds, 0},
	Dwell:          {"dwell", Nanoseconds, 0},
	Duration:       {"duration", Microseconds, 0},
	Offset:         {"offset", Microseconds, signed},
	Samples:        {"num", Count, 1},
	Frequency:      {"freq", Real, 0},
	Phase:          {"phase", Real, 0},
	FrequencyPPM:   {"freqPPM", Real, 0},
	PhasePPM:       {"phasePPM", Real, 0},
	Use:            {"use", Letter, 0},
	Kind:           {"type", Integer, 0},
	Ref:            {"ref", Integer, 0},
	Next:           {"next", Integer, 0},
	Channel:        {"channel", Integer, 0},
	Value:          {"value", Integer, signed},
	Label:          {"label", Name, 0},
	Number:         {"num", Integer, 0},
	Factor:         {"factor", Real, 0},
	Hint:           {"hint", Word, 0},
	Weights:        {"num_chan", Pairs, 0},
	W:              {"w", Real, 0},
	X:              {"x", Real, 0},
	Y:              {"y", Real, 0},
	Z:              {"z", Real, 0},
}

// A Layout is the columns of a table from one minor version to another.
type Layout struct {
	From, To int
	Fields   []Field
}

// Has reports whether the layout has a column for f.
func (l *Layout) Has(f Field) bool {
	for _, g := range l.Fields {
		if f == g {
			return true
		}
	}
	return false
}

// Layouts lists the layouts of each table. No two of a table have the same
// number of columns, and the first that covers a version is its usual one.
var Layouts = [...][]Layout{
	RF: {
		{5, 5, []Field{ID, Amplitude, Shape, PhaseShape, TimeShape, Centre, Delay, FrequencyPPM, PhasePPM, Frequency, Phase, Use}},
		{4, 4, []Field{ID, Amplitude, Shape, PhaseShape, TimeShape, Delay, Frequency, Phase}},
		{2, 3, []Field{ID, Amplitude, Shape, PhaseShape, Delay, Frequency, Phase}},
		{0, 1, []Field{ID, Amplitude, Shape, PhaseShape, Frequency, Phase}},
		// A parallel-transmit fork adds a shim as two shapes.
		{4, 4, []Field{ID, Amplitude, Shape, PhaseShape, TimeShape, Delay, Frequency, Phase, ShimMagnitudes, ShimPhases}},
		{2, 3, []Field{ID, Amplitude, Shape, PhaseShape, Delay, Frequency, Phase, ShimMagnitudes, ShimPhases}},
	},
	Gradients: {
		{5, 5, []Field{ID, Amplitude, First, Last, Shape, TimeShape, Delay}},
		{4, 4, []Field{ID, Amplitude, Shape, TimeShape, Delay}},
		{2, 3, []Field{ID, Amplitude, Shape, Delay}},
		{0, 1, []Field{ID, Amplitude, Shape}},
	},
	Trapezoids: {
		{2, 5, []Field{ID, Amplitude, Rise, Flat, Fall, Delay}},
		{0, 1, []Field{ID, Amplitude, Rise, Flat, Fall}},
	},
	ADC: {
		{5, 5, []Field{ID, Samples, Dwell, Delay, FrequencyPPM, PhasePPM, Frequency, Phase, PhaseShape}},
		{0, 4, []Field{ID, Samples, Dwell, Delay, Frequency, Phase}},
	},
	Delays:     {{0, 5, []Field{ID, Delay}}},
	Links:      {{0, 5, []Field{ID, Kind, Ref, Next}}},
	Triggers:   {{0, 5, []Field{ID, Kind, Channel, Delay, Duration}}},
	LabelSets:  {{0, 5, []Field{ID, Value, Label}}},
	LabelIncs:  {{0, 5, []Field{ID, Value, Label}}},
	SoftDelays: {{0, 5, []Field{ID, Number, Offset, Factor, Hint}}},
	Shims:      {{0, 5, []Field{ID, Weights}}},
	Rotations:  {{0, 5, []Field{ID, W, X, Y, Z}}},
}

// LayoutOf returns the usual layout of a table in version 1.minor.
func LayoutOf(table Section, minor int) *Layout {
	for i := range Layouts[table] {
		if l := &Layouts[table][i]; l.From <= minor && minor <= l.To {
			return l
		}
	}
	return nil
}
