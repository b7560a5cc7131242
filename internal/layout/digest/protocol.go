package digest

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/report"
)

// Protocol leaves out what has no meaning.
func Protocol(p *report.Protocol) []Line {
	var l lines
	l.add("Duration", "%.9g s, with %s and %s", p.Duration,
		wording.Count(p.Excitations, "excitation"), wording.Count(p.Readouts, "readout"))
	l.addTimes(p)
	l.addSampling(p)
	l.addLoad(p)
	l.addPulses(p.Pulses)
	l.addEchoes(p)
	if p.Truncated {
		l.add("Truncated", "a list has reached its limit, and lacks further entries")
	}
	return l
}

func milliseconds(seconds float64) string { return fmt.Sprintf("%.6g ms", seconds*unit.Milli) }

func list[T report.Tally | float64](items []T, word func(T) string) string {
	var words []string
	for _, item := range items[:min(len(items), mostShown)] {
		words = append(words, word(item))
	}
	if len(items) > mostShown {
		words = append(words, fmt.Sprintf("and %d more, up to %s", len(items)-mostShown, word(items[len(items)-1])))
	}
	return strings.Join(words, ", ")
}

func (l *lines) addTally(name string, tallies []report.Tally, least int) {
	if len(tallies) >= least {
		l.add(name, "%s", list(tallies, func(t report.Tally) string {
			return fmt.Sprintf("%s (%d×)", milliseconds(t.Time), t.Count)
		}))
	}
}

func (l *lines) addTimes(p *report.Protocol) {
	if p.TE != nil {
		l.add("TE", "%s at the centre of k-space", milliseconds(*p.TE))
	}
	l.addTally("Echo times", p.EchoTimes, 2)
	switch {
	case p.SliceTR != nil && p.Slices > 1:
		l.add("TR", "%s for each of %d slices, with excitations %s apart",
			milliseconds(*p.SliceTR), p.Slices, milliseconds(*p.TR))
	case p.Excitations == 1:
		l.add("TR", "%s, if the run is repeated", milliseconds(*p.TR))
	case p.Slices > 1:
		l.add("TR", "none: %d slices are excited once, %s apart", p.Slices, milliseconds(*p.TR))
	case p.TR != nil:
		l.add("TR", "%s", milliseconds(*p.TR))
	}
	l.addTally("Repetitions", p.RepetitionTimes, 2)
	if p.Slices > 1 {
		l.addTally("Spacings", p.ExcitationSpacings, 2)
	}
	if len(p.FlipAngles) > 0 {
		l.add("Flip angles", "%s", list(p.FlipAngles, func(angle float64) string { return fmt.Sprintf("%g°", angle) }))
	}
	if p.EchoesPerExcitation > 0 {
		l.add("Echoes", "%d for each excitation", p.EchoesPerExcitation)
	}
}

func (l *lines) addSampling(p *report.Protocol) {
	if p.Bandwidth != nil {
		l.add("Bandwidth", "%.6g kHz, or %.5g Hz for each sample", *p.Bandwidth/1e3, *p.PixelBandwidth)
	}
	if p.Cartesian == nil {
		return
	}
	var resolution, extent, matrix []string
	for axis, name := range []string{"x", "y", "z"} {
		if p.Resolution[axis] == nil {
			continue
		}
		resolution = append(resolution, fmt.Sprintf("%s %.4g", name, *p.Resolution[axis]*unit.Milli))
		extent = append(extent, fmt.Sprintf("%s %.4g to %.4g", name, p.KExtent[axis][0], p.KExtent[axis][1]))
		if p.Matrix[axis] != nil {
			matrix = append(matrix, fmt.Sprint(*p.Matrix[axis]))
		}
	}
	l.add("Resolution", "%s mm", strings.Join(resolution, ", "))
	l.add("k-space", "%s /m", strings.Join(extent, ", "))

	sampling := "not Cartesian"
	if *p.Cartesian {
		sampling = "Cartesian"
	}
	if len(matrix) == len(resolution) {
		sampling += ", for a matrix of " + strings.Join(matrix, " × ")
	}
	l.add("Sampling", "%s", sampling)
}

func (l *lines) addLoad(p *report.Protocol) {
	rms, duty := p.GradientRMS, p.GradientDutyCycle
	l.add("RF energy", "%.4g µT² s, at a duty cycle of %.3g %%", p.RFEnergy, 100*p.RFDutyCycle)
	l.add("Gradient rms", "x %.4g, y %.4g, z %.4g mT/m", rms[0], rms[1], rms[2])
	l.add("Gradient duty", "x %.3g, y %.3g, z %.3g %%", 100*duty[0], 100*duty[1], 100*duty[2])
}

func (l *lines) addPulses(pulses []report.Pulse) {
	for _, pulse := range pulses[:min(len(pulses), mostShown)] {
		name := pulse.Use
		if pulse.Adiabatic {
			name = "adiabatic " + name
		}
		var bands []report.PulseBand
		if pulse.Bands != nil {
			bands = *pulse.Bands
		}
		text := fmt.Sprintf("%s of %g° (%d×), %s", name, pulse.FlipAngle, pulse.Count, milliseconds(pulse.Duration))
		if len(bands) > 1 {
			text += fmt.Sprintf(", in %d bands", len(bands))
		} else {
			text += describeWidth(pulse.Bandwidth, pulse.SliceThickness)
		}
		l.add("Pulse", "%s", text)
		l.addBands(bands)
	}
	if len(pulses) > mostShown {
		l.add("Pulse", "and %d more", len(pulses)-mostShown)
	}
}

func describeWidth(bandwidth, thickness *float64) (text string) {
	if bandwidth != nil {
		text += fmt.Sprintf(", %.4g kHz", *bandwidth/1e3)
	}
	if thickness != nil {
		text += fmt.Sprintf(", slice of %.4g mm", *thickness*unit.Milli)
	}
	return text
}

func (l *lines) addBands(bands []report.PulseBand) {
	for _, band := range bands[:min(len(bands), mostShown)] {
		text := fmt.Sprintf("%g° at %+.4g kHz", band.FlipAngle, band.Frequency/1e3)
		text += describeWidth(band.Bandwidth, band.SliceThickness)
		if band.Position != nil {
			text += fmt.Sprintf(" at %+.4g mm", *band.Position*unit.Milli)
		}
		l.add("  Band", "%s", text)
	}
	if len(bands) > mostShown {
		l.add("  Band", "and %d more", len(bands)-mostShown)
	}
}

// addEchoes adds the echoes at the TE of the centre of k-space.
func (l *lines) addEchoes(p *report.Protocol) {
	const sameTime = 1e-6 // s
	central := slices.DeleteFunc(slices.Clone(p.Echoes), func(e report.Echo) bool {
		return math.Abs(e.TE-*p.TE) > sameTime
	})
	tidy := func(v float64) float64 { return math.Round(v*1e6)/1e6 + 0 } // and not -0
	for _, e := range central[:min(len(central), mostShown)] {
		b, m := e.BTensor, e.FirstMoment
		l.add("b-value", "%.4g s/mm² at TE (%d×): xx %.4g, yy %.4g, zz %.4g; first moment %.4g, %.4g, %.4g s/m",
			e.BValue, e.Count, tidy(b[0][0]), tidy(b[1][1]), tidy(b[2][2]), tidy(m[0]), tidy(m[1]), tidy(m[2]))
	}
	if len(central) > mostShown {
		l.add("b-value", "and %d more", len(central)-mostShown)
	}
}
