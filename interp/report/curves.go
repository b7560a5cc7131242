package report

import "github.com/pqrun/pqrun/interp/pulseq"

// A KSample is where an ADC sample lies in k-space.
type KSample struct {
	Time  pulseq.Time
	K     [3]float64 // 1/m, along the physical axes
	First bool       // of its readout, within the window
}

// A KPoint is a point on the way of k, which goes there straight from the point before.
type KPoint struct {
	Time    pulseq.Time
	K       [3]float64 // 1/m, along the physical axes
	Jumps   bool       // it has no way there: the window starts, or a pulse moves k
	Sampled bool       // the receiver is on along the way
}

// A Diagram is a run cut down to what a picture can show. Each column of pixels
// keeps its first, least, greatest and last point, so that no peak is lost.
type Diagram struct {
	Title    string
	From, To float64 // s

	RF        []Trace // magnitude in T, for each transmit channel
	RFPhase   []Trace // rad
	ADC       Trace   // 1 while the receiver is on
	ADCPhase  Trace   // rad
	Gradients [3]Trace

	Boundaries []float64 // s, between blocks; nil if there are too many to draw
	// Faults are the start and the end, in s, of the blocks that cannot be played. Those in one column are joined.
	Faults [][2]float64

	// These are the profile's limits, in T and in T/m. 0 is none.
	RFLimit, GradientLimit float64

	Rows []Row // those that were asked for
}

// A Row is a further part of a diagram, whose curves share a unit.
type Row struct {
	Name, Unit string
	Curves     []Curve
}

// A Curve is a named trace.
type Curve struct {
	Name  string
	Trace Trace
	Limit float64 // on the size of its values; 0 is none
}

// A Trace is lines that are not joined to each other. Gradients are in T/m.
type Trace [][]Point

// A Point is a value at a time in seconds.
type Point struct{ Time, Value float64 }

// A Spectrum is the strongest that each frequency gets in a run, over short windows.
type Spectrum struct {
	Step      float64      `json:"step_hz"`       // from line to line; the first is at 0
	Amplitude [3][]float64 `json:"amplitude_T_m"` // of a sine, on the physical axes
	Bands     []Band       `json:"bands"`         // the forbidden ones
}

// A Band is a range of frequencies, and the amplitude that is allowed in it.
type Band struct {
	From  float64 `json:"from_hz"`
	To    float64 `json:"to_hz"`
	Limit float64 `json:"limit_T_m"`
}
