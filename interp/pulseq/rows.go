package pulseq

import "fmt"

// An ID names a row of a library. In a reference, 0 means none.
type ID int32

// Oversampled is the time shape id of a shape with a point at every half raster.
const Oversampled ID = -1

// A Version is a version of the Pulseq format.
type Version struct{ Major, Minor, Revision int }

// String returns the version as "1.5.1".
func (v Version) String() string { return fmt.Sprintf("%d.%d.%d", v.Major, v.Minor, v.Revision) }

// A Definition is a line of [DEFINITIONS].
type Definition struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// A Signature is the hash that a file carries.
type Signature struct {
	Type string // md5, sha1 or sha256; empty if the file is not signed
	Hash string // hexadecimal
}

// A BlockRow is a row of [BLOCKS].
type BlockRow struct {
	Duration   Time
	RF         ID
	Gradients  [3]ID // x, y, z; each a Trapezoid or a Gradient
	ADC        ID
	Extensions ID // the first Link of the block's list
}

// A Use says what an RF pulse is for.
type Use byte

// The uses of an RF pulse.
const (
	Excitation  Use = 'e'
	Refocusing  Use = 'r'
	Inversion   Use = 'i'
	Saturation  Use = 's'
	Preparation Use = 'p'
	Other       Use = 'o'
	Undefined   Use = 'u'
)

// Offsets are the frequency and phase of a pulse or a readout, relative to the system's.
type Offsets struct {
	Frequency    float64 // Hz
	Phase        float64 // rad
	FrequencyPPM float64 // Hz for each MHz of system frequency
	PhasePPM     float64 // rad for each MHz of system frequency
}

// At returns the frequency (Hz) and phase (rad) on a system of the given frequency (Hz).
func (o Offsets) At(larmor float64) (frequency, phase float64) {
	mhz := larmor * 1e-6
	// The conversions keep arm64 from fusing the operations, which would give other bits.
	return o.Frequency + float64(o.FrequencyPPM*mhz), o.Phase + float64(o.PhasePPM*mhz)
}

// An RF is a row of [RF].
type RF struct {
	Amplitude      float64 // Hz
	MagnitudeShape ID
	PhaseShape     ID   // in cycles
	TimeShape      ID   // in RF rasters; or 0, or Oversampled
	Centre         Time // from the start of the pulse
	Delay          Time
	Offsets
	Use Use
}

// A Gradient is a row of [GRADIENTS].
type Gradient struct {
	Amplitude   float64 // Hz/m
	First, Last float64 // Hz/m, at the edges of the event
	Shape       ID
	TimeShape   ID // in gradient rasters; or 0, or Oversampled
	Delay       Time
}

// A Trapezoid is a row of [TRAP].
type Trapezoid struct {
	Amplitude               float64 // Hz/m
	Rise, Flat, Fall, Delay Time
}

// An ADC is a row of [ADC].
type ADC struct {
	Samples int64
	Dwell   Time
	Delay   Time // to the leading edge of the first sample's dwell
	Offsets
	PhaseShape ID // in radians
}

// A Link is a row of [EXTENSIONS]: one entry of a block's list of extensions.
type Link struct {
	Type int32 // the number that the file gives to the extension
	Ref  ID    // the row in that extension's table
	Next ID
}

// The types of trigger.
const (
	TriggerOutput = 1 // a pulse on a digital output
	TriggerWait   = 2 // the clock stops until an input signal comes
)

// A Trigger is a row of the TRIGGERS extension.
type Trigger struct {
	Type            int32
	Channel         int32
	Delay, Duration Time
}

// A Label is a row of the LABELSET or LABELINC extension.
type Label struct {
	Name  string
	Value int32
}

// A SoftDelay is a row of the DELAYS extension. Given a value at run time, its
// block lasts value/Factor + Offset.
type SoftDelay struct {
	Number int32
	Offset Time
	Factor float64
	Hint   string
}

// A Rotation is a row of the ROTATIONS extension: a quaternion of any length but 0.
type Rotation struct {
	W float64 `json:"w"`
	X float64 `json:"x"`
	Y float64 `json:"y"`
	Z float64 `json:"z"`
}

// A Shim is a row of the RF_SHIMS extension: a weight for each transmit channel.
type Shim []Weight

// A Weight scales and turns a pulse on one transmit channel.
type Weight struct {
	Magnitude float64
	Phase     float64 // rad
}

// An UnknownExtension is the table of an extension that pqrun does not play.
type UnknownExtension struct {
	Name string
	Type int32    // the number by which a Link refers to it
	Rows []string // as in the file, each with its id
}
