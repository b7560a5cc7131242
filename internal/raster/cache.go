package raster

import (
	"unsafe"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const (
	arenaFloats = 1 << 19
	slotBits    = 12
	// A frame is made of up to three gradients, or of a pulse with and without its frequency,
	// or of three tables of areas with two floats for each sample.
	frameFloats = 6 * (framing.MaxSamples + alignment)
	alignment   = 8 // floats in a vector

	golden = 0x9e3779b97f4a7c15 // spreads a hash over the high bits
)

// A form is what an excerpt is sampled from. No excerpt has the form 0.
type form uint64

const (
	ofTrapezoid form = 1 + iota
	ofShape
	ofEdges
	ofPulse
)

// A key says what an excerpt holds. It is whole words, which compare fastest.
type key struct {
	formAndSize uint64
	offset      uint64    // from the start of the event
	event       [3]uint64 // whatever else tells events of the form apart
}

func (k *key) start(f form, size int, offset int64) {
	k.formAndSize = uint64(size)<<8 | uint64(f)
	k.offset = uint64(offset)
}

// The step of samples shares a word with their form and their number.
const (
	stepShift        = 24
	longestStepInKey = 1 << (64 - stepShift)
)

func (k *key) addStep(step pulseq.Time) { k.formAndSize |= uint64(step) << stepShift }

// pair packs two small numbers into a word of a key.
func pair[A, B ~int | ~int32](a A, b B) uint64 { return uint64(uint32(a)) | uint64(b)<<32 }

func (k *key) hash() uint64 {
	const a, b, c, d = 0xc2b2ae3d27d4eb4f, 0x165667b19e3779f9, 0xd6e8feb86659fd93, 0xff51afd7ed558ccd // odd, and random
	hash := (k.formAndSize*a ^ k.offset*b) + (k.event[0]*c ^ k.event[1]*d) + k.event[2]*golden
	return (hash ^ hash>>32) * golden
}

// equals is ==, without a branch for each word.
func (k *key) equals(other *key) bool {
	head := (k.formAndSize ^ other.formAndSize) | (k.offset ^ other.offset)
	return head|(k.event[0]^other.event[0])|(k.event[1]^other.event[1])|(k.event[2]^other.event[2]) == 0
}

// A cache keeps excerpts before their amplitude, so that an event that comes again is only
// scaled. When it is full it starts anew, which makes no garbage.
type cache struct {
	slots   []slot // open addressing, at most half full
	entries int
	arena   []float32
}

type slot struct {
	key
	at int // in the arena, or one of the constants below
}

const (
	neverSeen = -1 - iota
	seenOnce
)

func (s *slot) isStored() bool { return s.at >= 0 }

func newCache() cache {
	return cache{slots: make([]slot, 1<<slotBits), arena: make([]float32, 0, arenaFloats)}
}

// makeRoom makes room for the samples of one frame, and reports whether the earlier ones are lost.
func (c *cache) makeRoom() (cleared bool) {
	if len(c.arena) <= arenaFloats-frameFloats && c.entries <= len(c.slots)/2 {
		return false
	}
	clear(c.slots)
	c.arena = c.arena[:0]
	c.entries = 0
	return true
}

// claim returns the slot of k, and takes a free one the first time.
func (c *cache) claim(k *key) *slot {
	for i := k.hash() >> (64 - slotBits); ; i = (i + 1) % (1 << slotBits) {
		s := &c.slots[i]
		if s.equals(k) {
			return s
		}
		if s.formAndSize == 0 {
			*s = slot{key: *k, at: neverSeen}
			c.entries++
			return s
		}
	}
}

// store gives a slot room for n floats, which are yet to be filled in.
func (c *cache) store(s *slot, n int) []float32 {
	s.at = len(c.arena)
	c.arena = c.arena[:s.at+(n+alignment-1)&^(alignment-1)]
	return c.arena[s.at : s.at+n]
}

func asComplex(floats []float32) []complex64 {
	return unsafe.Slice((*complex64)(unsafe.Pointer(&floats[0])), len(floats)/2)
}

func asDoubles(floats []float32) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(&floats[0])), len(floats)/2)
}
