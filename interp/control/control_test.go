package control_test

import (
	"strings"
	"testing"

	"github.com/pqrun/pqrun/interp/control"
)

func TestLinesThatAreNoCommand(t *testing.T) {
	for line, want := range map[string]string{
		`stop`:                          "no JSON object",
		`[]`:                            "no JSON object",
		`{"stop": true`:                 "no JSON object",
		`{"stop": 1}`:                   "stop takes true or false",
		`{"set": {"TR": 0.8}}`:          "takes text with units",
		`{"pose": "up"}`:                "pose takes an object",
		`{"psoe": {}}`:                  "did you mean pose?",
		`{"shift": "1mm,0,0"}`:          "inside pose",
		`{"stop": true} {"stop": true}`: "a line of its own",
		strings.Repeat(" ", 20_000):     "limit of 16 KiB",
	} {
		if _, err := control.Parse([]byte(line)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s gives %v, want %q", line, err, want)
		}
	}
}
