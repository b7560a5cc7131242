// Package control holds the commands that steer a run while it plays, and their answers.
// Their JSON is what "pqrun render --control" reads and answers, and what a stream records.
// docs/live.md says when each takes effect.
package control

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/textio"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// MaxLine is the length of the longest command, in bytes of JSON.
const MaxLine = 16 << 10

// A Command is a change to a run. Its quantities have units, as on the command line. Set,
// Pose and Pause can go together, and are then accepted or refused as one.
type Command struct {
	Set   map[string]string `json:"set,omitempty"` // soft delays by hint or number, such as "TR": "800ms"
	Pose  *Pose             `json:"pose,omitempty"`
	Pause *bool             `json:"pause,omitempty"`
	Stop  bool              `json:"stop,omitempty"`
	At    string            `json:"at,omitempty"` // the earliest time of the run for it
}

// A Pose says where the patient has moved to. It replaces the pose before it, and the zero Pose is none.
type Pose struct {
	Shift  string `json:"shift,omitempty"`  // as --fov-shift takes it
	Rotate string `json:"rotate,omitempty"` // as --fov-rotate takes it
}

// PoseOf returns the pose of a shift in metres, and a rotation.
func PoseOf(shift [3]float64, r pulseq.Rotation) *Pose {
	return &Pose{
		Shift:  fmt.Sprintf("%gm,%gm,%gm", shift[0], shift[1], shift[2]),
		Rotate: fmt.Sprintf("%g,%g,%g,%g", r.W, r.X, r.Y, r.Z),
	}
}

// An Answer says where a command took effect, or why it was refused.
type Answer struct {
	OK    bool    `json:"ok"`
	Error string  `json:"error,omitempty"`
	Time  float64 `json:"time_s"`
	Block uint32  `json:"block"` // before which it did: its position in the file, from 1
	Pass  uint32  `json:"pass"`
}

var keys = []string{"set", "pose", "pause", "stop", "at", "shift", "rotate"}

// Parse reads a line of JSON. Whether its values fit is for the run to say.
func Parse(line []byte) (Command, error) {
	if len(line) > MaxLine {
		return Command{}, fmt.Errorf("the line is longer than the limit of %d KiB", MaxLine>>10)
	}
	line = []byte(textio.AsUTF8(string(line)))
	var c Command
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&c); err != nil {
		return Command{}, explain(err)
	}
	if rest := line[decoder.InputOffset():]; len(bytes.TrimSpace(rest)) > 0 {
		return Command{}, errors.New("more follows the command: each has a line of its own")
	}
	return c, nil
}

func explain(err error) error {
	if quoted, isUnknown := strings.CutPrefix(err.Error(), "json: unknown field "); isUnknown {
		key := strings.Trim(quoted, `"`)
		if slices.Contains(keys, key) {
			return fmt.Errorf("the key %s is in the wrong place: shift and rotate go inside pose, and no others",
				quoted)
		}
		return fmt.Errorf("the key %s is unknown%s", printable.Name(quoted), wording.DidYouMean(key, keys))
	}

	wrong, isWrongType := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case !isWrongType || wrong.Field == "":
		return errors.New(`the line is no JSON object, such as {"set": {"TR": "800ms"}}`)
	case wrong.Type.Kind() == reflect.String:
		return fmt.Errorf(`%s takes text with units, such as "800ms" or "1mm,0,0"`, printable.Name(wrong.Field))
	case wrong.Type.Kind() == reflect.Bool:
		return fmt.Errorf("%s takes true or false", wrong.Field)
	}
	return fmt.Errorf("%s takes an object", wrong.Field)
}
