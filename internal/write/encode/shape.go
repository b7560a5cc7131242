package encode

import (
	"hash/maphash"
	"iter"
	"math"
	"strconv"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// AddShape adds a shape unless the file has it. It returns its id, and the values that a reader will get.
func (w *Writer) AddShape(values []float64) (pulseq.ID, iter.Seq[float64]) {
	c := chooseCoding(values, w.target.Binary)
	key := fingerprint{uint64(len(values))}
	w.inPieces(c, appendFloat, func(piece []byte) {
		for i, seed := range w.seeds {
			key[i] = maphash.Comparable(seed, fingerprint{key[i], maphash.Bytes(seed, piece)})
		}
	})
	id, isNew := w.idOf(schema.Shapes, key)
	if isNew {
		w.storeShape(id, c)
	}
	return id, c.read
}

// PutShape adds a shape as it is, under an id.
func (w *Writer) PutShape(id pulseq.ID, values []float64) {
	w.storeShape(id, &coding{values: values, length: len(values)})
}

func (w *Writer) storeShape(id pulseq.ID, c *coding) {
	put := func(b []byte, v float64) []byte { return append(schema.AppendReal(b, v), '\n') }
	if w.row = append(strconv.AppendInt(append(w.row[:0], "\nnum_samples "...), int64(len(c.values)), 10), '\n'); w.target.Binary {
		put = func(b []byte, v float64) []byte { return le.AppendUint32(b, math.Float32bits(float32(v)+0)) }
		w.row = le.AppendUint64(le.AppendUint64(w.row[:0], uint64(len(c.values))), uint64(c.length))
	}
	w.store(schema.Shapes, id)
	w.inPieces(c, put, func(piece []byte) { w.write(schema.Shapes, piece) })
}

// inPieces encodes the stored values of a shape, which may be far too many to hold a second time.
func (w *Writer) inPieces(c *coding, put func([]byte, float64) []byte, take func([]byte)) {
	w.row = w.row[:0]
	for v := range c.stored {
		if w.row = put(w.row, v); len(w.row) >= 64<<10 {
			take(w.row)
			w.row = w.row[:0]
		}
	}
	take(w.row)
}
