package system

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Board is the gradient board of a MaRCoS console.
type Board string

// The boards.
const (
	OCRA1   Board = "ocra1"
	GPAFHDO Board = "gpa-fhdo"
)

// MaRCoS describes a MaRCoS console. docs/marcos.md gives the defaults of what is zero.
type MaRCoS struct {
	Board            Board
	Clock            float64     // Hz
	GradientInterval pulseq.Time // from one update of the gradients to the next
	SerialDivider    int         // of the clock, for the link to the board
	Gradients        [3]GradientOutput

	Transmitters [2]Transmitter
	RFGateLead   pulseq.Time

	Receivers    int  // 1 or 2
	Oversampling int  // the least number of the receiver's samples for each of the file's
	CICShift     bool // the FPGA has the open-source decimator, whose gain must be set

	RequestBytes int // the most that the server takes at once
}

// A GradientOutput is an axis of a gradient board. One without a full scale plays nothing.
type GradientOutput struct {
	FullScale float64 // T/m
	Invert    bool    // the sign is -1
	Offset    float64 // T/m: a shim, which is added before the sign
}

// A Transmitter is an RF output. One without a full scale plays nothing.
type Transmitter struct {
	FullScale float64 // T
	Invert    bool    // the sign is -1
	Conjugate *bool   // Q is negated; nil if nobody has found out whether it must be
}

// validate returns an error that names the key of a value that cannot be. A nil m is valid.
func (m *MaRCoS) validate() error {
	const (
		slowestClock, fastestClock   = 1e6, 1e9 // Hz
		largestDivider               = 63
		mostOversampling             = 1024
		leastRequest, largestRequest = 1 << 12, 1 << 30
	)
	switch {
	case m == nil:
		return nil
	case m.Board != OCRA1 && m.Board != GPAFHDO:
		return fmt.Errorf("marcos.board is %q: it must be %s or %s", m.Board, OCRA1, GPAFHDO)
	case !(m.Clock >= slowestClock && m.Clock <= fastestClock):
		return errors.New(`marcos.clock must be given, as "122.88 MHz" or "125 MHz"`)
	case m.GradientInterval <= 0 || m.GradientInterval > pulseq.Millisecond:
		return errors.New("marcos.gradient_interval must be given, and at most 1 ms")
	case m.SerialDivider < 0 || m.SerialDivider > largestDivider:
		return fmt.Errorf("marcos.serial_divider must be from 1 to %d", largestDivider)
	case m.RFGateLead < 0 || m.RFGateLead > pulseq.Millisecond:
		return errors.New("marcos.rf_gate_lead must be from 0 to 1 ms")
	case m.Receivers < 0 || m.Receivers > 2:
		return errors.New("marcos.receivers must be 1 or 2")
	case m.Oversampling < 0 || m.Oversampling > mostOversampling:
		return fmt.Errorf("marcos.oversampling must be from 1 to %d", mostOversampling)
	case m.RequestBytes != 0 && (m.RequestBytes < leastRequest || m.RequestBytes > largestRequest):
		return fmt.Errorf("marcos.request_bytes must be from %d to %d", leastRequest, largestRequest)
	}
	return m.validateOutputs()
}

func (m *MaRCoS) validateOutputs() error {
	for axis, g := range m.Gradients {
		if !isFullScale(g.FullScale) {
			return fmt.Errorf("marcos.%s.full_scale must be positive", channel.Axes[axis])
		}
		if fits := math.Abs(g.Offset) <= g.FullScale; !fits {
			return fmt.Errorf("marcos.%s.offset must be within its full_scale", channel.Axes[axis])
		}
	}
	for i, t := range m.Transmitters {
		if !isFullScale(t.FullScale) {
			return fmt.Errorf("marcos.tx%d.full_scale must be positive", i)
		}
	}
	return nil
}

// storedMaRCoS is the table [marcos].
type storedMaRCoS struct {
	Board            Board
	Clock            quantity
	GradientInterval quantity `toml:"gradient_interval"`
	SerialDivider    *int64   `toml:"serial_divider"`
	RFGateLead       quantity `toml:"rf_gate_lead"`
	Receivers        *int64
	Oversampling     *int64
	CICShift         bool   `toml:"cic_shift"`
	RequestBytes     *int64 `toml:"request_bytes"`
	Gx, Gy, Gz       storedGradient
	Tx0, Tx1         storedTransmitter
}

type storedGradient struct {
	FullScale quantity `toml:"full_scale"`
	Sign      *int
	Offset    quantity
}

type storedTransmitter struct {
	FullScale quantity `toml:"full_scale"`
	Sign      *int
	Conjugate *bool
}

func (c *converter) marcos(s *storedMaRCoS) *MaRCoS {
	if s == nil {
		return nil
	}
	count := func(key string, n *int64) int { return int(min(c.count("marcos."+key, n), math.MaxInt32)) }
	m := &MaRCoS{
		Board:            Board(strings.ToLower(string(s.Board))),
		Clock:            c.positive("marcos.clock", s.Clock, unit.Frequency),
		GradientInterval: c.time("marcos.gradient_interval", s.GradientInterval),
		SerialDivider:    count("serial_divider", s.SerialDivider),
		RFGateLead:       c.time("marcos.rf_gate_lead", s.RFGateLead),
		Receivers:        count("receivers", s.Receivers),
		Oversampling:     count("oversampling", s.Oversampling),
		CICShift:         s.CICShift,
		RequestBytes:     count("request_bytes", s.RequestBytes),
	}
	for axis, g := range [...]storedGradient{s.Gx, s.Gy, s.Gz} {
		key := "marcos." + channel.Axes[axis] + "."
		m.Gradients[axis] = GradientOutput{
			FullScale: c.field(key+"full_scale", g.FullScale, "/m"),
			Invert:    c.inverts(key+"sign", g.Sign),
			Offset:    c.signedField(key+"offset", g.Offset, "/m"),
		}
	}
	for i, t := range [...]storedTransmitter{s.Tx0, s.Tx1} {
		key := fmt.Sprintf("marcos.tx%d.", i)
		m.Transmitters[i] = Transmitter{
			FullScale: c.field(key+"full_scale", t.FullScale, ""),
			Invert:    c.inverts(key+"sign", t.Sign),
			Conjugate: t.Conjugate,
		}
	}
	return m
}
