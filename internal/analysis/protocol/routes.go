package protocol

import (
	"math"
	"slices"
	"sort"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// This file follows a block by its route, with the same result as piece by piece and sample by sample.

func (r *reporter) followRoute(route *kspace.Route) {
	b, m := r.Block, &r.Mixture
	measures := route.Measures()
	if b.RF != nil {
		r.pulses.gradient = m.Apply(&route.AtCentre)
	}
	r.weighting.enter(0, 0, b.Start)
	if first, end := r.WantedSamples(); first < end && !r.isNoise {
		r.followReadout(route)
	}

	for i := range route.Legs {
		leg := &route.Legs[i]
		if len(leg.Pieces) > 0 && r.observer == nil {
			r.weighting.followForm(&measures.Integrals[i][len(leg.Pieces)], r.Origin(), m)
		}
		after := r.PassLeg(leg)
		if after == 0 {
			break
		}
		centre := &route.Legs[1].Pieces[0]
		if after == pulseq.Excitation {
			r.excite(centre.Start, m.Apply(&centre.G))
		}
		r.weighting.enter(after, centre.Start, b.Start)
	}
	if r.IsInside() && len(measures.Edges) > 0 && r.observer == nil {
		r.gradients.addForm(measures, m)
	}
}

func (g *gradientLoad) addForm(measures *kspace.Measures, m *kernel.Matrix) {
	q := &measures.Squares
	for axis := range 3 {
		row := [3]float64{m.Row(axis, &q[0]), m.Row(axis, &q[1]), m.Row(axis, &q[2])}
		if square := m.Row(axis, &row); square > 0 { // where own axes cancel, rounding can leave less
			g.squares[axis] += square
		}
	}
	kernel.AddTimeAbove(&g.on, m, measures.Edges, off)
}

// followReadout takes all samples of the block.
func (r *reporter) followReadout(route *kspace.Route) {
	physical := kspace.PlacedReadout{Route: route, Origin: *r.Origin(), Mixture: r.Mixture}
	inView := &physical
	if r.plan.Position.Rotation != nil {
		inView = &kspace.PlacedReadout{Route: route, Origin: kspace.InFieldOfView(r.plan, physical.Origin)}
		for own, column := range &r.Mixture {
			turned := kspace.InFieldOfView(r.plan, [3]float64(column[:]))
			copy(inView.Mixture[own][:], turned[:])
		}
	}
	r.squares = slices.Grow(r.squares[:0], physical.Count())[:physical.Count()]
	// A rotation changes no distance from the centre.
	leastSquare, from := r.coverage.AddReadout(inView, r.squares, nearTie)
	r.readout.takeAll(&physical, r.Block, from+nearestOf(r.squares[from:], leastSquare))
	if r.observer == nil {
		r.noteEchoPiece(route)
		return
	}
	r.readout.weighting = r.weighting // of which only the time of the rephasing counts
	for probe := range Probes {
		physical.Put(&r.told.Probes[probe], int(ProbeSample(probe, r.Block.ADC.Samples)))
	}
}

// A sample that is farther off than the nearest by this, in 1/m, has no part in a tie.
const nearTie = 1000 * tie

// nearestOf returns the sample that readout.add would take for the nearest, by the squares of their distances.
func nearestOf(squares []float64, leastSquare float64) int {
	least := math.Sqrt(leastSquare)
	nearEnough := (least + nearTie) * (least + nearTie)
	nearest := 0
	for nearest < len(squares)-1 && squares[nearest] > nearEnough {
		nearest++
	}
	toBeat := math.Sqrt(squares[nearest]) - tie
	for i := nearest + 1; i < len(squares) && toBeat > least; i++ {
		if squares[i] < toBeat*toBeat {
			nearest, toBeat = i, math.Sqrt(squares[i])-tie
		}
	}
	return nearest
}

// takeAll leaves r as add would after all samples of a readout, of which the nearest is known.
func (r *readout) takeAll(placed *kspace.PlacedReadout, b *timeline.Block, nearest int) {
	last := placed.Count() - 1
	put := func(s *report.KSample, i int) {
		placed.Put(&s.K, i)
		s.Time = kspace.TimeOfSample(b, int64(i))
	}
	r.samples = int64(placed.Count())
	placed.Put(&r.first, 0)
	put(&r.last, last)
	put(&r.around[0], max(nearest-1, 0))
	put(&r.around[1], nearest)
	put(&r.around[2], min(nearest+1, last))
	r.nearest = dot(r.around[1].K, r.around[1].K)

	still := nearest
	for k := r.around[2].K; still < last && between(k, r.around[1].K) <= tie; {
		still++
		placed.Put(&k, min(still+1, last))
	}
	r.stillUntil = kspace.TimeOfSample(b, int64(still))
}

// noteEchoPiece gives the readout the piece that holds its nearest sample, and the weighting at the start of that.
func (r *reporter) noteEchoPiece(route *kspace.Route) {
	pieces, m := route.Legs[0].Pieces, &r.Mixture
	at := float64(r.readout.around[1].Time - r.Block.Start)
	i := sort.Search(len(pieces)-1, func(i int) bool { return at < pieces[i].End })

	unit, p := &pieces[i], &r.readout.piece
	p.Start, p.End = unit.Start, unit.End
	for axis, origin := range r.Origin() {
		p.G[axis] = m.Row(axis, &unit.G)
		p.Slope[axis] = m.Row(axis, &unit.Slope)
		p.K[axis] = origin + m.Row(axis, &unit.K)
	}
	r.readout.weighting = r.weighting
	r.readout.weighting.followForm(&route.Measures().Integrals[0][i], r.Origin(), m)
}
