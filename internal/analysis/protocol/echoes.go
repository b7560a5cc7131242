package protocol

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// tie is in 1/m. Of samples that are equally near to the centre but for this, the first counts.
const tie = 1e-6

// A weighting is what the gradients have done to moving spins since an excitation.
type weighting struct {
	tensor [3][3]float64 // ∫k kᵀ dt, in s/m²
	moment [3]float64    // ∫G t dt, in s/m
	origin float64       // the excitation, in seconds from the start of the current block
	at     pulseq.Time   // the same in the run

	// rephasing is when spins of all frequencies are in phase: at the excitation, mirrored by each refocusing pulse.
	rephasing pulseq.Time
}

// enter follows the centre of a pulse with a use, or of none, at a time in the block that starts at a time.
func (w *weighting) enter(after pulseq.Use, at float64, start pulseq.Time) {
	centre := start + pulseq.Time(at)
	switch after {
	case pulseq.Excitation:
		*w = weighting{at: centre, rephasing: centre}
	case pulseq.Refocusing:
		w.rephasing = centre + (centre - w.rephasing)
		for axis := range w.moment {
			w.moment[axis] = -w.moment[axis]
		}
	}
	w.origin = (w.at - start).Seconds()
}

// follow adds a piece from its start until a time.
func (w *weighting) follow(p *kspace.Piece, until float64) {
	var s kspace.Integrals
	s.Add(p, until)
	for axis := range w.moment {
		w.moment[axis] += s.GT[axis] - w.origin*s.G[axis]
		for other := range w.moment {
			w.tensor[axis][other] += s.KK[axis][other]
		}
	}
}

// followForm adds a stretch in which k is origin + m × the area of a form, by the integrals of that form.
func (w *weighting) followForm(s *kspace.Integrals, origin *[3]float64, m *kernel.Matrix) {
	var mean [3]float64 // ∫(k - origin) dt
	for axis := range mean {
		mean[axis] = m.Row(axis, &s.K)
		w.moment[axis] += m.Row(axis, &s.GT) - w.origin*m.Row(axis, &s.G)
	}
	for axis := range mean {
		row := [3]float64{m.Row(axis, &s.KK[0]), m.Row(axis, &s.KK[1]), m.Row(axis, &s.KK[2])}
		atOrigin := origin[axis]*s.Duration + mean[axis]
		for other := range axis + 1 {
			w.tensor[axis][other] += atOrigin*origin[other] + origin[axis]*mean[other] + m.Row(other, &row)
			w.tensor[other][axis] = w.tensor[axis][other]
		}
	}
}

// A readout looks for its echo.
type readout struct {
	samples      int64
	first        [3]float64
	last         report.KSample
	nearest      float64           // |k|² of its nearest sample
	around       [3]report.KSample // the nearest sample and its neighbours; it replaces a missing one
	isAtNearest  bool              // the last sample is the nearest
	isInNewPiece bool
	stillUntil   pulseq.Time // the last sample before k leaves the nearest sample's place

	piece     kspace.Piece // that holds the nearest sample
	weighting weighting    // at the start of that piece
}

func (r *readout) add(s *report.KSample) {
	if r.samples == 0 {
		r.first = s.K
		r.last = *s
	}
	square := s.K[0]*s.K[0] + s.K[1]*s.K[1] + s.K[2]*s.K[2]
	isNearer := square < r.nearest && math.Sqrt(square) < math.Sqrt(r.nearest)-tie
	switch {
	case r.samples == 0 || isNearer:
		r.nearest = square
		r.around[0] = r.last
		r.around[1] = *s
		r.around[2] = *s
		r.isAtNearest = true
		r.isInNewPiece = true
		r.stillUntil = s.Time
	case r.isAtNearest:
		r.around[2] = *s
		r.isAtNearest = false
	}
	if r.stillUntil == r.last.Time && between(s.K, r.around[1].K) <= tie {
		r.stillUntil = s.Time
	}
	r.last = *s
	r.samples++
}

func (r *readout) endPiece(p *kspace.Piece, w *weighting) {
	if r.isInNewPiece {
		r.isInNewPiece = false
		r.piece = *p
		r.weighting = *w
	}
}

// echo returns its time in the block, which may lie between two samples, and the weighting there.
func (r *readout) echo(blockStart, dwell pulseq.Time) (t float64, w weighting) {
	const still = 1e-3 // 1/m
	nearest := r.around[1]
	sampledAt := float64(nearest.Time - blockStart)
	t = sampledAt
	for _, neighbour := range [...]report.KSample{r.around[0], r.around[2]} {
		var step [3]float64
		for axis := range step {
			step[axis] = neighbour.K[axis] - nearest.K[axis]
		}
		if square, towards := dot(step, step), -dot(nearest.K, step); square > still*still && towards > 0 {
			t = sampledAt + min(towards/square, 1)*float64(neighbour.Time-nearest.Time)
		}
	}
	w = r.weighting
	if r.stillUntil > nearest.Time { // no gradient makes the echo, so the field's own offsets do
		t = float64(max(nearest.Time, min(w.rephasing, r.stillUntil)) - blockStart)
		if w.rephasing != w.at && w.rephasing >= nearest.Time-dwell/2 && w.rephasing <= r.stillUntil+dwell/2 {
			t = float64(w.rephasing - blockStart)
		}
	}
	w.follow(&r.piece, t)
	return t, w
}

type echo struct {
	te, distance float64 // ps, and 1/m from the centre
	block        uint32
	count        int64
	weighting
}

// perSquareMillimetre takes a tensor to the b-value's unit.
const perSquareMillimetre = 4 * math.Pi * math.Pi / 1e6

func (e *echo) bValue() float64 {
	return perSquareMillimetre * (e.tensor[0][0] + e.tensor[1][1] + e.tensor[2][2])
}

// isLike reports whether two echoes differ by no more than phase encoding explains.
func (e *echo) isLike(other *echo) bool {
	const share, least = 0.02, 1 // s/mm²
	allowed := least / perSquareMillimetre
	if relative := share * (e.tensor[0][0] + e.tensor[1][1] + e.tensor[2][2]); relative > allowed {
		allowed = relative
	}
	for axis := range e.tensor {
		for column, value := range &e.tensor[axis] {
			if math.Abs(value-other.tensor[axis][column]) > allowed {
				return false
			}
		}
	}
	return true
}

// echoes are the distinct ones.
type echoes struct {
	times       tally
	byTime      [][]*echo
	list        []*echo
	isTruncated bool
}

func (s *echoes) add(e *echo) {
	index := s.times.add(e.te)
	if index < 0 {
		return
	}
	if index == len(s.byTime) {
		s.byTime = append(s.byTime, nil)
	}
	for _, known := range slices.Backward(s.byTime[index]) {
		if !known.isLike(e) {
			continue
		}
		e.count = known.count
		if e.distance < known.distance-tie {
			*known = *e
		}
		known.count++
		return
	}

	if len(s.list) == mostEntries {
		s.isTruncated = true
		return
	}
	kept := *e
	kept.count = 1
	s.byTime[index] = append(s.byTime[index], &kept)
	s.list = append(s.list, &kept)
}

func (s *echoes) report(p *report.Protocol, plan *timeline.Plan) {
	p.EchoTimes = s.times.report(p)
	p.Truncated = p.Truncated || s.isTruncated
	p.Echoes = []report.Echo{}
	for _, e := range s.list {
		p.Echoes = append(p.Echoes, report.Echo{
			TE:          seconds(e.te),
			Block:       e.block,
			Count:       e.count,
			BValue:      e.bValue(),
			BTensor:     bTensorOf(e, plan),
			FirstMoment: kspace.InFieldOfView(plan, e.moment),
		})
	}
}

// bTensorOf turns the rows, and then the columns.
func bTensorOf(e *echo, plan *timeline.Plan) (tensor [3][3]float64) {
	var turned [3][3]float64
	for axis, row := range e.tensor {
		for column, value := range kspace.InFieldOfView(plan, row) {
			turned[column][axis] = value * perSquareMillimetre
		}
	}
	for axis, row := range turned {
		tensor[axis] = kspace.InFieldOfView(plan, row)
	}
	return tensor
}
