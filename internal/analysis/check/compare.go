package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/report"
)

// Differences says how the check of a copy differs from that of its original.
func Differences(original, copied *report.Check) (differences []string) {
	compare := func(what string, before, after float64, unit string) {
		const nothing = 1e-9
		if math.Abs(after-before) > (tolerance-1)*max(before, after)+nothing {
			differences = append(differences, fmt.Sprintf("%s goes from %.5g to %.5g %s", what, before, after, unit))
		}
	}
	for axis, name := range channel.Axes {
		compare("the peak of "+name, original.PeakGradient[axis], copied.PeakGradient[axis], "mT/m")
		compare("the slew rate of "+name, original.PeakSlew[axis], copied.PeakSlew[axis], "T/m/s")
	}
	compare("the peak B1", original.PeakB1, copied.PeakB1, "uT")
	compare("the B1 rms", original.B1RMS10s, copied.B1RMS10s, "uT")

	for _, f := range lacking(original, copied) {
		differences = append(differences, "it gains "+title(f))
	}
	for _, f := range lacking(copied, original) {
		differences = append(differences, "it loses "+title(f))
	}
	return differences
}

// lacking returns the findings of other that c does not have.
func lacking(c, other *report.Check) (findings []report.Finding) {
	for _, f := range other.Findings {
		isAlike := func(g report.Finding) bool { return title(f) == title(g) }
		if !diag.IsOfWriting(f.Kind) && !slices.ContainsFunc(c.Findings, isAlike) {
			findings = append(findings, f)
		}
	}
	return findings
}

func title(f report.Finding) string {
	text := fmt.Sprintf("the %s %s", f.Severity, f.Kind)
	if f.Channel != "" {
		text += " on " + f.Channel
	}
	return text
}
