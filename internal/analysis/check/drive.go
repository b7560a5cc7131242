package check

import (
	"cmp"
	"fmt"
	"math"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

var (
	driveRule = rule{
		kind:    gradientRule.kind,
		unit:    milliteslaPerMetre,
		message: "the drive of %s reaches %s, past the limit of %s",
	}
	gradientTableRule = rule{
		kind:    pulseq.KindFullScale,
		unit:    milliteslaPerMetre,
		message: "the drive of %s reaches %s, and the amplifier's table ends at %s",
	}
	rfTableRule = rule{kind: gradientTableRule.kind, unit: microtesla, message: gradientTableRule.message}
)

// A driveWatch checks the drive of the gradients against the limit on their amplitude, where it is not their field.
type driveWatch struct {
	run      *timeline.Run
	currents *wave.Currents
	outputs  [3]hardware.Output
	allowed  [3]hardware.Interval // the currents that keep to the limit and to the tables
}

// takeDrive decides what the limit on the amplitude is held on, given the shims of a console in T/m.
func (c *Checker) takeDrive(run *timeline.Run, consoleShims [3]float64) {
	c.fieldLimit = c.limits.Gradient
	for axis, shim := range consoleShims {
		c.shims[axis] = shim * c.gamma
	}
	if c.drive == nil {
		return
	}
	if !c.drive.RFCurve.IsStraight() {
		c.result.PeakDriveB1 = new(0.0)
	}
	if c.drive.DistortsGradients() {
		c.watchDrive(run, consoleShims)
		return
	}
	for axis, shim := range c.drive.Shims {
		c.shims[axis] += shim
	}
}

// watchDrive takes the shims and the limit on the amplitude from the field, and gives them to the drive.
func (c *Checker) watchDrive(run *timeline.Run, consoleShims [3]float64) {
	w := &driveWatch{run: run, currents: wave.NewCurrents(c.drive)}
	limit := cmp.Or(c.limits.Gradient*c.gamma, math.Inf(1))
	for axis, shim := range consoleShims {
		o := c.drive.Output(axis, shim*c.gamma, 0)
		least, greatest := c.drive.Curves[axis].Range()
		w.outputs[axis] = o
		inTable := hardware.Interval{Least: o.CurrentAt(least), Greatest: o.CurrentAt(greatest)}
		w.allowed[axis] = o.CurrentsWithin(limit).Within(inTable)
	}

	c.shims = [3]float64{}
	c.fieldLimit = 0
	c.result.PeakDrive = new([3]float64)
	if !c.isGuard || c.limits.Gradient > 0 || c.drive.HasGradientTable() {
		c.driveWatch = w
	}
}

func (c *Checker) checkDrive(b *timeline.Block) {
	w := c.driveWatch
	harmless := w.allowed
	for axis := range harmless {
		if c.countsPeaks() {
			peak := c.result.PeakDrive[axis] / driveRule.unit.perSI * c.gamma
			harmless[axis] = harmless[axis].Within(w.outputs[axis].CurrentsWithin(peak * roundingMargin))
		}
	}

	if b.Eddies.IsSurelyWithin(&harmless) {
		return
	}
	if err := c.waves.LoadGradients(b); err != nil {
		c.log.Stop(err)
		return
	}

	for axis, extremes := range w.currents.Extremes(c.waves, &harmless) {
		output := &w.outputs[axis]
		drive := extremes.PeakDrive(output)
		at := float64(b.Start - c.site.start)
		reached := peak{size: drive.Value, at: at + drive.At}
		c.checkPeak(&driveRule, axis, reached, 1/c.gamma, c.limits.Gradient, &c.result.PeakDrive[axis])

		least, greatest := c.drive.Curves[axis].Range()
		name := channel.Axes[axis]
		low, high := extremes.Least, extremes.Greatest
		c.checkTable(&gradientTableRule, name, b.Start+pulseq.Time(low.At), -output.Drive(low.Value), -least)
		c.checkTable(&gradientTableRule, name, b.Start+pulseq.Time(high.At), output.Drive(high.Value), greatest)
	}
}

// checkTail checks the drive that goes on after the last block.
func (c *Checker) checkTail() {
	var tail timeline.Block
	c.driveWatch.run.BeginTail(&tail)
	c.checkDrive(&tail)
}

// checkTable takes the sizes of a drive and of the table's end, in hertz.
func (c *Checker) checkTable(r *rule, name string, at pulseq.Time, drive, end float64) {
	const rounding = 1 + 1e-6
	if drive > end*rounding {
		c.found(r, name, at, drive/c.gamma, end/c.gamma)
	}
}

// checkPulseDrive takes the peak of a pulse in Hz.
func (c *Checker) checkPulseDrive(at pulseq.Time, peak float64) {
	curve := &c.drive.RFCurve
	_, end := curve.Range()
	drive := curve.DriveFor(peak)
	c.raise(c.result.PeakDriveB1, drive/c.gamma*microtesla.perSI)
	c.checkTable(&rfTableRule, "rf", at, drive, end)
}

// checkStepWithLag warns of a step that no drive can make, given the strongest gradient around it.
func (c *Checker) checkStepWithLag(axis int, strongest float64) {
	step := c.axes[axis].step.size
	if c.drive.Lags[axis] > 0 && step >= leastStep && step > slightStep*strongest*tolerance {
		c.warn(pulseq.KindUncorrected, func() string {
			return fmt.Sprintf("%s makes a step of %.6g mT/m, "+
				"which the amplifier's lag rounds off whatever its drive: add a ramp",
				channel.Axes[axis], step/c.gamma*unit.Milli)
		})
	}
}
