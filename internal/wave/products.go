package wave

import (
	"math"
	"math/cmplx"

	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Products are the integrals ∫ conj(a) b dt, in seconds, of each pair of the envelopes in a pulse's shapes.
// The product of envelopes a and b of n is at a × n + b.
type Products []complex128

type productsKey struct {
	PulseShapes
	parts int
}

// Products returns the products over each of some equal parts of the pulse of b. It may make b the current block.
func (w *Waves) Products(b *timeline.Block, parts int) ([]Products, error) {
	const mostKept = 1 << 18 // numbers
	key := productsKey{PulseShapes: ShapesOfPulse(b), parts: parts}
	if known := w.products[key]; known != nil {
		return known, nil
	}
	if err := w.Load(b); err != nil {
		return nil, err
	}

	cursors := make([]envelopeCursor, b.RF.Channels)
	for i := range cursors {
		cursors[i].Envelope = w.Envelope(i)
	}
	all := make([]Products, parts)
	length := float64(b.RF.Duration) / float64(parts)
	for part := range all {
		all[part] = productsBetween(cursors, float64(part)*length, float64(part+1)*length)
	}

	w.keptProducts += parts * len(all[0])
	if w.products == nil || w.keptProducts > mostKept {
		w.products, w.keptProducts = map[productsKey][]Products{}, 0
	}
	w.products[key] = all
	return all, nil
}

// productsBetween goes from corner to corner of all envelopes, since each may have time points of its own.
func productsBetween(cursors []envelopeCursor, from, to float64) Products {
	n := len(cursors)
	sums := make(Products, n*n)
	means, rises := make([]complex128, n), make([]complex128, n)
	for t := from; t < to; {
		next := to
		for i := range cursors {
			cursors[i].moveTo(t)
			next = min(next, cursors[i].end)
		}
		for i := range cursors {
			c := &cursors[i]
			means[i] = c.from + c.slope*complex((t+next)/2-c.start, 0)
			rises[i] = c.slope * complex(next-t, 0)
		}
		seconds := complex((next-t)/float64(pulseq.Second), 0)
		for a := range n {
			for b := range n {
				sums[a*n+b] += seconds * (cmplx.Conj(means[a])*means[b] + cmplx.Conj(rises[a])*rises[b]*(1.0/12))
			}
		}
		t = next
	}
	return sums
}

// An envelopeCursor is on one straight piece of an envelope, and only moves forwards.
type envelopeCursor struct {
	Envelope
	nextPiece   int
	start, end  float64
	from, slope complex128
}

// moveTo moves to the piece that goes on after a time.
func (c *envelopeCursor) moveTo(t float64) {
	for ; c.end <= t; c.nextPiece++ {
		points := c.points()
		switch {
		case c.times != nil:
			c.start, c.end, c.from, c.slope = c.pieceBefore(c.nextPiece)
		case c.nextPiece < points:
			c.start, c.end = c.end, c.duration*float64(c.nextPiece+1)/float64(points)
			c.from = c.value(c.nextPiece)
		default:
			c.end, c.from = math.Inf(1), 0
		}
	}
}
