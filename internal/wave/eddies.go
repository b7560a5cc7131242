package wave

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/timeline"
)

// An eddyMeter takes the eddy currents through whole blocks, with one product for each form.
type eddyMeter struct {
	waves   *Waves
	stepper *hardware.Stepper
	form    Form
	forms   FormCache[*eddyForm]
	mixture kernel.Matrix
	atRest  hardware.State
}

type eddyForm struct {
	hardware.Passage
	peaks, slopes [3]float64 // the largest sizes on each line
}

// NewEddyMeter returns the meter that a plan with a drive needs.
func NewEddyMeter(seq *decode.Sequence, drive *hardware.Drive) timeline.EddyMeter {
	return &eddyMeter{waves: New(seq), stepper: drive.Inverse.NewStepper(), atRest: drive.Inverse.NewState()}
}

func (m *eddyMeter) Advance(b *timeline.Block) error {
	eddies := &b.Eddies
	if len(eddies.Before) == 0 {
		eddies.Before = append(eddies.Before, m.atRest...)
	}
	eddies.After = append(eddies.After[:0], eddies.Before...)

	m.form.Set(b)
	kept, _ := m.forms.Find(&m.form)
	if *kept == nil {
		if err := m.waves.LoadGradients(b); err != nil {
			return err
		}
		*kept = m.buildForm(float64(b.Duration))
	}
	form := *kept

	SetMixture(&m.mixture, b)
	m.stepper.Pass(eddies.After, eddies.Before, &form.Passage, &m.mixture)
	var peaks, slopes [3]float64
	for own, peak := range form.peaks {
		for axis := range peaks {
			weight := math.Abs(m.mixture[own][axis])
			eddies.Strongest = max(eddies.Strongest, peak*weight)
			peaks[axis] += peak * weight
			slopes[axis] += form.slopes[own] * weight
		}
	}
	eddies.Reach, eddies.HasReach = m.stepper.Reach(eddies.Before, &peaks, &slopes), true
	return nil
}

func (m *eddyMeter) buildForm(duration float64) *eddyForm {
	form := &eddyForm{Passage: m.stepper.NewPassage(duration)}
	var s Segments
	for s.BeginForm(m.waves); s.Next(); {
		m.stepper.Extend(&form.Passage, &s.From, &s.To, s.End-s.Start)
		for own, peak := range form.peaks {
			form.peaks[own] = max(peak, math.Abs(s.From[own]), math.Abs(s.To[own]))
			form.slopes[own] = max(form.slopes[own], math.Abs(s.To[own]-s.From[own])/(s.End-s.Start))
		}
	}
	m.stepper.Close(&form.Passage)
	m.forms.Charge(form.Bytes())
	return form
}
