package output

import (
	"encoding/binary"
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/layout/npy"
	"github.com/pqrun/pqrun/interp/report"
)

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
