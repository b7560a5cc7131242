package library

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/textio"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Define adds a definition.
func (l *Loader) Define(offset int64, key, value string) error {
	key, value = textio.AsUTF8(key), textio.AsUTF8(value)
	l.Definitions = append(l.Definitions, pulseq.Definition{Key: key, Value: value})

	for _, raster := range schema.RasterDefinitions(&l.Rasters) {
		if !strings.EqualFold(key, raster.Key) {
			continue
		}
		if err := l.defineRaster(offset, raster, value); err != nil {
			return err
		}
	}
	if strings.EqualFold(key, schema.RequiredExtensions) {
		if err := l.requireExtensions(offset, value); err != nil {
			return err
		}
	}
	return l.keepText(offset, len(key)+len(value))
}

func (l *Loader) defineRaster(offset int64, raster schema.RasterDefinition, value string) error {
	defined, ok := schema.ParseRaster(value)
	if !ok {
		return l.ErrorAt(offset, pulseq.KindDefinition, "%s is %s: it must be a number of seconds from 1e-12 to 1%s",
			raster.Key, source.Quoted(value), source.CommaHint(value))
	}
	if *raster.Value != 0 && *raster.Value != defined {
		return l.ErrorAt(offset, pulseq.KindDefinition, "%s is defined twice, with different values", raster.Key)
	}
	*raster.Value = defined
	return nil
}

func (l *Loader) requireExtensions(offset int64, names string) error {
	for name := range strings.FieldsSeq(names) {
		if schema.ExtensionNamed(name) == 0 {
			return l.ErrorAt(offset, pulseq.KindExtension,
				"the file requires the extension %s, which pqrun cannot play",
				source.Quoted(name))
		}
	}
	return nil
}

// SettleRasters follows the last definition, and comes before the first row.
func (l *Loader) SettleRasters() error {
	fallback := schema.RasterDefinitions(&l.fallback)
	for i, raster := range schema.RasterDefinitions(&l.Rasters) {
		if *raster.Value == 0 && l.Dialect.StoresDurations {
			return l.Errorf(pulseq.KindDefinition,
				"the definition %s is missing: Pulseq requires it from version 1.4%s",
				raster.Key, l.Source.CutHint(len(l.BlockSpans) == 0))
		}
		*raster.Value = cmp.Or(*raster.Value, *fallback[i].Value, raster.Default)
	}
	return nil
}

// Definition returns the last value of a key, in any letter case.
func (l *Library) Definition(key string) (value string, ok bool) {
	for _, d := range slices.Backward(l.Definitions) {
		if strings.EqualFold(d.Key, key) {
			return d.Value, true
		}
	}
	return "", false
}

// DefinedDuration returns the definition TotalDuration, in seconds, if it is a number.
func (l *Library) DefinedDuration() (seconds float64, ok bool) {
	text, _ := l.Definition(schema.TotalDuration)
	seconds, err := strconv.ParseFloat(text, 64)
	return seconds, err == nil && !math.IsNaN(seconds) && !math.IsInf(seconds, 0)
}

// DurationAgrees reports whether seconds is how a writer would print a duration. Writers
// print six digits or more, and the reference toolbox takes a nanosecond as equal.
func DurationAgrees(seconds float64, duration pulseq.Time) bool {
	const nanosecond, inNineDigits = 1e-9, 1e-8
	actual := duration.Seconds()
	var room [32]byte // since every pass of a run asks
	inSixDigits := strconv.AppendFloat(room[:0], actual, 'g', 6, 64)
	printed, _ := strconv.ParseFloat(string(inSixDigits), 64)
	return math.Abs(seconds-actual) <= nanosecond+inNineDigits*actual || seconds == printed
}
