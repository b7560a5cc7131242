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
