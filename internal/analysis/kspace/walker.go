package kspace

import (
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// A Piece is a stretch of a block in which the physical gradients are straight, and k does not jump.
type Piece struct {
	Start, End float64    // ps in the block
	G          [3]float64 // Hz/m, at Start
	Slope      [3]float64 // Hz/m for each picosecond
	K          [3]float64 // 1/m, at Start

	// After is Excitation or Refocusing if the piece starts at the centre of such a pulse, and else 0.
	After pulseq.Use
}

// At returns k at a time in the block.
func (p *Piece) At(t float64) (k [3]float64) {
	p.put(&k, t)
	return k
}

func (p *Piece) put(k *[3]float64, t float64) {
	since := t - p.Start
	seconds := since / float64(pulseq.Second)
	for axis := range k {
		k[axis] = p.K[axis] + (p.G[axis]+p.Slope[axis]*since/2)*seconds
	}
}

// A Walker follows k through a run, between its samples too. It starts as far before the
// window as k needs. Errors go to the run's log.
type Walker struct {
	Piece
	Block *timeline.Block
	Waves *wave.Waves

	tracer       *tracer
	segments     wave.Segments
	segmentsDone bool  // the block has no further segment
	first, end   int64 // the samples of the ADC that are in the window
	sample       int64 // the next
	room         [128]report.KSample
}

// NewWalker returns a walker that stands before the first block. inferUse is as for Trace.
func NewWalker(run *timeline.Run, inferUse bool) *Walker {
	t := newTracer(run, inferUse)
	return &Walker{Block: &t.block, Waves: t.waves, tracer: t}
}

// IsInside reports whether the block is in the window.
func (w *Walker) IsInside() bool { return w.tracer.isInside }

// NextBlock reports whether there is one. All pieces of the block before must have been walked.
func (w *Walker) NextBlock() (ok bool) {
	t := w.tracer
	if w.first, w.end, ok = t.next(); !ok {
		return false
	}
	t.run.Log.Stop(w.Waves.LoadGradients(w.Block))
	if t.run.Log.Err() != nil {
		return false
	}
	w.segments.Begin(w.Waves)
	w.sample = w.first
	w.segmentsDone = false
	w.Piece = Piece{K: t.origin}
	return true
}

// NextPiece reports whether the block has another. It has at least one, which may be empty.
func (w *Walker) NextPiece() bool {
	t, s := w.tracer, &w.segments
	w.K = w.At(w.End)
	w.Start = w.End
	w.After = leavesK
	if w.segmentsDone {
		t.origin = w.K
		return false
	}

	duration := float64(w.Block.Duration)
	if t.pending != leavesK && (t.pulseCentre() <= w.Start || w.Start == duration) {
		w.passPulse()
	}
	if w.Start == s.End && !s.Next() {
		w.segmentsDone = true
		return true
	}

	w.End = s.End
	if t.pending != leavesK {
		w.End = min(w.End, t.pulseCentre())
	}
	w.Slope = s.Slope
	for axis := range w.G {
		w.G[axis] = s.From[axis] + s.Slope[axis]*(w.Start-s.Start)
	}
	w.segmentsDone = w.End == duration && t.pending == leavesK
	return true
}

func (w *Walker) passPulse() {
	w.After = w.tracer.pending
	w.tracer.pending = leavesK
	for axis, k := range w.K {
		w.K[axis] = 0
		if w.After == pulseq.Refocusing {
			w.K[axis] = -k
		}
	}
}

// NextSamples returns some more of the ADC samples in the piece, or none. They are good until
// the next call. One at a time they are slower: copying a value that has only just been stored stalls.
func (w *Walker) NextSamples() []report.KSample {
	if w.sample == w.end {
		return nil
	}
	b := w.Block
	dwell := b.ADC.Dwell
	start := b.ADCStart()
	samples := w.room[:min(w.end-w.sample, int64(len(w.room)))]
	for i := range samples {
		t := float64(start) + (float64(w.sample)+0.5)*float64(dwell)
		if t >= w.End && !w.segmentsDone {
			return samples[:i]
		}
		w.put(&samples[i].K, min(t, w.End))
		samples[i].Time = b.Start + start + pulseq.Time(w.sample)*dwell + dwell/2
		samples[i].First = w.sample == w.first
		w.sample++
	}
	return samples
}

// yieldSamples walks the whole block, and reports whether to go on.
func (w *Walker) yieldSamples(yield func([]report.KSample) bool) bool {
	for w.NextPiece() {
		for samples := w.NextSamples(); len(samples) > 0; samples = w.NextSamples() {
			if !yield(samples) {
				return false
			}
		}
	}
	return true
}
