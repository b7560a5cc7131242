package interp_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/system"
)

var everyFormat = []string{"stream", "raw", "marcos", "npz", "mat", "csv"}

func onEveryConsole(t *testing.T, secondGradient int) *interp.Sequence {
	profile := marcosProfile(system.OCRA1)
	profile.Raw = system.Raw{Rate: 1e5, Outputs: outputs("gx")}
	return openOn(t, v15(fmt.Sprintf("[TRAP];1 8 10 0 10 0;[BLOCKS];1 2 0 1 0 0 0 0;2 2 0 %d 0 0 0 0", secondGradient)), profile)
}

func TestEveryFormatCountsWhatItWrites(t *testing.T) {
	for _, format := range everyFormat {
		var out bytes.Buffer
		got, err := onEveryConsole(t, 1).RenderAs(ctx, &out, format, interp.Options{})
		want := interp.Summary{Blocks: 2, Samples: 4, Bytes: int64(out.Len()), Duration: 40 * us}
		if format == "marcos" {
			want.Samples = want.Bytes / 4
		}
		if err != nil || got != want {
			t.Errorf("%s gives %+v and %v", format, got, err)
		}
	}
}

func TestNoFormatWritesBeforeThePreflight(t *testing.T) {
	for _, format := range everyFormat {
		var out bytes.Buffer
		_, err := onEveryConsole(t, 9).RenderAs(ctx, &out, format, interp.Options{})
		wantError(t, err, "missing-event", "block 2")
		if out.Len() > 0 {
			t.Errorf("%s gives %d bytes", format, out.Len())
		}
	}
}
