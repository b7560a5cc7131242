package library

import (
	"slices"

	"github.com/pqrun/pqrun/internal/decode/table"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/cores"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// PartBytes is the size of the parts in which a large table is read.
const PartBytes = 128 << 10

// A PartReader reads a part of a table into the loader that it was made for.
type PartReader func(part int64) error

// CanSplit reports whether a table can be read in parts. The rows of any other depend on those before them.
func CanSplit(section schema.Section) bool {
	switch section {
	case schema.RF, schema.Gradients, schema.Trapezoids, schema.ADC, schema.Links, schema.Rotations:
		return true
	}
	return false
}

// LoadParts reads a table on several cores. A lane whose turn has not come reads its part
// aside, and adds those rows in its turn. If anything is wrong with them, it reads the
// part again in place. So the warnings and the errors are those of reading in order.
func (l *Loader) LoadParts(section schema.Section, parts int64, newReader func(*Loader) PartReader) (err error) {
	lanes := int(max(1, min(int64(cores.Count()), parts)))
	turns := cores.NewTurnstile(lanes)
	var numbers cores.Numbers
	readInPlace := newReader(l)

	cores.Run(lanes, l.Verifier.Done(), func(int) {
		var side *sideLoader
		for part, ok := numbers.Take(parts); ok; part, ok = numbers.Take(parts) {
			isAside := !turns.IsTurnOf(part)
			if isAside && side == nil {
				side = l.newSideLoader(newReader)
			}
			isAside = isAside && side.load(part)

			turns.Wait(part)
			if isAdopted := err == nil && isAside && l.adopt(section, side.Loader); err == nil && !isAdopted {
				err = readInPlace(part)
			}
			if err != nil {
				numbers.Stop()
			}
			turns.Pass(part)
		}
	})
	return err
}

// A sideLoader holds one part at a time.
type sideLoader struct {
	*Loader
	read PartReader
}

func (l *Loader) newSideLoader(newReader func(*Loader) PartReader) *sideLoader {
	library := &Library{Source: l.Source, Version: l.Version, Dialect: l.Dialect, Rasters: l.Rasters}
	side := &Loader{Library: library, isAside: true}
	return &sideLoader{Loader: side, read: newReader(side)}
}

// load reports whether a part has no error.
func (s *sideLoader) load(part int64) bool {
	s.RF.Clear()
	s.Gradients.Clear()
	s.Trapezoids.Clear()
	s.ADC.Clear()
	s.Links.Clear()
	s.Rotations.Clear()
	s.ids = s.ids[:0]
	s.timings = append(s.timings[:0], Timing{})
	s.timingPool = timingPool{}
	s.libraryBytes = 0
	s.Warnings = nil
	return s.read(part) == nil
}

// adopt adds the rows of a side loader, unless that would give a warning or an error.
func (l *Loader) adopt(section schema.Section, side *Loader) bool {
	isNew := func(w *pulseq.Error) bool { return !l.hasWarned(w.Kind) }
	if slices.ContainsFunc(side.Warnings, isNew) || l.libraryBytes+side.libraryBytes > schema.MaxLibraryBytes {
		return false
	}
	l.HasPPM = l.HasPPM || side.HasPPM
	l.LacksEdges = l.LacksEdges || side.LacksEdges

	switch section {
	case schema.RF:
		return adoptRows(l, &l.RF, side.ids, side.RF.Rows())
	case schema.Gradients:
		return !l.Trapezoids.HasAny(side.ids) && adoptRows(l, &l.Gradients, side.ids, side.Gradients.Rows())
	case schema.Trapezoids:
		return !l.Gradients.HasAny(side.ids) && l.adoptTrapezoids(side)
	case schema.ADC:
		return adoptRows(l, &l.ADC, side.ids, side.ADC.Rows())
	case schema.Links:
		return adoptRows(l, &l.Links, side.ids, side.Links.Rows())
	}
	return adoptRows(l, &l.Rotations, side.ids, side.Rotations.Rows())
}

func adoptRows[T any](l *Loader, t *table.Table[T], ids []pulseq.ID, rows []T) bool {
	if !t.AddAll(ids, rows) {
		return false
	}
	l.libraryBytes += t.RowSize() * int64(len(rows))
	return true
}

func (l *Loader) adoptTrapezoids(side *Loader) bool {
	first := l.Trapezoids.Len()
	if !adoptRows(l, &l.Trapezoids, side.ids, side.Trapezoids.Rows()) {
		return false
	}
	shared := make([]uint32, len(side.timings))
	for i := 1; i < len(shared); i++ {
		shared[i] = l.shareTiming(&side.timings[i]).timing
	}
	adopted := l.Trapezoids.Rows()[first:]
	for i := range adopted {
		adopted[i].timing = shared[adopted[i].timing]
	}
	return true
}
