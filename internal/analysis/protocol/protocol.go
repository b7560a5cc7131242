// Package protocol works out what a physicist asks of a run: times, angles, resolution and weighting.
//
// A shot is an excitation and all until the next. The echo of a readout is where that comes
// nearest to the centre of k-space, and where k stands still, it is where the spins rephase.
// docs/report.md defines each figure.
//
// It prints nothing.
package protocol

import (
	"math"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// mostEntries bounds each list.
const mostEntries = 10_000

type reporter struct {
	*kspace.Walker
	plan   *timeline.Plan
	gamma  float64
	result report.Protocol

	duration  pulseq.Time
	gradients gradientLoad
	pulses    pulses
	shots     shots
	slices    sliceFinder
	centre    centreFinder
	echoes    echoes
	weighting weighting
	readout   readout
	coverage  kspace.Coverage
	squares   []float64 // of the distances of the current readout from the centre

	pulseWaves *wave.Waves  // apart from those of the walker, whose gradients must stay loaded
	effect     *wave.Effect // of the current block's pulse

	isNoise, isNavigator bool // by their labels
	isSilent             bool // the last excitation had no amplitude
	preparations         preparations
	firstInferred        *decode.Place

	observer Observer // may be nil
	told     Readout  // as far as it is known
}

// Describe follows a run. inferUse is as for k-space. Errors go to the run's log.
func Describe(run *timeline.Run, inferUse bool, gamma float64) *report.Protocol {
	return newReporter(run, kspace.NewWalker(run, inferUse), gamma).follow(run)
}

func newReporter(run *timeline.Run, walker *kspace.Walker, gamma float64) *reporter {
	walker.IsForReport = true
	return &reporter{Walker: walker, plan: &run.Plan, gamma: gamma, pulseWaves: wave.New(run.Seq)}
}

func (r *reporter) follow(run *timeline.Run) *report.Protocol {
	for route, ok := r.NextRoute(); ok; route, ok = r.NextRoute() {
		if r.Block.RF != nil {
			var err error
			r.effect, err = r.pulseWaves.Effect(r.Block)
			run.Log.Stop(err)
			r.notePulse()
		}
		r.followBlock(route)
		if r.IsInside() && r.Block.RF != nil {
			run.Log.Stop(r.pulses.add(r.Block, r.pulseWaves, r.effect))
		}
	}
	return r.finish()
}

// notePulse takes the pulse of the current block, unless that excites.
func (r *reporter) notePulse() {
	b := r.Block
	if r.UseOfPulse() == pulseq.Excitation {
		return
	}
	r.preparations.seePulse(b, r.effect)
	if b.RF.Use == pulseq.Undefined && r.firstInferred == nil {
		r.firstInferred = new(b.Place)
	}
}

func (r *reporter) followBlock(route *kspace.Route) {
	b := r.Block
	if r.IsInside() {
		r.duration += b.Duration
		for _, change := range b.Changes {
			if r.observer != nil {
				r.told.Labels[change.Label-1] = change.Value
			}
			switch change.Label {
			case schema.Noise:
				r.isNoise = change.Value != 0
			case schema.Navigator:
				r.isNavigator = change.Value != 0
			}
		}
	}

	first, end := r.WantedSamples()
	if route != nil && (first == end || end-first == b.ADC.Samples) {
		r.followRoute(route)
	} else if r.BeginPieces() {
		r.followPieces()
	}
	r.endReadout()
	if r.observer != nil && first < end {
		r.tellReadout()
	}
}

func (r *reporter) followPieces() {
	b := r.Block
	r.pulses.gradient = [3]float64{}
	for r.NextPiece() {
		r.NoteGradientAtPulse(b, &r.pulses.gradient)
		if r.After == pulseq.Excitation {
			r.excite(r.Start, r.G)
		}
		r.weighting.enter(r.After, r.Start, b.Start)
		r.followSamples()
		r.weighting.follow(&r.Piece, r.End)
		if r.IsInside() {
			r.gradients.add(&r.Piece)
		}
	}
}

// excite starts a shot at a time in the block, under a gradient.
func (r *reporter) excite(at float64, gradient [3]float64) {
	r.endReadout()
	r.centre.endShot()
	if r.shots.current == nil { // what comes before the first excitation is noise
		r.coverage = kspace.Coverage{}
	}
	frequency, _ := r.Block.RF.At(r.Block.Larmor)
	places := r.slices.slicesOf(r.effect, frequency, gradient)
	r.shots.begin(r.Block.Start+pulseq.Time(at), places, r.IsInside())
	r.preparations.excite(r.shots.current)
	r.isSilent = r.Block.RF.Amplitude == 0
	if r.observer != nil {
		r.noteExcitation(places[0], gradient)
	}
}

func (r *reporter) followSamples() {
	for samples := r.NextSamples(); len(samples) > 0 && !r.isNoise; samples = r.NextSamples() {
		for i := range samples {
			r.readout.add(&samples[i])
		}
		if r.observer != nil {
			r.noteProbes(samples)
		}
		if r.plan.Position.Rotation != nil {
			for i := range samples {
				samples[i].K = kspace.InFieldOfView(r.plan, samples[i].K)
			}
		}
		for i := range samples {
			r.coverage.Add(&samples[i].K)
		}
	}
	r.readout.endPiece(&r.Piece, &r.weighting)
}

func (r *reporter) endReadout() {
	if r.readout.samples == 0 {
		return
	}
	r.result.Readouts++
	r.coverage.EndReadout()
	at, weighting := r.readout.echo(r.Block.Start, r.Block.ADC.Dwell)
	if r.observer != nil {
		r.noteEcho(at)
	}
	// An observer has one echo for a readout, also if an excitation cuts that in two.
	if isLeftOut := r.observer != nil && (r.isSilent || r.told.HasEcho); r.shots.current != nil && !isLeftOut {
		r.addEcho(at, &weighting)
	}
	r.readout = readout{}
}

// addEcho takes the echo of the current readout, at a time in the block.
func (r *reporter) addEcho(t float64, weighting *weighting) {
	// A labelled navigator stands for its kind of echo only if no other readout does.
	const navigatorsHandicap = 1e7 // 1/m, which is farther from the centre than any readout goes
	b := r.Block
	e := echo{
		te:        float64(b.Start-r.shots.current.start) + t,
		distance:  math.Sqrt(r.readout.nearest),
		block:     b.Index,
		weighting: *weighting,
	}
	r.preparations.seeReadout()
	if r.observer != nil {
		r.told.HasEcho, r.told.TE = true, seconds(e.te)
	}
	r.centre.add(&candidate{
		shot:       r.shots.current,
		number:     r.result.Readouts,
		te:         e.te,
		distance:   e.distance,
		dwell:      b.ADC.Dwell,
		samples:    b.ADC.Samples,
		isLabelled: r.isNavigator,
		first:      r.readout.first,
		nearest:    r.readout.around[1].K,
		last:       r.readout.last.K,
	})
	if r.isNavigator {
		e.distance += navigatorsHandicap
	}
	if r.observer == nil {
		r.echoes.add(&e)
	}
}

func (r *reporter) finish() *report.Protocol {
	p := &r.result
	p.Duration = r.duration.Seconds()
	central := r.centre.central()
	r.shots.report(p, central)
	if central != nil {
		r.preparations.report(p, central.shot)
		if central.spacing > 0 {
			p.EchoSpacing = new(seconds(central.spacing))
		}
	}
	p.UseIsInferred = r.firstInferred != nil
	p.EchoesPerExcitation = r.centre.mostInShot
	r.echoes.report(p, r.plan)
	r.pulses.report(p, r.gamma)
	r.gradients.report(p, r.gamma)
	r.reportSampling()
	return p
}

func (r *reporter) reportSampling() {
	p, c := &r.result, &r.coverage
	hasSignal := r.shots.current != nil
	if !hasSignal || !c.Encodes(0) && !c.Encodes(1) && !c.Encodes(2) {
		return
	}
	grid, isCartesian := c.Grid()
	fov := kspace.DefinedFOV(r.plan)
	p.Cartesian = &isCartesian
	for axis := range p.Resolution {
		if !c.Encodes(axis) {
			continue
		}
		p.Resolution[axis] = new(0.5 / c.Reach(axis))
		p.KExtent[axis] = &[2]float64{c.Lowest[axis], c.Highest[axis]}
		if fov[axis] > 0 {
			p.FOV[axis] = &fov[axis]
		} else if isCartesian && grid.Step[axis] > 0 {
			p.FOV[axis] = new(1 / grid.Step[axis])
		}
		if isCartesian {
			p.Matrix[axis] = &grid.Size[axis]
		} else if fov[axis] > 0 {
			p.Matrix[axis] = new(int64(c.MatrixFor(axis, fov[axis])))
		}
	}
}

// A weaker gradient, in Hz/m, is only what rotations leave.
const off = 1e-3

// gradientLoad is what heats the gradient coils.
type gradientLoad struct {
	squares, on kernel.Vector // (Hz/m)² ps, and ps
}

func (g *gradientLoad) add(p *kspace.Piece) {
	length := p.End - p.Start
	for axis, from := range p.G {
		to := from + p.Slope[axis]*length
		g.squares[axis] += length * (from*from + from*to + to*to) / 3
		if math.Abs(from) > off || math.Abs(to) > off {
			g.on[axis] += length
		}
	}
}

func (g *gradientLoad) report(p *report.Protocol, gamma float64) {
	if p.Duration == 0 {
		return
	}
	duration := p.Duration * float64(pulseq.Second)
	for axis := range p.GradientRMS {
		p.GradientRMS[axis] = math.Sqrt(g.squares[axis]/duration) / gamma * unit.Milli
		p.GradientDutyCycle[axis] = g.on[axis] / duration
	}
}
