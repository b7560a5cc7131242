package phantom

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/pqrun/pqrun/internal/analysis/encoding"
	"github.com/pqrun/pqrun/internal/support/arith"
)

// Real tissue gives no signal once a spoiler has wound it up. Spins in a pattern do, whenever the winding fits the
// pattern, and then the image has stripes or ghosts. So the pattern is chosen from many, as the one that the run's
// windings, and their multiples, fit least.
//
// A voxel has a few points, and each point is a stack of spins along one axis. The spins of a stack cost little
// in a readout, so a stack can be long. It lies across the slice, or in 3D along the most frequent spoiler.

// A pattern is the spins of a voxel.
type pattern struct {
	points int
	steps  [3]int // from point to point, in shares of the voxel that are 1/points

	layers int // of a stack
	along  int // the axis of the stacks
}

// offsetOf returns where a point lies, in voxels from the centre.
func (p *pattern) offsetOf(point int) (offset [3]float64) {
	for axis, step := range p.steps {
		if step != 0 {
			parts := p.points / arith.GreatestDivisor(step, p.points)
			offset[axis] = float64(point*step%p.points)/float64(p.points) + 0.5/float64(parts) - 0.5
		}
	}
	return offset
}

func (l *lattice) choosePattern() pattern {
	const tries = 1500
	along, layers := l.chooseStack()
	points := l.affordablePoints(layers)
	layers = l.affordableLayers(points, layers)
	if l.Spins > 0 {
		layers = max(1, min(l.Spins/2, layers))
		points = (l.Spins + layers - 1) / layers
	}

	random := rand.New(rand.NewPCG(1, 1))
	best, least := pattern{}, math.Inf(1)
	for range tries {
		p := pattern{points: points, layers: layers, along: along}
		if l.Spins == 0 { // a few more or fewer can make all the difference
			p.points += random.IntN(2 + points/4)
			p.layers -= random.IntN(1 + layers/5)
		}
		for axis := range p.steps {
			if p.points > 1 && (axis != along || layers == 1 && l.slabs == nil) {
				p.steps[axis] = 1 + random.IntN(p.points-1)
			}
		}
		const forWork = 1e-3
		if leak := l.leakOf(&p) + forWork*float64(p.points)/float64(points); leak < least {
			best, least = p, leak
		}
	}
	return best
}

// chooseStack returns the axis of the stacks, and how many layers they can use.
func (l *lattice) chooseStack() (along, layers int) {
	const forSpoilers, forProfile, inVolume = 160, 16, 64
	// spoiledAlong counts the pulses that have at least a turn in each voxel before them.
	spoiledAlong := func(axis int) (count float64) {
		for _, w := range l.windings {
			if math.Abs(w.area[axis])*l.voxel[axis] >= 0.9 {
				count += w.count
			}
		}
		return count
	}
	switch {
	case l.slabs != nil && spoiledAlong(l.normal) >= 1:
		return l.normal, forSpoilers
	case l.slabs != nil:
		return l.normal, forProfile
	case l.Survey.Trajectory == encoding.Other:
		return l.normal, 1
	}
	along = floats.MaxIdx([]float64{spoiledAlong(0), spoiledAlong(1), spoiledAlong(2)})
	if spoiledAlong(along) < 1 {
		return along, 1
	}
	return along, inVolume
}

// work is about some seconds. Its unit is the time for one spin and one sample under a flat gradient.
const work = 3e10

// costs returns the work for a point, and for each spin of its stack.
func (l *lattice) costs() (ofPoint, ofLayer float64) {
	const forCurvedSample, forPulse, forPulseInStack, forReadoutInStack, forOddSecond = 12, 20, 6, 2, 8e6
	s := l.Survey
	ofPoint, ofLayer = 1+float64(s.Samples), forReadoutInStack*float64(s.Readouts)
	if s.HasCurves() {
		ofPoint *= forCurvedSample
	}
	for _, pulse := range s.Protocol.Pulses {
		ofPoint += forPulse * float64(pulse.Count)
		ofLayer += forPulseInStack * float64(pulse.Count)
		if l.HasOddPulses {
			ofLayer += forOddSecond * pulse.Duration * float64(pulse.Count)
		}
	}
	return ofPoint, ofLayer
}

// affordablePoints returns how many points fit into the work, but never so few that spoilers must fail.
func (l *lattice) affordablePoints(layers int) int {
	const mostInAll, longStack = 2e6, 32
	fewest, most := 8.0, 32.0
	switch {
	case layers >= longStack:
		fewest, most = 2, 8
	case len(l.windings) == 0:
		fewest, most = 4, 8
	}
	ofPoint, ofLayer := l.costs()
	voxels := l.filledVoxels()
	points := min(work/(ofPoint+float64(layers)*ofLayer)/voxels, mostInAll/voxels, most)
	return int(max(1, min(max(points, fewest), MostSpins/voxels/2)))
}

func (l *lattice) affordableLayers(points, wanted int) int {
	const mostInAll = 12e6
	fewest := 48.0
	if l.HasOddPulses {
		fewest = 16
	}
	_, ofLayer := l.costs()
	stacks := l.filledVoxels() * float64(points)
	layers := min(max(work/ofLayer/stacks, fewest), mostInAll/stacks, float64(wanted))
	return int(max(1, layers))
}

// leakOf returns how much signal a pattern gives where tissue would give none. A coherence that has
// been wound up more often counts less, since it has decayed more.
func (l *lattice) leakOf(p *pattern) (leak float64) {
	const mostWindings, forEdges = 48, 0.01
	fits := func(turns [3]int) bool {
		return (turns[0]*p.steps[0]+turns[1]*p.steps[1]+turns[2]*p.steps[2])%p.points == 0
	}
	for _, turns := range [...][3]int{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 0}, {1, -1, 0}, {0, 1, 1}, {1, 0, 1}} {
		if fits(turns) && (turns[p.along] == 0 || p.steps[p.along] != 0) {
			leak += forEdges
		}
	}
	for _, w := range l.windings {
		for times := 1.0; times <= min(mostWindings, w.count); times++ {
			// The pattern echoes at whole turns across a voxel.
			// The nearest of those lies in the k-space that is sampled.
			var turns [3]int
			for axis := range turns {
				turns[axis] = int(math.Round(math.Mod(times*w.area[axis]*l.voxel[axis], 1e6)))
			}
			if fits(turns) {
				leak += l.leftByStack(p, times*w.area[p.along]*l.voxel[p.along]) / (times * times)
			}
		}
	}
	return leak
}

// leftByStack returns what a stack leaves of a signal that has some turns along it.
func (l *lattice) leftByStack(p *pattern, turns float64) float64 {
	if p.layers == 1 {
		return 1
	}
	width := 0.6 // turns
	if l.slabs != nil {
		width = 2 // which the profile of a slice spreads
	}
	const neverNothing = 1e-3
	return neverNothing + 1/(1+math.Pow(math.Remainder(turns, float64(p.layers))/width, 4))
}
