package wording_test

import (
	"testing"

	"github.com/pqrun/pqrun/internal/support/wording"
)

func TestWording(t *testing.T) {
	known := []string{"render", "info", "gradient"}
	for _, c := range [][2]string{
		{wording.Count(1, "block"), "1 block"},
		{wording.Count(0, "block"), "0 blocks"},
		{wording.Or(known), "render, info or gradient"},
		{wording.Or(known[:1]), "render"},
		{wording.Nearest("Rendr", known), "render"},
		{wording.Nearest("ifno", known), "info"},
		{wording.Nearest("grad", known), "gradient"},
		{wording.DidYouMean("plot", known), ""},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
