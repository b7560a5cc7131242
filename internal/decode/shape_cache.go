package decode

import (
	"runtime"
	"weak"

	"github.com/pqrun/pqrun/interp/pulseq"
)

const (
	largeShape  = 1 << 16 // samples
	arenaSize   = 1 << 20 // has room for all the small shapes of a block
	maxEntries  = 1 << 14
	blockShapes = 10
)

// expanded holds the samples of a large shape. All caches share them, and they
// are freed when none refers to them.
type expanded struct{ values []float64 }

func (e *expander) expandLarge(shape *Shape) (*expanded, *pulseq.Error) {
	e.seq.expanding.Lock()
	defer e.seq.expanding.Unlock()
	if shared := shape.large.Value(); shared != nil {
		return shared, nil
	}
	if shape.Len >= MaxShapeSamples/8 {
		runtime.GC() // so that this takes the place of an earlier one, not a place beside it
	}
	shared := &expanded{make([]float64, shape.Len)}
	if fault := e.expand(shape, shared.values, false); fault != nil {
		return nil, fault
	}
	shape.large = weak.Make(shared)
	return shared, nil
}

// A ShapeCache holds the expanded shapes of the current block, and those of
// earlier ones while there is room. When it is full it starts anew, which needs
// no bookkeeping and makes no garbage. It belongs to one goroutine.
type ShapeCache struct {
	expander
	arena   []float64
	entries map[pulseq.ID][]float64
	large   map[pulseq.ID]*expanded
}

// NewShapeCache returns an empty cache.
func (s *Sequence) NewShapeCache() *ShapeCache {
	total := 0
	for i := 0; i < s.Shapes.Len() && total < arenaSize; i++ {
		total += int(min(s.Shapes.rows[i].Len, largeShape))
	}
	return &ShapeCache{
		expander: expander{seq: s},
		arena:    make([]float64, 0, min(total, arenaSize)),
		entries:  make(map[pulseq.ID][]float64, min(s.Shapes.Len(), maxEntries)),
		large:    map[pulseq.ID]*expanded{},
	}
}

// Load makes the shapes of b available from Values, until the next Load.
func (c *ShapeCache) Load(b *Block) error {
	var ids [blockShapes]pulseq.ID
	return c.LoadShapes(b.shapeIDs(&ids)...)
}

// LoadShapes is Load for the distinct ids of at most a block's worth of shapes.
func (c *ShapeCache) LoadShapes(ids ...pulseq.ID) error {
	need := 0
	for _, id := range ids {
		if _, held := c.entries[id]; !held && c.seq.Shapes.Get(id).Len <= largeShape {
			need += int(c.seq.Shapes.Get(id).Len)
		}
	}
	if need > cap(c.arena)-len(c.arena) || need > 0 && len(c.entries) >= maxEntries-blockShapes {
		c.arena = c.arena[:0]
		clear(c.entries)
	}
	if len(c.large) > 0 {
		c.keepOnly(ids)
	}
	for _, id := range ids {
		if fault := c.load(c.seq.Shapes.Get(id)); fault != nil {
			return c.seq.readError(c.seq.locate(fault))
		}
	}
	return nil
}

func (c *ShapeCache) keepOnly(ids []pulseq.ID) {
next:
	for held := range c.large {
		for _, id := range ids {
			if id == held {
				continue next
			}
		}
		delete(c.large, held)
	}
}

func (c *ShapeCache) load(shape *Shape) *pulseq.Error {
	switch {
	case shape.Len == 0:
		return c.seq.unsized(shape)
	case c.Values(shape.ID) != nil:
		return nil
	case shape.Len > largeShape:
		shared, fault := c.expandLarge(shape)
		if fault == nil {
			c.large[shape.ID] = shared
		}
		return fault
	}
	used := len(c.arena)
	values := c.arena[used : used+int(shape.Len)]
	fault := c.expand(shape, values, false)
	if fault == nil {
		c.arena, c.entries[shape.ID] = c.arena[:used+len(values)], values
	}
	return fault
}

// Values returns the samples of a loaded shape, which must not be changed, or nil for an id that names none.
func (c *ShapeCache) Values(id pulseq.ID) []float64 {
	if id <= 0 {
		return nil
	}
	if values, ok := c.entries[id]; ok {
		return values
	}
	if shared := c.large[id]; shared != nil {
		return shared.values
	}
	return nil
}
