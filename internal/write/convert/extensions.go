package convert

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// extensions writes the block's list.
func (c *converter) extensions() pulseq.ID {
	b := &c.block
	list := c.list(b.Row.Extensions)
	if b.Shim != nil && c.old {
		c.refuse("Pulseq 1.4 has no place for an RF shim: write version 1.5")
	} else if b.Shim != nil && b.Shim == b.RF.Shim {
		c.out.Record.SetShim(b.Shim.Row)
		list = c.out.Extend(schema.Shims, list)
	}
	if c.unrolled {
		for _, change := range slices.Backward(b.Changes) {
			c.setLabel(&change)
			list = c.out.Extend(schema.LabelSets, list)
		}
	}
	return list
}

func (c *converter) setLabel(row *decode.LabelChange) {
	c.out.Record.SetLabel(pulseq.Label{Name: c.labels[row.Label-1], Value: row.Value})
}

// list writes the entries from id on, in their order, without those that are resolved.
// The block has been checked, so the list is whole and of bounded length.
func (c *converter) list(id pulseq.ID) pulseq.ID {
	if id == 0 {
		return 0
	}
	written := &c.links[c.seq.Links.Index(id)] // one more than the id, since a list may come to nothing
	if *written == 0 {
		link := c.seq.Links.Get(id)
		*written = 1 + c.entry(&link.Link, c.list(link.Next))
	}
	return *written - 1
}

func (c *converter) entry(link *pulseq.Link, next pulseq.ID) pulseq.ID {
	s, r := c.seq, &c.out.Record
	table := s.TableOf(link.Type)
	switch name, isUnknown := c.unknown[link.Type]; {
	case isUnknown:
		return c.out.Link(name, link.Ref, next)
	case table == schema.Triggers:
		r.SetTrigger(*s.Triggers.Get(link.Ref))
	case table == schema.LabelSets && !c.unrolled:
		c.setLabel(s.LabelSets.Get(link.Ref))
	case table == schema.LabelIncs && !c.unrolled:
		c.setLabel(s.LabelIncs.Get(link.Ref))
	case table == schema.SoftDelays && !c.old && !c.block.DelaySet:
		r.SetSoftDelay(*s.SoftDelays.Get(link.Ref))
	case table == schema.Rotations && !c.old:
		r.SetRotation(normalised(s.Rotations.Get(link.Ref).Rotation))
	case table == schema.Shims && !c.old:
		r.SetShim(s.Shims.Get(link.Ref).Row)
	default:
		return next
	}
	return c.out.Extend(table, next)
}

// normalised leaves a quaternion as it is unless other readers would refuse its length.
func normalised(q pulseq.Rotation) pulseq.Rotation {
	length := math.Hypot(math.Hypot(q.W, q.X), math.Hypot(q.Y, q.Z))
	if math.Abs(length-1) < 1e-5 {
		return q
	}
	return pulseq.Rotation{W: q.W / length, X: q.X / length, Y: q.Y / length, Z: q.Z / length}
}
