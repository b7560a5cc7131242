package channel_test

import (
	"testing"

	"github.com/pqrun/pqrun/internal/layout/channel"
)

func TestParse(t *testing.T) {
	for name, want := range map[string]channel.Channel{
		"gz":       {Kind: channel.GZ, Number: channel.Unnumbered},
		"rf12.im":  {Kind: channel.RFImaginary, Number: 12},
		"trigger0": {Kind: channel.Trigger, Number: 0},
	} {
		if got, err := channel.Parse(name); got != want || err != nil {
			t.Errorf("%s gives %+v and %v", name, got, err)
		}
	}
	for _, name := range []string{"", "gx1", "rf0", "rf1.gate", "GX"} {
		if _, err := channel.Parse(name); err == nil {
			t.Errorf("%q is accepted", name)
		}
	}
}
