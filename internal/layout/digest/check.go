package digest

import (
	"fmt"

	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/report"
)

// Check words the peaks, the findings and the verdict of a check.
func Check(r *report.Check) []Line {
	var l lines
	g, s := r.PeakGradient, r.PeakSlew
	l.add("Checked", "%s, %.9g s", wording.Count(r.Blocks, "block"), r.Duration)
	l.add("Gradient", "x %.4g, y %.4g, z %.4g mT/m", g[0], g[1], g[2])
	if d := r.PeakDrive; d != nil {
		l.add("Drive", "x %.4g, y %.4g, z %.4g mT/m", d[0], d[1], d[2])
	}
	l.add("Slew rate", "x %.4g, y %.4g, z %.4g T/m/s", s[0], s[1], s[2])
	l.add("B1", "peak %.4g, rms over 10 s %.4g, over 6 min %.4g uT", r.PeakB1, r.B1RMS10s, r.B1RMS6m)
	if r.PeakDriveB1 != nil {
		l.add("RF drive", "peak %.4g uT", *r.PeakDriveB1)
	}
	for _, sar := range r.SAR {
		l.add("SAR", "%s: over 10 s %.4g, over 6 min %.4g W/kg", sar.Name, sar.Peak10s, sar.Peak6min)
	}
	if rms := r.PeakGradientRMS; rms != nil {
		l.add("Gradient rms", "x %.4g, y %.4g, z %.4g mT/m", rms[0], rms[1], rms[2])
	}
	addShare := func(name string, share *float64) {
		if share != nil {
			l.add(name, "%.1f %% of the threshold", 100**share)
		}
	}
	addShare("PNS (SAFE)", r.PeakStimulation)
	addShare("PNS (IEC)", r.PeakIECStimulation)
	addShare("Cardiac", r.PeakCardiac)

	counts := map[report.Severity]int{}
	for _, f := range r.Findings {
		counts[f.Severity]++
		l.add("", "%s: %s", f.Severity, describeFinding(&f))
	}

	for _, missing := range r.NotChecked {
		l.add("Not checked", "%s", missing)
	}
	verdict := "FAILED"
	if r.OK {
		verdict = "passed"
	}
	l.add("Result", "%s (errors: %d, warnings: %d)", verdict, counts[report.Error], counts[report.Warning])
	return l
}

func describeFinding(f *report.Finding) (text string) {
	if f.Block > 0 {
		text = fmt.Sprintf("block %d at %.9g s: ", f.Block, f.Time)
	} else if f.Line > 0 {
		text = fmt.Sprintf("line %d: ", f.Line)
	}
	text += f.Message + " [" + f.Kind
	if f.Count > 1 {
		text += fmt.Sprintf(", %d times", f.Count)
	}
	if f.Worst != f.Value {
		text += fmt.Sprintf(", at worst %.6g %s", f.Worst, f.Unit)
	}
	return text + "]"
}
