package pulseq

// Units are the units of the amplitudes in a [Block].
type Units int

// The units. Tesla are turned into hertz by the profile's gamma.
const (
	Hertz Units = iota // Hz and Hz/m
	Tesla              // T and T/m
)

// A Block is a block with its events in full. Their times count from its start.
type Block struct {
	Duration  Time         // for a builder, 0 is as long as the events are
	RF        *Pulse       // nil if there is none
	Gradients [3]*Waveform // x, y, z; nil where there is none
	ADC       *Readout     // nil if there is none

	SetLabels []Label
	IncLabels []Label
	Triggers  []Trigger
	SoftDelay *SoftDelay
	Rotation  *Rotation
	Shim      Shim
}

// A Waveform is a gradient: straight lines from First through the samples to Last.
//
// It starts at Delay, and its first sample comes Rise later. The samples span
// Duration evenly, unless Steps gives the time from each to the next. It ends Fall
// after the last sample. One sample is held for Duration, which makes a trapezoid.
type Waveform struct {
	Samples                     []float64
	First, Last                 float64
	Delay, Rise, Duration, Fall Time
	Steps                       []Time
}

// A Pulse is an RF pulse, whose first sample is at Delay.
//
// The samples span Duration evenly, unless Steps gives the time from each to the
// next. One sample is held for Duration, which makes a block pulse.
type Pulse struct {
	Samples         []complex128
	Delay, Duration Time
	Steps           []Time

	// Channels, if above 1, is the number of pulses that lie end to end in Samples,
	// one for each transmit channel. Duration and Steps describe one channel.
	Channels int
	// Held holds each of evenly spaced samples for the step around its time, as
	// samples at the centres of the raster's cells always are. Others are joined by
	// straight lines.
	Held bool

	Centre  *Time // from the first sample; nil is the middle of the peak
	Offsets       // their phase counts from the first sample, or from half a step before a held one
	Use     Use   // 0 is Undefined

	// Sweep is a frequency in Hz for each sample. Pulseq has no place for it, so a
	// builder refuses it: put its integral into the phase of the samples.
	Sweep []float64
}

// A Readout is an ADC event, whose first sample is at Delay and whose last is
// Duration later. For a readout of one sample, Duration is the dwell.
type Readout struct {
	Samples         int64
	Delay, Duration Time
	Offsets
	Phases []float64 // rad, added to each sample's; or nil
}
