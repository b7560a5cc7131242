package bloch

import (
	"cmp"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/support/cores"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"gonum.org/v1/gonum/floats"
)

// During a pulse a spin turns and relaxes at once. The cells of a pulse are taken in stretches that are short beside
// every relaxation time, and that tip a spin only a little. Within a stretch the turns of all cells are joined into
// one quaternion. The spin relaxes for half of the stretch before that turn, and for half of it after.

// A stretch is some steps, over which relaxation is taken apart from the turning.
type stretch struct {
	seconds float64
	steps   []step
}

// A step is a cell, some equal cells, or a share of one.
type step struct {
	kernel.Nutation
	signals []complex64 // Hz, of the channels, if there are several; the nutation's pulse is then their factor
	times   int         // that it is played
}

// stretchesOf cuts a part into stretches of equal numbers of cells.
func stretchesOf(part *pulsePart, s *spins) (stretches []stretch) {
	const mostDecay, mostTip, mostCells = 2e-3, 0.25, 256 // a share, radians, and cells
	longest := slices.MaxFunc(part.cells, func(a, b cell) int { return cmp.Compare(a.seconds, b.seconds) }).seconds
	strongest := part.peak * floats.Sum(s.gains)
	cells := int(max(1, min(mostDecay/(s.fastest*longest), mostTip/(2*math.Pi*strongest*longest), mostCells)))

	for first := 0; first < len(part.cells); first += cells {
		var next stretch
		for i, end := first, min(first+cells, len(part.cells)); i < end; {
			count := 1
			for i+count < end && part.repeatsAt(i, i+count, s) {
				count++
			}
			next.seconds += float64(count) * part.cells[i].seconds
			next.steps = append(next.steps, part.stepOf(i, count, strongest, s))
			i += count
		}
		stretches = append(stretches, next)
	}
	return stretches
}

func (p *pulsePart) signalsOf(cell int) []complex64 { return p.b1[cell*p.signals:][:p.signals] }

// repeatsAt reports whether a later cell has the field of an earlier one.
func (p *pulsePart) repeatsAt(earlier, later int, s *spins) bool {
	const unnoticed = 1e-9 // turns
	a, b := &p.cells[earlier], &p.cells[later]
	if a.seconds != b.seconds || !slices.Equal(p.signalsOf(earlier), p.signalsOf(later)) {
		return false
	}
	var apart hardware.Areas
	for i := range apart {
		apart[i] = a.areas[i] - b.areas[i]
	}
	return s.mostTurnsOf(&apart) < unnoticed
}

// stepOf returns the step for some equal cells, in so many shares that the kernel's series hold for each.
func (p *pulsePart) stepOf(first, count int, strongest float64, s *spins) step {
	const mostHalfAngle, mostTimes = 1.5, 1 << 20
	c := &p.cells[first]
	turns := math.Hypot(strongest*c.seconds, s.mostTurnsOf(&c.areas)+s.farthest[3]*c.seconds)
	times := min(max(1, math.Ceil(math.Pi*turns*float64(count)/mostHalfAngle)), mostTimes)
	scale := math.Pi * float64(count) / times

	next := step{times: int(times)}
	for k, weight := range [4]float64{c.areas[0], c.areas[1], c.areas[2], c.seconds} {
		next.Weights[k] = float32(scale * weight)
	}
	next.Z = float32(scale * c.areas[3])
	pulse := complex(scale*c.seconds, 0)
	if p.signals == 1 {
		pulse *= complex128(p.b1[first])
	} else {
		next.signals = p.signalsOf(first)
	}
	next.Re, next.Im = float32(real(pulse)), float32(imag(pulse))
	return next
}

func effectOf(part *pulsePart, s *spins, sorted *classes) effect {
	e := effect{classes: sorted, maps: make([]kernel.AffineMap, len(sorted.first)*s.stack.Layers())}
	stretches := stretchesOf(part, s)
	swarms := (len(e.maps) + kernel.SwarmSize - 1) / kernel.SwarmSize
	var numbers cores.Numbers
	cores.Run(max(1, min(cores.Count(), swarms)), nil, func(int) {
		solver := new(solver)
		for number, ok := numbers.Take(int64(swarms)); ok; number, ok = numbers.Take(int64(swarms)) {
			first := int(number) * kernel.SwarmSize
			end := min(first+kernel.SwarmSize, len(e.maps))
			solver.begin(s, sorted, first, end)
			for i := range stretches {
				solver.play(&stretches[i])
			}
			solver.finish(e.maps[first:end])
		}
	})
	return e
}

// A solver plays a pulse on the columns of the affine maps of one swarm of classes.
type solver struct {
	fields    kernel.Fields
	transmit  []kernel.Complexes // for each channel
	rates     [2]kernel.Values   // 1/T2 and 1/T1
	shares    [2]kernel.Values   // that are lost in half a stretch
	seconds   float64            // of the stretch that the shares are for
	rotations kernel.Rotations
	columns   [4]kernel.Vectors
}

var allOnes = kernel.Values(slices.Repeat([]float32{1}, kernel.SwarmSize))

// begin takes the maps from one number up to another. A pulse of one signal plays on all transmit channels.
func (v *solver) begin(s *spins, sorted *classes, first, end int) {
	*v = solver{transmit: make([]kernel.Complexes, len(s.transmit))}
	if s.transmit == nil {
		v.fields.Transmit.Re = allOnes
	}
	for class := range end - first {
		spin, layer := sorted.first[(first+class)/s.stack.Layers()], (first+class)%s.stack.Layers()
		w, i := s.at(int(spin))
		for k := range w.Places {
			v.fields.Places[k][class] = float32(w.Places[k][i] + s.stack.StepsTo(layer)*s.layerStep[k])
		}
		v.rates[0][class], v.rates[1][class] = w.Rates[i], w.recoveryRates[i]
		for channel, factors := range s.transmit {
			re, im := float32(real(factors[spin])), float32(imag(factors[spin]))
			v.transmit[channel].Re[class], v.transmit[channel].Im[class] = re, im
			v.fields.Transmit.Re[class] += re
			v.fields.Transmit.Im[class] += im
		}
	}
	for axis := range 3 {
		v.columns[axis][axis] = allOnes
	}
}

func (v *solver) play(s *stretch) {
	v.rotations = kernel.Rotations{allOnes}
	for i := range s.steps {
		next := &s.steps[i]
		if next.signals != nil {
			v.combine(next.signals)
		}
		for range next.times {
			v.rotations.Nutate(&v.fields, &next.Nutation)
		}
	}

	if s.seconds != v.seconds {
		v.seconds = s.seconds
		for k := range v.rates {
			for i, rate := range &v.rates[k] {
				v.shares[k][i] = float32(-math.Expm1(-float64(rate) * s.seconds / 2))
			}
		}
	}
	v.relax()
	for i := range v.columns {
		v.rotations.Apply(&v.columns[i])
	}
	v.relax()
}

// combine gives each spin the sum of the signals of all channels.
func (v *solver) combine(signals []complex64) {
	sum := &v.fields.Transmit
	*sum = kernel.Complexes{}
	for channel, b := range signals {
		factors := &v.transmit[channel]
		for i := 0; i < kernel.SwarmSize && b != 0; i++ {
			sum.Re[i] += factors.Re[i]*real(b) - factors.Im[i]*imag(b)
			sum.Im[i] += factors.Re[i]*imag(b) + factors.Im[i]*real(b)
		}
	}
}

// relax lets half a stretch pass. Only the last column recovers, since the others are differences.
func (v *solver) relax() {
	const nearlyZero = 1e-20 // and far from the denormal numbers, which are slow
	for i := range v.columns {
		column, level := &v.columns[i], float32(nearlyZero)
		kernel.Relax(&column[0], &v.shares[0], level)
		kernel.Relax(&column[1], &v.shares[0], level)
		if i == len(v.columns)-1 {
			level = 1
		}
		kernel.Relax(&column[2], &v.shares[1], level)
	}
}

func (v *solver) finish(maps []kernel.AffineMap) {
	for class := range maps {
		for i := range v.columns {
			for axis := range 3 {
				maps[class][i][axis] = v.columns[i][axis][class]
			}
		}
	}
}
