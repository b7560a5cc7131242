package digest

import (
	"fmt"
	"strings"

	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/report"
)

// Info words the description of a file.
func Info(info *report.Info) []Line {
	var l lines
	encoding := "text"
	if info.Binary {
		encoding = "binary"
	}
	l.add("Version", "%s, %s", info.Version, encoding)
	l.add("Signature", "%s", strings.TrimSpace(info.Signature.State+" "+info.Signature.Type))
	l.add("Duration", "%.12g s", info.Duration)
	if t := info.TotalDuration; t != nil {
		l.add("TotalDuration", "%s", describeTotal(t))
	}
	l.add("Blocks", "%d", info.Blocks)
	l.add("Events", "%s", describeEvents(info.Events))
	l.add("Libraries", "%s", describeLibraries(info.Libraries))
	r := info.Rasters
	l.add("Rasters", "gradient %v, RF %v, ADC %v, block %v", r.Gradient, r.RF, r.ADC, r.Block)

	if len(info.Extensions) > 0 {
		l.add("Extensions", "%s", strings.Join(info.Extensions, ", "))
	}
	for _, label := range info.Labels {
		l.add("Label", "%s from %d to %d", label.Name, label.Min, label.Max)
	}
	for _, d := range info.SoftDelays {
		l.add("Soft delay", "%s (%d) in %s: %s", d.Hint, d.Number, wording.Count(d.Blocks, "block"),
			describeValues(d))
	}
	for _, d := range info.Definitions {
		l.add("Definition", "%s %s", d.Key, d.Value)
	}
	return l
}

func describeTotal(t *report.TotalDuration) string {
	if t.Agrees {
		return fmt.Sprintf("%.12g s agrees with the blocks", t.Defined)
	}
	return fmt.Sprintf("%.12g s disagrees with the blocks, which take %.12g s", t.Defined, t.Actual)
}

func describeEvents(e report.Events) string {
	return fmt.Sprintf("%d RF, %d gx, %d gy, %d gz, %d ADC with %s, %s",
		e.RF, e.Gradients[0], e.Gradients[1], e.Gradients[2], e.ADC,
		wording.Count(e.ADCSamples, "sample"), wording.Count(e.Triggers, "trigger"))
}

func describeLibraries(l report.Libraries) string {
	return fmt.Sprintf("%d RF, %s, %s, %d ADC, %s with %s",
		l.RF, wording.Count(l.Trapezoids, "trapezoid"), wording.Count(l.Gradients, "shaped gradient"),
		l.ADC, wording.Count(l.Shapes, "shape"), wording.Count(l.ShapeSamples, "sample"))
}

func describeValues(d report.SoftDelay) string {
	if d.Default == nil {
		return "cannot be set, because its factor is 0"
	}
	text := fmt.Sprintf("default %.9g ms", *d.Default*unit.Milli)
	if d.Min != nil {
		text += fmt.Sprintf(", at least %.9g ms", *d.Min*unit.Milli)
	}
	if d.Max != nil {
		text += fmt.Sprintf(", at most %.9g ms", *d.Max*unit.Milli)
	}
	return text
}
