package bloch

import (
	"slices"
	"unsafe"

	"github.com/pqrun/pqrun/internal/support/kernel"
)

// An effect is what a part of a pulse does to each class of spins.
type effect struct {
	classes *classes
	maps    []kernel.AffineMap // class after class, with the layers side by side
}

func (e *effect) bytes() int { return len(e.maps) * int(unsafe.Sizeof(kernel.AffineMap{})) }

// apply plays the part on the swarm that starts with a spin. Each layer is first turned by its phasor.
func (e *effect) apply(w *swarm, firstSpin int, phasors []complex64) {
	classes := e.classes.of[firstSpin:]
	classes = classes[:min(len(classes), kernel.SwarmSize)]
	layers := len(w.layers)
	for from, to := 0, 0; from < len(classes); from = to {
		for to < len(classes) && classes[to] == classes[from] {
			to++
		}
		maps := e.maps[int(classes[from])*layers:][:layers]
		if layers == 1 {
			maps[0].Apply(&w.layers[0], from, to)
			continue
		}
		for layer, m := range maps {
			cos, sin := real(phasors[layer]), imag(phasors[layer])
			for axis := range 3 {
				m[0][axis], m[1][axis] = cos*m[0][axis]+sin*m[1][axis], cos*m[1][axis]-sin*m[0][axis]
			}
			m.Apply(&w.layers[layer], from, to)
		}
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
