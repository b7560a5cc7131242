package output

import (
	"context"
	"fmt"
	"io"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// gridPage is the most instants that are sampled at once.
const gridPage = 4096

// A commonGrid samples the file's gradients and RF at the instants of raw output: instant n lies
// at (n + ½) / rate. It makes one pass over the run for each array, and so needs no memory of the run.
type commonGrid struct {
	raster.Grid
	request    *Request
	first, end int64 // the instants in the window

	// These belong to the current pass.
	block timeline.Block
	waves *wave.Waves
}

// variablesOnGrid returns the gradients and RF on one grid, and the readouts, blocks and triggers as they always are.
func variablesOnGrid(r *Request) ([]variable, lanes.Result, error) {
	source := newArraySource(r)
	events, result, err := source.count(raster.ADC, source.eventGroups())
	if err != nil {
		return nil, result, err
	}
	span, err := r.Span()
	if err != nil {
		return nil, result, err
	}

	g := &commonGrid{Grid: raster.GridAt(r.Layout.Rate), request: r, waves: wave.New(r.Seq)}
	g.first = g.Index(span.From)
	g.end = max(g.first, g.Index(min(span.To, result.Reached)))
	variables := []variable{onGrid(g, "t", "<f8", g.sampleTimes)}
	for axis, name := range channel.Axes {
		variables = append(variables, onGrid(g, name, "<f4", g.gradientSampler(axis)))
	}
	transmitChannels := g.countTransmitChannels()
	if transmitChannels <= 1 {
		variables = append(variables, onGrid(g, "rf", "<c8", g.pulseSampler(0)))
	} else {
		for index := range transmitChannels {
			variables = append(variables, onGrid(g, fmt.Sprint("rf", index+1), "<c8", g.pulseSampler(index)))
		}
	}
	result.Samples += int64(len(variables)-1) * (g.end - g.first)
	return append(variables, events...), result, r.Log.Err()
}

func (g *commonGrid) countTransmitChannels() (most int) {
	for run := g.request.Start(); run.Next(&g.block); {
		if g.block.RF != nil {
			most = max(most, g.block.TransmitChannels())
		}
	}
	return most
}

// A gridSampler fills zeros with the values of the current block, from an instant on. The
// instants of a block come in their order, and isNewBlock marks the first of them.
type gridSampler[T gridValue] func(values []T, first int64, isNewBlock bool)

type gridValue interface {
	float32 | float64 | complex64
}

// onGrid returns the variable that a sampler fills.
func onGrid[T gridValue](g *commonGrid, name, dtype string, sample gridSampler[T]) variable {
	page := make([]T, gridPage)
	writeBlock := func(w io.Writer) error {
		first, end := max(g.first, g.Index(g.block.Start)), min(g.end, g.Index(g.block.End()))
		for at := first; at < end; at += gridPage {
			values := page[:min(gridPage, end-at)]
			clear(values)
			sample(values, at, at == first)
			if _, err := w.Write(framing.Bytes(values)); err != nil {
				return err
			}
			if err := context.Cause(g.request.Ctx); err != nil { // a block may have very many instants
				return err
			}
		}
		return nil
	}
	write := func(w io.Writer) error {
		for run := g.request.Start(); run.Next(&g.block); {
			if err := g.waves.Load(&g.block); err != nil {
				return err
			}
			if err := writeBlock(w); err != nil {
				return err
			}
		}
		return g.request.Log.Err()
	}
	return variable{name: name, dtype: dtype, rows: g.end - g.first, write: write}
}

func (g *commonGrid) sampleTimes(times []float64, first int64, _ bool) {
	for i := range times {
		times[i] = g.Since(0, first+int64(i)) / float64(pulseq.Second)
	}
}

func (g *commonGrid) gradientSampler(axis int) gridSampler[float32] {
	var sampler wave.GradientSampler
	return func(values []float32, first int64, _ bool) {
		var weights wave.Weights
		weights.Set(&g.block)
		sampler.Sample(values, g.waves, &weights[axis], g.Since(g.block.Start, first), g.Period())
	}
}

// pulseSampler takes a transmit channel, counted from 0. A pulse of one signal plays on every channel.
func (g *commonGrid) pulseSampler(index int) gridSampler[complex64] {
	var sampler wave.PulseSampler
	return func(values []complex64, first int64, isNewBlock bool) {
		b := &g.block
		if b.RF == nil || b.TransmitChannels() > 0 && index >= b.TransmitChannels() {
			return
		}
		if isNewBlock {
			sampler.Begin(g.waves, min(index, max(b.TransmitChannels()-1, 0)))
			if g.request.NoModulate {
				sampler.Offsets = wave.Offsets{}
			}
		}

		start := b.Start + b.RFStart()
		from := max(first, g.Index(start))
		to := min(first+int64(len(values)), g.Index(b.Start+b.RFEnd()))
		if from < to {
			sampler.Sample(values[from-first:to-first], g.Since(start, from), g.Period(), wave.Carrier{})
		}
	}
}
