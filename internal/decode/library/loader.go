package library

import (
	"slices"

	"github.com/pqrun/pqrun/internal/decode/signature"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Loader fills a library with what the reader of text or of binary finds.
type Loader struct {
	*Library
	// Record is the row that AddRow takes.
	Record schema.Record

	fallback     pulseq.Rasters
	labelNumbers map[string]uint32
	unknownTypes map[int32]int // index in Unknown
	timingPool   timingPool
	libraryBytes int64
	textBytes    int

	// A loader that works aside numbers its rows from 1, and keeps their real ids here.
	isAside bool
	ids     []pulseq.ID
}

// NewLoader returns a loader into an empty library. A file before 1.4 takes the rasters
// that it does not define from fallback, where that has them.
func NewLoader(l *Library, src *source.Source, fallback pulseq.Rasters) *Loader {
	l.Source = src
	l.Shapes.Source = src
	l.Types = map[int32]schema.Section{}
	l.Labels = slices.Clone(schema.StandardLabels)
	l.timings = make([]Timing, 1)
	l.centres = map[[2]pulseq.ID]pulseq.Time{}
	l.forkShims = map[[2]pulseq.ID]*Shim{}

	numbers := map[string]uint32{}
	for i, name := range l.Labels {
		numbers[name] = uint32(i + 1)
	}
	return &Loader{Library: l, fallback: fallback, labelNumbers: numbers, unknownTypes: map[int32]int{}}
}

// ErrorAt returns an error about what stands at an offset.
func (l *Loader) ErrorAt(offset int64, kind, message string, args ...any) error {
	return l.Source.ErrorAt(offset, kind, message, args...)
}

// Warn keeps a warning, if it is the first of its kind.
func (l *Loader) Warn(offset int64, kind, message string, args ...any) {
	if l.hasWarned(kind) {
		return
	}
	warning := source.Fault(offset, kind, message, args...)
	if !l.isAside { // else only its kind counts
		warning = l.Source.Locate(warning)
	}
	l.Warnings = append(l.Warnings, warning)
}

func (l *Loader) hasWarned(kind string) bool {
	return slices.ContainsFunc(l.Warnings, func(w *pulseq.Error) bool { return w.Kind == kind })
}

// SetVersion comes before the first definition.
func (l *Loader) SetVersion(offset int64, v pulseq.Version) error {
	if v.Major != 1 || v.Minor < 0 || v.Minor > 5 {
		return l.ErrorAt(offset, pulseq.KindVersion, "Pulseq version %v is not supported: pqrun reads 1.0 to 1.5", v)
	}
	l.Version = v
	l.Dialect = schema.DialectOf(v.Minor, l.Source.Binary)
	l.Shapes.Dialect = l.Dialect
	return nil
}

// keepText accounts for text that stays in memory.
func (l *Loader) keepText(offset int64, size int) error {
	const overhead = 32
	l.textBytes += size + overhead
	if l.textBytes > schema.MaxTextBytes {
		return l.ErrorAt(offset, pulseq.KindLimit,
			"definitions and unknown extensions take more than the limit of %d MiB",
			schema.MaxTextBytes>>20)
	}
	return nil
}

// CheckSections refuses a count of sections that is past the limit.
func (l *Loader) CheckSections(offset int64, count int) error {
	if count > schema.MaxSections {
		return l.ErrorAt(offset, pulseq.KindLimit,
			"the file has more than the limit of %d sections", schema.MaxSections)
	}
	return nil
}

// BindType notes the number by which links refer to an extension. A table of 0 is an unknown one.
func (l *Loader) BindType(offset int64, number int32, table schema.Section, name string) error {
	known, isKnown := l.Types[number]
	index, isUnknown := l.unknownTypes[number]
	if isKnown && known != table || isUnknown && l.Unknown[index].Name != name {
		return l.ErrorAt(offset, pulseq.KindDuplicateID, "the extension number %d is given twice", number)
	}

	if table != 0 {
		l.Types[number] = table
		if uint32(number) < uint32(len(l.lowTypes)) {
			l.lowTypes[number] = table
		}
		return nil
	}
	if isUnknown {
		return nil
	}
	l.Warn(offset, pulseq.KindUnknownExtension, "the extension %s is unknown, and is not played", source.Quoted(name))
	l.unknownTypes[number] = len(l.Unknown)
	l.Unknown = append(l.Unknown, pulseq.UnknownExtension{Name: name, Type: number})
	return l.keepText(offset, len(name))
}

// AddUnknownRow keeps a row of the unknown extension that is bound to a number.
func (l *Loader) AddUnknownRow(offset int64, number int32, row string) error {
	unknown := &l.Unknown[l.unknownTypes[number]]
	unknown.Rows = append(unknown.Rows, row)
	return l.keepText(offset, len(row))
}

// Verify starts to test a claim of a known type, unless that is under way. Sign has the last word.
func (l *Loader) Verify(claim signature.Claim) {
	if l.Verifier == nil || l.Verifier.Claim != claim {
		l.Verifier.Stop()
		l.Verifier = signature.Verify(l.Source, claim)
	}
}

// ForgetSignature says that there is none to test.
func (l *Loader) ForgetSignature() {
	l.Verifier.Stop()
	l.Verifier = nil
}

// Sign notes the file's signature, which stands at the end of what it covers.
func (l *Loader) Sign(claim signature.Claim) {
	l.Signature = claim.Signature
	if claim.IsComplete() {
		l.Verify(claim)
		return
	}

	l.ForgetSignature()
	if !claim.IsKnown() && claim.Hash != "" {
		l.Warn(claim.End, pulseq.KindSignature, "the signature's type %s is unknown, so it is not checked",
			source.Quoted(claim.Type))
	} else {
		l.Warn(claim.End, pulseq.KindSignature,
			"the signature is incomplete, so it is not checked%s", l.Source.CutHint(true))
	}
}

// Finish follows the last row.
func (l *Loader) Finish() error {
	for _, link := range l.Links.Rows() {
		_, isUnknown := l.unknownTypes[link.Type]
		if isUnknown || l.TableOf(link.Type) != 0 {
			continue
		}
		const noTable = "there is no table for the extension number %d%s"
		if l.Dialect.NeedsEveryTable {
			return l.ErrorAt(link.Offset, pulseq.KindExtension, noTable, link.Type, l.CutHint())
		}
		l.Warn(link.Offset, pulseq.KindUnknownExtension, noTable, link.Type, ", which is not played")
		break
	}
	return nil
}
