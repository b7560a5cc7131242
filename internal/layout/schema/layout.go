package schema

import (
	"math"
	"slices"
)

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

// IsTime reports whether t is one of the two types of time.
func (t Type) IsTime() bool { return t == Microseconds || t == Nanoseconds }

// A Column describes a field.
type Column struct {
	Name string
	Type Type
	Min  int64 // the least value of an Integer, a Count or a time
}

const signed = math.MinInt64

// Bounds returns the range of a column of whole numbers or of picoseconds.
func (c *Column) Bounds() (least, most int64) {
	if c.Type == Integer {
		return max(c.Min, math.MinInt32), math.MaxInt32
	}
	return max(c.Min, -int64(MaxTime)), int64(MaxTime)
}

// Columns describes each field.
var Columns = [numFields]Column{
	ID:             {Name: "id", Type: Integer, Min: 1},
	Amplitude:      {Name: "amplitude", Type: Real},
	First:          {Name: "first", Type: Real},
	Last:           {Name: "last", Type: Real},
	Shape:          {Name: "amplitude_id", Type: Integer, Min: 1},
	PhaseShape:     {Name: "phase_id", Type: Integer},
	TimeShape:      {Name: "time_id", Type: Integer, Min: -1},
	ShimMagnitudes: {Name: "shim_mag_id", Type: Integer},
	ShimPhases:     {Name: "shim_phase_id", Type: Integer},
	Centre:         {Name: "center", Type: Microseconds, Min: signed},
	Delay:          {Name: "delay", Type: Microseconds},
	Rise:           {Name: "rise", Type: Microseconds},
	Flat:           {Name: "flat", Type: Microseconds},
	Fall:           {Name: "fall", Type: Microseconds},
	Dwell:          {Name: "dwell", Type: Nanoseconds},
	Duration:       {Name: "duration", Type: Microseconds},
	Offset:         {Name: "offset", Type: Microseconds, Min: signed},
	Samples:        {Name: "num", Type: Count, Min: 1},
	Frequency:      {Name: "freq", Type: Real},
	Phase:          {Name: "phase", Type: Real},
	FrequencyPPM:   {Name: "freqPPM", Type: Real},
	PhasePPM:       {Name: "phasePPM", Type: Real},
	Use:            {Name: "use", Type: Letter},
	Kind:           {Name: "type", Type: Integer},
	Ref:            {Name: "ref", Type: Integer},
	Next:           {Name: "next", Type: Integer},
	Channel:        {Name: "channel", Type: Integer},
	Value:          {Name: "value", Type: Integer, Min: signed},
	Label:          {Name: "label", Type: Name},
	Number:         {Name: "num", Type: Integer},
	Factor:         {Name: "factor", Type: Real},
	Hint:           {Name: "hint", Type: Word},
	Weights:        {Name: "num_chan", Type: Pairs},
	W:              {Name: "w", Type: Real},
	X:              {Name: "x", Type: Real},
	Y:              {Name: "y", Type: Real},
	Z:              {Name: "z", Type: Real},
}

// A Layout is the columns of a table from one minor version to another.
type Layout struct {
	From, To int
	Fields   []Field
}

// Has reports whether the layout has a column for f.
func (l *Layout) Has(f Field) bool { return slices.Contains(l.Fields, f) }

// Covers reports whether the layout is one of version 1.minor.
func (l *Layout) Covers(minor int) bool { return l.From <= minor && minor <= l.To }

// Numeric returns the fields that are numbers in text. Only the last can be anything else.
func (l *Layout) Numeric() []Field {
	last := len(l.Fields) - 1
	if Columns[l.Fields[last]].Type >= Letter {
		return l.Fields[:last]
	}
	return l.Fields
}

// columns returns the layout of the versions from 1.from to 1.to.
func columns(from, to int, fields ...Field) Layout { return Layout{From: from, To: to, Fields: fields} }

// Layouts lists the layouts of each table. No two of a table have the same
// number of columns, and the first that covers a version is its usual one.
var Layouts = [...][]Layout{
	RF: {
		columns(5, 5, ID, Amplitude, Shape, PhaseShape, TimeShape, Centre, Delay,
			FrequencyPPM, PhasePPM, Frequency, Phase, Use),
		columns(4, 4, ID, Amplitude, Shape, PhaseShape, TimeShape, Delay, Frequency, Phase),
		columns(2, 3, ID, Amplitude, Shape, PhaseShape, Delay, Frequency, Phase),
		columns(0, 1, ID, Amplitude, Shape, PhaseShape, Frequency, Phase),
		// A parallel-transmit fork adds a shim as two shapes.
		columns(4, 4, ID, Amplitude, Shape, PhaseShape, TimeShape, Delay, Frequency, Phase, ShimMagnitudes, ShimPhases),
		columns(2, 3, ID, Amplitude, Shape, PhaseShape, Delay, Frequency, Phase, ShimMagnitudes, ShimPhases),
	},
	Gradients: {
		columns(5, 5, ID, Amplitude, First, Last, Shape, TimeShape, Delay),
		columns(4, 4, ID, Amplitude, Shape, TimeShape, Delay),
		columns(2, 3, ID, Amplitude, Shape, Delay),
		columns(0, 1, ID, Amplitude, Shape),
	},
	Trapezoids: {
		columns(2, 5, ID, Amplitude, Rise, Flat, Fall, Delay),
		columns(0, 1, ID, Amplitude, Rise, Flat, Fall),
	},
	ADC: {
		columns(5, 5, ID, Samples, Dwell, Delay, FrequencyPPM, PhasePPM, Frequency, Phase, PhaseShape),
		columns(0, 4, ID, Samples, Dwell, Delay, Frequency, Phase),
	},
	Delays:     {columns(0, 5, ID, Delay)},
	Links:      {columns(0, 5, ID, Kind, Ref, Next)},
	Triggers:   {columns(0, 5, ID, Kind, Channel, Delay, Duration)},
	LabelSets:  {columns(0, 5, ID, Value, Label)},
	LabelIncs:  {columns(0, 5, ID, Value, Label)},
	SoftDelays: {columns(0, 5, ID, Number, Offset, Factor, Hint)},
	Shims:      {columns(0, 5, ID, Weights)},
	Rotations:  {columns(0, 5, ID, W, X, Y, Z)},
}

// LayoutOf returns the usual layout of a table in version 1.minor.
func LayoutOf(table Section, minor int) *Layout {
	for i := range Layouts[table] {
		if l := &Layouts[table][i]; l.Covers(minor) {
			return l
		}
	}
	return nil
}

// LayoutWith returns the layout of a table that has a given number of columns, or nil.
func LayoutWith(table Section, columns int) *Layout {
	for i := range Layouts[table] {
		if l := &Layouts[table][i]; len(l.Fields) == columns {
			return l
		}
	}
	return nil
}
