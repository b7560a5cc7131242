package encoding

import (
	"math"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Ramps describe the trapezoid under a line of an EPI train.
type Ramps struct {
	Up, Flat, Down pulseq.Time
	Delay          pulseq.Time // from the start of the trapezoid to that of the readout
	Dwell          pulseq.Time
	Samples        int64
}

// findRamps looks at the block of the central line once more. Its gradient may be a trapezoid in any spelling.
func (s *Survey) findRamps(job *timeline.Job) {
	if s.Trajectory != EPI {
		return
	}
	window := timeline.Everything
	window.First, window.Last = s.sampling.central.block, s.sampling.central.block
	var ramps Ramps
	var flatStart, flatEnd, echo, slopeBefore float64
	wave.EachSegment(job.StartWindow(window), func(b *timeline.Block, segment *wave.Segment) {
		if ramps.Down > 0 || b.ADC == nil {
			return
		}
		echo = float64(b.ADCStart()) + (float64(s.sampling.central.echoSample)+0.5)*float64(b.ADC.Dwell)
		value := kspace.InPosedView(s.plan, b, segment.From)[s.Axes[0].Of]
		slope := kspace.InPosedView(s.plan, b, segment.Slope)[s.Axes[0].Of]
		const rounding = 1e-5
		isFlat := math.Abs(slope)*(segment.End-segment.Start) <= rounding*math.Abs(value)
		switch {
		case isFlat && segment.Start != flatEnd && segment.Start <= echo:
			flatStart, flatEnd = segment.Start, segment.End
		case isFlat && segment.Start == flatEnd:
			flatEnd = segment.End
		case segment.Start <= echo:
			slopeBefore = slope
		case flatEnd >= echo && slopeBefore != 0 && !isFlat:
			timeOf := func(slope float64) pulseq.Time { return pulseq.Time(math.Round(math.Abs(value / slope))) }
			ramps = Ramps{Up: timeOf(slopeBefore), Flat: pulseq.Time(flatEnd - flatStart), Down: timeOf(slope)}
			ramps.Delay = b.ADCStart() - pulseq.Time(flatStart) + ramps.Up
		}
		ramps.Dwell, ramps.Samples = b.ADC.Dwell, b.ADC.Samples
	})

	if defined := s.defined("TrapezoidGriddingParameters"); len(defined) == 5 && ramps.Down == 0 {
		timeOf := func(seconds float64) pulseq.Time { return pulseq.Time(math.Round(seconds * float64(pulseq.Second))) }
		ramps.Up = timeOf(defined[0])
		ramps.Flat = timeOf(defined[1])
		ramps.Down = timeOf(defined[2])
		ramps.Delay = timeOf(defined[3])
	}
	if ramps.Down > 0 {
		s.Ramps = &ramps
	}
}
