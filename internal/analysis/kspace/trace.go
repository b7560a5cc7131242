package kspace

import (
	"github.com/pqrun/pqrun/internal/layout/trajectory"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// Trace yields the samples in the window of the run.
func (w *Walker) Trace(yield func(report.KSample) bool) {
	w.TraceBatches(func(batch *trajectory.Batch) bool {
		for i := range batch.Rows {
			if !yield(batch.Sample(i)) {
				return false
			}
		}
		return true
	})
}

// TraceBatches is Trace for several samples at a time, which are good until yield returns.
func (w *Walker) TraceBatches(yield func(*trajectory.Batch) bool) {
	if p, yieldAsItIs := w.tracer.predictor, yield; p != nil {
		yield = func(batch *trajectory.Batch) bool {
			p.replace(batch)
			return w.tracer.run.Log.Err() == nil && yieldAsItIs(batch)
		}
	}
	for route, ok := w.NextRoute(); ok; route, ok = w.NextRoute() {
		if !w.yieldBlock(route, yield) {
			return
		}
	}
}

// yieldBlock passes the whole block, whose route may be nil, and reports whether to go on.
func (w *Walker) yieldBlock(route *Route, yield func(*trajectory.Batch) bool) bool {
	if route == nil {
		return w.BeginPieces() && w.yieldPieces(yield)
	}
	return w.yieldRoute(route, yield)
}

// nextBatch returns a batch with the times of some samples of the block.
func (w *Walker) nextBatch(first, count int64) *trajectory.Batch {
	b := &w.batch
	b.Next(int(count))
	b.Start = TimeOfSample(w.Block, first)
	b.Dwell = w.Block.ADC.Dwell
	b.IsFirst = first == w.first
	return b
}

// yieldRoute passes the whole block, and reports whether to go on.
func (w *Walker) yieldRoute(route *Route, yield func(*trajectory.Batch) bool) bool {
	const largestExact = 1 << 53 // whole number in a float64
	for first := w.first; first < w.end; first += trajectory.MostRows {
		batch := w.nextBatch(first, min(w.end-first, trajectory.MostRows))
		times := kernel.Times{First: float64(batch.Start), Step: float64(batch.Dwell), Unit: float64(pulseq.Second)}
		areas := route.Samples.From(int(first))
		kernel.Rows(batch.Rows, times, w.Origin(), &w.Mixture, &areas)
		if TimeOfSample(w.Block, w.end) > largestExact {
			for i := range batch.Rows {
				batch.Rows[i][0] = (batch.Start + pulseq.Time(i)*batch.Dwell).Seconds()
			}
		}
		if !yield(batch) {
			return false
		}
	}
	if w.PassLeg(&route.Legs[0]) != leavesK {
		w.PassLeg(&route.Legs[1])
	}
	return true
}

// yieldPieces walks the whole block, and reports whether to go on.
func (w *Walker) yieldPieces(yield func(*trajectory.Batch) bool) bool {
	for w.NextPiece() {
		for samples := w.NextSamples(); len(samples) > 0; samples = w.NextSamples() {
			count := int64(len(samples))
			batch := w.nextBatch(w.sample-count, count)
			for i := range samples {
				k := &samples[i].K
				batch.Rows[i] = kernel.Vector{samples[i].Time.Seconds(), k[0], k[1], k[2]}
			}
			if !yield(batch) {
				return false
			}
		}
	}
	return true
}
