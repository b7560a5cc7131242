package check

import "github.com/pqrun/pqrun/interp/pulseq"

// B1 rms, SAR and gradient rms are means over every stretch of some length. A movingSum gives the sums for them.
//
// It keeps the running total of the energy at the start of each recent deposit, such as a pulse. The sum over
// the window is the total at its front less the total at its back. Within a deposit the energy is spread evenly.
// So the sum is straight between the instants at which the front or the back meets an edge of a deposit, and
// its peak lies on one of those. They are all visited.
//
// Deposits that together last no longer than the resolution become one. That bounds the memory.

// A movingSum adds up several kinds of energy, its columns, over a window that moves with the run.
type movingSum struct {
	length, resolution pulseq.Time

	front    pulseq.Time
	deposits []interval
	oldest   int       // the first deposit that has not left the window
	totals   []float64 // a row before each deposit, and one after the last
	sums     []float64 // over the window, at the instant that is being visited
}

type interval struct{ start, end pulseq.Time }

func newMovingSum(length, resolution pulseq.Time, columns int) movingSum {
	return movingSum{
		length:     length,
		resolution: resolution,
		totals:     make([]float64, columns),
		sums:       make([]float64, columns),
	}
}

func (m *movingSum) row(i int) []float64 { return m.totals[i*len(m.sums):][:len(m.sums)] }

// copyFrom copies only what is still in the window.
func (m *movingSum) copyFrom(other *movingSum) {
	m.deposits = append(m.deposits[:0], other.deposits[other.oldest:]...)
	m.totals = append(m.totals[:0], other.totals[other.oldest*len(other.sums):]...)
	m.sums = append(m.sums[:0], other.sums...)
	m.front, m.oldest = other.front, 0
}

// addColumn adds a kind of energy of which there has been none so far.
func (m *movingSum) addColumn() {
	wider := make([]float64, 0, len(m.totals)+len(m.deposits)+1)
	for i := range len(m.deposits) + 1 {
		wider = append(append(wider, m.row(i)...), 0)
	}
	m.totals = wider
	m.sums = append(m.sums, 0)
}

// add takes the energies of a deposit, which must not start before the last one has ended.
// It visits each instant up to the deposit's end at which the sums can have a peak.
func (m *movingSum) add(deposit interval, energies []float64, visit func(at pulseq.Time)) {
	if deposit.end <= deposit.start {
		return
	}
	m.dropUntil(deposit.start - m.length)
	if last := len(m.deposits) - 1; last >= m.oldest && deposit.end-m.deposits[last].start <= m.resolution {
		m.deposits[last].end = deposit.end
	} else {
		m.totals = append(m.totals, m.row(last+1)...)
		m.deposits = append(m.deposits, deposit)
	}
	total := m.row(len(m.deposits))
	for column, energy := range energies {
		total[column] += energy
	}
	m.move(deposit, energies, visit)
}

// slideTo visits the corners of the sums in the silence up to a time.
// They have no peak there, so only pictures need it.
func (m *movingSum) slideTo(t pulseq.Time, visit func(at pulseq.Time)) {
	if t > m.front {
		m.move(interval{start: m.front, end: t}, nil, visit)
	}
}

// move takes the front over an interval, whose energies are in the last row of totals already.
func (m *movingSum) move(over interval, energies []float64, visit func(at pulseq.Time)) {
	for m.front = over.start; m.front < over.end; {
		next := over.end
		if m.oldest < len(m.deposits) {
			edge := m.deposits[m.oldest].start + m.length
			if edge <= m.front {
				edge = m.deposits[m.oldest].end + m.length
			}
			next = min(next, edge)
		}
		m.front = next
		m.dropUntil(next - m.length)
		m.setSums()
		if next < over.end {
			shareToCome := float64(over.end-next) / float64(over.end-over.start)
			for column, energy := range energies {
				m.sums[column] -= shareToCome * energy
			}
		}
		visit(next)
	}
}

// setSums sets the sums to the last total, less the total at the back of the window.
func (m *movingSum) setSums() {
	total, before := m.row(len(m.deposits)), m.row(m.oldest)
	for column := range m.sums {
		m.sums[column] = total[column] - before[column]
	}
	back := m.front - m.length
	if m.oldest == len(m.deposits) || m.deposits[m.oldest].start >= back {
		return
	}
	leaving := m.deposits[m.oldest]
	shareGone := float64(back-leaving.start) / float64(leaving.end-leaving.start)
	for column, after := range m.row(m.oldest + 1) {
		m.sums[column] -= shareGone * (after - before[column])
	}
}

// dropUntil forgets the deposits that have ended by a time.
func (m *movingSum) dropUntil(back pulseq.Time) {
	const worthMoving = 256
	for m.oldest < len(m.deposits) && m.deposits[m.oldest].end <= back {
		m.oldest++
	}
	if m.oldest > worthMoving+len(m.deposits)/2 {
		m.copyFrom(m)
	}
}
