package filemodel

import (
	"maps"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A patch is what a block of an old file adds to its rows.
type patch struct {
	block     int
	lead      pulseq.Time
	gradients [3]decode.Gradient
	rf        *decode.RF
}

func needsPatch(b *decode.Block) bool {
	return b.Lead != 0 || b.RF != nil && b.RF.Shim != nil ||
		slices.ContainsFunc(b.Gradients[:], func(g decode.Gradient) bool { return g.Shaped != nil && g.Shaped.EdgesInferred })
}

// A library gives changed rows their ids.
type library[Row comparable] struct {
	rows map[pulseq.ID]Row
	ids  map[Row]pulseq.ID
	last *pulseq.ID
}

func newLibrary[Row comparable](rows map[pulseq.ID]Row, last *pulseq.ID) *library[Row] {
	l := &library[Row]{rows, map[Row]pulseq.ID{}, last}
	for _, id := range slices.Sorted(maps.Keys(rows)) {
		l.ids[rows[id]], *last = id, max(*last, id)
	}
	return l
}

func (l *library[Row]) add(row Row) pulseq.ID {
	if l.ids[row] == 0 {
		*l.last++
		l.rows[*l.last], l.ids[row] = row, *l.last
	}
	return l.ids[row]
}

// change points id to a row that differs from its own by edit.
func (l *library[Row]) change(id *pulseq.ID, edit func(*Row)) {
	if row, ok := l.rows[*id]; ok {
		if edit(&row); row != l.rows[*id] {
			*id = l.add(row)
		}
	}
}

func applyPatches(f *pulseq.File, patches []patch) {
	if len(patches) == 0 {
		return
	}
	var lastGradient pulseq.ID
	rf, adc, links := newLibrary(f.RF, new(pulseq.ID)), newLibrary(f.ADC, new(pulseq.ID)), newLibrary(f.Links, new(pulseq.ID))
	shaped, trapezoids := newLibrary(f.Gradients, &lastGradient), newLibrary(f.Trapezoids, &lastGradient)
	completed, shims := map[pulseq.ID]bool{}, map[*decode.Shim]pulseq.Link{}
	for _, p := range patches {
		row := &f.Blocks[p.block]
		rf.change(&row.RF, func(e *pulseq.RF) { e.Delay += p.lead })
		adc.change(&row.ADC, func(e *pulseq.ADC) { e.Delay += p.lead })
		for axis, g := range p.gradients {
			id := &row.Gradients[axis]
			if e, ok := f.Gradients[*id]; ok && !completed[*id] {
				delete(shaped.ids, e)
				e.First, e.Last = g.First, g.Last
				f.Gradients[*id], completed[*id] = e, true
			}
			shaped.change(id, func(e *pulseq.Gradient) { e.First, e.Last, e.Delay = g.First, g.Last, e.Delay+p.lead })
			trapezoids.change(id, func(e *pulseq.Trapezoid) { e.Delay += p.lead })
		}
		if p.rf != nil && p.rf.Shim != nil {
			if _, known := shims[p.rf.Shim]; !known {
				shims[p.rf.Shim] = addShim(f, p.rf.Shim.Row)
			}
			link := shims[p.rf.Shim]
			link.Next = row.Extensions
			row.Extensions = links.add(link)
		}
	}
}

// addShim makes the shim of a parallel-transmit fork's RF row a row of the extension.
func addShim(f *pulseq.File, shim pulseq.Shim) (link pulseq.Link) {
	for link.Type = 1; f.Types[link.Type] != "" && f.Types[link.Type] != schema.Shims.Name(); {
		link.Type++
	}
	for link.Ref = pulseq.ID(len(f.Shims) + 1); f.Shims[link.Ref] != nil; {
		link.Ref++
	}
	f.Types[link.Type], f.Shims[link.Ref] = schema.Shims.Name(), slices.Clone(shim)
	return link
}
