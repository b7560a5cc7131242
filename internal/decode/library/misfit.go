package library

import "github.com/pqrun/pqrun/interp/pulseq"

// A Misfit is a time that is no multiple of its raster. The zero Misfit is none.
type Misfit struct {
	What       string // such as "the dwell"
	Time       pulseq.Time
	RasterName string
	Raster     pulseq.Time
}

// Found reports whether there is a misfit.
func (m Misfit) Found() bool { return m.What != "" }

// hold makes m the misfit of a time that is off a raster, unless m is one already.
// A raster of 0 is not known, and takes any time.
func (m *Misfit) hold(what string, t pulseq.Time, rasterName string, raster pulseq.Time) {
	if !m.Found() && raster > 0 && t%raster != 0 {
		*m = Misfit{What: what, Time: t, RasterName: rasterName, Raster: raster}
	}
}

// Misfit returns the first time that is off the rasters.
func (t *Timing) Misfit(r *pulseq.Rasters) (m Misfit) {
	m.hold("the rise", t.Rise, "gradient", r.Gradient)
	m.hold("the flat top", t.Flat, "gradient", r.Gradient)
	m.hold("the fall", t.Fall, "gradient", r.Gradient)
	m.hold("the delay", t.Delay, "gradient", r.Gradient)
	return m
}

// Misfit returns the first time that is off the rasters.
func (e *ShapedGradient) Misfit(r *pulseq.Rasters) (m Misfit) {
	m.hold("the delay", e.Delay, "gradient", r.Gradient)
	m.hold("the first point", e.Begin, "gradient", r.Gradient)
	m.hold("the duration", e.Duration, "gradient", r.Gradient)
	if e.Times <= 0 {
		m.hold("the dwell", e.Duration/pulseq.Time(e.cells), "gradient", r.Gradient)
	}
	return m
}

// Misfit returns the first time that is off the rasters.
func (e *RF) Misfit(r *pulseq.Rasters) (m Misfit) {
	m.hold("the delay", e.Delay, "RF", r.RF)
	m.hold("the duration", e.Duration, "RF", r.RF)

	// As in the reference toolbox, even points may lie on the finer of two rasters.
	switch {
	case e.spacing.Dwell == 0:
		m.hold("the grid of the time points", e.spacing.Grid, "RF", r.RF)
	case r.ADC > 0 && r.ADC < r.RF:
		m.hold("the dwell", e.spacing.Dwell, "ADC", r.ADC)
	default:
		m.hold("the dwell", e.spacing.Dwell, "RF", r.RF)
	}
	return m
}

// Misfit returns the first time that is off the rasters.
func (e *ADC) Misfit(r *pulseq.Rasters) (m Misfit) {
	m.hold("the dwell", e.Dwell, "ADC", r.ADC)
	m.hold("the delay", e.Delay, "RF", r.RF)
	return m
}

// TriggerMisfit returns the first time that is off the rasters. An output lies on the RF
// raster, and a wait on the gradient raster.
func TriggerMisfit(t pulseq.Trigger, r *pulseq.Rasters) (m Misfit) {
	name, raster := "RF", r.RF
	if t.Type == pulseq.TriggerWait {
		name, raster = "gradient", r.Gradient
	}
	m.hold("the delay", t.Delay, name, raster)
	m.hold("the duration", t.Duration, name, raster)
	return m
}

// DurationMisfit returns the duration of a block, if that is off its raster.
func DurationMisfit(duration pulseq.Time, r *pulseq.Rasters) (m Misfit) {
	m.hold("the duration", duration, "block", r.Block)
	return m
}
