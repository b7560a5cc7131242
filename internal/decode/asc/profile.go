package asc

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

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
// limit for a forbidden band: bandLimit sets that limit, in T/m.
func (f *File) Profile(bandLimit float64) (text string, warnings []string, err error) {
	t := &translator{File: f}
	t.writeHead()
	hasNerves := t.writeNerves()
	hasHeart := t.hasNerveKeys(heart)
	if hasHeart {
		t.writeSAFE("cardiac", heart)
	}
	hasBands := t.writeBands(bandLimit)
	switch {
	case t.err != nil:
		return "", nil, t.err
	case !hasNerves && !hasHeart && !hasBands:
		return "", nil, t.errorf("the file has neither stimulation parameters (flGSWDTauX) nor acoustic resonances: " +
			"give the file of the gradient system, such as MP_GPA_….asc or MP_GradSys_….asc")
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
	return errorAt(pulseq.Error{Kind: pulseq.KindProfile, File: t.Paths[0]}, format, args...)
}

func (t *translator) warn(message string) { t.warnings = append(t.warnings, message) }

func (t *translator) printf(format string, args ...any) { fmt.Fprintf(&t.text, format, args...) }

// find returns the first of some spellings that the file has.
func (t *translator) find(keys ...string) (entry, bool) {
	for _, key := range keys {
		if e, ok := t.entries[plainKey(key)]; ok {
			return e, true
		}
	}
	return entry{}, false
}

// number returns the value of a key that has several spellings. A message about a missing key uses the first.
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

var nerveKey = regexp.MustCompile(`^flgswd(tau|a|stimulationlimit)[xyz](\[|$)`)

// hasNerveKeys reports whether the file has any key of a model of stimulation. It must then have all.
func (t *translator) hasNerveKeys(prefix string) bool {
	for key := range t.entries {
		if rest, hasPrefix := strings.CutPrefix(key, plainKey(prefix)); hasPrefix && nerveKey.MatchString(rest) {
			return true
		}
	}
	return false
}

func (t *translator) writeNerves() (hasAny bool) {
	prefix := ""
	if t.hasNerveKeys(newerNerves) {
		prefix = newerNerves
	} else if !t.hasNerveKeys("") {
		return false
	}

	t.writeSAFE("stimulation", prefix)
	return true
}

func (t *translator) writeSAFE(table, prefix string) {
	for _, axis := range []string{"X", "Y", "Z"} {
		t.printf("\n[%s.%s]\n", table, strings.ToLower(axis))
		for i := range 3 {
			t.printf("tau%d = \"%s ms\"\n", i+1, decimal(t.number(fmt.Sprintf("%sflGSWDTau%s[%d]", prefix, axis, i))))
		}
		for i := range 3 {
			t.printf("a%d = %s\n", i+1, decimal(t.number(fmt.Sprintf("%sflGSWDA%s[%d]", prefix, axis, i))))
		}
		t.printf("stim_limit = \"%s T/m/s\"\n", decimal(t.number(prefix+"flGSWDStimulationLimit"+axis)))
		t.printf("g_scale = %s\n", decimal(t.scale(axis)))
	}
}

func (t *translator) scale(axis string) float64 {
	keys := func(axis string) []string {
		return []string{newerCoil + "flGScaleFactor" + axis, "flGCGScaleFactor" + axis}
	}
	if _, hasAny := t.find(slices.Concat(keys("X"), keys("Y"), keys("Z"))...); hasAny {
		return t.number(keys(axis)...)
	}
	const message = "the gradient scale factors are missing, and each is taken as 1/π, as in PyPulseq"
	if !slices.Contains(t.warnings, message) {
		t.warn(message)
	}
	return 1 / math.Pi
}

var bandKey = regexp.MustCompile(`acousticresonance(?:frequency|bandwidth)(?:\[(\d{1,9})\]$)?`)

// bandIndexes returns the index of every band of which the file has any key.
func (t *translator) bandIndexes() (indexes []int) {
	for _, key := range slices.Sorted(maps.Keys(t.entries)) {
		match := bandKey.FindStringSubmatch(key)
		if match == nil || strings.Contains(key, "__attribute__") { // which gives the size of a list
			continue
		}
		isOurs := strings.HasPrefix(key, "aflgcacoustic") || strings.HasPrefix(key, plainKey(newerCoil))
		index, err := strconv.Atoi(match[1])
		if err != nil {
			t.err = cmp.Or[error](t.err, errorAt(t.entries[key].place, "the resonance needs an index, such as [0]"))
		} else if isOurs {
			indexes = append(indexes, index)
		}
	}
	slices.Sort(indexes)
	return slices.Compact(indexes)
}

// band returns the centre and the width of a resonance in Hz. Both are 0 for an unused place in the list.
func (t *translator) band(index int) (centre, width float64) {
	keys := func(what string) []string {
		return []string{
			fmt.Sprintf("aflGCAcousticResonance%s[%d]", what, index),
			fmt.Sprintf("%saflAcousticResonance%s[%d]", newerCoil, what, index),
		}
	}
	frequency, hasFrequency := t.find(keys("Frequency")...)
	if hasFrequency {
		centre = t.number(keys("Frequency")...)
	}
	bandwidth, hasBandwidth := t.find(keys("Bandwidth")...)
	if hasBandwidth {
		width = t.number(keys("Bandwidth")...)
	}

	switch {
	case t.err != nil:
	case centre > 0 && width == 0:
		t.err = errorAt(frequency.place, "the resonance has no width: %s is missing, or 0", keys("Bandwidth")[0])
	case centre == 0 && width > 0:
		t.err = errorAt(bandwidth.place, "the resonance has no frequency: %s is missing, or 0", keys("Frequency")[0])
	}
	return centre, width
}

func (t *translator) writeBands(limit float64) (hasAny bool) {
	const lowest = 1 // Hz
	for _, index := range t.bandIndexes() {
		centre, width := t.band(index)
		if centre == 0 {
			continue
		}
		if !hasAny {
			t.printf("\n# The file gives no limit for a band. This one is from --band-limit.")
		}
		hasAny = true
		t.printf("\n[[forbidden_band]]\nfrom = \"%s Hz\"\nto = \"%s Hz\"\nlimit = \"%s mT/m\"\n",
			decimal(max(lowest, centre-width/2)), decimal(centre+width/2), decimal(limit*unit.Milli))
	}
	return hasAny
}

// decimal has no noise of arithmetic in its last digits.
func decimal(value float64) string { return strconv.FormatFloat(value, 'g', 12, 64) }
