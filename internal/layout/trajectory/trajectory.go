// Package trajectory lays out k-space samples as the rows of a NumPy array.
package trajectory

import (
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// MostRows is the size of the largest batch.
const MostRows = 512

// A Batch is some ADC samples in a row, of one readout. Successive batches lie end to end in one
// buffer, so that a writer can send many of them at once without a copy. The zero Batch has no rows.
type Batch struct {
	Rows         []kernel.Vector // the time in s, and then k in 1/m
	Start, Dwell pulseq.Time     // Start is the time of the first row
	IsFirst      bool            // the first row is the first of its readout in the window

	buffer []kernel.Vector
}

// Next makes b the next batch, whose rows are yet to be filled in.
func (b *Batch) Next(rows int) {
	const bufferRows = 8 * MostRows // which a core's cache holds
	if b.buffer == nil {
		b.buffer = make([]kernel.Vector, 0, bufferRows)
	}
	if b.IsFull() {
		b.buffer = b.buffer[:0]
	}
	first := len(b.buffer)
	b.buffer = b.buffer[:first+rows]
	b.Rows = b.buffer[first:]
}

// IsFull reports whether the next batch will start the buffer anew.
func (b *Batch) IsFull() bool { return len(b.buffer)+MostRows > cap(b.buffer) }

// Buffered returns the rows of all batches since the buffer was started, this one included.
func (b *Batch) Buffered() []kernel.Vector { return b.buffer }

// Sample returns one of the rows.
func (b *Batch) Sample(i int) report.KSample {
	return report.KSample{
		Time:  b.Start + pulseq.Time(i)*b.Dwell,
		K:     [3]float64(b.Rows[i][1:]),
		First: b.IsFirst && i == 0,
	}
}
