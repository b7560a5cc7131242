package decode

import (
	"cmp"
	"slices"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Writers share the tails of lists of extensions between blocks. So only the head of a
// list is walked for each block; what follows is folded once, and kept.
const (
	walkedHead   = 16
	maxTailItems = 1 << 18
)

type tails struct {
	byID  map[pulseq.ID]*foldedTail
	items int // a measure of their memory
}

type foldedTail struct {
	Extensions
	fault *pulseq.Error
}

// fold returns what the list from id on comes to.
func (c *Cursor) fold(id pulseq.ID) *foldedTail {
	if tail := c.tails.byID[id]; tail != nil {
		return tail
	}
	if c.tails.byID == nil || c.tails.items > maxTailItems {
		c.tails = tails{byID: map[pulseq.ID]*foldedTail{}}
	}

	tail := new(foldedTail)
	rest, fault := c.walk(&tail.Extensions, id, schema.MaxLinks-walkedHead)
	if rest != 0 {
		tooLong := source.Fault(c.seq.Links.Get(id).Offset, pulseq.KindLimit,
			"the list of extensions is longer than the limit of %d entries", schema.MaxLinks)
		fault = cmp.Or(c.findLoop(id), tooLong)
	}
	tail.fault = fault
	tail.Sets = foldLabels(tail.Sets, joinSets)
	tail.Incs = foldLabels(tail.Incs, joinIncs)

	c.tails.byID[id] = tail
	c.tails.items += walkedHead + len(tail.Sets) + len(tail.Incs) + len(tail.Triggers)
	return tail
}

func joinSets(_, later int32) (joined int32, ok bool) { return later, true }

func joinIncs(a, b int32) (joined int32, ok bool) { return a + b, int64(a+b) == int64(a)+int64(b) }

// foldLabels joins the changes of each label, where join can.
func foldLabels(changes []library.LabelChange, join func(a, b int32) (int32, bool)) (folded []library.LabelChange) {
	slices.SortStableFunc(changes, func(a, b library.LabelChange) int { return cmp.Compare(a.Label, b.Label) })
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

// merge adds a tail to the head of the list of the block at offset.
func (x *Extensions) merge(tail *foldedTail, offset int64) *pulseq.Error {
	if tail.fault != nil {
		return tail.fault
	}
	x.Sets = append(x.Sets, tail.Sets...)
	x.Incs = append(x.Incs, tail.Incs...)
	x.Triggers = append(x.Triggers, tail.Triggers...)

	_, rotation := setOnce(&x.Rotation, tail.Rotation, "rotation")
	_, shim := setOnce(&x.Shim, tail.Shim, "shim")
	_, delay := setOnce(&x.SoftDelay, tail.SoftDelay, "soft delay")
	if doubled := cmp.Or(rotation, shim, delay); doubled != "" {
		return moreThanOne(offset, doubled)
	}
	return nil
}
