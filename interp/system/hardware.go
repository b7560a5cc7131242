package system

import (
	"errors"
	"fmt"
	"math"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Hardware describes the amplifiers and the coils as they were measured. docs/hardware.md has the model.
// The zero Hardware plays every waveform as it is sent.
type Hardware struct {
	Gradients    [3]Amplifier // x, y, z
	RF           Amplifier    // which has no lag
	EddyCurrents []EddyCurrent
	Response     *GradientResponse // what the rest leaves, for predicting k-space; may be nil
}

// An Amplifier gives its drive through a table, then a delay, and then a low pass of first order.
type Amplifier struct {
	Delay, Lag pulseq.Time
	// Table has rows of what was sent and what was measured, as shares of the output's full scale.
	// Both rise. Without negative rows it is mirrored. It is nil for a linear amplifier.
	Table [][2]float64
}

// An EddyCurrent takes Amplitude × ∫ I′(s) exp(−(t − s)/Tau) ds from the field on To, where I is the current of From.
type EddyCurrent struct {
	From      string  // gx, gy or gz
	To        string  // gx, gy, gz or b0
	Amplitude float64 // a share; for b0 a length in m
	Tau       pulseq.Time
}

// A GradientResponse is a measured gradient impulse response function (GIRF).
type GradientResponse struct {
	Frequencies []float64          // Hz, rising
	Values      [][3][3]complex128 // by frequency, output and input; a delay t is exp(−2πi f t)
}

func (h *Hardware) validate() error {
	for axis := range h.Gradients {
		if err := h.Gradients[axis].validate(); err != nil {
			return fmt.Errorf("amplifier.%s.%w", channel.Axes[axis], err)
		}
	}
	if err := h.validateRF(); err != nil {
		return fmt.Errorf("amplifier.rf.%w", err)
	}
	if h.Response != nil {
		if err := (*hardware.Response)(h.Response).Validate(); err != nil {
			return fmt.Errorf("gradient_response: %w", err)
		}
	}
	return h.validateEddyCurrents()
}

// validate returns an error that starts with the key.
func (a *Amplifier) validate() error {
	const longest = 10 * pulseq.Millisecond
	switch {
	case a.Delay < 0 || a.Delay > longest:
		return fmt.Errorf("delay must be from 0 to %v", longest)
	case a.Lag < 0 || a.Lag > longest:
		return fmt.Errorf("lag must be from 0 to %v", longest)
	case a.Table == nil:
		return nil
	}
	if err := hardware.Table(a.Table).Validate(); err != nil {
		return fmt.Errorf("table: %w", err)
	}
	return nil
}

func (h *Hardware) validateRF() error {
	if h.RF.Lag != 0 {
		return errors.New("lag is not modelled: RF has a delay and a table")
	}
	if len(h.RF.Table) > 0 && h.RF.Table[0][0] < 0 {
		return errors.New("table: its values are magnitudes, and cannot be negative")
	}
	return h.RF.validate()
}

func (h *Hardware) validateEddyCurrents() error {
	const (
		mostTerms         = 128
		shortest, longest = 100 * pulseq.Nanosecond, 100 * pulseq.Second
		largest           = 10
	)
	if len(h.EddyCurrents) > mostTerms {
		return fmt.Errorf("eddy_current: %d are past the limit of %d", len(h.EddyCurrents), mostTerms)
	}
	var dynamics hardware.Dynamics
	strongest, strongestSize := 0, 0.0
	for i, e := range h.EddyCurrents {
		eddy := hardware.NewEddy(e.From, e.To, e.Amplitude, e.Tau)
		key := fmt.Sprintf("eddy_current %d: ", i+1)
		switch {
		case eddy.From < 0 || eddy.From == hardware.B0:
			return fmt.Errorf("%sfrom is %q: it must be gx, gy or gz", key, e.From)
		case eddy.To < 0:
			return fmt.Errorf("%sto is %q: it must be gx, gy, gz or b0", key, e.To)
		case !(math.Abs(e.Amplitude) <= largest):
			return fmt.Errorf("%samplitude must be within ±%d", key, largest)
		case e.Tau < shortest || e.Tau > longest:
			return fmt.Errorf("%stau must be from %v to %v", key, shortest, longest)
		}
		if size := math.Abs(e.Amplitude); eddy.To != hardware.B0 && size > strongestSize {
			strongest, strongestSize = i, size
		}
		dynamics.Eddies = append(dynamics.Eddies, eddy)
	}
	if _, err := hardware.NewInverse(dynamics); err != nil {
		return fmt.Errorf("eddy_current %d: amplitude: with %v, the largest of the amplitudes, %w; "+
			"2 %% is written 0.02",
			strongest+1, h.EddyCurrents[strongest].Amplitude, err)
	}
	return nil
}
