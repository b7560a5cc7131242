package schema

import (
	"math"
	"strconv"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Record is one row of any table, by field. Each getter below has its setter
// beside it, so that the reader and the writer cannot disagree.
type Record struct {
	Int   [numFields]int64 // also letters, and times in picoseconds
	Real  [numFields]float64
	Text  string    // a Name or a Word
	Pairs []float64 // magnitude, phase, magnitude, ...
}

// ID returns a field that is an id.
func (r *Record) ID(f Field) pulseq.ID { return pulseq.ID(r.Int[f]) }

// Time returns a field that is a time.
func (r *Record) Time(f Field) pulseq.Time { return pulseq.Time(r.Int[f]) }

func (r *Record) offsets() pulseq.Offsets {
	return pulseq.Offsets{
		Frequency:    r.Real[Frequency],
		Phase:        r.Real[Phase],
		FrequencyPPM: r.Real[FrequencyPPM],
		PhasePPM:     r.Real[PhasePPM],
	}
}

func (r *Record) setOffsets(o pulseq.Offsets) {
	r.Real[Frequency] = o.Frequency
	r.Real[Phase] = o.Phase
	r.Real[FrequencyPPM] = o.FrequencyPPM
	r.Real[PhasePPM] = o.PhasePPM
}

// RF returns a row of [RF].
func (r *Record) RF() pulseq.RF {
	return pulseq.RF{
		Amplitude:      r.Real[Amplitude],
		MagnitudeShape: r.ID(Shape),
		PhaseShape:     r.ID(PhaseShape),
		TimeShape:      r.ID(TimeShape),
		Centre:         r.Time(Centre),
		Delay:          r.Time(Delay),
		Offsets:        r.offsets(),
		Use:            pulseq.Use(r.Int[Use]),
	}
}

// SetRF is the inverse of RF.
func (r *Record) SetRF(e pulseq.RF) {
	r.Real[Amplitude] = e.Amplitude
	r.Int[Use] = int64(e.Use)
	r.Int[Shape] = int64(e.MagnitudeShape)
	r.Int[PhaseShape] = int64(e.PhaseShape)
	r.Int[TimeShape] = int64(e.TimeShape)
	r.Int[Centre] = int64(e.Centre)
	r.Int[Delay] = int64(e.Delay)
	r.setOffsets(e.Offsets)
}

// Gradient returns a row of [GRADIENTS].
func (r *Record) Gradient() pulseq.Gradient {
	return pulseq.Gradient{
		Amplitude: r.Real[Amplitude],
		First:     r.Real[First],
		Last:      r.Real[Last],
		Shape:     r.ID(Shape),
		TimeShape: r.ID(TimeShape),
		Delay:     r.Time(Delay),
	}
}

// SetGradient is the inverse of Gradient.
func (r *Record) SetGradient(e pulseq.Gradient) {
	r.Real[Amplitude] = e.Amplitude
	r.Real[First] = e.First
	r.Real[Last] = e.Last
	r.Int[Shape] = int64(e.Shape)
	r.Int[TimeShape] = int64(e.TimeShape)
	r.Int[Delay] = int64(e.Delay)
}

// SetTrapezoid sets a row of [TRAP].
func (r *Record) SetTrapezoid(e pulseq.Trapezoid) {
	r.Real[Amplitude] = e.Amplitude
	r.Int[Rise] = int64(e.Rise)
	r.Int[Flat] = int64(e.Flat)
	r.Int[Fall] = int64(e.Fall)
	r.Int[Delay] = int64(e.Delay)
}

// ADC returns a row of [ADC].
func (r *Record) ADC() pulseq.ADC {
	return pulseq.ADC{
		Samples:    r.Int[Samples],
		Dwell:      r.Time(Dwell),
		Delay:      r.Time(Delay),
		Offsets:    r.offsets(),
		PhaseShape: r.ID(PhaseShape),
	}
}

// SetADC is the inverse of ADC.
func (r *Record) SetADC(e pulseq.ADC) {
	r.Int[Samples] = e.Samples
	r.Int[Dwell] = int64(e.Dwell)
	r.Int[Delay] = int64(e.Delay)
	r.Int[PhaseShape] = int64(e.PhaseShape)
	r.setOffsets(e.Offsets)
}

// Link returns a row of [EXTENSIONS].
func (r *Record) Link() pulseq.Link {
	return pulseq.Link{Type: int32(r.Int[Kind]), Ref: r.ID(Ref), Next: r.ID(Next)}
}

// SetLink is the inverse of Link.
func (r *Record) SetLink(e pulseq.Link) {
	r.Int[Kind] = int64(e.Type)
	r.Int[Ref] = int64(e.Ref)
	r.Int[Next] = int64(e.Next)
}

// Trigger returns a row of TRIGGERS.
func (r *Record) Trigger() pulseq.Trigger {
	return pulseq.Trigger{
		Type:     int32(r.Int[Kind]),
		Channel:  int32(r.Int[Channel]),
		Delay:    r.Time(Delay),
		Duration: r.Time(Duration),
	}
}

// SetTrigger is the inverse of Trigger.
func (r *Record) SetTrigger(e pulseq.Trigger) {
	r.Int[Kind] = int64(e.Type)
	r.Int[Channel] = int64(e.Channel)
	r.Int[Delay] = int64(e.Delay)
	r.Int[Duration] = int64(e.Duration)
}

// Label returns a row of LABELSET or LABELINC.
func (r *Record) Label() pulseq.Label { return pulseq.Label{Name: r.Text, Value: int32(r.Int[Value])} }

// SetLabel is the inverse of Label.
func (r *Record) SetLabel(e pulseq.Label) {
	r.Text = e.Name
	r.Int[Value] = int64(e.Value)
}

// SoftDelay returns a row of the DELAYS extension.
func (r *Record) SoftDelay() pulseq.SoftDelay {
	return pulseq.SoftDelay{Number: int32(r.Int[Number]), Offset: r.Time(Offset), Factor: r.Real[Factor], Hint: r.Text}
}

// SetSoftDelay is the inverse of SoftDelay.
func (r *Record) SetSoftDelay(e pulseq.SoftDelay) {
	r.Int[Number] = int64(e.Number)
	r.Int[Offset] = int64(e.Offset)
	r.Real[Factor] = e.Factor
	r.Text = e.Hint
}

// Rotation returns a row of ROTATIONS.
func (r *Record) Rotation() pulseq.Rotation {
	return pulseq.Rotation{W: r.Real[W], X: r.Real[X], Y: r.Real[Y], Z: r.Real[Z]}
}

// SetRotation is the inverse of Rotation.
func (r *Record) SetRotation(e pulseq.Rotation) {
	r.Real[W] = e.W
	r.Real[X] = e.X
	r.Real[Y] = e.Y
	r.Real[Z] = e.Z
}

// Shim returns a row of RF_SHIMS.
func (r *Record) Shim() pulseq.Shim {
	shim := make(pulseq.Shim, len(r.Pairs)/2)
	for i := range shim {
		shim[i] = pulseq.Weight{Magnitude: r.Pairs[2*i], Phase: r.Pairs[2*i+1]}
	}
	return shim
}

// SetShim is the inverse of Shim.
func (r *Record) SetShim(e pulseq.Shim) {
	r.Pairs = r.Pairs[:0]
	for _, w := range e {
		r.Pairs = append(r.Pairs, w.Magnitude, w.Phase)
	}
}

// AppendReal prints v in the fewest digits that read back as v.
func AppendReal(b []byte, v float64) []byte {
	const smallestPlain, largestPlain = 1e-4, 1e15 // without an exponent
	size := math.Abs(v)
	switch {
	case size < largestPlain && v == math.Trunc(v):
		return strconv.AppendInt(b, int64(v), 10)
	case size >= smallestPlain && size < largestPlain:
		return strconv.AppendFloat(b, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(b, v, 'g', -1, 64)
}
