package protocol

import (
	"cmp"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// A pulseKey tells kinds of pulse apart. Its sizes are rounded.
type pulseKey struct {
	shapes   wave.PulseShapes
	use      pulseq.Use
	flip     float64
	gradient int64
}

type pulses struct {
	gradient [3]float64 // at the centre of the current block's pulse

	energy      float64 // Hz² s
	duration    pulseq.Time
	list        []report.Pulse
	indexes     map[pulseKey]int
	isTruncated bool
}

func (s *pulses) add(b *timeline.Block, waves *wave.Waves, effect *wave.Effect) error {
	for channel := range max(1, b.TransmitChannels()) {
		m, err := waves.Measure(b, channel)
		if err != nil {
			return err
		}
		s.energy += m.Energy
	}
	s.duration += b.RF.Duration

	const stepsInFactorE = 1000
	gradient := math.Sqrt(dot(s.gradient, s.gradient))
	key := pulseKey{
		shapes:   wave.ShapesOfPulse(b),
		use:      b.RF.Use,
		flip:     roundFlip(effect.Flip()),
		gradient: int64(math.Round(math.Log1p(gradient) * stepsInFactorE)),
	}
	if i, isKnown := s.indexes[key]; isKnown {
		s.list[i].Count++
		return nil
	}
	if len(s.list) == mostEntries {
		s.isTruncated = true
		return nil
	}
	if s.indexes == nil {
		s.indexes = map[pulseKey]int{}
	}
	s.indexes[key] = len(s.list)
	s.list = append(s.list, describePulse(b, effect, gradient))
	return nil
}

// roundFlip rounds an angle to a hundredth of a degree.
func roundFlip(degrees float64) float64 { return math.Round(degrees*100) / 100 }

// describePulse takes the size of the gradient at the centre of the pulse, in Hz/m.
func describePulse(b *timeline.Block, effect *wave.Effect, gradient float64) report.Pulse {
	offset, _ := b.RF.At(b.Larmor)
	var bands []report.PulseBand
	for _, band := range effect.Bands {
		described := report.PulseBand{FlipAngle: roundFlip(band.Flip), Frequency: offset + band.Centre}
		if band.Width > 0 {
			described.Bandwidth = &band.Width
		}
		if band.Width > 0 && gradient > weakestGradient {
			described.SliceThickness = new(band.Width / gradient)
			described.Position = new(described.Frequency / gradient)
		}
		bands = append(bands, described)
	}

	kind := report.Pulse{
		Use:            schema.UseName(b.RF.Use),
		Block:          b.Index,
		Count:          1,
		FlipAngle:      bands[0].FlipAngle,
		Duration:       b.RF.Duration.Seconds(),
		Bandwidth:      bands[0].Bandwidth,
		SliceThickness: bands[0].SliceThickness,
		Adiabatic:      effect.IsAdiabatic,
	}
	if len(bands) > 1 || effect.Bands[0].Centre != 0 {
		slices.SortFunc(bands, func(a, b report.PulseBand) int { return cmp.Compare(a.Frequency, b.Frequency) })
		kind.Bands = &bands
	}
	return kind
}

// flipAnglesOf returns the angle of a pulse, and those of its slices that differ from it.
func flipAnglesOf(kind *report.Pulse) []float64 {
	const sameness = 0.02 // since bands reach into each other a little
	angles := []float64{kind.FlipAngle}
	if kind.Bands == nil || kind.SliceThickness == nil {
		return angles
	}
	for _, band := range *kind.Bands {
		isSame := func(angle float64) bool { return math.Abs(band.FlipAngle-angle) <= sameness*angle }
		if !slices.ContainsFunc(angles, isSame) {
			angles = append(angles, band.FlipAngle)
		}
	}
	return angles
}

func (s *pulses) report(p *report.Protocol, gamma float64) {
	toMicrotesla := unit.Micro / gamma
	p.RFEnergy = s.energy * toMicrotesla * toMicrotesla
	if p.Duration > 0 {
		p.RFDutyCycle = s.duration.Seconds() / p.Duration
	}
	p.Truncated = p.Truncated || s.isTruncated
	p.Pulses = append([]report.Pulse{}, s.list...)
	p.FlipAngles = []float64{}
	for _, kind := range s.list {
		p.FlipAngles = append(p.FlipAngles, flipAnglesOf(&kind)...)
	}
	slices.Sort(p.FlipAngles)
	p.FlipAngles = slices.Compact(p.FlipAngles)
}
