package encode

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Define returns definitions with a key set to a value, or without the key if that is empty.
func Define(definitions []pulseq.Definition, key, value string) []pulseq.Definition {
	definitions = slices.DeleteFunc(slices.Clone(definitions), func(d pulseq.Definition) bool {
		return strings.EqualFold(d.Key, key)
	})
	if value == "" {
		return definitions
	}
	return append(definitions, pulseq.Definition{Key: key, Value: value})
}

// Seconds returns t as the value of a definition.
func Seconds(t pulseq.Time) string { return string(schema.AppendReal(nil, t.Seconds())) }

// completeDefinitions sets the definitions that follow from the file, and sorts them all.
func (w *Writer) completeDefinitions(given []pulseq.Definition) (definitions []pulseq.Definition) {
	for _, d := range given {
		d.Value = strings.Trim(d.Value, lex.Blanks+"\r\n")
		definitions = append(definitions, d)
	}
	definitions = Define(definitions, schema.RequiredExtensions, w.requiredExtensions(given))
	for _, raster := range schema.RasterDefinitions(&w.rasters) {
		definitions = Define(definitions, raster.Key, Seconds(*raster.Value))
	}
	slices.SortStableFunc(definitions, func(a, b pulseq.Definition) int { return strings.Compare(a.Key, b.Key) })
	return definitions
}

// requiredExtensions lists the tables of the file that were required, and its rotations.
func (w *Writer) requiredExtensions(given []pulseq.Definition) string {
	isRequired := map[schema.Section]bool{schema.Rotations: true}
	for _, d := range given {
		if !strings.EqualFold(d.Key, schema.RequiredExtensions) {
			continue
		}
		for name := range strings.FieldsSeq(d.Value) {
			table := schema.ExtensionNamed(name)
			if table == 0 {
				w.refuse("the file requires the extension %s, which pqrun cannot check", printable.Name(name))
			}
			isRequired[table] = true
		}
	}

	var names []string
	for _, table := range extensions {
		if isRequired[table] && w.Has(table) {
			names = append(names, table.Name())
		}
	}
	return strings.Join(names, " ")
}

// checkDefinitions reads the definitions back, which finds all that text would garble.
func (w *Writer) checkDefinitions(definitions []pulseq.Definition) {
	if readsBack(definitions) {
		return
	}
	for _, d := range definitions {
		if !readsBack([]pulseq.Definition{d}) {
			w.refuse("text has no place for the definition %q with the value %q: write a binary file, or change it",
				printable.Name(d.Key), printable.Name(d.Value))
			return
		}
	}
	w.refuse("the definitions do not read back from text")
}

func readsBack(definitions []pulseq.Definition) bool {
	const needsNoRasters = 3 // a minor version
	head := textHead(needsNoRasters, definitions)
	seq, err := decode.Open(source.Draft(strings.NewReader(head)), pulseq.Rasters{})
	if err != nil {
		return false
	}
	defer seq.Close()
	return slices.Equal(seq.Definitions, definitions) && !strings.Contains(head, "\x00")
}

// numbersOf returns nil for a value that is text. So is one that numbers would not give
// back as it was typed, such as 1.10 or 007, unless other readers need numbers for its key.
func numbersOf(d pulseq.Definition) (numbers []float64) {
	var printed, printedByToolbox []string
	for field := range strings.FieldsSeq(d.Value) {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return nil
		}
		numbers = append(numbers, v)
		printed = append(printed, string(schema.AppendReal(nil, v)))
		printedByToolbox = append(printedByToolbox, strconv.FormatFloat(v, 'g', 9, 64))
	}

	switch {
	case d.Key == schema.SequenceName:
		return nil
	case d.Key == schema.FieldOfView || d.Key == schema.TotalDuration:
		return numbers
	case d.Value == strings.Join(printed, " ") || d.Value == strings.Join(printedByToolbox, " "):
		return numbers
	}
	return nil
}
