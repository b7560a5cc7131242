package encode

import (
	"fmt"
	"hash/maphash"
	"iter"
	"math"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Normalise divides values by a scale, and rounds them to nine digits, which lets scaled copies of a shape merge.
func Normalise(values []float64, scale float64) {
	const steps = 1e9
	for i, v := range values {
		values[i] = math.Round(v/scale*steps) / steps
	}
}

// AddShape adds a shape unless the file has it. It returns its id, and the values that a reader will get.
func (w *Writer) AddShape(values []float64) (pulseq.ID, iter.Seq[float64]) {
	c := chooseCoding(values, w.target.Binary)
	key := fingerprint{uint64(len(values))}
	w.inPieces(c, appendFloat, func(piece []byte) {
		for i, seed := range w.seeds {
			key[i] = maphash.Comparable(seed, fingerprint{key[i], maphash.Bytes(seed, piece)})
		}
	})
	id, isNew := w.claimID(schema.Shapes, key)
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
	appendValue := appendTextValue
	if w.target.Binary {
		appendValue = appendBinaryValue
		w.row = le.AppendUint64(w.row[:0], uint64(len(c.values)))
		w.row = le.AppendUint64(w.row, uint64(c.length))
	} else {
		w.row = fmt.Appendf(w.row[:0], "\nnum_samples %d\n", len(c.values))
	}
	w.store(schema.Shapes, id)
	w.inPieces(c, appendValue, func(piece []byte) { w.write(schema.Shapes, piece) })
}

func appendTextValue(b []byte, v float64) []byte { return append(schema.AppendReal(b, v), '\n') }

// appendBinaryValue writes -0 as 0, as text does.
func appendBinaryValue(b []byte, v float64) []byte {
	return le.AppendUint32(b, math.Float32bits(float32(v)+0))
}

// inPieces encodes the stored values of a shape, which may be far too many to hold a second time.
func (w *Writer) inPieces(c *coding, appendValue func([]byte, float64) []byte, take func([]byte)) {
	const pieceSize = 64 << 10
	w.row = w.row[:0]
	for v := range c.stored {
		w.row = appendValue(w.row, v)
		if len(w.row) >= pieceSize {
			take(w.row)
			w.row = w.row[:0]
		}
	}
	take(w.row)
}
