package interp

import (
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// attachDrive gives a plan the drive of its amplifiers, if its purpose has a use for that.
func (s *Sequence) attachDrive(plan *timeline.Plan, opts *Options, p purpose) error {
	isConsole := p.target == output.ForCard || p.target == output.ForMaRCoS
	isShown := opts.Drive && (p.wantsSamples || p.isPicture)
	hasGuards := p.wantsSamples || opts.hasCommands()
	if !(isConsole || isShown || p.needsDrive || hasGuards && s.profile.Limits.Gradient > 0) {
		return nil
	}

	drive := &hardware.Drive{Shims: s.shims(opts)}
	var err error
	if !opts.NoCorrection {
		if drive.Model, err = s.model(p.target); err != nil {
			return err
		}
	}
	if !drive.ChangesGradients() && !drive.ChangesPulses() && drive.RFDelay == 0 {
		return nil
	}
	if drive.Inverse, err = hardware.NewInverse(drive.Dynamics); err != nil {
		return diag.Errorf(pulseq.KindProfile, "eddy_current: %v", err)
	}

	plan.Drive = drive
	plan.NewEddyMeter = func() timeline.EddyMeter { return wave.NewEddyMeter(s.seq, drive) }
	// MaRCoS follows the eddy currents of each program by itself.
	plan.PlaysDrive = p.target == output.ForCard || isShown && !isConsole
	if isShown && !isConsole && opts.Control != nil && (opts.Window.FirstBlock != 0 || opts.Window.LastBlock != 0) {
		return diag.Errorf(pulseq.KindOption,
			"commands move the blocks of a drive in time: give the window with %v", option.Times)
	}
	return nil
}

// prediction returns how the field differs from the file's waveform when a target plays it, or nil if it does not.
func (s *Sequence) prediction(opts *Options, target output.Target) (*kspace.Prediction, error) {
	p := &kspace.Prediction{Shims: s.shims(opts), Response: (*hardware.Response)(s.profile.Hardware.Response)}
	if opts.NoCorrection {
		var err error
		if p.Model, err = s.model(target); err != nil {
			return nil, err
		}
	}
	if console := s.profile.MaRCoS; console != nil {
		for axis, gradient := range console.Gradients {
			p.Shims[axis] += gradient.Offset * s.gamma()
		}
	}
	if p.Response == nil && !p.DistortsGradients() && p.RFDelay == 0 && p.RFCurve.IsStraight() {
		return nil, nil
	}
	return p, nil
}

// shims returns the operator's, in Hz/m.
func (s *Sequence) shims(opts *Options) (shims [3]float64) {
	for axis, shim := range opts.Shim {
		shims[axis] = shim * s.gamma()
	}
	return shims
}

// warnOfUnusedShim is for samples that are the file's waveform.
func warnOfUnusedShim(plan *timeline.Plan, opts *Options, p purpose, log *diag.Log) {
	isUsed := p.target == output.ForMaRCoS || plan.PlaysDrive || p.feelsShims
	if p.wantsSamples && !isUsed && opts.Shim != [3]float64{} {
		log.Warn(diag.Errorf(pulseq.KindOutputLoss,
			"the shim is a part of the drive, and these samples are the file's waveform: give %v to have it in them",
			option.Drive))
	}
}

// model returns the profile's hardware, with its tables at the full scales of a target.
func (s *Sequence) model(target output.Target) (m hardware.Model, err error) {
	h := &s.profile.Hardware
	for _, e := range h.EddyCurrents {
		m.Eddies = append(m.Eddies, hardware.NewEddy(e.From, e.To, e.Amplitude, e.Tau))
	}
	for axis, amplifier := range h.Gradients {
		m.Delays[axis] = amplifier.Delay
		m.Lags[axis] = float64(amplifier.Lag)
		if m.Curves[axis], err = s.curveOf(amplifier.Table, channel.Axes[axis], target); err != nil {
			return m, err
		}
	}
	m.RFDelay = h.RF.Delay
	m.RFCurve, err = s.curveOf(h.RF.Table, "rf", target)
	return m, err
}

// curveOf takes the table of the amplifier gx, gy, gz or rf.
func (s *Sequence) curveOf(table hardware.Table, name string, target output.Target) (curve hardware.Curve, err error) {
	if table == nil {
		return curve, nil
	}
	onCard, onMaRCoS := s.cardScales(name), s.maRCoSScales(name)
	scales := onCard
	if onCard == nil || onMaRCoS != nil && target != output.ForCard {
		scales = onMaRCoS
	}
	switch scales = slices.Compact(scales); len(scales) {
	case 0:
		return curve, diag.Errorf(pulseq.KindProfile,
			"amplifier.%s.table is in shares of a full scale: give one to an output of %s, "+
				"under [[raw.output]] or [marcos]", name, name)
	case 1:
		return table.Curve(scales[0] * s.gamma()), nil
	}
	return curve, diag.Errorf(pulseq.KindProfile,
		"amplifier.%s.table is in shares of a full scale, and the outputs of %s have different ones", name, name)
}

// cardScales returns the full scales that raw output has for an amplifier.
func (s *Sequence) cardScales(name string) (scales []float64) {
	for _, o := range s.profile.Raw.Outputs {
		source, _ := channel.Parse(o.Source)
		feedsAmplifier := source.IsRF() && name == "rf" || source.IsGradient() && name == channel.Axes[source.Kind]
		if o.FullScale > 0 && feedsAmplifier {
			scales = append(scales, o.FullScale)
		}
	}
	return scales
}

// maRCoSScales is cardScales for MaRCoS.
func (s *Sequence) maRCoSScales(name string) (scales []float64) {
	console := s.profile.MaRCoS
	if console == nil {
		return nil
	}
	add := func(scale float64) {
		if scale > 0 {
			scales = append(scales, scale)
		}
	}
	if axis := slices.Index(channel.Axes[:], name); axis >= 0 {
		add(console.Gradients[axis].FullScale)
		return scales
	}
	for _, transmitter := range console.Transmitters {
		add(transmitter.FullScale)
	}
	return scales
}
