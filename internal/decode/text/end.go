package text

import (
	"bytes"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/decode/signature"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
)

func (r *reader) readSignature() error {
	section := r.last(schema.Signature)
	if section == nil {
		r.ForgetSignature()
		return nil
	}
	claim, err := r.readClaim(section.header, section.Span)
	r.Sign(claim)
	return err
}

// readClaim reads the lines of a signature whose heading stands at header.
func (r *reader) readClaim(header int64, lines source.Span) (signature.Claim, error) {
	claim := signature.Claim{Span: source.Span{Start: r.start, End: header}, IsText: true}
	err := r.eachLine(lines, func() error {
		key := r.scan.Field()
		value := strings.ToLower(string(r.scan.Field()))
		switch {
		case lex.Is(key, "type"):
			claim.Type = value
		case lex.Is(key, "hash"):
			claim.Hash = value
		}
		return nil
	})
	return claim, err
}

// startHashEarly looks for the signature where writers put it, since hashing takes
// longer than all the rest of opening.
func (r *reader) startHashEarly() {
	const heading, longestSignature = "[SIGNATURE]", 1024
	size := r.Source.Size
	tail := make([]byte, min(size-r.start, longestSignature))
	tailStart := size - int64(len(tail))
	if _, err := r.Source.ReadAt(tail, tailStart); err != nil {
		return
	}
	lineEnd := bytes.LastIndex(tail, []byte("\n"+heading))
	if lineEnd < 0 {
		return
	}

	header := tailStart + int64(lineEnd) + 1
	claim, err := r.readClaim(header, source.Span{Start: header + int64(len(heading)), End: size})
	if err == nil && claim.IsKnown() {
		r.Verify(claim)
	}
}

// endsInLine reports whether the last line lacks its end.
func (r *reader) endsInLine() bool {
	var last [1]byte
	_, err := r.Source.ReadAt(last[:], r.Source.Size-1)
	return err == nil && last[0] != '\n' && last[0] != '\r'
}

// judgeEnd looks for further signs that the file is cut short. A signature comes last,
// so a signed file has none, and nor has a draft.
func (r *reader) judgeEnd() error {
	if r.Signature.Hash != "" || r.Source.Name == "" {
		r.Source.EndsAbruptly = false
		return nil
	}
	last := r.sections[len(r.sections)-1]
	hasTables := slices.ContainsFunc(r.sections, func(s section) bool { return s.kind.IsTable() })
	precedesTables := last.kind == schema.Version || last.kind == schema.Definitions || last.kind == schema.Blocks
	if precedesTables && !hasTables || r.endsInHeading(last) {
		r.Source.EndsAbruptly = true
	}
	return r.scan.Err()
}

// endsInHeading reports whether nothing follows the heading of the last section, or of its last shape.
func (r *reader) endsInHeading(last section) bool {
	start := last.Start
	if shapes := r.Shapes.Rows(); last.kind == schema.Shapes && len(shapes) > 0 {
		start = max(start, shapes[len(shapes)-1].Start)
	}
	r.scan.Reset(r.Source, start, last.End)
	for r.scan.NextLine() {
		if word := r.scan.Field(); !startsShape(word) && !sizesShape(word) {
			return false
		}
	}
	return true
}
