package kspace

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"gonum.org/v1/gonum/floats"
)

// A field gives the areas of the gradients that a model makes of a run, at times that do not decrease.
type field [3]coilFollower

// A coilFollower follows the run on one axis, behind by the delay of that axis.
type coilFollower struct {
	*Prediction
	axis  int
	run   *timeline.Run
	log   *diag.Log // of the walker
	waves *wave.Waves

	coil    *hardware.Coil
	earlier hardware.Areas // that it gave before it last came to rest

	block      timeline.Block
	segments   wave.Segments
	hasSegment bool
	hasEnded   bool
	reached    float64 // in the block
}

func newField(job *timeline.Job, walked *timeline.Run, p *Prediction) *field {
	f := new(field)
	for axis := range f {
		f[axis] = coilFollower{
			Prediction: p,
			axis:       axis,
			run:        startWhole(job, walked),
			log:        walked.Log,
			waves:      wave.New(job.Seq),
			coil:       p.NewCoil(axis, p.Shims[axis]),
		}
	}
	return f
}

func (f *field) areasAt(t pulseq.Time) hardware.Areas {
	var areas hardware.Areas
	for axis := range f {
		c := &f[axis]
		c.followUntil(t - c.Delays[axis])
		c.coil.AddAreas(&areas)
		floats.Add(areas[:], c.earlier[:])
	}
	return areas
}

func (c *coilFollower) followUntil(t pulseq.Time) {
	s := &c.segments
	for until := float64(t - c.block.Start); c.reached < until; until = float64(t - c.block.Start) {
		switch {
		case c.hasEnded:
			c.coil.Follow(0, 0, until-c.reached)
			c.reached = until
		case !c.hasSegment:
			c.nextBlock()
		default:
			end := min(until, s.End)
			valueAt := func(t float64) float64 { return s.From[c.axis] + s.Slope[c.axis]*(t-s.Start) }
			c.coil.Follow(valueAt(c.reached), valueAt(end), end-c.reached)
			c.reached = end
			c.hasSegment = end < s.End || s.Next()
		}
	}
}

func (c *coilFollower) nextBlock() {
	end := c.block.End()
	c.reached = 0
	if c.run.Next(&c.block) {
		c.run.Log.Stop(c.waves.LoadGradients(&c.block))
	} else {
		c.hasEnded = true
	}
	if c.hasEnded = c.hasEnded || c.run.Log.Err() != nil; c.hasEnded {
		c.log.Stop(c.run.Log.Err())
		c.block = timeline.Block{Start: end}
		return
	}

	if _, isAfterRest := slices.BinarySearch(c.run.Rests, c.block.Start); isAfterRest {
		c.coil.AddAreas(&c.earlier)
		c.coil = c.NewCoil(c.axis, c.Shims[c.axis])
	}
	c.segments.Begin(c.waves)
	c.hasSegment = c.segments.Next()
}

// A response applies a measured response to the areas of a field. It works out one stretch of its grid at a time.
type response struct {
	*hardware.Convolver
	ahead *field

	stretch   int64          // of Taps cells
	gradients [3][]float64   // the means in the cells that the stretch depends on
	added     [3][]float64   // to the areas, at the centres of its cells
	areas     hardware.Areas // at the end of the last of those means
}

func newResponse(filter *hardware.Filter, ahead *field) *response {
	r := &response{Convolver: filter.NewConvolver(), ahead: ahead, stretch: math.MinInt64}
	for axis := range r.gradients {
		r.gradients[axis] = make([]float64, 2*r.Taps)
		r.added[axis] = make([]float64, r.Taps+1)
	}
	return r
}

// apply takes the areas at a time.
func (r *response) apply(areas hardware.Areas, t pulseq.Time) hardware.Areas {
	applied := areas                 // whose uniform field stays as it is
	cells := float64(t)/r.Step - 0.5 // from the centre of the first
	if stretch := int64(math.Floor(cells / float64(r.Taps))); stretch != r.stretch {
		r.moveTo(stretch)
	}
	cells -= float64(r.stretch * int64(r.Taps))
	before := min(int(cells), r.Taps-1)
	share := cells - float64(before)

	for axis, added := range r.added {
		applied[axis] = floats.Dot(r.Gain[axis][:], areas[:3]) + added[before] + share*(added[before+1]-added[before])
	}
	return applied
}

func (r *response) moveTo(stretch int64) {
	first := stretch*int64(r.Taps) - int64(r.Taps/2-1)
	startOf := func(i int) pulseq.Time { return pulseq.Time(math.Round(float64(first+int64(i)) * r.Step)) }

	known := 0
	if stretch == r.stretch+1 {
		known = r.Taps
		for _, values := range r.gradients {
			copy(values, values[known:])
		}
	} else {
		r.areas = r.ahead.areasAt(startOf(0))
	}
	for i := known; i < 2*r.Taps; i++ {
		areas := r.ahead.areasAt(startOf(i + 1))
		for axis, values := range r.gradients {
			values[i] = (areas[axis] - r.areas[axis]) / r.Step * float64(pulseq.Second)
		}
		r.areas = areas
	}
	r.stretch = stretch
	r.Convolve(&r.added, &r.gradients)
}
