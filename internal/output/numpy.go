package output

import (
	"encoding/binary"
	"encoding/json"
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/layout/npy"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/interp/report"
)

// writeNPZ writes an archive for numpy.load.
func writeNPZ(w io.Writer, r *Request) (lanes.Result, error) {
	source, result, err := countArrays(r)
	counted := &countingWriter{w: w}
	if err == nil {
		err = fillArchive(npy.NewArchive(counted), source)
	}
	result.Bytes = counted.bytes
	return result, err
}

func fillArchive(archive npy.Archive, source *arraySource) error {
	for _, g := range source.groups {
		for _, a := range g.arrays {
			head := npy.Head{Type: a.dtype, Shape: []int64{g.rowCount}}
			if a.width > 0 {
				head.Shape = append(head.Shape, a.width)
			}
			writeValues := func(w io.Writer) error { return source.writeValues(w, g, a) }
			if err := archive.Add(a.name, head, writeValues); err != nil {
				return err
			}
		}
	}

	header := source.request.Header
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
	return k.writeRows(w, head.Bytes(), func(row []byte, s *report.KSample) []byte {
		row = appendFloat(row, s.Time.Seconds())
		for _, k := range s.K {
			row = appendFloat(row, k)
		}
		return row
	})
}
