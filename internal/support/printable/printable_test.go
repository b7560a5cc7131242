package printable_test

import (
	"testing"

	"github.com/pqrun/pqrun/internal/support/printable"
)

func TestTextStaysText(t *testing.T) {
	for _, c := range [][2]string{
		{printable.String("µ\t\x1b[2J\xff\u202e\n"), `µ \x1b[2J\xff\u202e\n`},
		{printable.JSON([]byte("\"µ\u009b\U000e0001\"")), `"µ\u009b\udb40\udc01"`},
		{printable.Clip("aµb", 2), "a..."},
		{printable.Clip("aµ", 3), "aµ"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
