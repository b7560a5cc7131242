package kspace

import (
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// AreasAt gives the areas of the physical gradients from the start of a run, at times that do not decrease.
type AreasAt func(pulseq.Time) hardware.Areas

// FollowField follows the whole run of a job by itself. Without a prediction the field is the file's waveform.
// Errors go to the log of another run of the job.
func FollowField(job *timeline.Job, beside *timeline.Run, prediction *Prediction) AreasAt {
	if prediction == nil {
		ideal := &idealField{run: startWhole(job, beside), log: beside.Log, waves: wave.New(job.Seq)}
		return ideal.areasAt
	}
	field := newField(job, beside, prediction)
	if prediction.Response == nil {
		return field.areasAt
	}
	const cellsInRaster = 2
	filter := prediction.Response.NewFilter(float64(job.Seq.Rasters.Gradient) / cellsInRaster)
	response := newResponse(filter, newField(job, beside, prediction))
	return func(t pulseq.Time) hardware.Areas { return response.apply(field.areasAt(t), t) }
}

func startWhole(job *timeline.Job, beside *timeline.Run) *timeline.Run {
	whole := *job
	whole.PlaysDrive = false
	whole.Window = timeline.Everything
	return whole.StartAgain(beside.Context())
}

// An idealField follows the file's waveform.
type idealField struct {
	run   *timeline.Run
	log   *diag.Log
	waves *wave.Waves

	block    timeline.Block
	moments  wave.Moments
	before   hardware.Areas // the block
	isBegun  bool           // moments are those of the block
	hasEnded bool
}

func (f *idealField) areasAt(t pulseq.Time) hardware.Areas {
	b := &f.block
	for t >= b.End() && !f.hasEnded {
		area, err := f.waves.Area(b)
		f.run.Log.Stop(err)
		f.before = f.plus(area)
		f.isBegun = false
		f.hasEnded = !f.run.Next(b)
	}
	if !f.isBegun && !f.hasEnded {
		f.run.Log.Stop(f.waves.LoadGradients(b))
		f.moments.Begin(f.waves)
		f.isBegun, f.hasEnded = true, f.run.Log.Err() != nil
	}
	if f.hasEnded {
		f.log.Stop(f.run.Log.Err())
		return f.before
	}
	return f.plus(f.moments.At(float64(t - b.Start)))
}

// plus adds an area along the block's own axes to those before the block.
func (f *idealField) plus(area [3]float64) hardware.Areas {
	if f.block.Transform != nil {
		area = f.block.Transform.Apply(area)
	}
	return hardware.Areas{f.before[0] + area[0], f.before[1] + area[1], f.before[2] + area[2]}
}
