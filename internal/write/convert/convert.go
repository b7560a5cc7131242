// Package convert writes a run as a Pulseq file that plays as the run does. It takes
// events as blocks use them, so that unused ones drop out and ids count up.
//
// To resolve something is to write what it comes to in this run, where the target has no
// place for it. A run with repeats is unrolled: its labels are written as it has them.
//
// It checks nothing for itself.
package convert

import (
	"errors"
	"io"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/internal/write/encode"
	"github.com/pqrun/pqrun/interp/pulseq"
)

type converter struct {
	// fixed
	seq        *decode.Sequence
	log        *diag.Log
	out        *encode.Writer
	to14       bool
	toBinary   bool
	isUnrolled bool
	labels     []string
	unknown    map[int32]string // the names of extensions

	// The new ids of the rows that have been written, by their index in the file's tables.
	rf, trapezoids, gradients, adc, links []pulseq.ID
	shapes                                map[shapeKey]writtenShape

	// of the current block
	block         timeline.Block
	waves         *wave.Waves
	values, times []float64
}

// Write writes nothing to w unless all of the run can be converted.
func Write(w io.Writer, run *timeline.Run, target encode.Target) error {
	c := newConverter(run, target)
	defer c.out.Close()
	for run.Next(&c.block) {
		c.convertBlock()
	}
	if err := run.Finish(); err != nil {
		return err
	}

	seq := run.Seq
	definitions := seq.Definitions
	if defined, ok := seq.DefinedDuration(); !ok || !library.DurationAgrees(defined, run.Now()) {
		definitions = encode.Define(definitions, schema.TotalDuration, encode.Seconds(run.Now()))
	}
	err := c.out.Emit(w, definitions, seq.Unknown)
	if refusal, ok := errors.AsType[*pulseq.Error](err); ok {
		return seq.Errorf(refusal.Kind, "%s", refusal.Message)
	}
	return err
}

func newConverter(run *timeline.Run, target encode.Target) *converter {
	seq := run.Seq
	c := &converter{
		seq:        seq,
		log:        run.Log,
		out:        encode.NewWriter(target, seq.Rasters),
		to14:       target.Minor == 4,
		toBinary:   target.Binary,
		isUnrolled: !run.PlaysOnce(),
		labels:     run.LabelNames(),
		unknown:    map[int32]string{},
		rf:         make([]pulseq.ID, seq.RF.Len()),
		trapezoids: make([]pulseq.ID, seq.Trapezoids.Len()),
		gradients:  make([]pulseq.ID, seq.Gradients.Len()),
		adc:        make([]pulseq.ID, seq.ADC.Len()),
		links:      make([]pulseq.ID, seq.Links.Len()),
		shapes:     map[shapeKey]writtenShape{},
		waves:      wave.New(seq),
	}
	for _, u := range seq.Unknown {
		c.unknown[u.Type] = u.Name
	}
	return c
}

func (c *converter) convertBlock() {
	b := &c.block
	row := pulseq.BlockRow{Duration: b.Duration}
	if b.RF != nil {
		row.RF = c.once(&c.rf[c.seq.RF.Index(b.Row.RF)], c.writePulse)
	}
	for axis := range row.Gradients {
		if c.to14 && b.Rotation != nil {
			row.Gradients[axis] = c.writeTurned(axis)
		} else {
			row.Gradients[axis] = c.writeGradient(axis, 1)
		}
	}
	if b.ADC != nil {
		row.ADC = c.once(&c.adc[c.seq.ADC.Index(b.Row.ADC)], c.writeReadout)
	}
	row.Extensions = c.writeExtensions()
	c.out.Block(&row)
	c.takeWritersFindings()
}

// takeWritersFindings gives them the current block.
func (c *converter) takeWritersFindings() {
	if err := c.out.Err(); err != nil {
		if refusal, ok := errors.AsType[*pulseq.Error](err); ok {
			c.refuse(refusal.Message)
		}
		c.log.Stop(err)
	}
	if c.out.Fractional {
		c.out.Fractional = false
		c.warn(pulseq.KindConversionLoss, "a time is no whole number of microseconds (of nanoseconds for a dwell): "+
			"it is written exactly, but other readers may not take a fraction; a binary file has none")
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

// load makes the shapes of the block ready, and reports whether all is well.
func (c *converter) load() bool {
	c.log.Stop(c.waves.Load(&c.block))
	return c.log.Err() == nil
}

func (c *converter) refuse(message string) {
	if c.log.Err() == nil {
		c.log.Stop(c.seq.ErrorAt(c.block.Place, pulseq.KindUnwritable, "%s", message))
	}
}

func (c *converter) warn(kind, message string) {
	if c.log.Tally(kind) {
		c.log.Warn(c.seq.ErrorAt(c.block.Place, kind, "%s", message))
	}
}

func (c *converter) writePulse() pulseq.ID {
	b := &c.block
	e := b.RF.RF
	e.Delay += b.Lead
	e.TimeShape = b.RF.Times
	magnitudes, phases := asItIs, inCycles
	if c.to14 {
		e.Offsets = c.resolvePPM(e.Offsets)
		if e.Use != pulseq.Undefined {
			c.warn(pulseq.KindLostUse, "Pulseq 1.4 has no place for the use and the centre of a pulse: "+
				"its samples stay, and readers infer these")
		}
	}
	if c.to14 && e.TimeShape == pulseq.Oversampled {
		e.TimeShape = 0
		magnitudes, phases = halved, halved
	}

	e.MagnitudeShape = c.writeShape(e.MagnitudeShape, magnitudes).id
	if e.PhaseShape == 0 { // other readers need one
		e.PhaseShape = c.writeShape(b.RF.MagnitudeShape, magnitudes|zeroed).id
	} else {
		e.PhaseShape = c.writeShape(e.PhaseShape, phases).id
	}
	e.TimeShape = c.writeShape(e.TimeShape, pulseTimes).id
	c.out.Record.SetRF(e)
	return c.out.Add(schema.RF)
}

func (c *converter) writeReadout() pulseq.ID {
	e := c.block.ADC.ADC
	e.Delay += c.block.Lead
	if c.to14 {
		e.Offsets = c.resolvePPM(e.Offsets)
	}
	if c.to14 && e.PhaseShape != 0 {
		c.refuse("Pulseq 1.4 has no place for the phase shape of a readout: write version 1.5")
	}
	e.PhaseShape = c.writeShape(e.PhaseShape, inRadians).id
	c.out.Record.SetADC(e)
	return c.out.Add(schema.ADC)
}

// resolvePPM takes the ppm terms into the others.
func (c *converter) resolvePPM(o pulseq.Offsets) pulseq.Offsets {
	frequency, phase := o.At(c.block.Larmor)
	return pulseq.Offsets{Frequency: frequency, Phase: phase}
}
