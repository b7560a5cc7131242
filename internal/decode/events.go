package decode

import (
	"sync/atomic"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// notes are the warnings that an event earns, each time a block plays it.
type notes uint16

const (
	gradientOffRaster notes = 1 << iota
	rfOffRaster
	adcOffRaster
	triggerOffRaster
	zeroDwell
	zeroDuration
	beyondUnit
	zeroFactor
	busySoftDelay
	inPPM // no warning yet: that depends on the run
)

// derived is the state of an event whose further fields need its shapes. They
// are filled in when a block first refers to it.
type derived struct {
	offset       int64
	fault        *pulseq.Error // unplaced
	shapeSamples int
	done         atomic.Bool
	notes        notes
}

func (e *derived) notePPM(o *pulseq.Offsets) {
	if o.FrequencyPPM != 0 || o.PhasePPM != 0 {
		e.notes |= inPPM
	}
}

// An RF is a pulse.
type RF struct {
	pulseq.RF
	derived
	Duration pulseq.Time
	Peak     float64 // of the magnitude, in Hz
	Samples  uint32  // on the RF raster
	Channels uint16  // the number of pulses that lie end to end in the shapes
	Held     bool    // each point holds for an equal share of Duration; else lines join the points
	Shim     *Shim   // from the columns of the parallel-transmit fork

	// Times is TimeShape, or the id 0 or -1 whose points that spells out.
	Times pulseq.ID

	spacing    Spacing
	findCentre bool
	shimShapes [2]pulseq.ID
}

// A Trapezoid is a row of [TRAP]. Large libraries have many amplitudes and few
// timings, so rows share those.
type Trapezoid struct {
	Amplitude float64
	timing    uint32 // the index in Sequence.timings
	notes     notes
}

// A Timing is the times of some trapezoids.
type Timing struct {
	Rise, Flat, Fall, Delay pulseq.Time
}

// A ShapedGradient is a row of [GRADIENTS]. Its edges are those of the [Gradient] that plays it.
type ShapedGradient struct {
	pulseq.Gradient
	derived
	Begin, Duration pulseq.Time // of the first and the last point, from the end of the delay
	EdgesInferred   bool        // the file gives no first and last

	// Times is TimeShape, or the id 0 or -1 whose points that spells out.
	Times pulseq.ID

	cells int32       // on the raster, without a time shape
	needs pulseq.Time // of its block, from the end of the delay
	facts *shapeFacts // of the amplitudes
}

// An ADC is a readout.
type ADC struct {
	pulseq.ADC
	derived
}

// Duration returns the length of the readout.
func (e *ADC) Duration() pulseq.Time { return pulseq.Time(e.Samples) * e.Dwell }

// A Link is an entry of a list of extensions.
type Link struct {
	pulseq.Link
	offset int64
}

// A LabelChange is the number of a label and a value to set or to add.
type LabelChange struct {
	Label uint32
	Value int32
}

// A Shim is a row of RF_SHIMS, with its weights as complex numbers.
type Shim struct {
	Row     pulseq.Shim
	Weights []complex128
}

// A Matrix acts on a column of x, y and z.
type Matrix [3][3]float64

// A Rotation is a row of ROTATIONS, with its matrix.
type Rotation struct {
	pulseq.Rotation
	Matrix Matrix
}
