package diagram

import (
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// A driveSketch draws what the gradient amplifiers are sent.
type driveSketch struct {
	drive    *hardware.Drive
	waves    *wave.Waves
	currents *wave.Currents
	outputs  [3]hardware.Output
	series   [3]*series
}

func (s *Sketch) newDriveSketch(axes [3]*series) *driveSketch {
	drive := s.plan.Drive
	d := &driveSketch{drive: drive, waves: wave.New(s.plan.Seq), currents: wave.NewCurrents(drive), series: axes}
	for axis := range d.outputs {
		d.outputs[axis] = drive.Output(axis, 0, 0)
	}
	return d
}

// drawDrive draws the drive of the gradients, with a run of its own.
func (s *Sketch) drawDrive(job *timeline.Job, axes [3]*series) {
	driven := *job
	driven.PlaysDrive = true
	window := timeline.Everything
	window.From = pulseq.Time(s.from)
	window.To = pulseq.Time(s.to) + job.Drive.LongestDelay() + 1

	d := s.newDriveSketch(axes)
	var b timeline.Block
	for run := driven.StartWindow(window); run.Next(&b); {
		run.Log.Stop(d.waves.LoadGradients(&b))
		if run.Log.Err() == nil {
			s.drawDriveOf(&b, d)
		}
	}
}

func (s *Sketch) drawDriveOf(b *timeline.Block, d *driveSketch) {
	c := d.currents
	for c.Begin(d.waves); c.NextSegment(); {
		for c.Next() {
			length := c.End - c.Start
			for axis, series := range d.series {
				start := float64(b.Start-d.drive.Delays[axis]) + c.Segment.Start + c.Start
				cubic, output := &c.Cubics[axis], &d.outputs[axis]
				s.moveTo(series, point{t: start, v: output.Drive(cubic[0])})

				// A piece is short beside its time constants, so it is all but straight between its extremes.
				leastAt, greatestAt := cubic.Extremes(length)
				for _, t := range [...]float64{min(leastAt, greatestAt), max(leastAt, greatestAt), length} {
					if start+t > series.pen.t {
						series.lineTo(start+t, output.Drive(cubic.At(t)))
					}
				}
			}
		}
	}
}

// drawDriveRow is the file's waveform if the profile has nothing to correct.
func (s *Sketch) drawDriveRow(job *timeline.Job) []report.Curve {
	axes := [3]*series{s.newLine(), s.newLine(), s.newLine()}
	if job.Drive.ChangesGradients() {
		s.drawDrive(job, axes)
	} else {
		var b timeline.Block
		for run := job.Start(); run.Next(&b); {
			run.Log.Stop(s.drawGradients(&b, axes))
		}
	}
	toMillitesla := func(v float64) float64 { return v / s.Scanner.Gamma * unit.Milli }
	return curvesOfAxes(axes, s.Scanner.Limits.Gradient*unit.Milli, toMillitesla)
}
