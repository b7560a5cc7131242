package diagram

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/system"
)

// A row is one that a diagram has only when it is asked for.
type row struct {
	name, unit string
	draw       func(*Sketch, *timeline.Job) []report.Curve

	// These say what the profile must have for the row. They are empty if it needs nothing.
	needs string
	isIn  func(*system.Limits) bool
}

var rows = []row{
	{name: "labels", draw: (*Sketch).drawLabels},
	{name: "triggers", draw: (*Sketch).drawTriggers},
	{name: "slew", unit: "T/m/s", draw: (*Sketch).drawSlew},
	{name: "moment", unit: "1/m", draw: (*Sketch).drawMoment},
	{name: "stimulation", unit: "%", draw: (*Sketch).drawStimulation, needs: "[stimulation]", isIn: hasSAFE},
	{name: "drive", unit: "mT/m", draw: (*Sketch).drawDriveRow},
	{name: "pns", unit: "%", draw: (*Sketch).drawPNS, needs: "[stimulation] or [iec_stimulation]", isIn: hasNerves},
	{name: "cardiac", unit: "%", draw: (*Sketch).drawCardiac, needs: "[cardiac]", isIn: hasHeart},
	{name: "sar", unit: "W/kg", draw: (*Sketch).drawSAR, needs: "[[sar]]", isIn: hasSAR},
	{name: "b1-rms", unit: "µT", draw: (*Sketch).drawB1RMS},
	{name: "gradient-rms", unit: "mT/m", draw: (*Sketch).drawGradientRMS, needs: "gradient_rms", isIn: hasGradientRMS},
}

// RowNames returns the names of the rows that can be asked for.
func RowNames() (names []string) {
	for _, r := range rows {
		names = append(names, r.name)
	}
	return names
}

// Lacks returns what a profile with some limits lacks for one of RowNames. It is empty if the row can be drawn.
func Lacks(limits *system.Limits, name string) string {
	if r := rows[slices.Index(RowNames(), name)]; r.isIn != nil && !r.isIn(limits) {
		return r.needs
	}
	return ""
}

// DrawRow draws one of RowNames, with a run of its own. Errors go to the job's log.
func (s *Sketch) DrawRow(name string, job *timeline.Job) report.Row {
	r := rows[slices.Index(RowNames(), name)]
	return report.Row{Name: r.name, Unit: r.unit, Curves: r.draw(s, job)}
}

func asItIs(v float64) float64 { return v }

// stepTo holds the last value until a time, and there takes another.
func (s *series) stepTo(t, v float64) {
	if v == s.pen.v {
		return
	}
	if t <= s.from {
		s.pen = point{t: math.Nextafter(s.from, -1), v: v}
		return
	}
	s.lineTo(t, s.pen.v)
	s.lineTo(t, v)
}

// newSteps returns a series for stepTo.
func (a *timeAxis) newSteps() *series {
	s := a.newSeries()
	s.pen.t = math.Nextafter(a.from, -1)
	return s
}

func (s *Sketch) drawLabels(job *timeline.Job) (curves []report.Curve) {
	const mostLabels = 24
	var numbers []uint32
	for _, change := range slices.Concat(s.plan.Seq.LabelSets.Rows(), s.plan.Seq.LabelIncs.Rows()) {
		numbers = append(numbers, change.Label)
	}
	names := s.plan.LabelNames()
	if i := slices.Index(names, schema.CanonicalLabel(s.plan.RepeatLabel)); i >= 0 {
		numbers = append(numbers, uint32(i+1))
	}
	slices.Sort(numbers)
	numbers = slices.Compact(numbers)
	numbers = numbers[:min(len(numbers), mostLabels)]

	byNumber := make([]*series, len(names)+1)
	for _, number := range numbers {
		byNumber[number] = s.newSteps()
	}
	var b timeline.Block
	for run := job.Start(); len(numbers) > 0 && run.Next(&b); {
		for _, change := range b.Changes {
			if steps := byNumber[change.Label]; steps != nil {
				steps.stepTo(float64(b.Start), float64(change.Value))
			}
		}
	}
	for _, number := range numbers {
		curves = append(curves, report.Curve{Name: names[number-1], Trace: byNumber[number].finishLine().trace(asItIs)})
	}
	return curves
}

func (s *Sketch) drawTriggers(job *timeline.Job) []report.Curve {
	outputs, waits := s.newSteps(), s.newSteps()
	var b timeline.Block
	for run := job.Start(); run.Next(&b); {
		for _, trigger := range b.Triggers {
			steps := outputs
			if trigger.Type == pulseq.TriggerWait {
				steps = waits
			}
			// Triggers may overlap, and a line only goes forwards.
			start := max(float64(b.Start+trigger.Delay), steps.pen.t)
			steps.stepTo(start, 1)
			steps.stepTo(max(start, float64(b.Start+trigger.Delay+trigger.Duration)), 0)
		}
	}
	return []report.Curve{
		{Name: "output", Trace: outputs.finishLine().trace(asItIs)},
		{Name: "wait", Trace: waits.finishLine().trace(asItIs)},
	}
}

func curvesOfAxes(axes [3]*series, limit float64, convert func(float64) float64) (curves []report.Curve) {
	for axis, name := range []string{"x", "y", "z"} {
		curves = append(curves, report.Curve{Name: name, Trace: axes[axis].finishLine().trace(convert), Limit: limit})
	}
	return curves
}

// drawSlew shows a step as the slew rate that it has over one raster.
func (s *Sketch) drawSlew(job *timeline.Job) []report.Curve {
	const leastStep = 1 // Hz/m
	axes := [3]*series{s.newSteps(), s.newSteps(), s.newSteps()}
	raster := float64(s.plan.Seq.Rasters.Gradient)
	var reached [3]float64
	wave.EachSegment(job.Start(), func(b *timeline.Block, segment *wave.Segment) {
		t := float64(b.Start) + segment.Start
		for axis, steps := range axes {
			if segment.Inferred[axis] { // which the samples do not have
				continue
			}
			if jump := segment.From[axis] - reached[axis]; math.Abs(jump) > leastStep {
				steps.stepTo(t, jump/raster)
			}
			steps.stepTo(t, segment.Slope[axis])
		}
		reached = segment.To
	})
	toSlew := func(v float64) float64 { return v * float64(pulseq.Second) / s.Scanner.Gamma }
	return curvesOfAxes(axes, s.Scanner.Limits.Slew, toSlew)
}

func (s *Sketch) drawMoment(job *timeline.Job) []report.Curve {
	axes := [3]*series{s.newSeries(), s.newSeries(), s.newSeries()}
	kspace.NewWalker(job.Start(), s.InferUse).Path(1/s.scale, func(p report.KPoint) bool {
		for axis, series := range axes {
			series.pen = point{t: float64(p.Time), v: p.K[axis]}
			series.add(series.pen.t, series.pen.v)
		}
		return true
	})
	return curvesOfAxes(axes, 0, asItIs)
}
