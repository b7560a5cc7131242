// Package filemodel goes between a sequence and its pulseq.File.
package filemodel

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func rowsOf[T, Row any](table *decode.Table[T], row func(*T) Row) map[pulseq.ID]Row {
	rows := make(map[pulseq.ID]Row, table.Len())
	for id, stored := range table.All() {
		rows[id] = row(stored)
	}
	return rows
}

// Load returns the file of a run that plays it once, as it is stored. Errors go to the run's log.
//
// Rows keep their ids. Where an old file leaves it to the block what a row means,
// the first block completes the row, and a block that differs gets a new one.
func Load(run *play.Run) *pulseq.File {
	s := run.Seq
	var b timeline.Block
	var blocks []pulseq.BlockRow
	var patches []patch
	for run.Next(&b) {
		if blocks = append(blocks, b.Row); needsPatch(&b.Block) {
			patches = append(patches, patch{len(blocks) - 1, b.Lead, b.Gradients, b.RF})
		}
	}
	label := func(l *decode.LabelChange) pulseq.Label {
		return pulseq.Label{Name: s.Labels[l.Label-1], Value: l.Value}
	}
	f := &pulseq.File{Version: s.Version, Definitions: slices.Clone(s.Definitions), Rasters: s.Rasters, Signature: s.Signature, Blocks: blocks,
		RF:         rowsOf(&s.RF, s.RowOf),
		Gradients:  rowsOf(&s.Gradients, func(e *decode.ShapedGradient) pulseq.Gradient { return e.Gradient }),
		Trapezoids: rowsOf(&s.Trapezoids, s.TrapezoidRow),
		ADC:        rowsOf(&s.ADC, func(e *decode.ADC) pulseq.ADC { return e.ADC }),
		Links:      rowsOf(&s.Links, func(e *decode.Link) pulseq.Link { return e.Link }),
		Triggers:   rowsOf(&s.Triggers, func(e *pulseq.Trigger) pulseq.Trigger { return *e }),
		LabelSets:  rowsOf(&s.LabelSets, label),
		LabelIncs:  rowsOf(&s.LabelIncs, label),
		SoftDelays: rowsOf(&s.SoftDelays, func(e *pulseq.SoftDelay) pulseq.SoftDelay { return *e }),
		Rotations:  rowsOf(&s.Rotations, func(e *decode.Rotation) pulseq.Rotation { return e.Rotation }),
		Shims:      rowsOf(&s.Shims, func(e *decode.Shim) pulseq.Shim { return slices.Clone(e.Row) }),
		Types:      map[int32]string{},
		Shapes:     map[pulseq.ID][]float64{},
	}
	cache := s.NewShapeCache()
	for id := range s.Shapes.All() {
		// A shape that is played has been checked. One that is not may be unreadable, and is left out.
		if err := cache.LoadShapes(id); err == nil {
			f.Shapes[id] = slices.Clone(cache.Values(id))
		}
	}
	for number, table := range s.Types {
		f.Types[number] = table.Name()
	}
	for _, u := range s.Unknown {
		f.Types[u.Type], u.Rows = u.Name, slices.Clone(u.Rows)
		f.Unknown = append(f.Unknown, u)
	}
	for _, link := range f.Links { // an old file may lack a table, which a new one may not
		if f.Types[link.Type] == "" {
			f.Types[link.Type] = fmt.Sprint("UNNAMED", link.Type)
			f.Unknown = append(f.Unknown, pulseq.UnknownExtension{Name: f.Types[link.Type], Type: link.Type})
		}
	}
	slices.SortStableFunc(f.Unknown, func(a, b pulseq.UnknownExtension) int { return cmp.Compare(a.Type, b.Type) })
	applyPatches(f, patches)
	return f
}
