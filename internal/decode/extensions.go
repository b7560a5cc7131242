package decode

import (
	"cmp"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Extensions is what a block's list of extensions comes to.
type Extensions struct {
	Any       bool          // if not, all the rest is empty
	Sets      []LabelChange // in the list's order
	Incs      []LabelChange
	Triggers  []pulseq.Trigger // by delay, then channel
	Rotation  *Rotation
	Shim      *Shim // nil if the block has no pulse
	SoftDelay *pulseq.SoftDelay
}

// Writers share the tails of lists between blocks. So only the head of a list is
// walked for each block; what follows is folded once, and kept.
const (
	walkedHead   = 16
	maxTailItems = 1 << 18
)

type foldedTail struct {
	Extensions
	fault *pulseq.Error // unplaced
}

func (c *Cursor) lookUpExtensions(b *Block) {
	x := &b.Extensions
	if x.Any {
		x.Sets, x.Incs, x.Triggers = x.Sets[:0], x.Incs[:0], x.Triggers[:0]
		x.Rotation, x.Shim, x.SoftDelay = nil, nil, nil
	}
	if x.Any = b.Row.Extensions != 0 || b.RF != nil && b.RF.Shim != nil; !x.Any {
		return
	}
	if id := b.Row.Extensions; id != 0 {
		c.readList(b, id)
	}
	if x.Shim != nil || b.RF != nil && b.RF.Shim != nil {
		c.settleShim(b)
	}
}

func (c *Cursor) readList(b *Block, id pulseq.ID) {
	x := &b.Extensions
	if c.seq.Links.Index(id) < 0 {
		c.missing(b, "extension list entry", int64(id), c.seq.Links.Len())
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

func (c *Cursor) settleShim(b *Block) {
	switch {
	case b.RF == nil:
		b.Shim = nil
		return
	case b.Shim == nil:
		b.Shim = b.RF.Shim
	case b.RF.Shim != nil:
		c.fail(b, diag.Extension, "the block has two shims: one in its RF row, and one as an extension")
	}
	if n := len(b.Shim.Weights); b.RF.Channels > 1 && int(b.RF.Channels) != n {
		c.fail(b, diag.Extension, "the pulse has %d transmit channels, and its shim has %d", b.RF.Channels, n)
		b.Shim = nil
	}
}

// walk adds up to limit entries of a list to x, from id on, and returns the id of the next.
func (c *Cursor) walk(x *Extensions, id pulseq.ID, limit int) (rest pulseq.ID, fault *pulseq.Error) {
	s, start := c.seq, id
	for ; id != 0 && limit > 0; limit-- {
		link := s.Links.Get(id)
		if link.Next != 0 && s.Links.Index(link.Next) < 0 {
			return 0, unplaced(link.offset, diag.MissingEvent, "extension list entry %d is not defined", link.Next)
		}
		found, twice := true, ""
		switch table := s.TableOf(link.Type); table {
		case schema.LabelSets:
			x.Sets, found = appendRow(x.Sets, s.LabelSets.Get(link.Ref))
		case schema.LabelIncs:
			x.Incs, found = appendRow(x.Incs, s.LabelIncs.Get(link.Ref))
		case schema.Triggers:
			x.Triggers, found = appendRow(x.Triggers, s.Triggers.Get(link.Ref))
		case schema.Rotations:
			found, twice = setOnce(&x.Rotation, s.Rotations.Get(link.Ref), "rotation")
		case schema.Shims:
			found, twice = setOnce(&x.Shim, s.Shims.Get(link.Ref), "shim")
		case schema.SoftDelays:
			found, twice = setOnce(&x.SoftDelay, s.SoftDelays.Get(link.Ref), "soft delay")
		}
		if !found {
			return 0, unplaced(link.offset, diag.MissingEvent, "row %d of %v is not defined%s", link.Ref, s.Types[link.Type], s.lostEnd(s.Shapes.Len() == 0))
		}
		if twice != "" {
			return 0, cmp.Or(c.findLoop(start), moreThanOne(link.offset, twice))
		}
		id = link.Next
	}
	return id, nil
}

// TableOf is Types, with a short cut for the small numbers that writers use.
func (s *Sequence) TableOf(number int32) schema.Section {
	if uint32(number) < uint32(len(s.lowTypes)) {
		return s.lowTypes[number]
	}
	return s.Types[number]
}

func appendRow[T any](list []T, row *T) ([]T, bool) {
	if row == nil {
		return list, false
	}
	return append(list, *row), true
}

// setOnce returns what as twice if the slot is taken.
func setOnce[T any](slot **T, row *T, what string) (found bool, twice string) {
	if *slot != nil && row != nil {
		return true, what
	}
	*slot = cmp.Or(row, *slot)
	return row != nil, ""
}

func moreThanOne(offset int64, what string) *pulseq.Error {
	return unplaced(offset, diag.Extension, "the block's list of extensions has more than one %s", what)
}

// findLoop returns an error if the list from id comes back on itself within the limit.
func (c *Cursor) findLoop(id pulseq.ID) *pulseq.Error {
	seen := map[pulseq.ID]bool{}
	for link := c.seq.Links.Get(id); link != nil && len(seen) < maxChain; link = c.seq.Links.Get(id) {
		if seen[id] = true; seen[link.Next] {
			return unplaced(link.offset, diag.Extension, "the list of extensions runs in a loop: entry %d leads back to %d", id, link.Next)
		}
		id = link.Next
	}
	return nil
}

func (c *Cursor) fold(id pulseq.ID) *foldedTail {
	if tail := c.tails[id]; tail != nil {
		return tail
	}
	if c.tails == nil || c.tailCount > maxTailItems {
		c.tails, c.tailCount = map[pulseq.ID]*foldedTail{}, 0
	}
	tail := new(foldedTail)
	var rest pulseq.ID
	if rest, tail.fault = c.walk(&tail.Extensions, id, maxChain-walkedHead); rest != 0 {
		tail.fault = cmp.Or(c.findLoop(id),
			unplaced(c.seq.Links.Get(id).offset, diag.Limit, "the list of extensions is longer than the limit of %d entries", maxChain))
	}
	tail.Sets = foldLabels(tail.Sets, func(_, later int32) (int32, bool) { return later, true })
	tail.Incs = foldLabels(tail.Incs, func(a, b int32) (int32, bool) { return a + b, int64(a+b) == int64(a)+int64(b) })
	c.tails[id] = tail
	c.tailCount += walkedHead + len(tail.Sets) + len(tail.Incs) + len(tail.Triggers)
	return tail
}

// foldLabels joins the changes of each label, where join can.
func foldLabels(changes []LabelChange, join func(a, b int32) (int32, bool)) (folded []LabelChange) {
	slices.SortStableFunc(changes, func(a, b LabelChange) int { return cmp.Compare(a.Label, b.Label) })
	for _, change := range changes {
		if last := len(folded) - 1; last >= 0 && folded[last].Label == change.Label {
			if value, ok := join(folded[last].Value, change.Value); ok {
				folded[last].Value = value
				continue
			}
		}
		folded = append(folded, change)
	}
	return folded
}

func (x *Extensions) merge(tail *foldedTail, offset int64) *pulseq.Error {
	if tail.fault != nil {
		return tail.fault
	}
	x.Sets, x.Incs, x.Triggers = append(x.Sets, tail.Sets...), append(x.Incs, tail.Incs...), append(x.Triggers, tail.Triggers...)
	_, rotation := setOnce(&x.Rotation, tail.Rotation, "rotation")
	_, shim := setOnce(&x.Shim, tail.Shim, "shim")
	_, delay := setOnce(&x.SoftDelay, tail.SoftDelay, "soft delay")
	if twice := cmp.Or(rotation, shim, delay); twice != "" {
		return moreThanOne(offset, twice)
	}
	return nil
}
