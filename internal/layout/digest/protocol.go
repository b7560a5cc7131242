package digest

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// Protocol words a report as a scanner's protocol would. It leaves out what has no meaning for the run.
func Protocol(p *report.Protocol) []Line {
	var l lines
	l.add("Duration", "%s s, with %s and %s", rounded(p.Duration, 6, 5),
		wording.Count(p.Excitations, "excitation"), wording.Count(p.Readouts, "readout"))
	if p.UseIsInferred {
		l.add("Pulse use", "inferred: the file does not state it, so pulses above 90° are taken to refocus or invert")
	}
	l.addEchoTimes(p)
	l.addRepetitionTimes(p)
	l.addFlipAngles(p.FlipAngles)
	l.addSampling(p)
	l.addLoad(p)
	l.addPulses(p.Pulses)
	l.addBValues(p)
	if p.Truncated {
		l.add("Truncated", "a list has reached its limit, and lacks further entries")
	}
	return l
}

// addList adds a line of words in rising order.
func (l *lines) addList(name string, words []string) {
	if more := len(words) - mostShown; more > 0 {
		words = append(words[:mostShown:mostShown], fmt.Sprintf("and %d more, up to %s", more, words[len(words)-1]))
	}
	l.add(name, "%s", strings.Join(words, ", "))
}

// addTallies adds a line if the times differ.
func (l *lines) addTallies(name string, tallies []report.Tally) {
	var times countedRows
	for _, tally := range tallies {
		times.add(countedRow{text: milliseconds(tally.Time)}, tally.Count)
	}
	if words := times.texts(); len(words) > 1 {
		l.addList(name, words)
	}
}

func (l *lines) addEchoTimes(p *report.Protocol) {
	if p.TE != nil {
		l.add("TE", "%s at the centre of k-space", milliseconds(*p.TE))
	}
	l.addTallies("Echo times", p.EchoTimes)
	if p.EchoesPerExcitation > 0 {
		l.add("Echoes", "%d for each excitation", p.EchoesPerExcitation)
	}
	if p.EchoSpacing != nil {
		l.add("Echo spacing", "%s", milliseconds(*p.EchoSpacing))
	}
}

func (l *lines) addRepetitionTimes(p *report.Protocol) {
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
	l.addTallies("Repetitions", p.RepetitionTimes)
	if p.Slices > 1 {
		l.addTallies("Spacings", p.ExcitationSpacings)
	}
	if p.OuterTR != nil {
		l.add("Outer TR", "%s from one preparation to the next", milliseconds(*p.OuterTR))
	}
	if p.TI != nil {
		l.add("TI", "%s to the excitation of the centre of k-space", milliseconds(*p.TI))
	}
}

func (l *lines) addFlipAngles(angles []float64) {
	var words []string
	for _, angle := range angles {
		words = append(words, degrees(angle))
	}
	if len(words) > 0 {
		l.addList("Flip angles", slices.Compact(words))
	}
}

func (l *lines) addSampling(p *report.Protocol) {
	if p.Bandwidth != nil {
		l.add("Bandwidth", "%s Hz/pixel, or %s kHz in all",
			rounded(*p.PixelBandwidth, 4, 2), rounded(*p.Bandwidth/1e3, 4, 3))
	}
	if p.Cartesian == nil {
		return
	}
	var fov, resolution, extent, matrix []string
	for axis, name := range []string{"x", "y", "z"} {
		if p.Resolution[axis] == nil {
			continue
		}
		if p.FOV[axis] != nil {
			fov = append(fov, name+" "+millimetres(*p.FOV[axis]))
		}
		resolution = append(resolution, name+" "+millimetres(*p.Resolution[axis]))
		least, greatest := p.KExtent[axis][0], p.KExtent[axis][1]
		extent = append(extent, fmt.Sprintf("%s %s to %s", name, rounded(least, 4, 2), rounded(greatest, 4, 2)))
		if p.Matrix[axis] != nil {
			matrix = append(matrix, fmt.Sprint(*p.Matrix[axis]))
		}
	}
	if len(fov) > 0 {
		l.add("Field of view", "%s mm", strings.Join(fov, ", "))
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
	duty := p.GradientDutyCycle
	l.add("RF energy", "%s µT² s, at a duty cycle of %s %%",
		rounded(p.RFEnergy, 4, 6), rounded(100*p.RFDutyCycle, 3, 3))
	l.add("Gradient rms", "%s mT/m", byAxis(p.GradientRMS, 4, 3))
	l.add("Gradient duty", "%s %%", byAxis([3]float64{100 * duty[0], 100 * duty[1], 100 * duty[2]}, 3, 3))
}

func (l *lines) addPulses(pulses []report.Pulse) {
	var rows countedRows
	for i := range pulses {
		rows.add(describePulse(&pulses[i]), pulses[i].Count)
	}
	l.addRows("Pulse", rows)
}

func describePulse(pulse *report.Pulse) countedRow {
	name := pulse.Use + " pulse"
	switch pulse.Use {
	case schema.UseName(pulseq.Undefined):
		name = "pulse (use not stated)"
	case schema.UseName(pulseq.Other):
		name = "pulse of another use"
	}
	if pulse.Adiabatic {
		name = "adiabatic " + name
	}
	row := countedRow{text: fmt.Sprintf("%s %s, %s", degrees(pulse.FlipAngle), name, milliseconds(pulse.Duration))}

	var bands []report.PulseBand
	if pulse.Bands != nil {
		bands = *pulse.Bands
	}
	if len(bands) > 1 {
		row.text += fmt.Sprintf(", in %d bands", len(bands))
	} else {
		row.text += describeWidth(pulse.Bandwidth, pulse.SliceThickness)
	}
	row.details = describeBands(bands)
	return row
}

func describeWidth(bandwidth, thickness *float64) (text string) {
	if bandwidth != nil {
		text += fmt.Sprintf(", %s kHz", rounded(*bandwidth/1e3, 3, 4))
	}
	if thickness != nil {
		text += fmt.Sprintf(", slice of %s mm", rounded(*thickness*unit.Milli, 3, 3))
	}
	return text
}

func describeBands(bands []report.PulseBand) (l lines) {
	for _, band := range bands[:min(len(bands), mostShown)] {
		text := fmt.Sprintf("%s at %s kHz", degrees(band.FlipAngle), signed(rounded(band.Frequency/1e3, 4, 3)))
		text += describeWidth(band.Bandwidth, band.SliceThickness)
		if band.Position != nil {
			text += fmt.Sprintf(" at %s mm", signed(millimetres(*band.Position)))
		}
		l.add("  Band", "%s", text)
	}
	if len(bands) > mostShown {
		l.add("  Band", "and %d more", len(bands)-mostShown)
	}
	return l
}

// addBValues adds the echoes at the TE of the centre of k-space.
func (l *lines) addBValues(p *report.Protocol) {
	const sameTime = 1e-6 // s
	var rows countedRows
	for _, e := range p.Echoes {
		if math.Abs(e.TE-*p.TE) > sameTime {
			continue
		}
		b := func(value float64) string { return rounded(value, 4, 2) }
		text := fmt.Sprintf("%s s/mm² at TE: xx %s, yy %s, zz %s; first moment %s s/m", b(e.BValue),
			b(e.BTensor[0][0]), b(e.BTensor[1][1]), b(e.BTensor[2][2]), byAxis(e.FirstMoment, 3, 3))
		rows.add(countedRow{text: text}, e.Count)
	}
	l.addRows("b-value", rows)
}
