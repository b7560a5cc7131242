package live

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
)

// leastGradient is in Hz/m. Less is the rounding of a file.
const leastGradient = 1

// startsOn reports whether a gradient is not zero at the very start of b.
func startsOn(b *timeline.Block) bool {
	return b.FirstAxis(func(g *decode.Gradient) bool {
		first := g.First
		if g.Trapezoid != nil && g.Trapezoid.Rise == 0 {
			first = g.Amplitude
		}
		return g.Start == 0 && math.Abs(first) >= leastGradient
	}) >= 0
}

// valuesAtEnd returns the physical gradients at the end of a block that lasts some time.
func valuesAtEnd(b *timeline.Block, waves *wave.Waves) (values [3]float64, err error) {
	reachesEnd := func(g *decode.Gradient) bool {
		endsAtZero := g.End == b.Duration && g.Last == 0 && (g.Trapezoid == nil || g.Trapezoid.Fall > 0)
		return g.End >= b.Duration && !endsAtZero
	}
	if b.FirstAxis(reachesEnd) < 0 {
		return values, nil
	}

	if err := waves.LoadGradients(b); err != nil {
		return values, err
	}
	var segments wave.Segments
	for segments.Begin(waves); segments.Next(); {
		values = segments.To
	}
	return values, nil
}

func largestOf(values [3]float64) float64 { return max(slices.Max(values[:]), -slices.Min(values[:])) }
