// Package option names the options that a message asks for, in the words of whoever reads it.
// The same option is a field in Go, a flag of the command, and a keyword in Python.
package option

import "fmt"

// A Spelling is the words of one kind of caller.
type Spelling int

// The spellings.
const (
	Go Spelling = iota
	Flags
	Python
)

var spelling = Go

// Spell chooses the spelling for the whole process. Only the command calls it, before it does anything else.
func Spell(s Spelling) { spelling = s }

// A Name is an option in each spelling.
type Name [3]string

func (n Name) String() string { return n[spelling] }

// With returns an option that has places for its values, with those filled in.
func (n Name) With(values ...any) string { return fmt.Sprintf(n.String(), values...) }

// The options.
var (
	Field      = Name{"Options.B0 or Options.Larmor", "--b0 or --larmor", "b0= or larmor="}
	Profile    = Name{"a system.Profile to Open", "--system", "system= to pqrun.open"}
	Blocks     = Name{"Window.FirstBlock and Window.LastBlock", "--blocks", "blocks="}
	Times      = Name{"Window.From and Window.To", "--from and --to", "start= and stop="}
	NoModulate = Name{"Options.NoModulate", "--no-modulate", "no_modulate="}
	Drive      = Name{"Options.Drive", "--drive", "drive=True"}
	RFScale    = Name{"Options.RFScale = %s", "--rf-scale %s", "rf_scale=%s"}
	SoftDelay  = Name{"%s = %s in Options.SoftDelays", "--set %s=%s", `set={"%s": "%s"}`}
	Image      = Name{"DataOptions.OnImage", "--image", "image="}
	Spins      = Name{"SimulateOptions.Spins", "--spins", "spins="}
	InferUse   = Name{"KSpaceOptions.InferUse", "--infer-use", "infer_use=True"}
	MovesAll   = Name{"Options.PoseMovesAll", "--pmc all", `pmc="all"`}
	Lead       = Name{"Options.Lead", "--lead", "lead="}
	Split      = Name{"ScanOptions.Split", "--split", "split=True"}
	Timeout    = Name{"ScanOptions.Timeout", "--timeout", "timeout="}
	Rate       = Name{"Raw.Rate", "--rate", "raw.rate"}
	Channels   = Name{"Raw.Outputs", "--channels", "raw.output"}
	Int16      = Name{"system.Int16 as Raw.Type", "--dtype int16", `raw.dtype = "int16"`}
)
