// Package schema says how Pulseq files are laid out: their sections, and the
// columns of each table in each version, as text and in binary. The reader and
// the writer both work from it.
//
// A field is what a column means. A layout is the fields of a table in some versions, and
// a record is one row by its fields. A dialect is how versions differ besides.
//
// It holds no state.
package schema

import (
	"strings"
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
	Definitions: "DEFINITIONS",
	Blocks:      "BLOCKS",
	RF:          "RF",
	Gradients:   "GRADIENTS",
	Trapezoids:  "TRAP",
	ADC:         "ADC",
	Delays:      "DELAYS",
	Shapes:      "SHAPES",
	Links:       "EXTENSIONS",
	Triggers:    "TRIGGERS",
	LabelSets:   "LABELSET",
	LabelIncs:   "LABELINC",
	SoftDelays:  "DELAYS",
	Shims:       "RF_SHIMS",
	Rotations:   "ROTATIONS",
	Version:     "VERSION",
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
	name = strings.ToUpper(name)
	switch name {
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

// A Dialect is how the versions of Pulseq differ, other than in the columns of their tables.
type Dialect struct {
	DelayComesFirst bool // a block's delay precedes its events, and does not run beside them
	HasExtensions   bool // a block has a column for its list of them
	StoresDurations bool // a block's second column is its duration, and not the id of a delay
	HasPlainShapes  bool // a shape need not be coded
	NeedsEveryTable bool // that of an extension must be there, even if it is unknown
	OldBinary       bool // the binary format of 1.0
}

// DialectOf returns the dialect of version 1.minor.
func DialectOf(minor int, binary bool) Dialect {
	return Dialect{
		DelayComesFirst: minor <= 1,
		HasExtensions:   minor >= 3,
		StoresDurations: minor >= 4,
		HasPlainShapes:  minor >= 4,
		NeedsEveryTable: minor >= 5,
		OldBinary:       binary && minor == 0,
	}
}

// SampleSize returns the bytes of a shape's value in a binary file.
func (d Dialect) SampleSize() int64 {
	if d.OldBinary {
		return 8
	}
	return 4
}
