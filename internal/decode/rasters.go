package decode

import (
	"fmt"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Misfit is a time that is no multiple of its raster. The zero Misfit is none.
type Misfit struct {
	Channel string // gx, gy, gz, rf, adc or trigger
	Event   string // such as "ADC event 3"
	What    string // such as "the dwell"
	Time    pulseq.Time

	RasterName string
	Raster     pulseq.Time
}

// Found reports whether there is a misfit.
func (m Misfit) Found() bool { return m.What != "" }

// Describe says what is off whose raster: "the" file's, or "the profile's".
func (m Misfit) Describe(whose string) string {
	return fmt.Sprintf("%s of %s, %v, is no multiple of %s %s raster of %v",
		m.What, m.Event, m.Time, whose, m.RasterName, m.Raster)
}

// hold makes m the misfit of a time that is off a raster, unless m is one already.
// A raster of 0 is not known, and takes any time.
func (m *Misfit) hold(what string, t pulseq.Time, rasterName string, raster pulseq.Time) {
	if !m.Found() && raster > 0 && t%raster != 0 {
		*m = Misfit{What: what, Time: t, RasterName: rasterName, Raster: raster}
	}
}

// of names the event of a misfit.
func (m Misfit) of(channel, event string, id pulseq.ID) Misfit {
	if m.Found() {
		m.Channel = channel
		m.Event = fmt.Sprint(event, " ", id)
	}
	return m
}

func (t *Timing) misfit(r *pulseq.Rasters) (m Misfit) {
	m.hold("the rise", t.Rise, "gradient", r.Gradient)
	m.hold("the flat top", t.Flat, "gradient", r.Gradient)
	m.hold("the fall", t.Fall, "gradient", r.Gradient)
	m.hold("the delay", t.Delay, "gradient", r.Gradient)
	return m
}

func (e *ShapedGradient) misfit(r *pulseq.Rasters) (m Misfit) {
	m.hold("the delay", e.Delay, "gradient", r.Gradient)
	m.hold("the first point", e.Begin, "gradient", r.Gradient)
	m.hold("the duration", e.Duration, "gradient", r.Gradient)
	if e.Times <= 0 {
		m.hold("the dwell", e.Duration/pulseq.Time(e.cells), "gradient", r.Gradient)
	}
	return m
}

func (e *RF) misfit(r *pulseq.Rasters) (m Misfit) {
	m.hold("the delay", e.Delay, "RF", r.RF)
	m.hold("the duration", e.Duration, "RF", r.RF)

	// As in the reference toolbox, even points may lie on the finer of two rasters.
	switch spacing := e.spacing; {
	case spacing.Dwell == 0:
		m.hold("the grid of the time points", spacing.Grid, "RF", r.RF)
	case r.ADC > 0 && r.ADC < r.RF:
		m.hold("the dwell", spacing.Dwell, "ADC", r.ADC)
	default:
		m.hold("the dwell", spacing.Dwell, "RF", r.RF)
	}
	return m
}

func (e *ADC) misfit(r *pulseq.Rasters) (m Misfit) {
	m.hold("the dwell", e.Dwell, "ADC", r.ADC)
	m.hold("the delay", e.Delay, "RF", r.RF)
	return m
}

// GradientMisfit returns the first time of b's gradients that is off the rasters.
func (b *Block) GradientMisfit(r *pulseq.Rasters) (m Misfit) {
	for axis := range b.Gradients {
		switch g := &b.Gradients[axis]; {
		case g.Trapezoid != nil:
			m = g.Trapezoid.misfit(r)
		case g.Shaped != nil:
			m = g.Shaped.misfit(r)
		}
		if m.Found() {
			return m.of(AxisNames[axis], "gradient", b.Row.Gradients[axis])
		}
	}
	return m
}

// RFMisfit is GradientMisfit for the pulse.
func (b *Block) RFMisfit(r *pulseq.Rasters) Misfit {
	if b.RF == nil {
		return Misfit{}
	}
	return b.RF.misfit(r).of("rf", "RF event", b.Row.RF)
}

// ADCMisfit is GradientMisfit for the readout.
func (b *Block) ADCMisfit(r *pulseq.Rasters) Misfit {
	if b.ADC == nil {
		return Misfit{}
	}
	return b.ADC.misfit(r).of("adc", "ADC event", b.Row.ADC)
}

// TriggerMisfit is GradientMisfit for the triggers. An output lies on the RF raster,
// and a wait on that of the gradients.
func (b *Block) TriggerMisfit(r *pulseq.Rasters) (m Misfit) {
	for _, t := range b.Triggers {
		name, raster := "RF", r.RF
		if t.Type == pulseq.TriggerWait {
			name, raster = "gradient", r.Gradient
		}
		m.hold("the delay", t.Delay, name, raster)
		m.hold("the duration", t.Duration, name, raster)
		if m.Found() {
			return m.of("trigger", "the trigger on channel", pulseq.ID(t.Channel))
		}
	}
	return m
}

// DurationMisfit is GradientMisfit for the block's own duration.
func (b *Block) DurationMisfit(r *pulseq.Rasters) (m Misfit) {
	m.hold("the duration", b.Duration, "block", r.Block)
	m.Event = "the block"
	return m
}
