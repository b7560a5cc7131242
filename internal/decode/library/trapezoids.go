package library

import (
	"slices"
	"unsafe"

	"github.com/pqrun/pqrun/internal/layout/schema"
)

const poolBits = 10

// A timingPool remembers timings that may come again, each as a trapezoid without an amplitude.
type timingPool struct {
	last   Trapezoid
	recent [1 << poolBits]Trapezoid // by hash
}

func (l *Loader) addTrapezoid(offset int64) error {
	r := &l.Record
	id := r.ID(schema.ID)
	if l.Gradients.Len() > 0 && l.Gradients.Has(id) {
		return l.definedTwice(offset, "gradient", id)
	}
	e, err := insert(l, &l.Trapezoids, id, offset, "gradient")
	if err != nil {
		return err
	}

	t := Timing{
		Rise:  r.Time(schema.Rise),
		Flat:  r.Time(schema.Flat),
		Fall:  r.Time(schema.Fall),
		Delay: r.Time(schema.Delay),
	}
	pool := &l.timingPool
	if !l.hasTiming(&pool.last, &t) {
		pool.last = l.shareTiming(&t)
	}
	*e = pool.last
	e.Amplitude = r.Real[schema.Amplitude]
	if e.Amplitude != 0 && t.Duration() == 0 {
		e.Notes |= ZeroDuration
	}
	return nil
}

func (l *Loader) hasTiming(e *Trapezoid, t *Timing) bool {
	return e.timing != 0 && *l.TimingOf(e) == *t
}

// shareTiming returns a trapezoid with a timing, which it adds unless that is in the pool.
func (l *Loader) shareTiming(t *Timing) Trapezoid {
	const golden = 0x9e3779b97f4a7c15 // spreads a hash over the high bits
	hash := uint64(t.Rise+31*t.Flat+1021*t.Fall+32749*t.Delay) * golden
	pooled := &l.timingPool.recent[hash>>(64-poolBits)]
	if l.hasTiming(pooled, t) {
		return *pooled
	}

	fewAreShared := len(l.timings) >= 4<<poolBits
	if fewAreShared && len(l.timings) == cap(l.timings) {
		l.timings = slices.Grow(l.timings, l.Trapezoids.Room()+1) // once, and not by doubling
	}
	*pooled = Trapezoid{timing: uint32(len(l.timings))}
	if t.Misfit(&l.Rasters).Found() {
		pooled.Notes = GradientOffRaster
	}
	l.timings = append(l.timings, *t)
	l.libraryBytes += int64(unsafe.Sizeof(*t))
	return *pooled
}
