package library

import (
	"math"
	"math/cmplx"
	"sync/atomic"

	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Notes are the warnings that an event gives each time that a block plays it.
type Notes uint16

// The notes.
const (
	GradientOffRaster Notes = 1 << iota
	RFOffRaster
	ADCOffRaster
	TriggerOffRaster
	ZeroDwell
	ZeroDuration
	BeyondUnit
	ZeroFactor
	BusySoftDelay
	InPPM // no warning yet: that depends on the run
)

// Completion is the state of an event that refers to shapes.
type Completion struct {
	Fault        *pulseq.Error
	ShapeSamples int // the length of its shapes
	offset       int64
	done         atomic.Bool
	Notes        Notes
}

// IsComplete reports whether the event's fields can be read.
func (e *Completion) IsComplete() bool { return e.done.Load() }

// IsPlain reports whether the event is complete, with no fault and no note.
func (e *Completion) IsPlain() bool { return e.IsComplete() && e.Fault == nil && e.Notes == 0 }

func (e *Completion) faultf(kind, message string, args ...any) *pulseq.Error {
	return source.Fault(e.offset, kind, message, args...)
}

// An RF is a pulse.
type RF struct {
	pulseq.RF
	Completion

	Duration pulseq.Time
	Samples  uint32    // on the RF raster
	Times    pulseq.ID // TimeShape, or the id 0 or -1 whose points that spells out
	Shim     *Shim     // from the columns of the parallel-transmit fork
	Channels uint16    // the number of pulses that lie end to end in the shapes
	Held     bool      // each point holds for an equal share of Duration; else lines join the points

	lacksCentre bool
	spacing     shape.Spacing
	shimShapes  [2]pulseq.ID
}

// A Trapezoid is a row of [TRAP]. Large libraries have many amplitudes and few timings, so rows share their timings.
type Trapezoid struct {
	Amplitude float64
	timing    uint32 // the index in Library.timings
	Notes     Notes
}

// A Timing is the times of some trapezoids.
type Timing struct {
	Rise, Flat, Fall, Delay pulseq.Time
}

// Duration returns the time from the start of the rise to the end of the fall.
func (t *Timing) Duration() pulseq.Time { return t.Rise + t.Flat + t.Fall }

// A ShapedGradient is a row of [GRADIENTS].
type ShapedGradient struct {
	pulseq.Gradient
	Completion

	// These count from the end of the delay.
	Begin    pulseq.Time // to the first point
	Duration pulseq.Time // to the last point
	Needs    pulseq.Time // to where its block may end

	Times      pulseq.ID // TimeShape, or the id 0 or -1 whose points that spells out
	LacksEdges bool      // the row has no first and last

	cells int32        // on the raster, without a time shape
	facts *shape.Facts // of the amplitudes
}

// HasInferredEdges reports whether neither the row nor a time shape gives the first and last value.
func (e *ShapedGradient) HasInferredEdges() bool { return e.LacksEdges && e.Times <= 0 }

// Peak returns the largest size of a sample of a complete gradient, in Hz/m.
func (e *ShapedGradient) Peak() float64 { return math.Abs(e.Amplitude) * e.facts.Peak }

// StatedEdges returns the first and last value, or zeros if those are to be inferred.
func (e *ShapedGradient) StatedEdges() (first, last float64) {
	if e.Times > 0 {
		return e.Amplitude * e.facts.Head[0], e.Amplitude * e.facts.Tail[0]
	}
	return e.First, e.Last
}

// An ADC is a readout.
type ADC struct {
	pulseq.ADC
	Completion
}

// Duration returns the length of the readout.
func (e *ADC) Duration() pulseq.Time { return pulseq.Time(e.Samples) * e.Dwell }

// A Link is an entry of a list of extensions.
type Link struct {
	pulseq.Link
	Offset int64 // in the file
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

func newShim(row pulseq.Shim) Shim {
	weights := make([]complex128, len(row))
	for i, w := range row {
		weights[i] = cmplx.Rect(w.Magnitude, w.Phase)
	}
	return Shim{Row: row, Weights: weights}
}

// A Rotation is a row of ROTATIONS, with its matrix.
type Rotation struct {
	pulseq.Rotation
	Matrix space.Matrix
}
