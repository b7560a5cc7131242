package marcos

import (
	"cmp"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// rounding is far less than half a step of any output.
const rounding = 1 + 1e-6

func (k *Compiler) fail(kind, message string, args ...any) {
	k.hasFault = true
	if k.log.TallyError(kind) {
		k.log.Fail(k.seq.ErrorAt(k.place, kind, message, args...))
	}
}

func (k *Compiler) warn(kind, message string, args ...any) {
	k.log.Warn(k.seq.ErrorAt(k.place, kind, message, args...))
}

func (k *Compiler) checkBlock() {
	if k.block.HasGradients() {
		k.checkInterval()
	}
	if k.currents != nil {
		k.checkDrive()
	} else if k.block.HasGradients() {
		k.checkGradients()
	}
	if k.block.RF != nil {
		k.checkPulse()
	}
}

func (k *Compiler) checkInterval() {
	shortest := k.Link.shortestInterval() + 1 // since each update is rounded to a cycle
	raster := k.seq.Rasters.Gradient
	switch {
	case k.cycleOf(k.GradientInterval) < shortest:
		k.fail(pulseq.KindUnplayable,
			"gradient updates every %v are faster than the serial link of %s, which needs %v: "+
				"raise marcos.gradient_interval, or lower marcos.serial_divider",
			k.GradientInterval, k.Board, k.timeOf(float64(shortest)))
	case raster%k.GradientInterval != 0 && k.log.Tally(pulseq.KindResampled):
		k.warn(pulseq.KindResampled,
			"the gradients are on a raster of %v, and are sampled every %v, which changes their areas: "+
				"make the raster a multiple of marcos.gradient_interval", raster, k.GradientInterval)
	}
}

func (k *Compiler) checkGradients() {
	var lowest, highest [3]float64
	var s wave.Segments
	for s.Begin(k.waves); s.Next(); {
		for axis := range lowest {
			lowest[axis] = min(lowest[axis], s.From[axis], s.To[axis])
			highest[axis] = max(highest[axis], s.From[axis], s.To[axis])
		}
	}

	for axis, output := range k.Gradients {
		k.checkScale(axis, "", max(highest[axis]/k.gamma+output.Offset, -lowest[axis]/k.gamma-output.Offset))
	}
}

func (k *Compiler) checkDrive() {
	const (
		noise          = 1e-3     // Hz/m, that the rounding of arithmetic leaves on an axis without a drive
		limitTolerance = 1 + 1e-4 // as for every limit
	)
	limit := cmp.Or(k.GradientLimit, math.Inf(1))
	taps := k.gradients.drive.taps
	var harmless [3]hardware.Interval
	for axis, output := range k.Gradients {
		harmless[axis] = taps[axis].CurrentsWithin(max(noise, min(output.FullScale, limit)*k.gamma))
	}

	for axis, extremes := range k.currents.Extremes(k.waves, &harmless) {
		peak := extremes.PeakDrive(&taps[axis].Output).Value
		if peak <= noise {
			continue
		}
		peak /= k.gamma
		k.checkScale(axis, "the drive of ", peak)
		if peak > limit*limitTolerance {
			k.fail(pulseq.KindGradientLimit,
				"the drive of %s reaches %.6g mT/m with its offset, past the limit of %.6g mT/m",
				channel.Axes[axis], peak*unit.Milli, limit*unit.Milli)
		}
	}
}

// checkScale takes a peak in T/m, and the words before the name of its axis.
func (k *Compiler) checkScale(axis int, prefix string, peak float64) {
	name, fullScale := channel.Axes[axis], k.Gradients[axis].FullScale
	switch {
	case peak <= fullScale*rounding:
	case fullScale == 0:
		k.fail(pulseq.KindUnplayable,
			"%s plays, and the profile has no full_scale under [marcos.%s]", prefix+name, name)
	default:
		k.fail(pulseq.KindFullScale,
			"%s reaches %.6g mT/m with its offset, past the output's full scale of %.6g mT/m: "+
				"design the sequence for a weaker gradient", prefix+name, peak*unit.Milli, fullScale*unit.Milli)
	}
}

func (k *Compiler) checkPulse() {
	const shortestSample = 8 // cycles, for four values and a wait
	b := k.block
	channels := max(1, b.TransmitChannels())
	switch {
	case channels > len(k.Transmitters):
		k.fail(pulseq.KindUnplayable,
			"the pulse has %d transmit channels, and MaRCoS has %d", channels, len(k.Transmitters))
		return
	case k.cycleOf(k.seq.Rasters.RF) <= shortestSample:
		k.fail(pulseq.KindUnplayable,
			"RF samples every %v are faster than the console takes them: use a raster of 100 ns or more",
			k.seq.Rasters.RF)
	}

	for i, output := range k.Transmitters[:channels] {
		m, err := k.waves.Measure(b, i)
		k.log.Stop(err)
		prefix, peak := k.plan.Drive.OfPulse(m.Peak)
		peak /= k.gamma
		switch {
		case peak <= output.FullScale*rounding:
		case output.FullScale == 0:
			k.fail(pulseq.KindUnplayable,
				"the pulse plays on tx%d, and the profile has no full_scale under [marcos.tx%d]", i, i)
		default:
			k.fail(pulseq.KindFullScale,
				"%sthe pulse reaches %.6g uT on tx%d, past the output's full scale of %.6g uT: "+
					"make it longer", prefix, peak*unit.Micro, i, output.FullScale*unit.Micro)
		}
	}
}

func (k *Compiler) checkReception(first int64, reception Reception) {
	dwell := k.block.ADC.Dwell
	played := float64(reception.Oversampling * reception.Rate)
	excess := played*k.clock.Period()/float64(dwell) - 1
	switch shortfall := k.receiver.shortfall(first, reception); {
	case reception.Rate < fastestRate:
		k.fail(pulseq.KindUnplayable,
			"a dwell of %v is shorter than the receiver's least, %v with marcos.oversampling = %d",
			dwell, k.timeOf(float64(fastestRate*k.Oversampling)), k.Oversampling)
	case shortfall > 0:
		k.fail(pulseq.KindUnplayable,
			"the readout comes %v too soon after the last for the receiver's filter, which needs "+
				"%d of its samples between two: leave a longer gap, or raise marcos.oversampling",
			k.timeOf(float64(shortfall)), unsettledSamples)
	case math.Abs(excess) > 1e-9 && k.log.Tally(pulseq.KindRoundedDwell):
		k.warn(pulseq.KindRoundedDwell,
			"the dwell of %v plays as %v, which changes the field of view along the readout "+
				"by %+.3g %%: a whole number of the clock's cycles would be exact",
			dwell, k.timeOf(played), 100*(1/(1+excess)-1))
	}
}

// checkBacklog takes the samples that wait in the FIFO of each receiver at the end of a readout.
func (k *Compiler) checkBacklog(samples float64) {
	if samples > fifoAlarm && k.log.Tally(pulseq.KindFIFOOverflow) {
		k.warn(pulseq.KindFIFOOverflow,
			"samples come faster than the server may be able to take them: about %.0f would wait in "+
				"the receiver's FIFO, which the server counts as full at %d: use a longer dwell, less oversampling, "+
				"or longer gaps", samples, fifoAlarm)
	}
}

func (k *Compiler) checkTrigger(cycles int64) {
	if cycles == 0 && k.log.Tally(pulseq.KindOutputLoss) {
		k.warn(pulseq.KindOutputLoss, "the output trigger is shorter than a cycle of the clock, and is lost")
	}
}

// checkWait refuses what would stay on for as long as the wait lasts.
func (k *Compiler) checkWait(at pulseq.Time) {
	const clockWithoutInput = 125e6
	b := k.block
	spans := func(start, end pulseq.Time) bool { return start < at && at < end }
	outputSpans := func(t pulseq.Trigger) bool {
		return t.Type == pulseq.TriggerOutput && spans(t.Delay, t.Delay+t.Duration)
	}

	var playing string
	switch {
	case b.RF != nil && spans(b.RFStart(), b.RFEnd()):
		playing = "a pulse"
	case b.ADC != nil && spans(b.ADCStart(), b.ADCEnd()):
		playing = "a readout"
	case slices.ContainsFunc(b.Triggers, outputSpans):
		playing = "an output trigger"
	case k.gradients.isOn():
		playing = "a gradient"
	}
	if playing != "" {
		k.fail(pulseq.KindUnplayable,
			"the block waits for a trigger in the middle of %s: move the wait to where nothing plays",
			playing)
	}
	if k.gradients.drive != nil {
		k.checkTailAt(at)
	}
	if k.Clock == clockWithoutInput && k.log.Tally(pulseq.KindWaitTrigger) {
		k.warn(pulseq.KindWaitTrigger,
			"the block waits for a trigger, and MaRCoS has no input for one on the board of 125 MHz")
	}
}

// checkTailAt warns of a wait that starts before the eddy currents have died away.
func (k *Compiler) checkTailAt(at pulseq.Time) {
	var before, tail timeline.Block
	k.block.CopyTo(&before)
	before.CutAt(before.Start + min(at, before.Duration))
	k.corrector.Block(&before)
	tail.MakeTail(&before, k.plan.Drive)
	if k.gradients.drive.tails.Shorten(&tail); tail.Duration > 0 && k.log.Tally(pulseq.KindUncorrected) {
		k.warn(pulseq.KindUncorrected,
			"the block waits for a trigger while eddy currents still decay, so their correction "+
				"is wrong after the wait: put a delay of %v before it",
			(tail.Duration/pulseq.Microsecond+1)*pulseq.Microsecond)
	}
}
