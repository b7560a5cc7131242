package asc

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// Assumed is the kind of a warning that the profile has a value, or lacks one, for want of it in the file.
var Assumed = diag.Declare("assumed", diag.OfWriting)

// The places of the keys, in the old spelling and in the new.
const (
	newerNerves = "GradPatSup.Phys.PNS."
	heart       = "GradPatSup.Phys.CarNS."
	newerCoil   = "asGPAParameters[0].sGCParameters."
)

// A translator keeps its first error.
type translator struct {
	*File
	text     strings.Builder
	warnings []string
	err      error
}

// Profile returns the text of one, and what a user must be told of it. An .asc file gives no
// limit for a forbidden band: bandLimit is that, in T/m.
func (f *File) Profile(bandLimit float64) (text string, warnings []string, err error) {
	t := &translator{File: f}
	t.writeHead()
	hasNerves := t.writeNerves()
	hasBands := t.writeBands(bandLimit)
	switch {
	case t.err != nil:
		return "", nil, t.err
	case !hasNerves && !hasBands:
		return "", nil, t.errorf("the file has neither stimulation parameters (flGSWDTauX) nor acoustic resonances: " +
			"give that of the gradient system, such as MP_GPA_….asc or MP_GradSys_….asc")
	case !hasNerves:
		t.warn("the file has no stimulation parameters, so none are checked: its _GSWD_SAFETY.asc may be missing")
	case !hasBands:
		t.warn("the file has no acoustic resonances, so none are checked")
	}

	if _, err := system.Read("", strings.NewReader(t.text.String())); err != nil {
		return "", nil, t.errorf("its values make no profile: %v", err)
	}
	return t.text.String(), t.warnings, nil
}

func (t *translator) errorf(format string, args ...any) error {
	return errorAt(pulseq.Error{Kind: diag.Profile, File: t.Paths[0]}, format, args...)
}

func (t *translator) warn(message string) { t.warnings = append(t.warnings, message) }

func (t *translator) printf(format string, args ...any) { fmt.Fprintf(&t.text, format, args...) }

// find returns the first of some spellings that the file has.
func (t *translator) find(keys ...string) (entry, bool) {
	for _, key := range keys {
		if e, ok := t.entries[key]; ok {
			return e, true
		}
	}
	return entry{}, false
}

// number returns that of a key, by its spellings. The first names it if it is missing.
func (t *translator) number(keys ...string) float64 {
	e, ok := t.find(keys...)
	if !ok {
		t.err = cmp.Or(t.err, t.errorf("the key %s is missing", keys[0]))
		return 0
	}
	value, err := strconv.ParseFloat(e.value, 64)
	if whole, errWhole := strconv.ParseUint(e.value, 0, 32); err != nil && errWhole == nil { // such as 0x10
		return float64(whole)
	}
	if err != nil || !(value >= 0) || math.IsInf(value, 0) {
		t.err = cmp.Or[error](t.err, errorAt(e.place, "%q is no number from 0 up", e.value))
	}
	return value
}

func (t *translator) writeHead() {
	t.printf("# Made by 'pqrun profile' from a Siemens .asc file. Compare it with the scanner's own figures,\n")
	t.printf("# and add b0 and [limits], which are not taken from that file.\nformat = 1\n")
	if e, ok := t.find("asCOMP[0].tName", "asCOMP.tName"); ok {
		name, _ := json.Marshal(printable.String(e.value)) // a string of JSON is one of TOML
		t.printf("name = %s\n", name)
	}
}

func (t *translator) writeNerves() (hasAny bool) {
	prefix := ""
	if _, ok := t.find(newerNerves + "flGSWDTauX[0]"); ok {
		prefix = newerNerves
	}
	for key := range t.entries {
		hasAny = hasAny || strings.HasPrefix(key, "flGSWDTau") || strings.HasPrefix(key, newerNerves+"flGSWDTau")
	}
	if !hasAny {
		return false
	}

	for _, axis := range []string{"X", "Y", "Z"} {
		t.printf("\n[stimulation.%s]\n", strings.ToLower(axis))
		for i := range 3 {
			t.printf("tau%d = \"%s ms\"\n", i+1, decimal(t.number(fmt.Sprintf("%sflGSWDTau%s[%d]", prefix, axis, i))))
		}
		for i := range 3 {
			t.printf("a%d = %s\n", i+1, decimal(t.number(fmt.Sprintf("%sflGSWDA%s[%d]", prefix, axis, i))))
		}
		t.printf("stim_limit = \"%s T/m/s\"\n", decimal(t.number(prefix+"flGSWDStimulationLimit"+axis)))
		t.printf("g_scale = %s\n", decimal(t.scale(axis)))
	}
	if _, ok := t.find(heart + "flGSWDTauX[0]"); ok {
		t.warn("the file also has a model of cardiac stimulation, which a profile has no place for")
	}
	return true
}

func (t *translator) scale(axis string) float64 {
	keys := []string{newerCoil + "flGScaleFactor" + axis, "flGCGScaleFactor" + axis}
	if _, ok := t.find(keys...); ok {
		return t.number(keys...)
	}
	const message = "a gradient scale factor is missing, and is taken as 1/π, as in PyPulseq"
	if !slices.Contains(t.warnings, message) {
		t.warn(message)
	}
	return 1 / math.Pi
}

func (t *translator) writeBands(limit float64) (hasAny bool) {
	const mostBands, lowest = 256, 1 // Hz
	for i := range mostBands {
		keys := func(what string) []string {
			return []string{
				fmt.Sprintf("aflGCAcousticResonance%s[%d]", what, i),
				fmt.Sprintf("%saflAcousticResonance%s[%d]", newerCoil, what, i),
			}
		}
		if _, ok := t.find(keys("Frequency")...); !ok || t.number(keys("Frequency")...) == 0 {
			continue
		}
		if !hasAny {
			t.printf("\n# The file gives no limit for a band. This one is from --band-limit.")
		}
		hasAny = true
		centre, width := t.number(keys("Frequency")...), t.number(keys("Bandwidth")...)
		t.printf("\n[[forbidden_band]]\nfrom = \"%s Hz\"\nto = \"%s Hz\"\nlimit = \"%s mT/m\"\n",
			decimal(max(lowest, centre-width/2)), decimal(centre+width/2), decimal(limit*unit.Milli))
	}
	return hasAny
}

// decimal has no noise of arithmetic in its last digits.
func decimal(value float64) string { return strconv.FormatFloat(value, 'g', 12, 64) }
