package system

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// storedAxes are the tables of a SAFE model.
type storedAxes struct{ X, Y, Z storedSAFE }

type storedSAFE struct {
	Tau1, Tau2, Tau3 quantity
	A1, A2, A3       *float64
	Limit            quantity `toml:"stim_limit"`
	Scale            float64  `toml:"g_scale"`
}

type storedIEC struct {
	Chronaxie, Rheobase, Alpha quantity
	Weights                    []float64
	Limit                      *float64
}

// safeModel returns nil if the profile lacks the table.
func (c *converter) safeModel(table string, stored *storedAxes) *[3]SAFE {
	if stored == nil {
		return nil
	}
	return &[3]SAFE{c.safe(table+".x.", &stored.X), c.safe(table+".y.", &stored.Y), c.safe(table+".z.", &stored.Z)}
}

func (c *converter) safe(key string, s *storedSAFE) SAFE {
	safe := SAFE{
		Tau:   [3]pulseq.Time{c.time(key+"tau1", s.Tau1), c.time(key+"tau2", s.Tau2), c.time(key+"tau3", s.Tau3)},
		Limit: c.field(key+"stim_limit", s.Limit, "/m/s"),
		Scale: s.Scale,
	}
	for i, a := range [...]*float64{s.A1, s.A2, s.A3} {
		if a == nil {
			c.fail(fmt.Sprint(key, "a", i+1), errMissing)
		} else {
			safe.A[i] = *a
		}
	}
	return safe
}

func (c *converter) iec(stored *storedIEC) *IECStimulation {
	const key = "iec_stimulation."
	if stored == nil {
		return nil
	}
	model := &IECStimulation{
		Chronaxie: c.time(key+"chronaxie", stored.Chronaxie),
		Rheobase:  c.positive(key+"rheobase", stored.Rheobase, unit.FieldRate),
		Alpha:     c.positive(key+"alpha", stored.Alpha, unit.Length),
	}
	copy(model.Weights[:], stored.Weights)
	if stored.Weights != nil && (len(stored.Weights) != len(model.Weights) || model.Weights == [3]float64{}) {
		c.fail(key+"weights", errors.New("there must be three, for x, y and z, and one at least must be positive"))
	}
	if stored.Limit != nil {
		model.Limit = *stored.Limit
		if model.Limit <= 0 {
			c.fail(key+"limit", fmt.Errorf("%v must be positive", model.Limit))
		}
	}
	return model
}

func validateSAFE(table string, model *[3]SAFE) error {
	if model == nil {
		return nil
	}
	for axis, s := range model {
		if !s.isValid() {
			return fmt.Errorf("%s.%c needs tau1 to tau3 of up to 1 s, a1 to a3, stim_limit and g_scale, all positive",
				table, "xyz"[axis])
		}
	}
	return nil
}

func (s *SAFE) isValid() bool {
	const smallest, largest = 1e-9, 1e9
	for i, tau := range s.Tau {
		isUnused := s.A[i] == 0 && tau == 0
		if fits := tau > 0 && tau <= pulseq.Second && s.A[i] >= 0 && s.A[i] <= largest; !fits && !isUnused {
			return false
		}
	}
	return s.Limit > smallest && s.Scale > smallest && s.Scale <= largest
}

func (m *IECStimulation) validate() error {
	const smallest, largest = 1e-9, 1e9
	const mostLimit = 10 // so that a limit in per cent is refused
	switch {
	case m == nil:
		return nil
	case m.Chronaxie < pulseq.Microsecond || m.Chronaxie > pulseq.Second:
		return errors.New("iec_stimulation.chronaxie must be given, from 1 us to 1 s")
	case !(m.Rheobase > smallest && m.Rheobase <= largest):
		return errors.New(`iec_stimulation.rheobase must be given, such as "20 T/s"`)
	case !(m.Alpha > smallest && m.Alpha <= largest):
		return errors.New(`iec_stimulation.alpha must be given, such as "0.33 m"`)
	case !(slices.Min(m.Weights[:]) >= 0 && slices.Max(m.Weights[:]) <= largest):
		return errors.New("iec_stimulation.weights must be finite, and not negative")
	case !(m.Limit >= 0 && m.Limit <= mostLimit):
		return fmt.Errorf("iec_stimulation.limit is a share of the threshold, such as 0.8, and at most %d", mostLimit)
	}
	return nil
}
