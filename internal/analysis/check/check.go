// Package check holds a run against a scanner's limits, and against the rules that every
// scanner has. docs/checks.md states each check.
//
// A rule is a kind of finding with its wording; it is declared beside the code that finds
// it. The same checker serves [Run], which lists all findings, and the guard of a render,
// which stops at the first that is past a limit.
//
// It prints nothing.
package check

import (
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/support/diag"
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

// A Scanner is what a run is held against.
type Scanner struct {
	Limits  system.Limits
	Rasters pulseq.Rasters // 0 where one is not known
	Gamma   float64
	Memory  *Memory // may be nil
}

func (s *Scanner) hasLimits() bool { return !reflect.ValueOf(s.Limits).IsZero() }

// A checker sees every block of a run, in order.
type checker struct {
	// fixed
	seq     *decode.Sequence
	limits  system.Limits
	rasters pulseq.Rasters // the scanner's, unless they are the file's
	gamma   float64
	log     *diag.Log
	isGuard bool // only the limits count, and the first fault stops the run
	memory  *Memory
	planKey string

	// of the current block
	block    *timeline.Block // nil after the last
	site     site
	isInside bool // it is in the window, so that what happens in it counts
	waves    *wave.Waves

	// what the run has left so far
	axes     [3]axis
	sampler  sampler
	nerves   *nerves   // nil without their parameters
	spectrum *spectrum // nil without forbidden bands
	heating  [2]heating
	delays   delays

	result       report.Check
	entriesTaken int  // of the log
	isClean      bool // nothing has been found, in the window or outside it
}

// A site is where and when the current block plays. It outlasts the block.
type site struct {
	decode.Place
	start, end pulseq.Time
}

func newChecker(plan *timeline.Plan, scanner Scanner, log *diag.Log) *checker {
	seq := plan.Seq
	c := &checker{
		seq:      seq,
		limits:   scanner.Limits,
		gamma:    scanner.Gamma,
		log:      log,
		memory:   scanner.Memory,
		planKey:  plan.Key(),
		isInside: true,
		isClean:  true,
		waves:    wave.New(seq),
		sampler:  sampler{grid: raster.GridOf(seq.Rasters.Gradient)},
		heating:  newHeating(&scanner.Limits),
		result:   report.Check{Findings: []report.Finding{}},
	}
	if scanner.Rasters != seq.Rasters {
		c.rasters = scanner.Rasters
	}
	if c.limits.Stimulation != nil {
		c.nerves = newNerves(c.limits.Stimulation, seq.Rasters.Gradient, c.gamma)
		c.result.PeakStimulation = new(0.0)
	}
	if len(c.limits.ForbiddenBands) > 0 {
		c.spectrum = newSpectrum(c.limits.ForbiddenBands, c.checkBand)
	}
	return c
}

// Run checks all that it can. Faults of the file count wherever they are, and the rest
// only in the window. Its error says that the check could not be made.
func Run(ctx context.Context, plan timeline.Plan, scanner Scanner, strict bool) (*report.Check, error) {
	job := timeline.Job{Plan: plan, Ctx: ctx, Log: &diag.Log{KeepGoing: true}}
	c := newChecker(&plan, scanner, job.Log)
	job.Begin()
	c.follow(job.StartWhole(), plan.Window)

	if plan.Window != timeline.Everything && c.result.Blocks == 0 && job.Log.Err() == nil {
		_, err := job.Span() // which says why the window is empty
		return nil, err
	}
	if err := job.Finish(); err != nil {
		fault, ok := errors.AsType[*pulseq.Error](err)
		if !ok || fault.Kind == diag.Input {
			return nil, err
		}
		job.Log.Entries = append(job.Log.Entries, &diag.Entry{Error: fault, Time: job.Log.Now, Count: 1})
	}
	c.takeEntries()
	return c.finish(strict), nil
}

func (c *checker) follow(run *timeline.Run, window timeline.Window) {
	var b timeline.Block
	for run.Next(&b) {
		c.isInside = window.Touches(&b)
		if c.isInside {
			c.result.Blocks++
			c.result.Duration += b.Duration.Seconds()
		}
		c.Block(&b)
	}
	c.block = nil
	if c.log.Err() == nil {
		c.End()
	}
	if window == timeline.Everything {
		c.result.Duration = run.Now().Seconds() // without the rounding of a sum
	}
}

func (c *checker) enter(b *timeline.Block) {
	c.block = b
	c.site = site{Place: b.Place, start: b.Start, end: b.End()}
}

// Block checks b.
func (c *checker) Block(b *timeline.Block) {
	c.enter(b)
	if c.rasters != (pulseq.Rasters{}) {
		c.checkRasters()
	}
	if !c.isGuard {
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

	if err := c.waves.LoadGradients(b); err != nil {
		c.log.Stop(err)
		return
	}
	c.checkGradients()
}

// End checks what the last block leaves behind.
func (c *checker) End() {
	if hadBlock := c.site.Index != 0; hadBlock {
		c.endGradients()
	}

	isError := func(e *diag.Entry) bool { return !e.Warning }
	if c.isClean && c.log.Err() == nil && !slices.ContainsFunc(c.log.Entries, isError) {
		c.memory.keep(c.planKey)
	}
}

func (c *checker) finish(strict bool) *report.Check {
	r := &c.result
	r.OK = true
	for i := range r.Findings {
		f := &r.Findings[i]
		for _, entry := range c.log.Entries {
			if entry.Error.Message == f.Message { // the log has counted on since it was taken
				f.Count = entry.Count
			}
		}
		if strict {
			f.Severity = report.Error
		}
		r.OK = r.OK && f.Severity != report.Error
	}
	return r
}
