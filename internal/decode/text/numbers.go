package text

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/schema"
)

// A numberRule is what a column of text takes.
type numberRule struct {
	least, most float64
	unit        int64 // what 1 is stored as; 0 for a real number
}

var numberRules = func() (rules [len(schema.Columns)]numberRule) {
	for field := range rules {
		rules[field] = ruleOf(&schema.Columns[field])
	}
	return rules
}()

func ruleOf(column *schema.Column) numberRule {
	least, most := column.Bounds()
	switch {
	case column.Type == schema.Real:
		return numberRule{least: -schema.MaxValue, most: schema.MaxValue}
	case column.Type.IsTime():
		const roundsUp = 0.49 // picoseconds; what rounds to the least is in range
		unit := column.Type.Picoseconds()
		return numberRule{least: (float64(least) - roundsUp) / float64(unit), most: float64(most / unit), unit: unit}
	}
	return numberRule{least: float64(least), most: min(float64(most), schema.MaxValue), unit: 1}
}

// storeNumbers stores values up to the first that does not fit its column, and returns their count.
func storeNumbers(r *schema.Record, fields []schema.Field, values []float64) int {
	values = values[:len(fields)]
	for i, field := range fields {
		rule, v := &numberRules[field], values[i]
		whole := int64(v)
		switch {
		case !(v >= rule.least && v <= rule.most):
			return i
		case rule.unit == 0:
			r.Real[field] = v
		case float64(whole) == v:
			r.Int[field] = whole * rule.unit
		case rule.unit == 1:
			return i
		default: // the whole part is scaled as an integer, so that long times stay exact
			fraction := math.Round((v - float64(whole)) * float64(rule.unit))
			r.Int[field] = whole*rule.unit + int64(fraction)
		}
	}
	return len(fields)
}
