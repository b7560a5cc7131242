package kspace

import (
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Within a block, k is the k at its start plus the block's mixture times the area of its form. So the way of k
// through a form is worked out once: its pieces, the integrals that a report needs, and the area at each ADC
// sample. A block that has such a route is passed with a few products, and is never cut into pieces.
//
// For samples, every block that can have a route gets one, so a window gives the bits of the whole run.
// A report needs much more of a route, which pays only if the form comes again. So its first block has none.

// A Route is the way of k through a form. All its values are to be multiplied by a block's mixture.
type Route struct {
	// Legs are before and after the centre of the block's pulse. Without a pulse that moves k, the second is empty.
	Legs [2]Leg
	// Samples are the areas at the ADC samples. A block with a route has no readout beside a pulse that moves k.
	Samples kernel.Table
	// AtCentre is the gradient at the centre of the block's pulse, or zero if that lies past its end.
	AtCentre [3]float64

	measures *Measures // nil until they are needed
}

// A Leg is pieces along which k does not jump. Their k starts at zero.
type Leg struct {
	Pieces []Piece // only for a report
	Area   [3]float64
}

// findRoute returns the route of the current block, or nil if that must be walked piece by piece.
func (w *Walker) findRoute() *Route {
	b, t := w.Block, w.tracer
	hasLongReadout := b.ADC != nil && b.ADC.Samples > wave.MostFormSamples
	isTooLarge := b.ShapeSamplesOfGradients() > wave.MostFormSamples || hasLongReadout
	if isTooLarge || b.ADC != nil && t.pending != leavesK || w.TakesNoShortcuts {
		return nil
	}

	w.form.Set(b)
	w.form.Extra = [4]pulseq.Time{}
	if b.RF != nil {
		w.form.Extra[0] = 2 * (1 + b.RFStart() + b.RF.Centre)
		if t.pending != leavesK {
			w.form.Extra[0]++
		}
	}
	if b.ADC != nil {
		w.form.Extra[1], w.form.Extra[2], w.form.Extra[3] = b.ADCStart(), b.ADC.Dwell, pulseq.Time(1+b.ADC.Samples)
	}
	if !w.IsForReport {
		w.form.IgnoreSilenceAfter(b.Busy + 1)
	}
	route, isNew := w.routes.Find(&w.form)
	if isTooEarly := isNew && w.IsForReport; *route == nil && !isTooEarly && w.loadGradients() {
		*route = w.buildRoute()
	}
	return *route
}

// buildRoute walks the form of the current block as any block is walked.
func (w *Walker) buildRoute() *Route {
	b, t := w.Block, w.tracer
	route := new(Route)
	walk := blockWalk{Block: b, pending: t.pending}
	if b.ADC != nil {
		walk.end = b.ADC.Samples
	}
	for axis := range route.Samples {
		route.Samples[axis] = make([]float64, 0, walk.end)
	}

	leg := &route.Legs[0]
	for walk.segments.BeginForm(w.Waves); walk.NextPiece(); {
		if walk.After != leavesK {
			leg = &route.Legs[1]
			walk.K = [3]float64{}
		}
		if w.IsForReport {
			leg.Pieces = append(leg.Pieces, walk.Piece)
		}
		leg.Area = walk.At(walk.End)
		walk.NoteGradientAtPulse(b, &route.AtCentre)
		for samples := walk.NextSamples(); len(samples) > 0; samples = walk.NextSamples() {
			for i := range samples {
				for axis, k := range samples[i].K {
					route.Samples[axis] = append(route.Samples[axis], k)
				}
			}
		}
	}
	// An axis without a gradient has a weight of 0, so any table serves. One that is read anyway costs least.
	for axis := range route.Samples {
		if w.Waves.Lines[axis].Amplitude == 0 {
			route.Samples[axis] = route.Samples[max(axis-1, 0)]
		}
	}
	const bytesForPiece, bytesForSample = 400, 32 // with their measures
	w.routes.Charge(bytesForPiece*(len(route.Legs[0].Pieces)+len(route.Legs[1].Pieces)) + bytesForSample*int(walk.end))
	return route
}

// PassLeg moves k to the end of a leg of the block's route. After the first leg it passes the centre of
// any pulse, and returns the pulse's use, or else 0.
func (w *Walker) PassLeg(leg *Leg) (after pulseq.Use) {
	t := w.tracer
	for axis := range t.origin {
		t.origin[axis] += w.Mixture.Row(axis, &leg.Area)
	}
	after = t.pending
	if after != leavesK {
		t.pending = leavesK
		passPulse(&t.origin, after)
	}
	return after
}

// Origin returns k at the start of the leg that is to be passed next.
func (w *Walker) Origin() *[3]float64 { return &w.tracer.origin }
