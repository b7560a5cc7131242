package report

import "github.com/pqrun/pqrun/interp/pulseq"

// A Move is a time that a builder has rounded to its raster.
type Move struct {
	Block    uint32 // from 1
	What     string // such as "gx rise" or "adc dwell"
	From, To pulseq.Time
}
