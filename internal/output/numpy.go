package output

import (
	"encoding/binary"
	"encoding/json"
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/layout/npy"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/stream"
)

// writeNPZ writes an archive for numpy.load.
func writeNPZ(w io.Writer, r *Request) (lanes.Result, error) {
	counted := &countingWriter{w: w}
	result, err := withVariables(r, func(variables []variable) error {
		return fillArchive(npy.NewArchive(counted), variables, r.Header)
	})
	result.Bytes = counted.bytes
	return result, err
}

func fillArchive(archive npy.Archive, variables []variable, header *stream.Header) error {
	for _, v := range variables {
		head := npy.Head{Type: v.dtype, Shape: []int64{v.rows}}
		if v.width > 0 {
			head.Shape = append(head.Shape, v.width)
		}
		if err := archive.Add(v.name, head, v.write); err != nil {
			return err
		}
	}

	object, err := json.Marshal(header)
	if err != nil {
		return err
	}
	if err := archive.AddText("header", string(object)); err != nil {
		return err
	}
	if err := archive.AddTexts("label_names", header.Labels); err != nil {
		return err
	}
	return archive.Close()
}

var le = binary.LittleEndian

func appendFloat(b []byte, v float64) []byte { return le.AppendUint64(b, math.Float64bits(v)) }

// writeKSpaceNPY writes an array with the columns t, kx, ky and kz.
func writeKSpaceNPY(w io.Writer, k KSpace) error {
	const columns = 4
	head := npy.Head{Type: "<f8", Shape: []int64{k.Count, columns}}
	if _, err := w.Write(head.Bytes()); err != nil {
		return err
	}

	var unwritten []kernel.Vector
	for batch, err := range k.Batches {
		if err != nil {
			return err
		}
		unwritten = batch.Buffered()
		if !batch.IsFull() {
			continue
		}
		if _, err := w.Write(framing.Bytes(unwritten)); err != nil {
			return err
		}
		unwritten = nil
	}
	_, err := w.Write(framing.Bytes(unwritten))
	return err
}
