// Package hardware models the amplifiers and the coils of a scanner, and inverts that model.
//
// The drive is what an amplifier is sent. The current is the drive through the amplifier's table, its
// delay and its lag. The field is the current less the eddy currents. All three are in Hz/m, on the
// physical axes. A tail is the drive that goes on after a gradient, while its eddy currents decay.
//
// The model is taken apart into three: a [Curve] for the table, a shift in time for the delay, and the
// [Dynamics] of lag and eddy currents. An [Inverse] of the dynamics corrects, and a [Coil] predicts.
// Times are picoseconds. docs/hardware.md has the model for users.
//
// It knows no block and no sample rate.
package hardware

import (
	"slices"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// B0 stands for the uniform field, where an axis would stand for a gradient.
const B0 = 3

// An Eddy is one eddy current. It adds −Amplitude × ∫ I′(s) exp(−(t − s)/Tau) ds to the field
// on the axis To, where I is the current on the axis From.
type Eddy struct {
	From, To  int
	Amplitude float64 // a share, or for B0 a length in m
	Tau       float64
}

// NewEddy returns an eddy current between two fields: gx, gy, gz or b0. Any other name gets the axis -1.
func NewEddy(from, to string, amplitude float64, tau pulseq.Time) Eddy {
	names := append(channel.Axes[:], "b0")
	return Eddy{From: slices.Index(names, from), To: slices.Index(names, to), Amplitude: amplitude, Tau: float64(tau)}
}

// Dynamics are the parts of the model that have a memory.
type Dynamics struct {
	Lags   [3]float64 // of first order; 0 is none
	Eddies []Eddy
}

// A Model is the hardware of a scanner, as a run meets it.
type Model struct {
	Dynamics
	Delays  [3]pulseq.Time
	Curves  [3]Curve
	RFDelay pulseq.Time
	RFCurve Curve
}

// DistortsGradients reports whether the field differs from a drive that is not corrected.
func (m *Model) DistortsGradients() bool {
	isOnGradient := func(e Eddy) bool { return e.To != B0 }
	return m.Lags != [3]float64{} || m.Delays != [3]pulseq.Time{} || m.HasGradientTable() ||
		slices.ContainsFunc(m.Eddies, isOnGradient)
}

// HasGradientTable reports whether any gradient amplifier is not linear.
func (m *Model) HasGradientTable() bool {
	return slices.ContainsFunc(m.Curves[:], func(c Curve) bool { return !c.IsStraight() })
}

// HasB0 reports whether any eddy current makes a uniform field.
func (d *Dynamics) HasB0() bool {
	return slices.ContainsFunc(d.Eddies, func(e Eddy) bool { return e.To == B0 })
}

// LongestDelay returns the most by which the drive of a gradient comes before its field.
func (m *Model) LongestDelay() pulseq.Time { return slices.Max(m.Delays[:]) }

// A Drive says how the waveforms of a run become what the amplifiers are sent.
type Drive struct {
	Model   // that is corrected; it is empty if the drive only has shims
	Inverse *Inverse
	Shims   [3]float64 // Hz/m, that the operator adds
}

// ChangesGradients reports whether the drive of any axis differs from its field. A nil Drive changes nothing.
func (d *Drive) ChangesGradients() bool {
	return d != nil && (d.DistortsGradients() || d.Shims != [3]float64{})
}

// ChangesPulses reports whether the samples of a pulse differ from the file's, in more than their times.
func (d *Drive) ChangesPulses() bool { return d != nil && (d.HasB0() || !d.RFCurve.IsStraight()) }

// RFAdvance returns by how much the drive of a pulse comes before its field. It takes a nil Drive too.
func (d *Drive) RFAdvance() pulseq.Time {
	if d == nil {
		return 0
	}
	return d.RFDelay
}

// OfPulse returns the drive for the peak of a pulse, and the words that a message puts
// before the pulse's name for it. It takes a nil Drive too.
func (d *Drive) OfPulse(peak float64) (prefix string, drive float64) {
	if d == nil || d.RFCurve.IsStraight() {
		return "", peak
	}
	return "the drive of ", d.RFCurve.DriveFor(peak)
}

// Output returns the output of an axis on a console that has an offset of its own. A full scale of 0 is none.
func (d *Drive) Output(axis int, offset, fullScale float64) Output {
	return d.Curves[axis].Output(d.Shims[axis]+offset, fullScale)
}

const secondsPerPicosecond = 1 / float64(pulseq.Second)
