package marcos

import (
	"cmp"
	"slices"
)

// The bits of the buffer gateBits.
const (
	transmitGate = iota
	receiveGate
	triggerOutput
)

type edge struct {
	cycle int64
	gate  int
	step  int // 1 opens, -1 closes
}

// A gateTrack keeps each gate open during any of its intervals, which may overlap.
type gateTrack struct {
	queue
	edges    []edge
	openings [3]int
	bits     uint16
}

func (g *gateTrack) open(gate int, from, to int64) {
	g.edges = append(g.edges, edge{cycle: from, gate: gate, step: 1}, edge{cycle: to, gate: gate, step: -1})
}

// settleBefore turns the edges before a cycle into changes. No further edge may come before it.
func (g *gateTrack) settleBefore(cycle int64) {
	slices.SortFunc(g.edges, func(a, b edge) int { return cmp.Compare(a.cycle, b.cycle) })
	settled := 0
	for ; settled < len(g.edges) && g.edges[settled].cycle < cycle; settled++ {
		e := g.edges[settled]
		g.openings[e.gate] += e.step
		if isLastOfCycle := settled+1 == len(g.edges) || g.edges[settled+1].cycle > e.cycle; isLastOfCycle {
			g.show(e.cycle)
		}
	}
	g.edges = slices.Delete(g.edges, 0, settled)
}

func (g *gateTrack) show(cycle int64) {
	var bits uint16
	for gate, count := range g.openings {
		if count > 0 {
			bits |= 1 << gate
		}
	}
	if bits != g.bits {
		g.bits = bits
		g.add(cycle, gateBits, bits)
	}
}
