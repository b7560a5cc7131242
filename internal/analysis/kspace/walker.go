package kspace

import (
	"github.com/pqrun/pqrun/internal/layout/trajectory"
	"github.com/pqrun/pqrun/internal/support/kernel"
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

// GradientAt returns the gradient at a time in the block.
func (p *Piece) GradientAt(t float64) (gradient [3]float64) {
	for axis := range gradient {
		gradient[axis] = p.G[axis] + p.Slope[axis]*(t-p.Start)
	}
	return gradient
}

// NoteGradientAtPulse sets a gradient to that at the centre of the pulse of b, if p holds that centre.
func (p *Piece) NoteGradientAtPulse(b *timeline.Block, gradient *[3]float64) {
	if b.RF == nil {
		return
	}
	if centre := pulseCentreOf(b); p.Start <= centre && centre < p.End {
		*gradient = p.GradientAt(centre)
	}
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
//
// A caller takes each block in one of two ways: leg by leg if it has a route, or else piece by piece.
type Walker struct {
	blockWalk
	Waves *wave.Waves
	// Mixture is that of the block, if it has a route.
	Mixture kernel.Matrix
	// IsForReport gives routes their pieces, and so their measures.
	IsForReport bool
	// TakesNoShortcuts gives no block a route. Tests compare the routes with that.
	TakesNoShortcuts bool

	tracer *tracer
	form   wave.Form
	routes wave.FormCache[*Route]
	batch  trajectory.Batch
}

// A blockWalk cuts one block into pieces.
type blockWalk struct {
	Piece
	Block *timeline.Block

	segments     wave.Segments
	segmentsDone bool       // the block has no further segment
	pending      pulseq.Use // of the block's pulse, until k has passed its centre
	first, end   int64      // the samples of the ADC that are in the window
	sample       int64      // the next
	room         [128]report.KSample
}

// NewWalker returns a walker that stands before the first block. With inferUse, a pulse
// of no stated use refocuses if it is above 90°.
func NewWalker(run *timeline.Run, inferUse bool) *Walker {
	t := newTracer(run, inferUse)
	return &Walker{blockWalk: blockWalk{Block: &t.block}, Waves: t.waves, tracer: t}
}

// IsInside reports whether the block is in the window.
func (w *Walker) IsInside() bool { return w.tracer.isInside }

// UseOfPulse returns Excitation or Refocusing if the pulse of a block that has not been walked yet moves k, and else 0.
func (w *Walker) UseOfPulse() pulseq.Use { return w.tracer.pending }

// WantedSamples returns the range of the block's ADC samples that lies in the window.
func (w *Walker) WantedSamples() (first, end int64) { return w.first, w.end }

// NextBlock moves to the start of the next block, to be taken piece by piece, and reports whether there is one.
// All of the block before must have been walked.
func (w *Walker) NextBlock() (ok bool) {
	w.first, w.end, ok = w.tracer.next()
	return ok && w.BeginPieces()
}

// NextRoute is NextBlock for a caller that takes the block's route, if it has one. If it has
// none, or the caller cannot use it, the caller must call BeginPieces.
func (w *Walker) NextRoute() (route *Route, ok bool) {
	if w.first, w.end, ok = w.tracer.next(); !ok {
		return nil, false
	}
	wave.SetMixture(&w.Mixture, w.Block)
	return w.findRoute(), w.tracer.run.Log.Err() == nil
}

// BeginPieces moves before the first piece of the block, and reports whether its shapes could be read.
func (w *Walker) BeginPieces() bool {
	if !w.loadGradients() {
		return false
	}
	w.segments.Begin(w.Waves)
	w.sample = w.first
	w.segmentsDone = false
	w.pending = w.tracer.pending
	w.Piece = Piece{K: w.tracer.origin}
	return true
}

func (w *Walker) loadGradients() bool {
	log := w.tracer.run.Log
	log.Stop(w.Waves.LoadGradients(w.Block))
	return log.Err() == nil
}

// NextPiece reports whether the block has another piece. It has at least one, which may be empty.
func (w *Walker) NextPiece() bool {
	if w.blockWalk.NextPiece() {
		return true
	}
	w.tracer.origin = w.K
	return false
}

// NextPiece is that of the Walker, without the run.
func (w *blockWalk) NextPiece() bool {
	s := &w.segments
	w.K = w.At(w.End)
	w.Start = w.End
	w.After = leavesK
	if w.segmentsDone {
		return false
	}

	duration := float64(w.Block.Duration)
	if w.pending != leavesK && (pulseCentreOf(w.Block) <= w.Start || w.Start == duration) {
		w.After = w.pending
		w.pending = leavesK
		passPulse(&w.K, w.After)
	}
	if w.Start == s.End && !s.Next() {
		w.segmentsDone = true
		return true
	}

	w.End = s.End
	if w.pending != leavesK {
		w.End = min(w.End, pulseCentreOf(w.Block))
	}
	w.Slope = s.Slope
	for axis := range w.G {
		w.G[axis] = s.From[axis] + s.Slope[axis]*(w.Start-s.Start)
	}
	w.segmentsDone = w.End == duration && w.pending == leavesK
	return true
}

// passPulse takes k past the centre of an excitation or of a refocusing pulse.
func passPulse(k *[3]float64, use pulseq.Use) {
	for axis, before := range *k {
		k[axis] = 0
		if use == pulseq.Refocusing {
			k[axis] = -before
		}
	}
}

// NextSamples returns some more of the ADC samples in the piece, or none. They are good until
// the next call. One at a time they are slower: copying a value that has only just been stored stalls.
func (w *blockWalk) NextSamples() []report.KSample {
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
		samples[i].Time = TimeOfSample(b, w.sample)
		samples[i].First = w.sample == w.first
		w.sample++
	}
	return samples
}

// TimeOfSample returns the centre of an ADC sample of b, on the clock of the run.
func TimeOfSample(b *timeline.Block, sample int64) pulseq.Time {
	return b.Start + b.ADCStart() + pulseq.Time(sample)*b.ADC.Dwell + b.ADC.Dwell/2
}
