package timeline

import (
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A checkpoint is all that a clock carries from a block that it has played to the next.
type checkpoint struct {
	decode.Position
	now    pulseq.Time
	phase  kernel.Angle // of the shift
	labels []labelValue // to be applied in order, to labels that are all 0
}

// A labelValue sets a label, or adds to it.
type labelValue struct {
	label uint16
	isSet bool
	value int32
}

// checkpoint returns where c stands. It appends the labels to room.
func (c *clock) checkpoint(room []labelValue) checkpoint {
	for label, value := range c.labels.values {
		if isSet := c.labels.wasSet[label]; isSet || value != 0 {
			room = append(room, labelValue{label: uint16(label), isSet: isSet, value: value})
		}
	}
	return checkpoint{Position: c.cursor.Position(), now: c.now, phase: c.phase, labels: room}
}

// restore moves c to a checkpoint that counts from an origin, in a pass. It is to go on until a limit.
func (c *clock) restore(pass int, origin, at *checkpoint, until limit) {
	c.pass = pass
	c.until = until
	c.now = origin.now + at.now
	c.phase = origin.phase + at.phase
	c.labels.restore(pass, origin.labels, at.labels)
	c.followLabels()

	position := at.Position
	position.Blocks += origin.Blocks
	position.Elapsed = min(position.Elapsed+origin.Elapsed, schema.MaxDuration)
	c.cursor.Seek(position, c.endOfPass())
}

// A limit is where a clock stops: before the row at an offset, in a pass.
type limit struct {
	pass   int
	offset int64
}

func (c *clock) endOfRun() limit { return limit{pass: c.lastPass(), offset: decode.EndOfFile} }

// endOfPass returns the offset up to which the current pass is played.
func (c *clock) endOfPass() int64 {
	if c.pass == c.until.pass {
		return c.until.offset
	}
	return decode.EndOfFile
}
