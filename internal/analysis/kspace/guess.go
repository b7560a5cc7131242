package kspace

import (
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// ShouldInferUse reports whether a job has pulses of no stated use, and still has an excitation if the strong
// ones among them refocus. A run that would have none, such as an FID after 180°, is no spin echo.
func ShouldInferUse(job *timeline.Job) bool {
	excites := func(t *tracer) bool { return t.pending == pulseq.Excitation }
	return lacksAnyUse(job.Seq.RF.Rows()) && findBlock(job, excites) != nil
}

func lacksAnyUse(pulses []library.RF) bool {
	for i := range pulses {
		if pulses[i].Use == pulseq.Undefined {
			return true
		}
	}
	return false
}

// WarnOfInference says which pulse is the first to be taken for a refocusing one.
func WarnOfInference(job *timeline.Job) {
	isInferred := func(t *tracer) bool { return t.pending == pulseq.Refocusing && t.block.RF.Use == pulseq.Undefined }
	if b := findBlock(job, isInferred); b != nil {
		job.Log.Warn(job.Seq.ErrorAt(b.Place, pulseq.KindUnstatedUse,
			"the file does not state the use of this pulse, "+
				"so it and all others above 90 degrees are taken to refocus"))
	}
}

// findBlock follows the whole run with the use of pulses inferred. It returns nil if no block is as asked.
func findBlock(job *timeline.Job, isWanted func(*tracer) bool) *timeline.Block {
	whole := job.Whole()
	t := newTracer(whole.Start(job.Ctx, new(diag.Log)), true) // the run that is wanted tells of any fault
	for {
		if _, _, ok := t.next(); !ok {
			return nil
		}
		if isWanted(t) {
			return &t.block
		}
	}
}
