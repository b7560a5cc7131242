package decode

import (
	"github.com/pqrun/pqrun/internal/decode/library"
)

// inferEdges completes the gradients of b that lack their edges, and notes where all leave their axes.
func (c *Cursor) inferEdges(b *Block) {
	if b.Duration == 0 { // such as a block of labels, between two parts of a gradient
		return
	}
	for axis := range b.Gradients {
		g := &b.Gradients[axis]
		reachesEnd := g.End >= b.Duration
		if g.HasInferredEdges() {
			if g.Start == 0 {
				g.First = c.leftAt[axis]
			}
			var next *library.ShapedGradient
			if reachesEnd {
				next = c.following(axis)
			}
			g.Last = g.Shaped.InferLast(g.First, next)
		}

		c.leftAt[axis] = 0
		if reachesEnd {
			c.leftAt[axis] = g.Last
		}
	}
}

// A lookAhead reads ahead of a cursor.
type lookAhead struct {
	cursor       *Cursor // nil until it is needed
	block        Block
	isPositioned bool // it has followed the last Seek
}

// following returns the shaped gradient that the next block of any duration starts with, or nil.
func (c *Cursor) following(axis int) *library.ShapedGradient {
	if c.lookAhead.cursor == nil {
		c.lookAhead.cursor = c.seq.NewSideCursor()
	}
	ahead := c.lookAhead.cursor
	if !c.lookAhead.isPositioned {
		ahead.Seek(c.start, EndOfFile)
		c.lookAhead.isPositioned = true
	}

	next := &c.lookAhead.block
	for ahead.index <= c.index || next.Duration == 0 {
		if !ahead.Next(next) {
			return nil
		}
	}
	if g := &next.Gradients[axis]; g.Start == 0 {
		return g.Shaped
	}
	return nil
}
