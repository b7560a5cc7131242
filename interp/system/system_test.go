package system_test

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

func TestStoredProfileOpensHoweverItIsSaved(t *testing.T) {
	const us, ms = pulseq.Microsecond, pulseq.Millisecond
	safe := system.SAFE{Tau: [3]pulseq.Time{ms, 2 * ms, 3 * ms}, A: [3]float64{0.5, 0.25, 0.25}, Limit: 30, Scale: 0.3}
	want := &system.Profile{
		Name:    "Stored",
		B0:      0.5,
		Gamma:   40e6,
		Rasters: pulseq.Rasters{Gradient: 4 * us, RF: 2 * us, ADC: us / 5, Block: 8 * us},
		Limits: system.Limits{
			Gradient:       0.01,
			Slew:           100,
			B1:             20e-6,
			B1RMS10s:       4e-6,
			B1RMS6m:        2e-6,
			RFDeadTime:     100 * us,
			RFRingdown:     30 * us,
			ADCDeadTime:    10 * us,
			Stimulation:    &[3]system.SAFE{safe, safe, safe},
			ForbiddenBands: []system.Band{{From: 500, To: 1500, Limit: 2e-3}},
		},
		Raw: system.Raw{Rate: 122.88e6, Type: system.Int16, RFGateLead: 5 * us, Outputs: []system.Output{
			{Source: "gx", FullScale: 0.01, Invert: true, Delay: -5 * us / 2, Gate: "adc.gate"},
			{Source: "rf2.re", FullScale: 50e-6, Gate: "none"},
		}},
	}
	stored, err := os.ReadFile("../../testdata/stored/v1.toml")
	if err != nil {
		t.Fatal(err)
	}
	text := string(stored)
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	for name, saved := range map[string]string{
		"as it is":        text,
		"CRLF":            strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":              strings.ReplaceAll(text, "\n", "\r"),
		"byte-order mark": "\ufeff" + text,
		"UTF-16":          wide,
		"Latin-1":         strings.ReplaceAll(text, " us", " \xb5s"),
		"Greek":           strings.ReplaceAll(text, " uT", "\u00a0μT"),
	} {
		got, err := system.Read("v1.toml", strings.NewReader(saved))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestBadProfileNamesItsKey(t *testing.T) {
	for text, want := range map[string]string{
		`b0 = "3 T"`:              "format = 1",
		"format = 2\nnovelty = 1": "upgrade",
		"format = 1\n[limits]\ngradeint = \"1 mT/m\"":     "p.toml:3: the key limits.gradeint is unknown",
		"format = 1\nb0 = 3":                              `b0: "3" needs a unit`,
		"format = 1\nb0 = 2.89":                           `b0: "2.89" needs a unit`,
		"format = 1\nb0 = \"1,5 T\"":                      "decimal comma",
		"format = 1\nb0 = “3 T”":                          "straight quotes",
		"format = 1\nb0 = \"3 T\"\nlarmor = \"2 MHz\"":    "keep one",
		"format = 1\n[limits]\nslew = \"0 T/m/s\"":        "limits.slew",
		"format = 1\n[limits]\ngradient = \"40 mT\"":      "limits.gradient",
		"format = 1\n[stimulation.x]\ntau1 = \"1 ms\"":    "stimulation.x.a1",
		"format = 1\n[[raw.output]]\nsource = \"gw\"":     "raw.output 1: source",
		"format = 1\n[[raw.output]]\nsource='gx'\nsign=2": "sign",
	} {
		_, err := system.Read("p.toml", strings.NewReader(text))
		if _, typed := errors.AsType[*pulseq.Error](err); !typed || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
