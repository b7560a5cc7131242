package convert

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// writeExtensions writes the block's list.
func (c *converter) writeExtensions() pulseq.ID {
	b := &c.block
	list := c.writeList(b.Row.Extensions)
	switch {
	case b.Shim == nil:
	case c.to14:
		c.refuse("Pulseq 1.4 has no place for an RF shim: write version 1.5")
	case b.Shim == b.RF.Shim: // from the columns of the fork
		c.out.Record.SetShim(b.Shim.Row)
		list = c.out.Extend(schema.Shims, list)
	}

	if c.isUnrolled {
		for _, change := range slices.Backward(b.Changes) {
			c.setLabel(&change)
			list = c.out.Extend(schema.LabelSets, list)
		}
	}
	return list
}

func (c *converter) setLabel(row *library.LabelChange) {
	c.out.Record.SetLabel(pulseq.Label{Name: c.labels[row.Label-1], Value: row.Value})
}

// writeList writes the entries from id on, in their order, without those that are
// resolved. The block has been checked, so the list is whole and of bounded length.
func (c *converter) writeList(id pulseq.ID) pulseq.ID {
	if id == 0 {
		return 0
	}
	written := &c.links[c.seq.Links.Index(id)] // one more than the id, since a list may come to nothing
	if *written == 0 {
		link := c.seq.Links.Get(id)
		rest := c.writeList(link.Next)
		*written = 1 + c.writeEntry(link.Link, rest)
	}
	return *written - 1
}

// writeEntry puts an entry in front of a list that is written, unless it is resolved.
func (c *converter) writeEntry(link pulseq.Link, rest pulseq.ID) pulseq.ID {
	if name, isUnknown := c.unknown[link.Type]; isUnknown {
		return c.out.Link(name, link.Ref, rest)
	}
	s, r := c.seq, &c.out.Record
	table := s.TableOf(link.Type)
	switch {
	case table == schema.Triggers:
		r.SetTrigger(*s.Triggers.Get(link.Ref))
	case table == schema.LabelSets && !c.isUnrolled:
		c.setLabel(s.LabelSets.Get(link.Ref))
	case table == schema.LabelIncs && !c.isUnrolled:
		c.setLabel(s.LabelIncs.Get(link.Ref))
	case table == schema.SoftDelays && !c.to14 && !c.block.DelaySet:
		r.SetSoftDelay(*s.SoftDelays.Get(link.Ref))
	case table == schema.Rotations && !c.to14:
		r.SetRotation(normalised(s.Rotations.Get(link.Ref).Rotation))
	case table == schema.Shims && !c.to14:
		r.SetShim(s.Shims.Get(link.Ref).Row)
	default:
		return rest
	}
	return c.out.Extend(table, rest)
}

// normalised leaves a quaternion as it is unless other readers would refuse its length.
func normalised(q pulseq.Rotation) pulseq.Rotation {
	const tolerated = 1e-5
	length := math.Hypot(math.Hypot(q.W, q.X), math.Hypot(q.Y, q.Z))
	if math.Abs(length-1) < tolerated {
		return q
	}
	return pulseq.Rotation{W: q.W / length, X: q.X / length, Y: q.Y / length, Z: q.Z / length}
}
