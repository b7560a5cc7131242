package encode

import (
	"math"
	"slices"
	"strconv"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/format"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const (
	steps      = 1e7     // in a unit: the grid of a coded shape
	longestRun = 1 << 24 // whose count a float32 holds
)

// AddShape adds a shape unless the file has it. It returns its id, and the values
// that a reader will get, which are good until the next call.
func (w *Writer) AddShape(values []float64) (pulseq.ID, []float64) {
	stored, read := w.shapes.code(values, w.target.Binary)
	w.encodeShape(len(values), stored)
	return w.merge(format.Shapes), read
}

// PutShape adds a shape as it is, under an id.
func (w *Writer) PutShape(id pulseq.ID, values []float64) {
	w.encodeShape(len(values), values)
	w.store(format.Shapes, id)
}

func (w *Writer) encodeShape(samples int, stored []float64) {
	b := w.row[:0]
	if w.target.Binary {
		b = le.AppendUint64(le.AppendUint64(b, uint64(samples)), uint64(len(stored)))
		for _, v := range stored {
			b = le.AppendUint32(b, math.Float32bits(float32(v)+0))
		}
	} else {
		b = append(strconv.AppendInt(append(b, "\nnum_samples "...), int64(samples), 10), '\n')
		for _, v := range stored {
			b = append(format.AppendReal(b, v), '\n')
		}
	}
	w.row = b
}

// A shapeCoder chooses between a shape's values and its run-length coded derivative.
type shapeCoder struct {
	narrow               bool // values are stored as float32
	plain, runs, decoded []float64
}

func (c *shapeCoder) store(v float64) float64 {
	if c.narrow {
		return float64(float32(v))
	}
	return v
}

func (c *shapeCoder) code(values []float64, narrow bool) (stored, read []float64) {
	if c.narrow = narrow; narrow {
		c.plain = slices.Grow(c.plain[:0], len(values))
		for _, v := range values {
			c.plain = append(c.plain, c.store(v))
		}
		values = c.plain
	}
	if c.compress(values) && c.faithful(values) {
		return c.runs, c.decoded
	}
	return values, values
}

func onGrid(v float64) float64 { return math.RoundToEven(v * steps) }

// compress reports whether the code is shorter than the values.
func (c *shapeCoder) compress(values []float64) bool {
	c.runs = c.runs[:0]
	for i, before := 0, 0.0; i < len(values) && len(c.runs) < len(values); {
		step, run := onGrid(values[i])-before, 0
		for ; i < len(values) && run < longestRun && onGrid(values[i])-before == step; i, run = i+1, run+1 {
			before += step
		}
		if run == 0 { // no number, or too large for the grid
			return false
		}
		if step = c.store(step / steps); run == 1 {
			c.runs = append(c.runs, step)
		} else {
			c.runs = append(c.runs, step, step, float64(run-2))
		}
	}
	return len(c.runs) < len(values)
}

// faithful reports whether the code gives the values back, to a reader that adds up in
// float32 too. What is read back must pass as well, so that writing it again changes nothing.
func (c *shapeCoder) faithful(values []float64) bool {
	c.decoded = slices.Grow(c.decoded[:0], len(values))[:len(values)]
	if decode.Decompress(c.decoded, c.runs) != float64(len(values)) {
		return false
	}
	var peak, before float64
	for _, v := range values {
		peak = max(peak, math.Abs(onGrid(v)))
	}
	allowed := min(1, peak/steps) / steps // a small shape gets no larger share of error
	var sum float32
	for i, v := range values {
		cell, read := onGrid(v), c.store(c.decoded[i])
		exact := cell / steps
		sum += float32((cell - before) / steps)
		near := func(v, within float64) bool { return math.Abs(v-exact) <= within }
		if before = cell; !near(v, allowed) || !near(read, allowed) || onGrid(read) != cell || !near(float64(sum), max(1, math.Abs(exact))/(2*steps)) {
			return false
		}
	}
	return true
}
