package diag

import (
	"maps"
	"slices"
)

// A Subject is what a kind of finding is about.
type Subject int

// The subjects.
const (
	OfRun      Subject = iota // what is played, or asked for
	OfWriting                 // how a file was written, and nothing that it plays
	OfHardware                // a limit of the scanner, other than on timing
)

var subjects = map[string]Subject{}

// Declare returns the name of a kind of finding. Names are public: they stand in
// pulseq.Error.Kind and in the JSON of a check. A kind is declared once: here if several
// packages give it, and else in the one that does.
func Declare(kind string, subject Subject) string {
	subjects[kind] = subject
	return kind
}

// SubjectOf returns what a kind is about.
func SubjectOf(kind string) Subject { return subjects[kind] }

// Kinds returns all that are declared.
func Kinds() []string { return slices.Sorted(maps.Keys(subjects)) }

// The errors of a file, and of what is asked of it.
var (
	Input        = Declare("input", OfRun)         // the file cannot be read, or is no Pulseq file
	Syntax       = Declare("syntax", OfRun)        // a row or a value is malformed
	Version      = Declare("version", OfWriting)   // the version is missing or unknown
	Definition   = Declare("definition", OfRun)    // a definition is missing or unusable
	Duplicate    = Declare("duplicate-id", OfRun)  // two rows share an id
	MissingEvent = Declare("missing-event", OfRun) // a block refers to no row
	Shape        = Declare("shape", OfRun)         // a shape is missing, malformed or does not fit its event
	Extension    = Declare("extension", OfRun)     // a list of extensions is malformed
	Overrun      = Declare("overrun", OfRun)       // an event outlasts its block
	Limit        = Declare("limit", OfRun)         // the file is past one of pqrun's limits
	SoftDelay    = Declare("soft-delay", OfRun)    // a soft delay cannot take a value
	Option       = Declare("option", OfRun)        // an option does not fit the sequence
	Unwritable   = Declare("unwritable", OfRun)    // the target format cannot hold something
	Profile      = Declare("profile", OfRun)       // the system profile is malformed
)

// The warnings about how a file is written.
var (
	StrayText        = Declare("stray-text", OfWriting)
	UnknownSection   = Declare("unknown-section", OfWriting)
	UnknownExtension = Declare("unknown-extension", OfWriting)
	RowLayout        = Declare("row-layout", OfWriting)
	Signature        = Declare("signature", OfWriting)
	RoundedDuration  = Declare("rounded-duration", OfWriting)
	TotalDuration    = Declare("total-duration", OfWriting)
	NoField          = Declare("no-field", OfWriting) // offsets are in ppm
)

// The warnings about what it plays.
var (
	SlightOverrun  = Declare("slight-overrun", OfRun)
	ShapeRange     = Declare("shape-range", OfRun)
	ZeroDwell      = Declare("zero-dwell", OfRun)
	ZeroDuration   = Declare("zero-duration", OfRun)
	DelayEvents    = Declare("soft-delay-events", OfRun)
	WaitTrigger    = Declare("wait-trigger", OfRun)
	GradientRaster = Declare("gradient-raster", OfRun)
	RFRaster       = Declare("rf-raster", OfRun)
	ADCRaster      = Declare("adc-raster", OfRun)
	TriggerRaster  = Declare("trigger-raster", OfRun)
	BlockRaster    = Declare("block-raster", OfRun)
)

// What an output cannot play.
var (
	FullScale  = Declare("full-scale", OfRun) // a value does not fit its output
	OutputLoss = Declare("output-loss", OfRun)
)
