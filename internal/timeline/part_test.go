package timeline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/support/diag"
)

func TestPartWithManyLabelsHasFewerCheckpoints(t *testing.T) {
	const blocks = 3000
	var rows, links, sets strings.Builder
	for id := 1; id <= blocks; id++ {
		fmt.Fprintf(&rows, ";%d 1000 0 0 0 0 1 %[1]d", id)
		fmt.Fprintf(&links, ";%d 1 %[1]d 0", id)
		fmt.Fprintf(&sets, ";%d %[1]d L%d", id, id%200)
	}
	plan := AsStored(decodetest.Open15(t, "[ADC];1 100000 100 0 0 0 0 0 0;[BLOCKS]"+rows.String()+
		";[EXTENSIONS]"+links.String()+";extension LABELSET 1"+sets.String()))
	p := newMarker(t.Context(), &plan, new(diag.Log)).summarise(0, new(checkpoint), decode.EndOfFile)

	if len(p.marks) < 4 || len(p.marks) > mostBytesInAPart/(100*8) {
		t.Errorf("there are %d checkpoints", len(p.marks))
	}
	for _, at := range p.marks {
		byValue := func(a, b labelValue) int { return cmp.Compare(a.value, b.value) }
		if last := slices.MaxFunc(at.labels, byValue); uint32(last.value) != at.Blocks {
			t.Errorf("after block %d the last label is %d", at.Blocks, last.value)
		}
	}
}
