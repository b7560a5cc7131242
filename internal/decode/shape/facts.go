package shape

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Facts are what events need of a shape without its samples.
type Facts struct {
	Peak       float64    // the largest size of a sample
	Head, Tail [3]float64 // from the ends inwards

	// These serve to infer edges, so a binary file, which states them, may do without.
	Steepest    float64 // the largest difference of two samples in a row
	Alternating float64 // the last sample, less the one before, plus the one before that...

	fault *pulseq.Error

	// These are nil until an event has the shape for its times.
	gradient atomic.Pointer[GradientTiming]
	pulse    atomic.Pointer[PulseTiming]
}

// An Inspector finds the facts of shapes, each once, unless two come to it at the same time.
// It belongs to one goroutine. Its errors are faults.
type Inspector struct {
	expander
	rasters    pulseq.Rasters
	scratch    [2][]float64
	spareFacts []Facts
}

// NewInspector returns an inspector for a file with these rasters.
func (s *Store) NewInspector(rasters pulseq.Rasters) Inspector {
	return Inspector{expander: expander{store: s}, rasters: rasters}
}

// Values returns the samples of a shape, good until the next call with the same slot, which is 0 or 1.
func (s *Inspector) Values(shape *Shape, slot int) ([]float64, *pulseq.Error) {
	if shape.Len > largeLen {
		shared, fault := s.expandLarge(shape)
		if fault != nil {
			return nil, fault
		}
		return shared.values, nil
	}
	values := slices.Grow(s.scratch[slot][:0], int(shape.Len))[:shape.Len]
	s.scratch[slot] = values
	return values, s.expand(shape, values)
}

// PlainValues returns a copy of the samples of a short shape that is plain in any version.
func (s *Inspector) PlainValues(shape *Shape) ([]float64, *pulseq.Error) {
	values := make([]float64, shape.Len)
	if fault := s.expandAs(shape, values, true); fault != nil {
		return nil, fault
	}
	return values, new(Facts).measure(shape, values)
}

// Inspect returns the facts of a shape, which it expands the first time.
func (s *Inspector) Inspect(shape *Shape) (*Facts, *pulseq.Error) {
	facts := shape.facts.Load()
	if facts == nil {
		facts = s.newFacts()
		facts.fault = s.gather(shape, facts)
		shape.facts.CompareAndSwap(nil, facts)
	}
	return facts, facts.fault
}

// newFacts allocates many at once, since a file may have millions of shapes.
func (s *Inspector) newFacts() *Facts {
	const atOnce = 1024
	if len(s.spareFacts) == 0 {
		s.spareFacts = make([]Facts, min(s.store.Len(), atOnce))
	}
	facts := &s.spareFacts[0]
	s.spareFacts = s.spareFacts[1:]
	return facts
}

func (s *Inspector) gather(shape *Shape, f *Facts) *pulseq.Error {
	if s.isPlainBinary(shape) {
		return s.scan(shape, f)
	}
	values, fault := s.Values(shape, 0)
	if fault != nil {
		return fault
	}
	f.Head, f.Tail = ends(values)
	return f.measure(shape, values)
}

// isPlainBinary reports whether the stored values of a shape are its samples, and come in one piece.
func (s *Inspector) isPlainBinary(shape *Shape) bool {
	size := float32Size * int64(shape.Len)
	isModern := s.store.Source.Binary && !s.store.Dialect.OldBinary
	return isModern && shape.End-shape.Start == size && size <= source.MaxTake
}

// scan is gather without expanding the shape.
func (s *Inspector) scan(shape *Shape, f *Facts) *pulseq.Error {
	s.start(shape)
	values := s.takeFloats(int(shape.Len))
	f.Peak = float64(kernel.Peak(values))
	f.Head, f.Tail = ends(values)
	return cmp.Or(s.readFault(shape), f.checkPeak(shape))
}

// measure finds the facts that need every sample.
func (f *Facts) measure(shape *Shape, values []float64) *pulseq.Error {
	// Without their sign the bits of floats sort as their sizes do, with NaN last.
	var peak, steepest uint64
	var alternating float64
	before := values[0]
	for _, v := range values {
		peak = max(peak, math.Float64bits(v)<<1)
		steepest = max(steepest, math.Float64bits(v-before)<<1)
		alternating = v - alternating
		before = v
	}
	f.Peak = math.Float64frombits(peak >> 1)
	f.Steepest = math.Float64frombits(steepest >> 1)
	f.Alternating = alternating
	return f.checkPeak(shape)
}

func (f *Facts) checkPeak(shape *Shape) *pulseq.Error {
	if !(f.Peak <= schema.MaxValue) {
		return source.Fault(shape.Offset, pulseq.KindShape, "shape %d reaches %g: samples must be numbers within ±1e12",
			shape.ID, f.Peak)
	}
	return nil
}

// ends returns three values from each end inwards. Fewer go on in a straight line.
func ends[T float32 | float64](values []T) (head, tail [3]float64) {
	n := len(values)
	if n < len(head) {
		first, last := float64(values[0]), float64(values[n-1])
		return [3]float64{first, last, 2*last - first}, [3]float64{last, first, 2*first - last}
	}
	for i := range head {
		head[i] = float64(values[i])
		tail[i] = float64(values[n-1-i])
	}
	return head, tail
}

// GradientTiming returns what a time shape that has been inspected means for a gradient.
func (s *Inspector) GradientTiming(times *Shape) (*GradientTiming, *pulseq.Error) {
	return timingOf(s, times, &times.facts.Load().gradient, s.rasters.Gradient, timeGradient)
}

// PulseTiming returns what a time shape that has been inspected means for a pulse.
func (s *Inspector) PulseTiming(times *Shape) (*PulseTiming, *pulseq.Error) {
	return timingOf(s, times, &times.facts.Load().pulse, s.rasters.RF, TimePulse)
}

func timingOf[T GradientTiming | PulseTiming](
	s *Inspector, times *Shape, known *atomic.Pointer[T], raster pulseq.Time, find func([]float64, pulseq.Time) T,
) (*T, *pulseq.Error) {
	if known.Load() == nil {
		values, fault := s.Values(times, 0)
		if fault != nil {
			return nil, fault
		}
		known.Store(new(find(values, raster)))
	}
	return known.Load(), nil
}

// AtPeak returns the first and the last of some magnitudes that are at their peak.
// Midway between those lies the centre of a pulse that does not state it.
func AtPeak(magnitudes []float64, peak float64) (first, last int) {
	const nearly = 1 - 1e-5
	first = -1
	for i, v := range magnitudes {
		if math.Abs(v) < peak*nearly {
			continue
		}
		if first < 0 {
			first = i
		}
		last = i
	}
	return first, last
}
