package report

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
}

// A Trace is lines that are not joined to each other. Gradients are in T/m.
type Trace [][]Point

// A Point is a value at a time in seconds.
type Point struct{ Time, Value float64 }
