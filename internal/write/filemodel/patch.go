package filemodel

import (
	"maps"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A patch is what a block of an old file adds to its rows.
type patch struct {
	block     int
	lead      pulseq.Time
	gradients [3]decode.Gradient
	rf        *library.RF
}

func needsPatch(b *decode.Block) bool {
	lacksEdges := func(g *decode.Gradient) bool { return g.Shaped != nil && g.Shaped.LacksEdges }
	return b.Lead != 0 || b.RF != nil && b.RF.Shim != nil || b.FirstAxis(lacksEdges) >= 0
}

// An editor gives the changed rows of a table their ids.
type editor[Row comparable] struct {
	rows   map[pulseq.ID]Row
	ids    map[Row]pulseq.ID
	lastID *pulseq.ID // which two tables may share
}

func newEditor[Row comparable](rows map[pulseq.ID]Row, lastID *pulseq.ID) *editor[Row] {
	e := &editor[Row]{rows: rows, ids: map[Row]pulseq.ID{}, lastID: lastID}
	for _, id := range slices.Sorted(maps.Keys(rows)) {
		e.ids[rows[id]] = id
		*lastID = max(*lastID, id)
	}
	return e
}

func (e *editor[Row]) add(row Row) pulseq.ID {
	if e.ids[row] == 0 {
		*e.lastID++
		e.rows[*e.lastID] = row
		e.ids[row] = *e.lastID
	}
	return e.ids[row]
}

// change points id to a row that differs from its own by edit.
func (e *editor[Row]) change(id *pulseq.ID, edit func(*Row)) {
	row, exists := e.rows[*id]
	if !exists {
		return
	}
	edit(&row)
	if row != e.rows[*id] {
		*id = e.add(row)
	}
}

type patcher struct {
	file       *pulseq.File
	rf         *editor[pulseq.RF]
	adc        *editor[pulseq.ADC]
	links      *editor[pulseq.Link]
	shaped     *editor[pulseq.Gradient]
	trapezoids *editor[pulseq.Trapezoid]

	hasEdges map[pulseq.ID]bool // a block has completed the gradient's own row
	shims    map[*library.Shim]pulseq.Link
}

func applyPatches(f *pulseq.File, patches []patch) {
	if len(patches) == 0 {
		return
	}
	var lastGradient pulseq.ID
	p := &patcher{
		file:       f,
		rf:         newEditor(f.RF, new(pulseq.ID)),
		adc:        newEditor(f.ADC, new(pulseq.ID)),
		links:      newEditor(f.Links, new(pulseq.ID)),
		shaped:     newEditor(f.Gradients, &lastGradient),
		trapezoids: newEditor(f.Trapezoids, &lastGradient),
		hasEdges:   map[pulseq.ID]bool{},
		shims:      map[*library.Shim]pulseq.Link{},
	}
	for i := range patches {
		p.apply(&patches[i])
	}
}

func (p *patcher) apply(patch *patch) {
	row := &p.file.Blocks[patch.block]
	p.rf.change(&row.RF, func(e *pulseq.RF) { e.Delay += patch.lead })
	p.adc.change(&row.ADC, func(e *pulseq.ADC) { e.Delay += patch.lead })
	for axis := range patch.gradients {
		p.patchGradient(&row.Gradients[axis], &patch.gradients[axis], patch.lead)
	}
	if patch.rf != nil && patch.rf.Shim != nil {
		link := p.linkTo(patch.rf.Shim)
		link.Next = row.Extensions
		row.Extensions = p.links.add(link)
	}
}

func (p *patcher) patchGradient(id *pulseq.ID, g *decode.Gradient, lead pulseq.Time) {
	if e, isShaped := p.file.Gradients[*id]; isShaped && !p.hasEdges[*id] {
		delete(p.shaped.ids, e)
		e.First, e.Last = g.First, g.Last
		p.file.Gradients[*id] = e
		p.hasEdges[*id] = true
	}
	p.shaped.change(id, func(e *pulseq.Gradient) {
		e.First, e.Last = g.First, g.Last
		e.Delay += lead
	})
	p.trapezoids.change(id, func(e *pulseq.Trapezoid) { e.Delay += lead })
}

// linkTo makes the shim of a parallel-transmit fork's RF row a row of the extension.
func (p *patcher) linkTo(shim *library.Shim) pulseq.Link {
	if link, isAdded := p.shims[shim]; isAdded {
		return link
	}
	f, name := p.file, schema.Shims.Name()
	link := pulseq.Link{Type: 1, Ref: pulseq.ID(len(f.Shims) + 1)}
	for f.Types[link.Type] != "" && f.Types[link.Type] != name {
		link.Type++
	}
	for f.Shims[link.Ref] != nil {
		link.Ref++
	}
	f.Types[link.Type] = name
	f.Shims[link.Ref] = slices.Clone(shim.Row)
	p.shims[shim] = link
	return link
}
