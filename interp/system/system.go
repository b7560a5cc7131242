// Package system describes a scanner: its field, its limits, its outputs and its hardware.
// docs/profiles.md defines the file that holds a [Profile].
package system

import (
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Profile describes a scanner in SI units. What is zero is not known, or not limited.
type Profile struct {
	Name     string
	B0       float64        // T
	Larmor   float64        // Hz; instead of B0
	Gamma    float64        // Hz/T; 0 is the proton's 42.576 MHz/T
	Rasters  pulseq.Rasters // what times are checked against, and those of a file before 1.4 that defines none
	Limits   Limits
	Raw      Raw
	MaRCoS   *MaRCoS // nil on another console
	Hardware Hardware
}

// Limits are what a sequence must keep to.
type Limits struct {
	Gradient float64 // T/m, on each physical axis
	Slew     float64 // T/m/s, on each physical axis
	B1       float64 // T, on each transmit channel
	B1RMS10s float64 // T, over any 10 s
	B1RMS6m  float64 // T, over any 6 min

	RFDeadTime  pulseq.Time // from the start of a block to its pulse
	RFRingdown  pulseq.Time // from the end of a pulse to the end of its block
	ADCDeadTime pulseq.Time // before and after a readout, within its block

	Stimulation    *[3]SAFE // x, y, z
	ForbiddenBands []Band

	ADCSamplesMax     int64   // in one readout
	ADCSamplesDivisor int64   // of which the samples of a readout are a multiple
	FrequencyOffset   float64 // Hz, of a pulse or a readout, with its ppm term

	SAR            []SAR
	IECStimulation *IECStimulation
	Cardiac        *[3]SAFE // x, y, z

	GradientRMS       float64     // T/m, on each physical axis
	GradientRMSWindow pulseq.Time // 0 is 10 s
}

// SAFE holds the parameters of the SAFE model of nerve stimulation for one axis.
type SAFE struct {
	Tau   [3]pulseq.Time
	A     [3]float64
	Limit float64 // T/m/s
	Scale float64
}

// IECStimulation holds the parameters of the model of nerve stimulation in IEC 60601-2-33.
type IECStimulation struct {
	Chronaxie pulseq.Time
	Rheobase  float64    // T/s
	Alpha     float64    // m: the effective length of the coil
	Weights   [3]float64 // of x, y and z; all zeros are 1, 1, 1
	Limit     float64    // as a share of the threshold; 0 is 1
}

// A Band is a range of frequencies at which the gradient coil resonates.
type Band struct {
	From, To float64 // Hz
	Limit    float64 // T/m: the amplitude of a sine with the most energy allowed
}

// A SampleType is the type of the samples of raw output.
type SampleType string

// The types of sample.
const (
	Float32 SampleType = "float32"
	Int16   SampleType = "int16"
)

// Raw describes interleaved output for a card.
type Raw struct {
	Rate       float64    // Hz
	Type       SampleType // empty is Float32
	RFGateLead pulseq.Time
	Outputs    []Output
}

// An Output is a channel of a card.
type Output struct {
	// Source is gx, gy, gz, rf, rf.re, rf.im, rf.gate, adc.gate, trigger or reference. A
	// number picks a transmit channel or a trigger output, as in rf2.re and trigger1.
	Source    string
	FullScale float64     // T/m or T; gates have none
	Invert    bool        // the sign is -1
	Delay     pulseq.Time // plays the output later by this time; may be negative

	// Gate names one to carry in the top bit, above the value shifted right by one. "none" leaves that bit clear.
	Gate string
}
