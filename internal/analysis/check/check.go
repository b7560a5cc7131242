// Package check tests a run against a scanner's limits, and against the rules that every
// scanner has. docs/checks.md states each check.
//
// A rule is a kind of finding with its wording; it is declared beside the code that finds
// it. The same [Checker] serves a check, which lists all findings, and guards a render,
// which it stops at the first finding that is past a limit.
//
// It prints nothing.
package check

import (
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/system"
)

// Writers print six digits, so a waveform designed for a limit can be this far past it.
const tolerance = 1 + 1e-4

// isPast reports whether a value breaks a limit. A limit of 0 is none.
func isPast(value, limit float64) bool { return limit > 0 && value > limit*tolerance }

// A Scanner is what a run is checked against.
type Scanner struct {
	Limits   system.Limits
	Rasters  pulseq.Rasters // 0 where one is not known
	Gamma    float64
	Verdicts *VerdictCache // may be nil

	// These are what a console adds to the run.
	Shims    [3]float64  // T/m, on the physical axes
	GateLead pulseq.Time // by which the transmit gate opens before a pulse
}

// A Checker is the stage that checks every block of a run against a scanner.
type Checker struct {
	// fixed
	run        *timeline.Run
	seq        *decode.Sequence
	limits     system.Limits
	rasters    pulseq.Rasters // the scanner's, unless they are the file's
	gamma      float64
	log        *diag.Log
	isGuard    bool // only the limits count, and the first fault stops the run
	verdicts   *VerdictCache
	verdictKey string
	shims      [3]float64      // Hz/m
	fieldLimit float64         // T/m, on the amplitude; 0 where that limit is on the drive
	drive      *hardware.Drive // nil if the amplifiers get the file's waveform
	driveWatch *driveWatch     // nil unless the drive of the gradients must be followed
	gateLead   pulseq.Time
	window     timeline.Window

	// of the current block
	block    *timeline.Block // nil after the last
	site     site
	isInside bool // it is in the window, so that what happens in it counts
	waves    *wave.Waves

	// for the quick check
	form             wave.Form
	forms            wave.FormCache[formVerdict]
	mixture          kernel.Matrix
	harmless         harmless
	takesNoShortcuts bool // so that tests can compare the quick check with the plain one

	// what the run has left so far
	axes            [3]axis
	unmeasured      mixedForm // the last block, if its amplitudes are not in axes yet
	sampler         sampler
	safe            []safeModel // those whose parameters the scanner has
	iec             *iecNerves  // nil without its parameters
	bands           *bandWatch  // nil without forbidden bands
	rfHeating       *rfHeating
	gradientHeating *gradientHeating // nil without its window
	delays          delays
	readoutEnd      pulseq.Time // of the last readout; 0 before the first

	result          report.Check
	entryFindings   []int // the finding that each entry of the log has become
	isClean         bool  // nothing has been found, in the window or outside it
	hasErrorOutside bool  // of the window
	hasEnded        bool
}

// A site is where and when the current block plays. It outlasts the block.
type site struct {
	decode.Place
	start, end pulseq.Time
}

func newChecker(run *timeline.Run, scanner Scanner, window timeline.Window, isGuard bool) *Checker {
	seq := run.Seq
	c := &Checker{
		run:      run,
		seq:      seq,
		limits:   scanner.Limits,
		gamma:    scanner.Gamma,
		log:      run.Log,
		isGuard:  isGuard,
		drive:    run.Drive,
		gateLead: scanner.GateLead,
		window:   window,
		isInside: true,
		isClean:  true,
		waves:    wave.New(seq),
		sampler:  sampler{grid: raster.GridOf(seq.Rasters.Gradient)},
		result:   report.Check{Findings: []report.Finding{}, SAR: []report.SAR{}},
	}
	if run.Role == timeline.AsPlanned {
		c.verdicts = scanner.Verdicts
		c.verdictKey = scanner.keyOf(&run.Plan)
	}
	c.takeDrive(run, scanner.Shims)
	if scanner.Rasters != seq.Rasters {
		c.rasters = scanner.Rasters
	}
	c.addModels()
	c.updateHarmless()
	return c
}

// addModels adds the models that the limits ask for, and their places in the report.
func (c *Checker) addModels() {
	l, r := &c.limits, &c.result
	c.rfHeating = newRFHeating(l, c.gamma)
	for _, region := range l.SAR {
		r.SAR = append(r.SAR, report.SAR{Name: region.Name})
	}
	r.PeakStimulation = c.addSAFEModel(l.Stimulation, &stimulationRule)
	r.PeakCardiac = c.addSAFEModel(l.Cardiac, &cardiacRule)
	if l.IECStimulation != nil {
		c.iec = newIECNerves(l.IECStimulation, c.gamma)
		r.PeakIECStimulation = new(0.0)
	}
	if gradientRMSWindow(l) > 0 {
		c.gradientHeating = newGradientHeating(l, c.seq.Rasters.Gradient, c.gamma)
		r.PeakGradientRMS = new([3]float64)
	}
	if len(l.ForbiddenBands) > 0 {
		c.bands = newBandWatch(l.ForbiddenBands, c.gamma, c.checkBand)
	}
}

func (c *Checker) enter(b *timeline.Block) {
	c.block = b
	c.site = site{Place: b.Place, start: b.Start, end: b.End()}
}

// Block checks b.
func (c *Checker) Block(b *timeline.Block) {
	c.enter(b)

	if c.rasters != (pulseq.Rasters{}) {
		c.checkRasters()
	}
	if !c.isGuard {
		c.countBlock()
		c.takeEntries()
		c.checkWaits()
		c.checkSoftDelay()
	}
	if b.RF != nil {
		c.checkPulse()
	}
	if b.ADC != nil {
		c.checkReadout()
	}
	if c.gateLead > 0 {
		c.checkGateLead()
	}
	c.checkGradients()
	if c.driveWatch != nil {
		c.checkDrive(b)
	}
}

// End checks what the last block leaves behind.
func (c *Checker) End() {
	c.block = nil
	c.hasEnded = true
	if hadBlock := c.site.Index != 0; hadBlock {
		c.endGradients()
		if c.driveWatch != nil {
			c.checkTail()
		}
	}

	isError := func(e *diag.Entry) bool { return !e.Warning }
	if c.isClean && c.log.Err() == nil && !slices.ContainsFunc(c.log.Entries, isError) {
		c.verdicts.keep(c.verdictKey)
	}
}

// CopyFrom gives c all that another checker of the same scanner remembers of the run.
func (c *Checker) CopyFrom(other timeline.Stage) {
	from := other.(*Checker)
	c.result.Findings = c.result.Findings[:0]
	c.site = from.site
	c.axes = from.axes
	c.unmeasured = from.unmeasured
	c.sampler = from.sampler
	c.readoutEnd = from.readoutEnd
	c.rfHeating.copyFrom(from.rfHeating)
	if c.gradientHeating != nil {
		c.gradientHeating.squares.copyFrom(&from.gradientHeating.squares)
	}
	for i := range c.safe {
		c.safe[i].nerves = from.safe[i].nerves
	}
	if c.iec != nil {
		c.iec.filters = from.iec.filters
	}
	if c.bands != nil {
		c.bands.copyFrom(from.bands)
	}
}
