// Package check holds a run against a scanner's limits, and against the rules
// that every scanner has. docs/checks.md states each check.
package check

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/system"
)

// Writers print six digits, so a waveform designed for a limit can be this far past it.
const tolerance = 1 + 1e-4

// A Checker sees every block of a run, in order.
type Checker struct {
	seq     *decode.Sequence
	limits  system.Limits
	gamma   float64
	log     *diag.Log
	waves   *wave.Waves
	guard   bool // only the limits count, and the first fault stops the run
	result  report.Check
	logSeen int

	block  *timeline.Block // nil after the last
	site   site
	inside bool // what happens in the block counts

	rasters  pulseq.Rasters // the scanner's, where they are not the file's
	axes     [3]axis
	sampler  sampler
	nerves   *nerves
	spectrum *spectrum
	heating  [2]heating
	delays   delays
}

// A site is where and when the current block plays. It outlasts the block.
type site struct {
	decode.Place
	start, end pulseq.Time
}

// A Scanner is what a run is held against.
type Scanner struct {
	Limits  system.Limits
	Rasters pulseq.Rasters // 0 where one is not known
	Gamma   float64
}

func newChecker(seq *decode.Sequence, scanner Scanner, log *diag.Log) *Checker {
	limits, gamma := scanner.Limits, scanner.Gamma
	c := &Checker{seq: seq, limits: limits, gamma: gamma, log: log, waves: wave.New(seq), inside: true,
		heating: newHeating(&limits), result: report.Check{Findings: []report.Finding{}}}
	c.sampler.grid = wave.GridOf(seq.Rasters.Gradient)
	if scanner.Rasters != seq.Rasters {
		c.rasters = scanner.Rasters
	}
	if limits.Stimulation != nil {
		c.nerves, c.result.PeakStimulation = newNerves(limits.Stimulation, seq.Rasters.Gradient, gamma), new(0.0)
	}
	if len(limits.ForbiddenBands) > 0 {
		c.spectrum = newSpectrum(c)
	}
	return c
}

// NewGuard returns a guard that fails the log at the first block past a limit.
func NewGuard(seq *decode.Sequence, scanner Scanner, log *diag.Log) play.Guard {
	c := newChecker(seq, scanner, log)
	c.guard = true
	return c
}

// Run checks all that it can. Faults of the file count wherever they are, and
// the rest only in the window. Its error says that the check could not be made.
func Run(ctx context.Context, plan play.Plan, scanner Scanner, strict bool) (*report.Check, error) {
	log := &diag.Log{KeepGoing: true}
	c := newChecker(plan.Seq, scanner, log)
	whole := plan
	whole.Window = play.Everything
	plan.Opening(log)
	run := whole.Start(ctx, log)
	var b timeline.Block
	for run.Next(&b) {
		if c.inside = plan.Window.Touches(&b); c.inside {
			c.result.Blocks++
			c.result.Duration += b.Duration.Seconds()
		}
		c.Block(&b)
	}
	if log.Err() == nil {
		c.End()
	}
	if plan.Window == play.Everything {
		c.result.Duration = run.Now().Seconds()
	} else if c.result.Blocks == 0 && log.Err() == nil {
		_, _, err := plan.Span(ctx)
		return nil, err
	}
	if err := plan.Closing(log); err != nil {
		fault, ok := errors.AsType[*pulseq.Error](err)
		if !ok || fault.Kind == diag.Input {
			return nil, err
		}
		log.Entries = append(log.Entries, &diag.Entry{Error: fault, Time: log.Now, Count: 1})
	}
	c.takeEntries(nil)
	return c.finish(strict), nil
}

// Block checks b.
func (c *Checker) Block(b *timeline.Block) {
	c.block = b
	c.site = site{Place: b.Place, start: b.Start, end: b.End()}
	if c.rasters != (pulseq.Rasters{}) {
		c.checkRasters()
	}
	if !c.guard {
		c.takeEntries(b)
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
func (c *Checker) End() {
	c.block = nil
	if c.site.Index != 0 {
		c.endGradients()
	}
}

func (c *Checker) finish(strict bool) *report.Check {
	r := &c.result
	for i := range r.Findings {
		f := &r.Findings[i]
		if at := slices.IndexFunc(c.log.Entries, func(e *diag.Entry) bool { return e.Error.Message == f.Message }); at >= 0 {
			f.Count = c.log.Entries[at].Count
		}
		if strict {
			f.Severity = report.Error
		}
	}
	r.OK = !slices.ContainsFunc(r.Findings, func(f report.Finding) bool { return f.Severity == report.Error })
	return r
}

// LimitDefinitions are the definitions that stand in for a profile, in T/m, T/m/s, T and s.
var LimitDefinitions = [...]string{"MaxGrad", "MaxSlew", "MaxB1", "RfDeadTime", "RfRingdownTime", "AdcDeadTime"}

// WithDefined returns limits, with those of the definitions where it has none.
func WithDefined(l system.Limits, definitions []pulseq.Definition) system.Limits {
	var defined [len(LimitDefinitions)]float64
	for _, d := range definitions {
		i := slices.IndexFunc(LimitDefinitions[:], func(key string) bool { return strings.EqualFold(key, d.Key) })
		if value, err := strconv.ParseFloat(d.Value, 64); i >= 0 && err == nil && value > 0 && value <= decode.MaxValue {
			defined[i] = value
		}
	}
	l.Gradient, l.Slew, l.B1 = cmp.Or(l.Gradient, defined[0]), cmp.Or(l.Slew, defined[1]), cmp.Or(l.B1, defined[2])
	for i, t := range []*pulseq.Time{&l.RFDeadTime, &l.RFRingdown, &l.ADCDeadTime} {
		*t = cmp.Or(*t, pulseq.Time(math.Round(min(defined[3+i], 1)*float64(pulseq.Second))))
	}
	return l
}
