package schema_test

import (
	"testing"

	"github.com/pqrun/pqrun/internal/layout/schema"
)

func TestEachVersionHasOneUsualLayout(t *testing.T) {
	for table, want := range map[schema.Section][6]int{ // the columns in 1.0 to 1.5
		schema.RF:         {6, 6, 7, 7, 8, 12},
		schema.Gradients:  {3, 3, 4, 4, 5, 7},
		schema.Trapezoids: {5, 5, 6, 6, 6, 6},
		schema.ADC:        {6, 6, 6, 6, 6, 9},
	} {
		for minor, columns := range want {
			layout := schema.LayoutOf(table, minor)
			if len(layout.Fields) != columns || schema.LayoutWith(table, columns) != layout {
				t.Errorf("%v in 1.%d has %d columns, want %d", table, minor, len(layout.Fields), columns)
			}
		}
	}
}

func TestLabelNumbers(t *testing.T) {
	for name, number := range map[string]int32{
		"SLC": 1, "NOROT": schema.NoRotation, "NOPOS": schema.NoShift, "NOSCL": schema.NoScale,
		"ONCE": schema.Once, "LABEL24": 24, "LABEL3": 0, "LABEL024": 0, "99": 0,
	} {
		if got := schema.LabelNumber(name); got != number || number > 0 && schema.LabelName(number) != name {
			t.Errorf("%s is %d, want %d", name, got, number)
		}
	}
}

func TestRealsArePrintedShort(t *testing.T) {
	for v, want := range map[float64]string{-3: "-3", 1e6: "1000000", 0.25: "0.25", 1e-5: "1e-05", 1e15: "1e+15"} {
		if got := string(schema.AppendReal(nil, v)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
