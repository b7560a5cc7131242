package bloch

import (
	"slices"
	"unsafe"

	"github.com/pqrun/pqrun/internal/support/kernel"
)

// An effect is what a part of a pulse does to each class of spins.
type effect struct {
	classes *classes
	maps    []affineMap
}

// An affineMap has the columns of a matrix, and then what is added.
type affineMap [4][3]float32

func (e *effect) bytes() int { return len(e.maps) * int(unsafe.Sizeof(affineMap{})) }

// apply plays the part on the swarm that starts with a spin.
func (e *effect) apply(w *swarm, firstSpin int) {
	classes := e.classes.of[firstSpin:]
	for i, class := range classes[:min(len(classes), kernel.SwarmSize)] {
		m := &e.maps[class]
		x, y, z := w.transverse.Re[i], w.transverse.Im[i], w.longitudinal[i]
		w.transverse.Re[i] = m[0][0]*x + m[1][0]*y + m[2][0]*z + m[3][0]
		w.transverse.Im[i] = m[0][1]*x + m[1][1]*y + m[2][1]*z + m[3][1]
		w.longitudinal[i] = m[0][2]*x + m[1][2]*y + m[2][2]*z + m[3][2]
	}
}

// An effectCache keeps the effects of the parts that were played last.
type effectCache struct {
	spins  *spins
	sorter *classSorter
	kept   []*keptEffect // the latest is last
	bytes  int
}

type keptEffect struct {
	effect
	part pulsePart
}

func (k *keptEffect) bytes() int {
	return k.effect.bytes() + len(k.part.cells)*int(unsafe.Sizeof(cell{})) + 8*len(k.part.b1)
}

func newEffectCache(s *spins) *effectCache { return &effectCache{spins: s, sorter: newClassSorter(s)} }

// find returns the effect of a part, and whether it had to be worked out.
func (c *effectCache) find(part *pulsePart) (e *effect, isNew bool) {
	const mostKept, leastBytes, bytesForSpin = 256, 32 << 20, 400
	for i, kept := range slices.Backward(c.kept) {
		if part.isLike(&kept.part, c.spins) {
			c.kept = append(slices.Delete(c.kept, i, i+1), kept)
			return &kept.effect, false
		}
	}

	kept := &keptEffect{effect: effectOf(part, c.spins, c.sorter.classesFor(part)), part: *part}
	kept.part.cells, kept.part.b1 = slices.Clone(part.cells), slices.Clone(part.b1)
	c.kept = append(c.kept, kept)
	c.bytes += kept.bytes()
	for len(c.kept) > mostKept || len(c.kept) > 1 && c.bytes > leastBytes+bytesForSpin*c.spins.count {
		c.bytes -= c.kept[0].bytes()
		c.kept = slices.Delete(c.kept, 0, 1)
	}
	return &kept.effect, true
}
