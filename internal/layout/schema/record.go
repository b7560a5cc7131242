package schema

import "github.com/pqrun/pqrun/interp/pulseq"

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
	return pulseq.Offsets{Frequency: r.Real[Frequency], Phase: r.Real[Phase], FrequencyPPM: r.Real[FrequencyPPM], PhasePPM: r.Real[PhasePPM]}
}

func (r *Record) setOffsets(o pulseq.Offsets) {
	r.Real[Frequency], r.Real[Phase], r.Real[FrequencyPPM], r.Real[PhasePPM] = o.Frequency, o.Phase, o.FrequencyPPM, o.PhasePPM
}

// RF returns a row of [RF].
func (r *Record) RF() pulseq.RF {
	return pulseq.RF{Amplitude: r.Real[Amplitude], MagnitudeShape: r.ID(Shape), PhaseShape: r.ID(PhaseShape), TimeShape: r.ID(TimeShape),
		Centre: r.Time(Centre), Delay: r.Time(Delay), Offsets: r.offsets(), Use: pulseq.Use(r.Int[Use])}
}

// SetRF is the inverse of RF.
func (r *Record) SetRF(e pulseq.RF) {
	r.Real[Amplitude], r.Int[Use] = e.Amplitude, int64(e.Use)
	r.Int[Shape], r.Int[PhaseShape], r.Int[TimeShape] = int64(e.MagnitudeShape), int64(e.PhaseShape), int64(e.TimeShape)
	r.Int[Centre], r.Int[Delay] = int64(e.Centre), int64(e.Delay)
	r.setOffsets(e.Offsets)
}

// Gradient returns a row of [GRADIENTS].
func (r *Record) Gradient() pulseq.Gradient {
	return pulseq.Gradient{Amplitude: r.Real[Amplitude], First: r.Real[First], Last: r.Real[Last],
		Shape: r.ID(Shape), TimeShape: r.ID(TimeShape), Delay: r.Time(Delay)}
}

// SetGradient is the inverse of Gradient.
func (r *Record) SetGradient(e pulseq.Gradient) {
	r.Real[Amplitude], r.Real[First], r.Real[Last] = e.Amplitude, e.First, e.Last
	r.Int[Shape], r.Int[TimeShape], r.Int[Delay] = int64(e.Shape), int64(e.TimeShape), int64(e.Delay)
}

// SetTrapezoid sets a row of [TRAP].
func (r *Record) SetTrapezoid(e pulseq.Trapezoid) {
	r.Real[Amplitude] = e.Amplitude
	r.Int[Rise], r.Int[Flat], r.Int[Fall], r.Int[Delay] = int64(e.Rise), int64(e.Flat), int64(e.Fall), int64(e.Delay)
}

// ADC returns a row of [ADC].
func (r *Record) ADC() pulseq.ADC {
	return pulseq.ADC{Samples: r.Int[Samples], Dwell: r.Time(Dwell), Delay: r.Time(Delay), Offsets: r.offsets(), PhaseShape: r.ID(PhaseShape)}
}

// SetADC is the inverse of ADC.
func (r *Record) SetADC(e pulseq.ADC) {
	r.Int[Samples], r.Int[Dwell], r.Int[Delay], r.Int[PhaseShape] = e.Samples, int64(e.Dwell), int64(e.Delay), int64(e.PhaseShape)
	r.setOffsets(e.Offsets)
}

// Link returns a row of [EXTENSIONS].
func (r *Record) Link() pulseq.Link {
	return pulseq.Link{Type: int32(r.Int[Kind]), Ref: r.ID(Ref), Next: r.ID(Next)}
}

// SetLink is the inverse of Link.
func (r *Record) SetLink(e pulseq.Link) {
	r.Int[Kind], r.Int[Ref], r.Int[Next] = int64(e.Type), int64(e.Ref), int64(e.Next)
}

// Trigger returns a row of TRIGGERS.
func (r *Record) Trigger() pulseq.Trigger {
	return pulseq.Trigger{Type: int32(r.Int[Kind]), Channel: int32(r.Int[Channel]), Delay: r.Time(Delay), Duration: r.Time(Duration)}
}

// SetTrigger is the inverse of Trigger.
func (r *Record) SetTrigger(e pulseq.Trigger) {
	r.Int[Kind], r.Int[Channel], r.Int[Delay], r.Int[Duration] = int64(e.Type), int64(e.Channel), int64(e.Delay), int64(e.Duration)
}

// Label returns a row of LABELSET or LABELINC.
func (r *Record) Label() pulseq.Label { return pulseq.Label{Name: r.Text, Value: int32(r.Int[Value])} }

// SetLabel is the inverse of Label.
func (r *Record) SetLabel(e pulseq.Label) { r.Text, r.Int[Value] = e.Name, int64(e.Value) }

// SoftDelay returns a row of the DELAYS extension.
func (r *Record) SoftDelay() pulseq.SoftDelay {
	return pulseq.SoftDelay{Number: int32(r.Int[Number]), Offset: r.Time(Offset), Factor: r.Real[Factor], Hint: r.Text}
}

// SetSoftDelay is the inverse of SoftDelay.
func (r *Record) SetSoftDelay(e pulseq.SoftDelay) {
	r.Int[Number], r.Int[Offset], r.Real[Factor], r.Text = int64(e.Number), int64(e.Offset), e.Factor, e.Hint
}

// Rotation returns a row of ROTATIONS.
func (r *Record) Rotation() pulseq.Rotation {
	return pulseq.Rotation{W: r.Real[W], X: r.Real[X], Y: r.Real[Y], Z: r.Real[Z]}
}

// SetRotation is the inverse of Rotation.
func (r *Record) SetRotation(e pulseq.Rotation) {
	r.Real[W], r.Real[X], r.Real[Y], r.Real[Z] = e.W, e.X, e.Y, e.Z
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
