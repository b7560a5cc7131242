package diagram

import (
	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/system"
)

// These rows show the models that a check has.

const percent = 100

func hasSAFE(l *system.Limits) bool        { return l.Stimulation != nil }
func hasNerves(l *system.Limits) bool      { return l.Stimulation != nil || l.IECStimulation != nil }
func hasHeart(l *system.Limits) bool       { return l.Cardiac != nil }
func hasSAR(l *system.Limits) bool         { return len(l.SAR) > 0 }
func hasGradientRMS(l *system.Limits) bool { return l.GradientRMS > 0 || l.GradientRMSWindow > 0 }

// drawModels returns the curves that a function traces. The factor takes them from SI to the unit of the row.
func (s *Sketch) drawModels(job *timeline.Job, factor float64, trace func(*check.Tracing)) (curves []report.Curve) {
	var lines []*series
	trace(&check.Tracing{
		Job:     job,
		Scanner: s.Scanner,
		From:    pulseq.Time(s.from),
		To:      pulseq.Time(s.to),
		Step:    1 / s.scale,
		NewCurve: func(name string, limit float64) func(t, value float64) {
			line := s.newLine()
			lines = append(lines, line)
			curves = append(curves, report.Curve{Name: name, Limit: factor * limit})
			return line.lineTo
		},
	})
	for i, line := range lines {
		curves[i].Trace = line.finishLine().trace(func(v float64) float64 { return factor * v })
	}
	return curves
}

// drawStimulation is drawPNS for the SAFE model alone.
func (s *Sketch) drawStimulation(job *timeline.Job) []report.Curve {
	return s.drawModels(job, percent, func(t *check.Tracing) { t.SAFE("level", s.Scanner.Limits.Stimulation) })
}

func (s *Sketch) drawPNS(job *timeline.Job) []report.Curve {
	return s.drawModels(job, percent, func(t *check.Tracing) {
		if parameters := s.Scanner.Limits.Stimulation; parameters != nil {
			t.SAFE("SAFE", parameters)
		}
		if s.Scanner.Limits.IECStimulation != nil {
			t.IEC()
		}
	})
}

func (s *Sketch) drawCardiac(job *timeline.Job) []report.Curve {
	return s.drawModels(job, percent, func(t *check.Tracing) { t.SAFE("SAFE", s.Scanner.Limits.Cardiac) })
}

func (s *Sketch) drawSAR(job *timeline.Job) []report.Curve {
	return s.drawModels(job, 1, (*check.Tracing).SAR)
}

func (s *Sketch) drawB1RMS(job *timeline.Job) []report.Curve {
	return s.drawModels(job, unit.Micro, (*check.Tracing).B1RMS)
}

func (s *Sketch) drawGradientRMS(job *timeline.Job) []report.Curve {
	return s.drawModels(job, unit.Milli, (*check.Tracing).GradientRMS)
}
