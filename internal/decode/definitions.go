package decode

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const blanks = " \t\v\f"

// splitDefinition reads a line of [DEFINITIONS]. The value is kept as it was typed, but
// for a comment after numbers or after the names of extensions.
func splitDefinition(line []byte) (key, value string) {
	end := bytes.IndexAny(line, blanks)
	if end < 0 {
		return string(line), ""
	}
	key = string(line[:end])
	value = strings.Trim(string(line[end:]), blanks)

	fields, comment, _ := strings.Cut(value, "#")
	trimmed := strings.TrimRight(fields, blanks)
	hasComment := len(fields)+len(comment) < len(value)
	switch {
	case strings.EqualFold(key, schema.RequiredExtensions):
		return key, trimmed
	case hasComment && trimmed != fields && areNumbers(trimmed) && !strings.EqualFold(key, schema.SequenceName):
		return key, trimmed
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

// asUTF8 takes text that is not UTF-8 as Latin-1, with the letters that Windows adds.
func asUTF8(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	decoded, _ := charmap.Windows1252.NewDecoder().String(text) // it takes every byte
	return decoded
}

// DefinedDuration returns the definition TotalDuration, in seconds, if it is a number.
func (s *Sequence) DefinedDuration() (seconds float64, ok bool) {
	text, _ := s.Definition(schema.TotalDuration)
	seconds, err := strconv.ParseFloat(text, 64)
	return seconds, err == nil && !math.IsNaN(seconds) && !math.IsInf(seconds, 0)
}

// DurationAgrees reports whether seconds is how a writer would print a duration. Writers
// print six digits or more, and the reference toolbox takes a nanosecond as equal.
func DurationAgrees(seconds float64, duration pulseq.Time) bool {
	actual := duration.Seconds()
	inSixDigits, _ := strconv.ParseFloat(strconv.FormatFloat(actual, 'g', 6, 64), 64)
	return math.Abs(seconds-actual) <= 1e-9+1e-8*actual || seconds == inSixDigits
}
