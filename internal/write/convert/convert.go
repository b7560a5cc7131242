// Package convert writes a run as a Pulseq file that plays as the run does. It
// takes events as blocks use them, so that unused ones drop out and ids count up.
package convert

import (
	"errors"
	"io"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/internal/write/encode"
	"github.com/pqrun/pqrun/interp/pulseq"
)

type converter struct {
	seq    *decode.Sequence
	log    *diag.Log
	target encode.Target
	out    *encode.Writer
	block  timeline.Block
	waves  *wave.Waves

	old      bool // the target is 1.4
	unrolled bool // labels are written as the run has them, not as the file sets them
	labels   []string

	// The new ids of the rows that have been written, by their index in the file's tables.
	rf, trapezoids, gradients, adc, links []pulseq.ID
	shapes                                map[shapeKey]shape
	unknown                               map[int32]string
	values, times                         []float64
}

// Write writes nothing to w unless all of the run can be converted.
func Write(w io.Writer, run *play.Run, target encode.Target) error {
	seq := run.Seq
	c := &converter{seq: seq, log: run.Log, target: target, out: encode.NewWriter(target, seq.Rasters), waves: wave.New(seq),
		old: target.Minor == 4, unrolled: run.Timeline.Repeats > 1 || run.Timeline.RepeatLabel != "",
		labels: timeline.LabelNames(seq, run.Timeline.RepeatLabel), shapes: map[shapeKey]shape{}, unknown: map[int32]string{},
		rf: make([]pulseq.ID, seq.RF.Len()), trapezoids: make([]pulseq.ID, seq.Trapezoids.Len()), gradients: make([]pulseq.ID, seq.Gradients.Len()),
		adc: make([]pulseq.ID, seq.ADC.Len()), links: make([]pulseq.ID, seq.Links.Len())}
	defer c.out.Close()
	for _, u := range seq.Unknown {
		c.unknown[u.Type] = u.Name
	}
	for run.Next(&c.block) {
		c.convertBlock()
	}
	if err := run.Closing(c.log); err != nil {
		return err
	}
	definitions := seq.Definitions
	if defined, ok := seq.DefinedDuration(); !ok || !decode.DurationAgrees(defined, run.Now()) {
		definitions = encode.Define(definitions, schema.TotalDuration, encode.Seconds(run.Now()))
	}
	err := c.out.Emit(w, definitions, seq.Unknown)
	if refusal, ok := errors.AsType[*pulseq.Error](err); ok {
		return seq.Errorf(refusal.Kind, "%s", refusal.Message)
	}
	return err
}

func (c *converter) convertBlock() {
	b := &c.block
	row := pulseq.BlockRow{Duration: b.Duration}
	if b.RF != nil {
		row.RF = c.once(&c.rf[c.seq.RF.Index(b.Row.RF)], c.pulse)
	}
	for axis := range row.Gradients {
		if c.old && b.Rotation != nil {
			row.Gradients[axis] = c.turned(axis)
		} else {
			row.Gradients[axis] = c.gradient(axis, 1)
		}
	}
	if b.ADC != nil {
		row.ADC = c.once(&c.adc[c.seq.ADC.Index(b.Row.ADC)], c.readout)
	}
	row.Extensions = c.extensions()
	c.out.Block(&row)
	if err := c.out.Err(); err != nil {
		if refusal, ok := errors.AsType[*pulseq.Error](err); ok {
			c.refuse(refusal.Message)
		}
		c.log.Stop(err)
	}
	if c.out.Fractional {
		c.out.Fractional = false
		c.lose("a time is no whole number of microseconds (of nanoseconds for a dwell): it is written exactly, but other readers may not take a fraction; a binary file has none")
	}
}

// once writes a row the first time. In 1.0 and 1.1 a block's delay becomes part of its rows.
func (c *converter) once(id *pulseq.ID, write func() pulseq.ID) pulseq.ID {
	if c.block.Lead != 0 {
		return write()
	}
	if *id == 0 {
		*id = write()
	}
	return *id
}

func (c *converter) refuse(message string) {
	if c.log.Err() == nil {
		c.log.Stop(c.seq.BlockErrorf(&c.block.Block, diag.Unwritable, "%s", message))
	}
}

func (c *converter) lose(message string) {
	if !c.log.Repeat(diag.ConversionLoss) {
		c.log.Warn(c.seq.BlockErrorf(&c.block.Block, diag.ConversionLoss, "%s", message))
	}
}

func (c *converter) pulse() pulseq.ID {
	b := &c.block
	e := b.RF.RF
	e.Delay += b.Lead
	e.TimeShape = b.RF.Times
	magnitudes, phases := asItIs, cycles
	if c.old {
		e.Offsets = c.fold(e.Offsets)
		if e.TimeShape == pulseq.Oversampled {
			e.TimeShape, magnitudes, phases = 0, halved, halved
		}
		if e.Use != pulseq.Undefined && !c.log.Repeat(diag.LostUse) {
			c.log.Warn(c.seq.BlockErrorf(&b.Block, diag.LostUse, "Pulseq 1.4 has no place for the use and the centre of a pulse: its samples stay, and readers infer these"))
		}
	}
	e.MagnitudeShape = c.shape(e.MagnitudeShape, magnitudes).id
	if e.PhaseShape == 0 { // other readers need one
		e.PhaseShape = c.shape(b.RF.MagnitudeShape, magnitudes|zeroed).id
	} else {
		e.PhaseShape = c.shape(e.PhaseShape, phases).id
	}
	e.TimeShape = c.shape(e.TimeShape, pulseTimes).id
	c.out.Record.SetRF(e)
	return c.out.Add(schema.RF)
}

func (c *converter) readout() pulseq.ID {
	e := c.block.ADC.ADC
	if e.Delay += c.block.Lead; c.old {
		if e.Offsets = c.fold(e.Offsets); e.PhaseShape != 0 {
			c.refuse("Pulseq 1.4 has no place for the phase shape of a readout: write version 1.5")
		}
	}
	e.PhaseShape = c.shape(e.PhaseShape, radians).id
	c.out.Record.SetADC(e)
	return c.out.Add(schema.ADC)
}

// fold takes the ppm terms into the others.
func (c *converter) fold(o pulseq.Offsets) pulseq.Offsets {
	frequency, phase := o.At(c.block.Larmor)
	return pulseq.Offsets{Frequency: frequency, Phase: phase}
}
