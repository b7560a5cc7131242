package output

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/pqrun/pqrun/interp/report"
)

var le = binary.LittleEndian

// npyHeader starts an array in NumPy's format. The libraries for that need the whole array in memory.
func npyHeader(dtype string, shape ...int64) []byte {
	const magic, lengthSize, alignment = "\x93NUMPY\x01\x00", 2, 64
	var sizes strings.Builder
	for _, n := range shape {
		fmt.Fprintf(&sizes, "%d,", n)
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", dtype, sizes.String())
	padding := alignment - 1 - (len(magic)+lengthSize+len(text))%alignment
	text += strings.Repeat(" ", padding) + "\n"

	header := le.AppendUint16([]byte(magic), uint16(len(text)))
	return append(header, text...)
}

func appendFloat(b []byte, v float64) []byte { return le.AppendUint64(b, math.Float64bits(v)) }

// writeKSpaceNPY writes an array with the columns t, kx, ky and kz.
func writeKSpaceNPY(w io.Writer, k KSpace) error {
	const columns = 4
	return k.writeRows(w, npyHeader("<f8", k.Count, columns), func(row []byte, s report.KSample) []byte {
		row = appendFloat(row, s.Time.Seconds())
		for _, k := range s.K {
			row = appendFloat(row, k)
		}
		return row
	})
}
