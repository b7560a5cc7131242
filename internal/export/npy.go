// Package export writes frames and k-space in the formats of analysis tools.
package export

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
)

var le = binary.LittleEndian

// npyHeader starts an array in NumPy's format. The libraries for that need the whole array in memory.
func npyHeader(dtype string, shape ...int64) []byte {
	const lead, align = "\x93NUMPY\x01\x00", 64
	var sizes strings.Builder
	for _, n := range shape {
		fmt.Fprintf(&sizes, "%d,", n)
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", dtype, sizes.String())
	text += strings.Repeat(" ", align-1-(len(lead)+2+len(text))%align) + "\n"
	return append(le.AppendUint16([]byte(lead), uint16(len(text))), text...)
}

func appendFloat(b []byte, v float64) []byte { return le.AppendUint64(b, math.Float64bits(v)) }
