package table

import (
	"maps"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func TestTableBehavesAsAMap(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		var rows Table[int]
		model, id := map[pulseq.ID]int{}, pulseq.ID(rapid.IntRange(0, 50).Draw(t, "first"))
		for row := range rapid.IntRange(1, 60).Draw(t, "rows") {
			id++
			if rapid.IntRange(0, 3).Draw(t, "jump") == 0 {
				id = pulseq.ID(rapid.OneOf(rapid.IntRange(1, 80), rapid.IntRange(1, math.MaxInt32-100)).Draw(t, "id"))
			}
			_, taken := model[id]
			if slot := rows.Add(id); taken != (slot == nil) {
				t.Fatalf("adding %d: taken is %v", id, taken)
			} else if !taken {
				*slot, model[id] = row, row
			}
		}
		var ids []pulseq.ID
		for id, row := range rows.All() {
			ids = append(ids, id)
			if *row != model[id] {
				t.Fatalf("id %d has row %d, want %d", id, *row, model[id])
			}
		}
		if want := slices.Sorted(maps.Keys(model)); !slices.Equal(ids, want) {
			t.Fatalf("got ids %v, want %v", ids, want)
		}
		for id := pulseq.ID(-1); id < 150; id++ {
			if _, has := model[id]; has != (rows.Get(id) != nil) {
				t.Fatalf("id %d: has is %v", id, has)
			}
		}
	})
}
