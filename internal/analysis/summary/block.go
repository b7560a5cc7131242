package summary

import (
	"fmt"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// DescribeBlock words the events of the first block in the window of a run. Errors go to its log.
func DescribeBlock(run *timeline.Run, b *timeline.Block, gamma float64) (described report.Block) {
	if !run.Next(b) {
		return described
	}
	place := run.Seq.ErrorAt(b.Place, pulseq.KindInput, "")
	described = report.Block{Line: place.Line, Text: place.Text, Events: []report.Event{}, Labels: []report.Label{}}
	add := func(channel, format string, args ...any) {
		event := report.Event{Channel: channel, Description: fmt.Sprintf(format, args...)}
		described.Events = append(described.Events, event)
	}

	if b.RF != nil {
		waves := wave.New(run.Seq)
		m, err := waves.Strongest(b)
		run.Log.Stop(err)
		effect, err := waves.Effect(b)
		run.Log.Stop(err)
		add("rf", "%s of %.4g°, %.4g µT, for %v after %v%s", schema.UseName(b.RF.Use), effect.Flip(),
			m.Peak/gamma*unit.Micro, b.RF.Duration, b.RFStart(), describeOffsets(b.RF.Offsets))
	}
	for axis := range b.Gradients {
		if g := &b.Gradients[axis]; g.Present() {
			add(channel.Axes[axis], "%s", describeGradient(g, gamma))
		}
	}
	if b.ADC != nil {
		add("adc", "%s of %v after %v%s", wording.Count(b.ADC.Samples, "sample"), b.ADC.Dwell, b.ADCStart(),
			describeOffsets(b.ADC.Offsets))
	}
	describeExtensions(b, run.LabelNames(), add)

	for _, change := range b.Changes {
		label := report.Label{Name: run.LabelNames()[change.Label-1], Value: change.Value}
		described.Labels = append(described.Labels, label)
	}
	return described
}

func describeOffsets(o pulseq.Offsets) (text string) {
	for _, offset := range []struct {
		value float64
		unit  string
	}{
		{value: o.Frequency, unit: "Hz"},
		{value: o.FrequencyPPM, unit: "ppm"},
		{value: o.Phase, unit: "rad"},
		{value: o.PhasePPM, unit: "rad/MHz"},
	} {
		if offset.value != 0 {
			text += fmt.Sprintf(", %+.6g %s", offset.value, offset.unit)
		}
	}
	return text
}

func describeGradient(g *decode.Gradient, gamma float64) string {
	amplitude := fmt.Sprintf("%.6g mT/m (%.6g Hz/m)", g.Amplitude/gamma*unit.Milli, g.Amplitude)
	if t := g.Trapezoid; t != nil {
		area := g.Amplitude * (t.Flat + (t.Rise+t.Fall)/2).Seconds()
		return fmt.Sprintf("trapezoid of %s and %.6g /m, for %v + %v + %v after %v",
			amplitude, area, t.Rise, t.Flat, t.Fall, g.Start)
	}
	return fmt.Sprintf("shape %d times %s, for %v after %v", g.Shaped.Shape, amplitude, g.End-g.Start, g.Start)
}

func describeExtensions(b *timeline.Block, labels []string, add func(channel, format string, args ...any)) {
	for _, t := range b.Triggers {
		kind := "output"
		if t.Type == pulseq.TriggerWait {
			kind = "wait"
		}
		add("trigger", "%s on channel %d, for %v after %v", kind, t.Channel, t.Duration, t.Delay)
	}
	for _, set := range b.Sets {
		add("label", "sets %s to %d", labels[set.Label-1], set.Value)
	}
	for _, inc := range b.Incs {
		add("label", "adds %d to %s", inc.Value, labels[inc.Label-1])
	}
	if d := b.SoftDelay; d != nil {
		add("delay", "lasts %s / %g, with an offset of %v", d.Hint, d.Factor, d.Offset)
	}
	if b.Rotation != nil {
		add("rotation", "%.4g", b.Rotation.Matrix)
	}
	if b.Shim != nil {
		add("shim", "%.4g", b.Shim.Weights)
	}
}
