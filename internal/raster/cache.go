package raster

import (
	"unsafe"

	"github.com/pqrun/pqrun/internal/wire"
)

const (
	arenaFloats = 1 << 20
	slotBits    = 13
	// A frame is made of up to three gradients, or of a pulse with and without its frequency.
	frameFloats = 4*wire.MaxSamples + 64
)

// A key says what some samples are samples of. No key in use has a zero what.
type key struct{ what, a, b, c, d uint64 }

// The first byte of a key's what. The count of samples follows it.
const (
	ofTrapezoid = 1 + iota
	ofShape
	ofEdges
	ofPulse
)

// A cache keeps samples before their amplitude, so that an event that comes
// again is only scaled. When it is full it starts anew, which makes no garbage.
type cache struct {
	slots   []slot // open addressing, at most half full
	entries int
	arena   []float32
}

type slot struct {
	key
	at int
}

func newCache() cache {
	return cache{slots: make([]slot, 1<<slotBits), arena: make([]float32, 0, arenaFloats)}
}

// prepare makes room for the samples of one frame. Earlier slices may be lost.
func (c *cache) prepare() {
	if len(c.arena) > arenaFloats-frameFloats || c.entries > len(c.slots)/2 {
		clear(c.slots)
		c.arena, c.entries = c.arena[:0], 0
	}
}

// floats returns the n samples of k, and whether they are yet to be filled in.
func (c *cache) floats(k *key, n int) (samples []float32, fresh bool) {
	const golden = 0x9e3779b97f4a7c15
	hash := (k.what*0xc2b2ae3d27d4eb4f ^ k.a*0x165667b19e3779f9) + (k.b*0xd6e8feb86659fd93 ^ k.c*0xff51afd7ed558ccd) + k.d*golden
	for i := (hash ^ hash>>32) * golden >> (64 - slotBits); ; i = (i + 1) % (1 << slotBits) {
		s := &c.slots[i]
		if (s.what^k.what)|(s.a^k.a)|(s.b^k.b)|(s.c^k.c)|(s.d^k.d) == 0 {
			return c.arena[s.at : s.at+n], false
		}
		if s.what == 0 {
			s.key, s.at = *k, len(c.arena)
			c.arena, c.entries = c.arena[:s.at+(n+7)&^7], c.entries+1
			return c.arena[s.at : s.at+n], true
		}
	}
}

func (c *cache) complexes(k *key, n int) (samples []complex64, fresh bool) {
	floats, fresh := c.floats(k, 2*n)
	return unsafe.Slice((*complex64)(unsafe.Pointer(&floats[0])), n), fresh
}
