package text

import (
	"bytes"
	"errors"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const unstated = -1

func (r *reader) readVersion() error {
	section := r.last(schema.Version)
	if section == nil {
		r.Warn(source.Nowhere, pulseq.KindVersion, "there is no [VERSION]: reading the file as version 1.0")
		return r.SetVersion(source.Nowhere, pulseq.Version{Major: 1})
	}

	v := pulseq.Version{Major: unstated, Minor: unstated, Revision: unstated}
	if err := r.eachLineOf(schema.Version, func() error { return r.readVersionLine(&v) }); err != nil {
		return err
	}
	if v.Major == unstated || v.Minor == unstated {
		hint := r.Source.CutHint(section.End == r.Source.Size)
		return r.ErrorAt(section.header, pulseq.KindVersion, "the version needs both major and minor%s", hint)
	}
	v.Revision = max(v.Revision, 0)
	return r.SetVersion(section.header, v)
}

func (r *reader) readVersionLine(v *pulseq.Version) error {
	key := r.scan.Field()
	value, _, _ := bytes.Cut(r.scan.Rest(), []byte("#"))
	var part *int
	switch {
	case lex.Is(key, "major"):
		part = &v.Major
	case lex.Is(key, "minor"):
		part = &v.Minor
	case lex.Is(key, "revision"): // "1post1" is revision 1
		part = &v.Revision
		suffix := bytes.TrimLeft(value, "0123456789")
		value = value[:len(value)-len(suffix)]
	}

	n, err := strconv.ParseUint(string(value), 10, 31)
	switch {
	case part == nil || err != nil:
		return r.errorHere(pulseq.KindSyntax, "a line of [VERSION] is major, minor or revision, and a whole number")
	case *part != unstated && *part != int(n):
		return r.errorHere(pulseq.KindVersion, "the version is given twice, with different numbers")
	}
	*part = int(n)
	return nil
}

func (r *reader) readDefinitions() error {
	return r.eachLineOf(schema.Definitions, func() error {
		key, value := splitDefinition(string(r.scan.Line()))
		err := r.Define(r.scan.Offset(), key, value)
		if refusal, ok := errors.AsType[*pulseq.Error](err); ok {
			refusal.Message += r.Source.CutHint(r.scan.Position() == r.Source.Size)
		}
		return err
	})
}

// splitDefinition reads a line of [DEFINITIONS]. The value is kept as it was typed, but
// for a comment after numbers or after the names of extensions.
func splitDefinition(line string) (key, value string) {
	end := strings.IndexAny(line, lex.Blanks)
	if end < 0 {
		return line, ""
	}
	key = line[:end]
	value = strings.Trim(line[end:], lex.Blanks)

	beforeHash, _, _ := strings.Cut(value, "#")
	fields := strings.TrimRight(beforeHash, lex.Blanks)
	hashFollowsBlank := fields != beforeHash
	switch {
	case strings.EqualFold(key, schema.RequiredExtensions):
		return key, fields
	case hashFollowsBlank && areNumbers(fields) && !strings.EqualFold(key, schema.SequenceName):
		return key, fields
	}
	return key, value
}

func areNumbers(text string) bool {
	for field := range strings.FieldsSeq(text) {
		if _, err := strconv.ParseFloat(field, 64); err != nil {
			return false
		}
	}
	return true
}
