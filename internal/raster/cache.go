package raster

import (
	"unsafe"

	"github.com/pqrun/pqrun/internal/layout/framing"
)

const (
	arenaFloats = 1 << 19
	slotBits    = 12
	// A frame is made of up to three gradients, or of a pulse with and without its frequency.
	frameFloats = 4*framing.MaxSamples + 64

	golden = 0x9e3779b97f4a7c15 // spreads a hash over the high bits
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
	at int // in the arena, or one of these
}

const (
	neverSeen = -1 - iota
	seenOnce
)

func newCache() cache {
	return cache{slots: make([]slot, 1<<slotBits), arena: make([]float32, 0, arenaFloats)}
}

// makeRoom does so for the samples of one frame, and reports whether the earlier ones are lost.
func (c *cache) makeRoom() bool {
	if len(c.arena) <= arenaFloats-frameFloats && c.entries <= len(c.slots)/2 {
		return false
	}
	clear(c.slots)
	c.arena, c.entries = c.arena[:0], 0
	return true
}

// find returns the slot of k.
func (c *cache) find(k *key) *slot {
	hash := (k.what*0xc2b2ae3d27d4eb4f ^ k.a*0x165667b19e3779f9) + (k.b*0xd6e8feb86659fd93 ^ k.c*0xff51afd7ed558ccd) + k.d*golden
	for i := (hash ^ hash>>32) * golden >> (64 - slotBits); ; i = (i + 1) % (1 << slotBits) {
		s := &c.slots[i]
		if (s.what^k.what)|(s.a^k.a)|(s.b^k.b)|(s.c^k.c)|(s.d^k.d) == 0 {
			return s
		}
		if s.what == 0 {
			*s, c.entries = slot{*k, neverSeen}, c.entries+1
			return s
		}
	}
}

// store gives a slot room for n samples, which are yet to be filled in.
func (c *cache) store(s *slot, n int) []float32 {
	s.at = len(c.arena)
	c.arena = c.arena[:s.at+(n+7)&^7]
	return c.arena[s.at : s.at+n]
}

func complexes(floats []float32) []complex64 {
	return unsafe.Slice((*complex64)(unsafe.Pointer(&floats[0])), len(floats)/2)
}
