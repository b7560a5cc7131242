package shape

import (
	"maps"
	"slices"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// MaxPerBlock is the most shapes that a block can refer to.
const MaxPerBlock = 10

const (
	arenaLen   = 1 << 20 // has room for all the small shapes of a block
	maxEntries = 1 << 14
)

// A Cache holds the samples of the shapes that were loaded last, and those of earlier
// ones while there is room. When it is full it starts anew, which needs no bookkeeping
// and makes no garbage. It belongs to one goroutine.
type Cache struct {
	expander
	arena []float64
	small map[pulseq.ID][]float64 // in the arena
	large map[pulseq.ID]*expanded
}

// NewCache returns an empty cache.
func (s *Store) NewCache() *Cache {
	needed := 0
	for i := 0; i < s.Len() && needed < arenaLen; i++ {
		needed += int(min(s.Rows()[i].Len, largeLen))
	}
	return &Cache{
		expander: expander{store: s},
		arena:    make([]float64, 0, min(needed, arenaLen)),
		small:    make(map[pulseq.ID][]float64, min(s.Len(), maxEntries)),
		large:    map[pulseq.ID]*expanded{},
	}
}

// Load makes up to MaxPerBlock distinct shapes available from Values, until the next Load.
func (c *Cache) Load(ids ...pulseq.ID) error {
	if !c.hasRoomFor(ids) {
		c.arena = c.arena[:0]
		clear(c.small)
	}
	if len(c.large) > 0 {
		maps.DeleteFunc(c.large, func(id pulseq.ID, _ *expanded) bool { return !slices.Contains(ids, id) })
	}
	for _, id := range ids {
		if fault := c.load(c.store.Get(id)); fault != nil {
			return c.store.Source.Explain(c.store.Source.Locate(fault))
		}
	}
	return nil
}

func (c *Cache) hasRoomFor(ids []pulseq.ID) bool {
	needed := 0
	for _, id := range ids {
		_, isHeld := c.small[id]
		if n := c.store.Get(id).Len; !isHeld && n <= largeLen {
			needed += int(n)
		}
	}
	return needed == 0 || needed <= cap(c.arena)-len(c.arena) && len(c.small) < maxEntries-MaxPerBlock
}

func (c *Cache) load(shape *Shape) *pulseq.Error {
	switch {
	case shape.Len == 0:
		return c.store.Unsized(shape)
	case c.Values(shape.ID) != nil:
		return nil
	case shape.Len > largeLen:
		shared, fault := c.expandLarge(shape)
		if fault == nil {
			c.large[shape.ID] = shared
		}
		return fault
	}

	start := len(c.arena)
	end := start + int(shape.Len)
	if fault := c.expand(shape, c.arena[start:end]); fault != nil {
		return fault
	}
	c.arena = c.arena[:end]
	c.small[shape.ID] = c.arena[start:]
	return nil
}

// Values returns the samples of a loaded shape, which must not be changed, or nil for an id that names none.
func (c *Cache) Values(id pulseq.ID) []float64 {
	if id <= 0 {
		return nil
	}
	if values, ok := c.small[id]; ok {
		return values
	}
	if shared := c.large[id]; shared != nil {
		return shared.values
	}
	return nil
}
