package source

import (
	"errors"
	"strings"

	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Span is a range of bytes of a source.
type Span struct{ Start, End int64 }

// Nowhere is the offset of a fault of the file as a whole.
const Nowhere = -1

// Fault returns an error that has only its offset yet. Finding its line costs a count
// of all the lines before it, which [Source.Locate] does once the error is to be told.
func Fault(offset int64, kind, message string, args ...any) *pulseq.Error {
	e := diag.Errorf(kind, message, args...)
	e.Offset = offset
	return e
}

// ErrorAt returns an error about what stands at an offset.
func (s *Source) ErrorAt(offset int64, kind, message string, args ...any) *pulseq.Error {
	return s.Locate(Fault(offset, kind, message, args...))
}

// Locate returns a copy of a fault with its file, and in text with its line.
func (s *Source) Locate(fault *pulseq.Error) *pulseq.Error {
	const shown, beyondShown = 120, 8 // bytes of the line
	e := *fault
	e.File = s.Name
	if e.Offset == Nowhere {
		e.Offset = 0
		return &e
	}
	if s.Binary {
		return &e
	}

	line, text := s.lines.Locate(s, s.Size, e.Offset, shown+beyondShown)
	lacksLineEnd := e.Offset+int64(len(text)) == s.Size
	if lacksLineEnd && e.Kind == pulseq.KindSyntax {
		e.Message += CutShort
	}
	e.Line = line
	e.Text = printable.Clip(text, shown)
	if s.Name == "" { // nobody can look a line up in a draft
		e.Line, e.Offset = 0, 0
	}
	return &e
}

// CountLines does beforehand what makes Locate slow.
func (s *Source) CountLines() {
	if !s.Binary {
		s.lines.Locate(s, s.Size, s.Size, 0)
	}
}

// Explain gives err a type. What a changed file seems to say is not reported.
func (s *Source) Explain(err error) *pulseq.Error {
	if changed := s.Unchanged(); changed != nil {
		return diag.InputError(s.Name, changed)
	}
	if typed, ok := errors.AsType[*pulseq.Error](err); ok {
		return typed
	}
	typed := diag.InputError(s.Name, err)
	if errors.Is(err, lex.ErrLongLine) {
		typed.Kind = pulseq.KindLimit
	}
	return typed
}

// CutShort is the hint at the end of a message about a file that has lost its end.
const CutShort = "; the file looks cut short"

// CutHint returns CutShort for something that is missing, if a lost end would explain
// that, and the file ends as no writer ends one.
func (s *Source) CutHint(explains bool) string {
	if explains && s.EndsAbruptly {
		return CutShort
	}
	return ""
}

// CommaHint returns the hint for text that is no number, if it has a comma.
func CommaHint[T string | []byte](text T) string {
	if strings.Contains(string(text), ",") {
		return "; Pulseq has a decimal point, not a comma, and blanks between columns"
	}
	return ""
}

// Quoted shows text from the file in a message.
func Quoted[T string | []byte](text T) string {
	const shown = 48
	head := text[:min(len(text), 2*shown)]
	return `"` + printable.Clip(string(head), shown) + `"`
}

// NotANumber returns the fault of the next field of scan.
func NotANumber(scan *lex.Scanner) *pulseq.Error {
	field := scan.Field()
	return Fault(scan.Offset(), pulseq.KindSyntax, "%s is not a finite number%s", Quoted(field), CommaHint(field))
}
