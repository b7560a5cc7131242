// Package filemodel goes between a sequence and its pulseq.File.
//
// A draft is a File as text in memory, which the decoder then checks as it checks any file.
// A patch is what a block of an old file adds to its rows.
package filemodel

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/table"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Load returns the file of a run that plays it once, as it is stored. Errors go to the run's log.
//
// Rows keep their ids. Where an old file leaves it to the block what a row means, the
// first block completes the row, and a block that differs gets a new one.
func Load(run *timeline.Run) *pulseq.File {
	var blocks []pulseq.BlockRow
	var patches []patch
	var b timeline.Block
	for run.Next(&b) {
		if needsPatch(&b.Block) {
			patches = append(patches, patch{block: len(blocks), lead: b.Lead, gradients: b.Gradients, rf: b.RF})
		}
		blocks = append(blocks, b.Row)
	}

	f := loadTables(run.Seq)
	f.Blocks = blocks
	f.Shapes = loadShapes(run.Seq)
	loadTypes(f, run.Seq)
	applyPatches(f, patches)
	return f
}

func rowsOf[T, Row any](t *table.Table[T], row func(*T) Row) map[pulseq.ID]Row {
	rows := make(map[pulseq.ID]Row, t.Len())
	for id, stored := range t.All() {
		rows[id] = row(stored)
	}
	return rows
}

func loadTables(s *decode.Sequence) *pulseq.File {
	label := func(l *library.LabelChange) pulseq.Label {
		return pulseq.Label{Name: s.Labels[l.Label-1], Value: l.Value}
	}
	return &pulseq.File{
		Version:     s.Version,
		Definitions: slices.Clone(s.Definitions),
		Rasters:     s.Rasters,
		Signature:   s.Signature,
		RF:          rowsOf(&s.RF, s.RFRow),
		Gradients:   rowsOf(&s.Gradients, func(e *library.ShapedGradient) pulseq.Gradient { return e.Gradient }),
		Trapezoids:  rowsOf(&s.Trapezoids, s.TrapezoidRow),
		ADC:         rowsOf(&s.ADC, func(e *library.ADC) pulseq.ADC { return e.ADC }),
		Links:       rowsOf(&s.Links, func(e *library.Link) pulseq.Link { return e.Link }),
		Triggers:    rowsOf(&s.Triggers, func(e *pulseq.Trigger) pulseq.Trigger { return *e }),
		LabelSets:   rowsOf(&s.LabelSets, label),
		LabelIncs:   rowsOf(&s.LabelIncs, label),
		SoftDelays:  rowsOf(&s.SoftDelays, func(e *pulseq.SoftDelay) pulseq.SoftDelay { return *e }),
		Rotations:   rowsOf(&s.Rotations, func(e *library.Rotation) pulseq.Rotation { return e.Rotation }),
		Shims:       rowsOf(&s.Shims, func(e *library.Shim) pulseq.Shim { return slices.Clone(e.Row) }),
	}
}

// loadShapes leaves out a shape that is unreadable. No block plays such a shape, or the run would have failed.
func loadShapes(s *decode.Sequence) map[pulseq.ID][]float64 {
	shapes := map[pulseq.ID][]float64{}
	cache := s.Shapes.NewCache()
	for id := range s.Shapes.All() {
		if err := cache.Load(id); err == nil {
			shapes[id] = slices.Clone(cache.Values(id))
		}
	}
	return shapes
}

func loadTypes(f *pulseq.File, s *decode.Sequence) {
	f.Types = map[int32]string{}
	for number, section := range s.Types {
		f.Types[number] = section.Name()
	}
	for _, u := range s.Unknown {
		f.Types[u.Type] = u.Name
		u.Rows = slices.Clone(u.Rows)
		f.Unknown = append(f.Unknown, u)
	}

	// An old file may lack a table, which a new one may not.
	for _, link := range f.Links {
		if f.Types[link.Type] == "" {
			f.Types[link.Type] = fmt.Sprint("UNNAMED", link.Type)
			f.Unknown = append(f.Unknown, pulseq.UnknownExtension{Name: f.Types[link.Type], Type: link.Type})
		}
	}
	slices.SortStableFunc(f.Unknown, func(a, b pulseq.UnknownExtension) int { return cmp.Compare(a.Type, b.Type) })
}
