package decode

import (
	"cmp"
	"slices"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Extensions is what a block's list of extensions comes to.
type Extensions struct {
	Any       bool                  // if not, all the rest is empty
	Sets      []library.LabelChange // in the list's order
	Incs      []library.LabelChange
	Triggers  []pulseq.Trigger // by delay, then channel
	Rotation  *library.Rotation
	Shim      *library.Shim // nil if the block has no pulse
	SoftDelay *pulseq.SoftDelay
}

func (x *Extensions) clear() {
	x.Any = false
	x.Sets = x.Sets[:0]
	x.Incs = x.Incs[:0]
	x.Triggers = x.Triggers[:0]
	x.Rotation = nil
	x.Shim = nil
	x.SoftDelay = nil
}

func (c *Cursor) lookUpExtensions(b *Block) library.Notes {
	b.clear()
	if b.Row.Extensions != 0 {
		b.Any = true
		c.readList(b)
	}
	if b.Shim != nil || b.RF != nil && b.RF.Shim != nil {
		b.Any = true
		c.settleShim(b)
	}
	return c.extensionNotes(b)
}

func (c *Cursor) readList(b *Block) {
	x, id := &b.Extensions, b.Row.Extensions
	if !c.seq.Links.Has(id) {
		c.missing(b, "extension list entry", id, c.seq.Links.Len())
		return
	}
	rest, fault := c.walk(x, id, walkedHead)
	if fault == nil && rest != 0 {
		fault = x.merge(c.fold(rest), b.offset)
	}
	if fault != nil {
		c.report(b, fault)
	}

	for _, t := range x.Triggers {
		b.Busy = max(b.Busy, t.Delay+t.Duration)
	}
	if len(x.Triggers) > 1 {
		slices.SortStableFunc(x.Triggers, func(p, q pulseq.Trigger) int {
			return cmp.Or(cmp.Compare(p.Delay, q.Delay), cmp.Compare(p.Channel, q.Channel))
		})
	}
}

// settleShim leaves b with the one shim of its pulse: that of the list, or that of the RF row.
func (c *Cursor) settleShim(b *Block) {
	switch {
	case b.RF == nil:
		b.Shim = nil
		return
	case b.Shim == nil:
		b.Shim = b.RF.Shim
	case b.RF.Shim != nil:
		c.fail(b, pulseq.KindExtension, "the block has two shims: one in its RF row, and one as an extension")
	}
	if n := len(b.Shim.Weights); b.RF.Channels > 1 && int(b.RF.Channels) != n {
		c.fail(b, pulseq.KindExtension, "the pulse has %d transmit channels, and its shim has %d", b.RF.Channels, n)
		b.Shim = nil
	}
}

// walk adds up to limit entries of a list to x, from start on, and returns the id of the next.
func (c *Cursor) walk(x *Extensions, start pulseq.ID, limit int) (rest pulseq.ID, fault *pulseq.Error) {
	s := c.seq
	for rest = start; rest != 0 && limit > 0; limit-- {
		link := s.Links.Get(rest)
		if link.Next != 0 && !s.Links.Has(link.Next) {
			return 0, source.Fault(link.Offset, pulseq.KindMissingEvent, "extension list entry %d is not defined",
				link.Next)
		}
		found, doubled := x.add(&s.Library, link)
		if !found {
			return 0, source.Fault(link.Offset, pulseq.KindMissingEvent, "row %d of %v is not defined%s",
				link.Ref, s.TableOf(link.Type), s.CutHint())
		}
		if doubled != "" {
			return 0, cmp.Or(c.findLoop(start), moreThanOne(link.Offset, doubled))
		}
		rest = link.Next
	}
	return rest, nil
}

// add adds the row that a link refers to. doubled names what a block can have only once, if x has it already.
func (x *Extensions) add(l *library.Library, link *library.Link) (found bool, doubled string) {
	switch l.TableOf(link.Type) {
	case schema.LabelSets:
		return appendRow(&x.Sets, l.LabelSets.Get(link.Ref)), ""
	case schema.LabelIncs:
		return appendRow(&x.Incs, l.LabelIncs.Get(link.Ref)), ""
	case schema.Triggers:
		return appendRow(&x.Triggers, l.Triggers.Get(link.Ref)), ""
	case schema.Rotations:
		return setOnce(&x.Rotation, l.Rotations.Get(link.Ref), "rotation")
	case schema.Shims:
		return setOnce(&x.Shim, l.Shims.Get(link.Ref), "shim")
	case schema.SoftDelays:
		return setOnce(&x.SoftDelay, l.SoftDelays.Get(link.Ref), "soft delay")
	}
	return true, "" // an unknown extension is not played
}

func appendRow[T any](list *[]T, row *T) (found bool) {
	if row != nil {
		*list = append(*list, *row)
	}
	return row != nil
}

func setOnce[T any](slot **T, row *T, what string) (found bool, doubled string) {
	switch {
	case row == nil:
		return false, ""
	case *slot != nil:
		return true, what
	}
	*slot = row
	return true, ""
}

func moreThanOne(offset int64, what string) *pulseq.Error {
	return source.Fault(offset, pulseq.KindExtension, "the block's list of extensions has more than one %s", what)
}

// findLoop returns a fault if the list from id comes back on itself within the limit.
func (c *Cursor) findLoop(id pulseq.ID) *pulseq.Error {
	seen := map[pulseq.ID]bool{}
	for c.seq.Links.Has(id) && len(seen) < schema.MaxLinks {
		link := c.seq.Links.Get(id)
		seen[id] = true
		if seen[link.Next] {
			return source.Fault(link.Offset, pulseq.KindExtension,
				"the list of extensions runs in a loop: entry %d leads back to %d", id, link.Next)
		}
		id = link.Next
	}
	return nil
}
