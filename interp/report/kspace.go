package report

import "github.com/pqrun/pqrun/interp/pulseq"

// A KSample is where an ADC sample lies in k-space.
type KSample struct {
	Time  pulseq.Time
	K     [3]float64 // 1/m, along the physical axes
	First bool       // of its readout, within the window
}
