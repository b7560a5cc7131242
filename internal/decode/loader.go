package decode

import (
	"slices"
	"strings"
	"unsafe"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const recentBits = 10

// A loader fills a Sequence with what the text or the binary reader finds.
type loader struct {
	*Sequence
	fallback     pulseq.Rasters
	labelNumbers map[string]uint32
	unknownTypes map[int32]int // index in Unknown
	libraryBytes int64
	textBytes    int

	record schema.Record
	recent [1 << recentBits]Trapezoid // by hash: a timing that may come again
	last   Trapezoid
}

func newLoader(s *Sequence, fallback pulseq.Rasters) *loader {
	l := &loader{Sequence: s, fallback: fallback, labelNumbers: map[string]uint32{}, unknownTypes: map[int32]int{}}
	for _, name := range schema.StandardLabels {
		s.Labels = append(s.Labels, name)
		l.labelNumbers[name] = uint32(len(s.Labels))
	}
	return l
}

func (l *loader) warn(offset int64, kind, message string, args ...any) {
	if !slices.ContainsFunc(l.Warnings, func(w *pulseq.Error) bool { return w.Kind == kind }) {
		l.Warnings = append(l.Warnings, l.errorAt(offset, kind, message, args...))
	}
}

func (l *loader) setVersion(offset int64, v pulseq.Version) error {
	if v.Major != 1 || v.Minor < 0 || v.Minor > 5 {
		return l.errorAt(offset, diag.Version, "Pulseq version %v is not supported: pqrun reads 1.0 to 1.5", v)
	}
	l.Version = v
	return nil
}

// keepText accounts for text that stays in memory.
func (l *loader) keepText(offset int64, size int) error {
	if l.textBytes += size + 32; l.textBytes > maxTextBytes {
		return l.errorAt(offset, diag.Limit, "definitions and unknown extensions take more than the limit of %d MiB", maxTextBytes>>20)
	}
	return nil
}

func (l *loader) define(offset int64, key, value string) error {
	key, value = asUTF8(key), asUTF8(value)
	l.Definitions = append(l.Definitions, pulseq.Definition{Key: key, Value: value})
	for _, d := range schema.RasterDefinitions(&l.Rasters) {
		if !strings.EqualFold(key, d.Key) {
			continue
		}
		raster, ok := schema.ParseRaster(value)
		if !ok {
			return l.errorAt(offset, diag.Definition, "%s is %s: it must be a number of seconds from 1e-12 to 1%s", d.Key, quoted(value), commaHint(value))
		}
		if *d.Value != 0 && *d.Value != raster {
			return l.errorAt(offset, diag.Definition, "%s is defined twice, with different values", d.Key)
		}
		*d.Value = raster
	}
	if strings.EqualFold(key, schema.RequiredExtensions) {
		for name := range strings.FieldsSeq(value) {
			if schema.ExtensionNamed(name) == 0 {
				return l.errorAt(offset, diag.Extension, "the file requires the extension %s, which pqrun cannot play", quoted(name))
			}
		}
	}
	return l.keepText(offset, len(key)+len(value))
}

// settleRasters follows the last definition, and comes before the first row.
func (l *loader) settleRasters() error {
	fallback := schema.RasterDefinitions(&l.fallback)
	for i, d := range schema.RasterDefinitions(&l.Rasters) {
		switch {
		case *d.Value != 0:
		case l.storesDurations():
			return l.Errorf(diag.Definition, "the definition %s is missing: Pulseq requires it from version 1.4%s", d.Key, l.lostEnd(len(l.blocks) == 0))
		case *fallback[i].Value > 0:
			*d.Value = *fallback[i].Value
		default:
			*d.Value = d.Default
		}
	}
	return nil
}

// bindType notes the number by which links refer to an extension. A table of 0 is an unknown one.
func (l *loader) bindType(offset int64, number int32, table schema.Section, name string) error {
	known, isKnown := l.Types[number]
	index, isUnknown := l.unknownTypes[number]
	switch {
	case isKnown && known != table, isUnknown && l.Unknown[index].Name != name:
		return l.errorAt(offset, diag.Duplicate, "the extension number %d is given twice", number)
	case table != 0:
		if l.Types[number] = table; uint32(number) < uint32(len(l.lowTypes)) {
			l.lowTypes[number] = table
		}
	case !isUnknown:
		l.warn(offset, diag.UnknownExtension, "the extension %s is unknown, and is not played", quoted(name))
		l.unknownTypes[number] = len(l.Unknown)
		l.Unknown = append(l.Unknown, pulseq.UnknownExtension{Name: name, Type: number})
		return l.keepText(offset, len(name))
	}
	return nil
}

func (l *loader) finish() error {
	for i := range l.Links.rows {
		link := &l.Links.rows[i]
		if _, unknown := l.unknownTypes[link.Type]; unknown || l.Types[link.Type] != 0 {
			continue
		}
		if l.needsEveryTable() {
			return l.errorAt(link.offset, diag.Extension, "there is no table for the extension number %d%s", link.Type, l.lostEnd(l.Shapes.Len() == 0))
		}
		l.warn(link.offset, diag.UnknownExtension, "there is no table for the extension number %d, which is not played", link.Type)
		break
	}
	return nil
}

// reserve makes room for about n more rows, so that a large library is not copied as it grows.
func (l *loader) reserve(table schema.Section, n int64) {
	switch table {
	case schema.RF:
		reserve(l, &l.RF, n)
	case schema.Gradients:
		reserve(l, &l.Gradients, n)
	case schema.Trapezoids:
		reserve(l, &l.Trapezoids, n)
	case schema.ADC:
		reserve(l, &l.ADC, n)
	case schema.Links:
		reserve(l, &l.Links, n)
	case schema.Rotations:
		reserve(l, &l.Rotations, n)
	}
}

func reserve[T any](l *loader, t *Table[T], n int64) {
	size := int64(unsafe.Sizeof(*new(T)))
	if t.Len() == 0 && n > int64(cap(t.rows)) {
		n = min(n, (maxLibraryBytes-l.libraryBytes)/size+1)
		t.rows = make([]T, 0, n)
		preferLargePages(unsafe.Pointer(unsafe.SliceData(t.rows)), int(n*size))
	}
}
