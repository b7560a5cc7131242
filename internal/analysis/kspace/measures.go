package kspace

import (
	"math"

	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Measures are what a report needs of a route beside its pieces, and nobody else does.
type Measures struct {
	// Integrals are of each leg: up to the start of each piece, and then over all of it.
	Integrals [2][]Integrals
	Squares   [3][3]float64 // ∫G Gᵀ dt, with the time in picoseconds
	Edges     []kernel.Edge // of the pieces that have a gradient

	// Steps are from each sample to the next. A readout under constant gradients has only one.
	Steps [][3]float64

	// stepsSeenWith is the products of the columns of the last mixture whose steps have been measured.
	stepsSeenWith [3][3]float64
	longestStep   float64
}

// Integrals are over time, in seconds. The time t counts from the start of the block.
type Integrals struct {
	Duration float64
	K        [3]float64    // ∫k dt
	KK       [3][3]float64 // ∫k kᵀ dt
	G        [3]float64    // ∫G dt
	GT       [3]float64    // ∫G t dt
}

// Three points of Gauss and Legendre integrate k², which is a quartic, exactly.
var (
	gaussPlaces  = [3]float64{0.5 - math.Sqrt(0.15), 0.5, 0.5 + math.Sqrt(0.15)}
	gaussWeights = [3]float64{5.0 / 18, 8.0 / 18, 5.0 / 18}
)

// Add adds a piece from its start until a time.
func (s *Integrals) Add(p *Piece, until float64) {
	const second = float64(pulseq.Second)
	length := until - p.Start
	s.Duration += length / second
	for i, place := range gaussPlaces {
		t := p.Start + place*length
		dt := gaussWeights[i] * length / second
		var k [3]float64
		p.put(&k, t)
		for axis := range k {
			area := (p.G[axis] + p.Slope[axis]*place*length) * dt
			s.G[axis] += area
			s.GT[axis] += area * (t / second)
			s.K[axis] += k[axis] * dt
			row, weighted := &s.KK[axis], k[axis]*dt
			row[0] += weighted * k[0]
			row[1] += weighted * k[1]
			row[2] += weighted * k[2]
		}
	}
}

// Measures returns the measures of r.
func (r *Route) Measures() *Measures {
	if r.measures == nil {
		r.measures = new(Measures)
		for i := range r.Legs {
			r.measures.addLeg(i, r.Legs[i].Pieces)
		}
		r.measures.addSamples(&r.Samples)
	}
	return r.measures
}

func (m *Measures) addLeg(leg int, pieces []Piece) {
	var sum Integrals
	m.Integrals[leg] = make([]Integrals, 1, len(pieces)+1)
	for i := range pieces {
		p := &pieces[i]
		sum.Add(p, p.End)
		m.Integrals[leg] = append(m.Integrals[leg], sum)

		segment := wave.Segment{Start: p.Start, End: p.End, From: p.G, To: p.GradientAt(p.End)}
		if i+1 < len(pieces) && differsByRounding(&segment, &pieces[i+1].G) {
			segment.To = pieces[i+1].G
		}
		segment.AddSquares(&m.Squares)
		m.addEdge(segment.From, 0) // a step, unless the last edge ends there
		m.addEdge(segment.To, p.End-p.Start)
	}
}

// differsByRounding reports whether the gradient after a segment goes on from its end, but for rounding.
func differsByRounding(s *wave.Segment, next *[3]float64) bool {
	const rounding = 1e-14
	for axis, to := range s.To {
		if math.Abs(next[axis]-to) > rounding*(math.Abs(s.From[axis])+math.Abs(to)) {
			return false
		}
	}
	return true
}

func (m *Measures) addEdge(to [3]float64, length float64) {
	var from [3]float64
	if len(m.Edges) > 0 {
		from = m.Edges[len(m.Edges)-1].To
	}
	if isOn := to != [3]float64{}; to != from || isOn && length > 0 {
		m.Edges = append(m.Edges, kernel.Edge{To: to, Length: length})
	}
}

func (m *Measures) addSamples(samples *kernel.Table) {
	count := len(samples[0])
	const sameness = 1e-9
	isStraight := true
	for i := 1; i < count; i++ {
		var step [3]float64
		for axis, values := range samples {
			step[axis] = values[i] - values[i-1]
			first := values[1] - values[0]
			isStraight = isStraight && math.Abs(step[axis]-first) <= sameness*math.Abs(first)
		}
		m.Steps = append(m.Steps, step)
	}
	if isStraight && count > 1 {
		m.Steps = [][3]float64{m.Steps[0]}
	}
}

// longestStepWith returns the length of the longest step under a mixture. Lengths depend only on the
// products of the mixture's columns, which a rotation leaves as they are.
func (m *Measures) longestStepWith(mixture *kernel.Matrix) float64 {
	const sameness = 1e-12
	var products [3][3]float64
	for i, a := range mixture {
		for k, b := range mixture {
			products[i][k] = a[0]*b[0] + a[1]*b[1] + a[2]*b[2]
		}
	}
	isKnown := true
	for i, row := range &products {
		for k, product := range row {
			isKnown = isKnown && math.Abs(product-m.stepsSeenWith[i][k]) <= sameness*(row[i]+products[k][k])
		}
	}
	if isKnown {
		return m.longestStep
	}

	var longestSquare float64
	for i := range m.Steps {
		step := mixture.Apply(&m.Steps[i])
		longestSquare = max(longestSquare, step[0]*step[0]+step[1]*step[1]+step[2]*step[2])
	}
	m.stepsSeenWith, m.longestStep = products, math.Sqrt(longestSquare)
	return m.longestStep
}

// A PlacedReadout is the ADC samples of a route, in k-space.
type PlacedReadout struct {
	Route   *Route
	Origin  [3]float64
	Mixture kernel.Matrix
}

// Count returns the number of samples.
func (r *PlacedReadout) Count() int { return len(r.Route.Samples[0]) }

// Put sets k to the position of a sample.
func (r *PlacedReadout) Put(k *[3]float64, sample int) {
	t := &r.Route.Samples
	x, y, z := t[0][sample], t[1][sample], t[2][sample]
	for axis := range k {
		k[axis] = r.Origin[axis] + (r.Mixture[0][axis]*x + r.Mixture[1][axis]*y + r.Mixture[2][axis]*z)
	}
}
