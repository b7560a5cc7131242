package kspace

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// A pathWalker turns pieces into points.
type pathWalker struct {
	*Walker
	from, to float64 // of the window, in the block
	step     float64
	isLifted bool
	yield    func(report.KPoint) bool
	times    []float64
}

// Path yields the way of k through the window of the run. Where that is curved in time, points
// are at most step picoseconds apart; with a step of 0, a curve has four. No extreme is lost.
func (w *Walker) Path(step float64, yield func(report.KPoint) bool) {
	run := w.tracer.run
	p := pathWalker{Walker: w, step: step, isLifted: true, yield: yield}
	for p.NextBlock() {
		p.from = float64(run.Window.From - p.Block.Start)
		p.to = float64(run.Window.To - p.Block.Start)
		for p.NextPiece() {
			if p.IsInside() && !p.followPiece() {
				return
			}
		}
	}
}

func (p *pathWalker) followPiece() bool {
	start, end := max(p.Start, p.from), min(p.End, p.to)
	if start > end {
		return true
	}
	if p.isLifted || p.After != leavesK {
		p.isLifted = false
		if !p.visit(report.KPoint{Time: p.Block.Start + pulseq.Time(start), K: p.At(start), Jumps: true}) {
			return false
		}
	}

	var opens, closes float64
	if p.Block.ADC != nil {
		opens, closes = float64(p.Block.ADCStart()), float64(p.Block.ADCEnd())
	}
	p.times = append(p.times[:0], opens, closes, end)
	if p.Slope != [3]float64{} {
		p.addCurve(start, end)
	}
	slices.Sort(p.times)
	for _, t := range p.times {
		if t <= start || t > end {
			continue
		}
		point := report.KPoint{Time: p.Block.Start + pulseq.Time(t), K: p.At(t), Sampled: start >= opens && t <= closes}
		if !p.visit(point) {
			return false
		}
		start = t
	}
	return true
}

func (p *pathWalker) visit(point report.KPoint) bool {
	switch predictor := p.tracer.predictor; {
	case predictor == nil:
	case point.Jumps:
		point.K = predictor.at(point.Time)
	default:
		point.K = predictor.justBefore(point.Time)
	}
	return p.yield(point)
}

func (p *pathWalker) addCurve(start, end float64) {
	const usualPoints, finestCurve = 4, 20e6 // ps
	points := min(usualPoints, math.Ceil((end-start)/finestCurve))
	if p.step > 0 {
		points = math.Ceil((end - start) / p.step)
	}
	for i := 1.0; i < points; i++ {
		p.times = append(p.times, start+(end-start)*i/points)
	}
	for axis, slope := range p.Slope {
		if turns := p.Start - p.G[axis]/slope; turns > start && turns < end {
			p.times = append(p.times, turns)
		}
	}
}
