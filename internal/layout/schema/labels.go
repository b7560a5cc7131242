package schema

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// StandardLabels are the labels that the binary format numbers, from 1.
var StandardLabels = strings.Fields(
	"SLC SEG REP AVG SET ECO PHS LIN PAR ACQ TRID NAV REV SMS REF IMA OFF NOISE PMC NOROT NOPOS NOSCL ONCE")

// The numbers of the labels that change what is played, or what is made of it.
const (
	RepetitionID     = 11
	Navigator        = 12
	Noise            = 18
	MotionCorrection = 19
	NoRotation       = 20
	NoShift          = 21
	NoScale          = 22
	Once             = 23
)

// CanonicalLabel returns the usual spelling of a standard label, and any other name as it is.
func CanonicalLabel(name string) string {
	if strings.EqualFold(name, "NOSLC") { // as the specification misprints it
		return "NOSCL"
	}
	for _, standard := range StandardLabels {
		if strings.EqualFold(name, standard) {
			return standard
		}
	}
	return name
}

// LabelName returns the name of a label that a binary file gives by its number.
func LabelName(number int32) string {
	if int(number) <= len(StandardLabels) {
		return StandardLabels[number-1]
	}
	return "LABEL" + strconv.Itoa(int(number))
}

// LabelNumber is the inverse of LabelName. It returns 0 for a name that has no number.
func LabelNumber(name string) int32 {
	if i := slices.Index(StandardLabels, name); i >= 0 {
		return int32(i + 1)
	}
	number, err := strconv.ParseInt(strings.TrimPrefix(name, "LABEL"), 10, 32)
	if err != nil || number < 1 || LabelName(int32(number)) != name {
		return 0
	}
	return int32(number)
}

var useNames = map[pulseq.Use]string{
	pulseq.Excitation:  "excitation",
	pulseq.Refocusing:  "refocusing",
	pulseq.Inversion:   "inversion",
	pulseq.Saturation:  "saturation",
	pulseq.Preparation: "preparation",
	pulseq.Other:       "other",
	pulseq.Undefined:   "undefined",
}

// UseName returns the word for the use of a pulse.
func UseName(use pulseq.Use) string { return useNames[use] }
