package library

import (
	"fmt"
	"math"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// OutOfRange returns the error for a value, in the units of text, that its column cannot take.
func (l *Loader) OutOfRange(offset int64, column *schema.Column, value float64) error {
	least, most := column.Bounds()
	kind := pulseq.KindSyntax
	var rule string
	switch {
	case column.Type == schema.Real || column.Type == schema.Pairs:
		kind = pulseq.KindLimit
		rule = "must be a number within the limit of ±1e12"
	case value < 0 && least == 0:
		rule = "cannot be negative"
	case column.Type.IsTime():
		kind = pulseq.KindLimit
		rule = "is longer than the limit of " + schema.MaxTime.String()
	default:
		rule = fmt.Sprintf("must be a whole number from %d to %d", least, most)
	}
	return l.ErrorAt(offset, kind, "the %s column holds %g, which %s", column.Name, value, rule)
}

// CheckChannels checks the count that a shim starts with.
func (l *Loader) CheckChannels(offset int64, n float64) error {
	if n < 1 || n > schema.MaxChannels || n != math.Trunc(n) {
		return l.ErrorAt(offset, pulseq.KindLimit, "a shim of %g channels: the limit is 1 to %d", n, schema.MaxChannels)
	}
	return nil
}

// CheckWeights checks the pairs of a shim in Record.
func (l *Loader) CheckWeights(offset int64) error {
	for _, v := range l.Record.Pairs {
		if !(math.Abs(v) <= schema.MaxValue) {
			return l.OutOfRange(offset, &schema.Column{Name: "weight", Type: schema.Real}, v)
		}
	}
	return nil
}
