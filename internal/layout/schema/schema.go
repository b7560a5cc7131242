// Package schema says how Pulseq files are laid out: their sections, and the
// columns of each table in each version, as text and in binary. The reader and
// the writer both work from it.
package schema

import (
	"math"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// Magic starts a binary file.
const Magic = "\x01pulseq\x02"

// A Section is a part of a file. Its value is the low half of its binary code.
type Section uint32

// The sections, and the tables of the extensions.
const (
	Definitions Section = iota + 1
	Blocks
	RF
	Gradients
	Trapezoids
	ADC
	Delays // before 1.4
	Shapes
	Links
	Triggers
	LabelSets
	LabelIncs
	SoftDelays
	Shims
	Rotations
	Version // in text only

	Signature Section = 0x00ffffff
)

var names = [...]string{
	Definitions: "DEFINITIONS", Blocks: "BLOCKS", RF: "RF", Gradients: "GRADIENTS", Trapezoids: "TRAP",
	ADC: "ADC", Delays: "DELAYS", Shapes: "SHAPES", Links: "EXTENSIONS", Triggers: "TRIGGERS",
	LabelSets: "LABELSET", LabelIncs: "LABELINC", SoftDelays: "DELAYS", Shims: "RF_SHIMS",
	Rotations: "ROTATIONS", Version: "VERSION",
}

// Name returns the keyword of s.
func (s Section) Name() string {
	if s == Signature {
		return "SIGNATURE"
	}
	return names[s]
}

// String returns s as a text file heads it.
func (s Section) String() string {
	if s.IsExtension() {
		return "extension " + s.Name()
	}
	return "[" + s.Name() + "]"
}

// IsExtension reports whether s is the table of an extension.
func (s Section) IsExtension() bool { return s >= Triggers && s <= Rotations }

// IsTable reports whether s consists of rows with a layout.
func (s Section) IsTable() bool { return s >= RF && s <= Rotations && s != Shapes }

// Code returns the code that starts s in a binary file.
func (s Section) Code() uint64 { return 0xffffffff<<32 | uint64(s) }

// SectionNamed returns the section that stands in brackets under name, or 0.
func SectionNamed(name string) Section {
	switch name = strings.ToUpper(name); name {
	case "GRAD":
		return Gradients
	case Version.Name():
		return Version
	case Signature.Name():
		return Signature
	}
	return find(name, Definitions, Links)
}

// ExtensionNamed returns the table of the extension called name, or 0.
func ExtensionNamed(name string) Section { return find(strings.ToUpper(name), Triggers, Rotations) }

func find(name string, first, last Section) Section {
	for s := first; s <= last; s++ {
		if names[s] == name {
			return s
		}
	}
	return 0
}

// Definitions that have a meaning.
const (
	FieldOfView        = "FOV"
	SequenceName       = "Name"
	RequiredExtensions = "RequiredExtensions"
	TotalDuration      = "TotalDuration"
)

// A RasterDefinition ties a raster to its definition.
type RasterDefinition struct {
	Key     string
	Value   *pulseq.Time
	Default pulseq.Time // for files before 1.4
}

// RasterDefinitions returns the definitions of the four rasters in r.
func RasterDefinitions(r *pulseq.Rasters) [4]RasterDefinition {
	return [4]RasterDefinition{
		{"AdcRasterTime", &r.ADC, 100 * pulseq.Nanosecond},
		{"BlockDurationRaster", &r.Block, 10 * pulseq.Microsecond},
		{"GradientRasterTime", &r.Gradient, 10 * pulseq.Microsecond},
		{"RadiofrequencyRasterTime", &r.RF, pulseq.Microsecond},
	}
}

// ParseRaster reads the value of a raster's definition: seconds from 1e-12 to 1.
func ParseRaster(value string) (raster pulseq.Time, ok bool) {
	seconds, err := strconv.ParseFloat(value, 64)
	ps := math.Round(seconds * float64(pulseq.Second))
	return pulseq.Time(ps), err == nil && ps >= 1 && ps <= float64(pulseq.Second)
}

// StandardLabels are the labels that the binary format numbers, from 1.
var StandardLabels = strings.Fields(
	"SLC SEG REP AVG SET ECO PHS LIN PAR ACQ TRID NAV REV SMS REF IMA OFF NOISE PMC NOROT NOPOS NOSCL ONCE")

// The numbers of the labels that change what is played.
const (
	NoRotation = 20
	NoShift    = 21
	NoScale    = 22
	Once       = 23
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
	for i, standard := range StandardLabels {
		if name == standard {
			return int32(i + 1)
		}
	}
	if n, err := strconv.ParseInt(strings.TrimPrefix(name, "LABEL"), 10, 32); err == nil && n > 0 && LabelName(int32(n)) == name {
		return int32(n)
	}
	return 0
}

// AppendReal prints v in the fewest digits that read back as v.
func AppendReal(b []byte, v float64) []byte {
	if size := math.Abs(v); size < 1e15 && v == math.Trunc(v) {
		return strconv.AppendInt(b, int64(v), 10)
	} else if size >= 1e-4 && size < 1e15 {
		return strconv.AppendFloat(b, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(b, v, 'g', -1, 64)
}
