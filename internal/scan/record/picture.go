package record

import (
	"context"

	"github.com/pqrun/pqrun/internal/analysis/encoding"
	"github.com/pqrun/pqrun/internal/analysis/image"
	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// A picture follows the run by itself, since the trajectory in a file can have a prediction, poses and
// other uses in it.
type picture struct {
	job      *timeline.Job
	builder  *image.Builder
	readouts *kspace.Readouts
}

func newPicture(job *timeline.Job, survey *encoding.Survey, channels int) *picture {
	run := job.StartAgain(context.WithoutCancel(job.Ctx))
	return &picture{
		job:      job,
		builder:  image.New(survey, channels),
		readouts: kspace.NewWalker(run, survey.InfersUse).Readouts(),
	}
}

func (p *picture) add(a *acquisition) {
	if p.readouts.Next() {
		p.readouts.UndoPose()
		p.builder.Add(a.place, p.readouts.K, a.samples)
	}
}

func (p *picture) finish() *report.Image {
	if p.builder.IsPartial {
		p.job.Log.Warn(diag.Errorf(pulseq.KindOutputLoss,
			"the image has only the first readouts, since a quick look holds no more"))
	}
	return p.builder.Finish()
}
