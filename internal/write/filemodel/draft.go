package filemodel

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/write/encode"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func putRows[Row any](w *encode.Writer, table schema.Section, rows map[pulseq.ID]Row, set func(Row)) {
	for _, id := range slices.Sorted(maps.Keys(rows)) {
		set(rows[id])
		w.Put(table, id)
	}
}

// Draft returns f row for row, for the decoder to check as it checks any file.
func Draft(f *pulseq.File) (*encode.Writer, error) {
	rasters := f.Rasters
	for _, d := range schema.RasterDefinitions(&rasters) {
		*d.Value = cmp.Or(*d.Value, d.Default)
	}
	w := encode.NewDraft(rasters)
	if err := putBlocks(w, f.Blocks, rasters.Block); err != nil {
		return nil, err
	}
	putTables(w, f)
	for _, id := range slices.Sorted(maps.Keys(f.Shapes)) {
		w.PutShape(id, f.Shapes[id])
	}
	return w, w.Err()
}

func putBlocks(w *encode.Writer, blocks []pulseq.BlockRow, raster pulseq.Time) error {
	for i := range blocks {
		if duration := blocks[i].Duration; duration%raster != 0 {
			e := diag.Errorf(pulseq.KindUnwritable, "the duration of %v is no multiple of the block raster of %v",
				duration, raster)
			e.Block = uint32(i + 1)
			return e
		}
		w.Block(&blocks[i])
	}
	return nil
}

// bindTypes returns the draft's number for each of the file's. A file may give an
// extension several numbers, and the draft has a table for only one.
func bindTypes(w *encode.Writer, f *pulseq.File) map[int32]int32 {
	types := map[int32]string{}
	maps.Copy(types, f.Types)
	for _, u := range f.Unknown {
		types[u.Type] = u.Name
	}

	numbers := map[int32]int32{}
	for _, number := range slices.Sorted(maps.Keys(types)) {
		name := types[number]
		if table := schema.ExtensionNamed(name); table != 0 {
			name = table.Name()
		}
		numbers[number] = w.Bind(name, number)
	}
	return numbers
}

func putTables(w *encode.Writer, f *pulseq.File) {
	numbers := bindTypes(w, f)
	r := &w.Record
	putRows(w, schema.RF, f.RF, func(e pulseq.RF) {
		e.Use = cmp.Or(e.Use, pulseq.Undefined)
		r.SetRF(e)
	})
	putRows(w, schema.Gradients, f.Gradients, r.SetGradient)
	putRows(w, schema.Trapezoids, f.Trapezoids, r.SetTrapezoid)
	putRows(w, schema.ADC, f.ADC, r.SetADC)
	putRows(w, schema.Links, f.Links, func(link pulseq.Link) {
		link.Type = cmp.Or(numbers[link.Type], link.Type)
		r.SetLink(link)
	})
	putRows(w, schema.Triggers, f.Triggers, r.SetTrigger)
	putRows(w, schema.LabelSets, f.LabelSets, r.SetLabel)
	putRows(w, schema.LabelIncs, f.LabelIncs, r.SetLabel)
	putRows(w, schema.SoftDelays, f.SoftDelays, r.SetSoftDelay)
	putRows(w, schema.Rotations, f.Rotations, r.SetRotation)
	putRows(w, schema.Shims, f.Shims, r.SetShim)
}
