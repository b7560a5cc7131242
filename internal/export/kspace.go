package export

import (
	"bufio"
	"io"
	"iter"
	"strconv"

	"github.com/pqrun/pqrun/interp/report"
)

// KSpaceNPY writes count samples as an array with the columns t, kx, ky and kz.
func KSpaceNPY(w io.Writer, count int64, samples iter.Seq2[report.KSample, error]) error {
	return writeRows(w, npyHeader("<f8", count, 4), samples, func(b []byte, s report.KSample) []byte {
		return appendFloat(appendFloat(appendFloat(appendFloat(b, s.Time.Seconds()), s.K[0]), s.K[1]), s.K[2])
	})
}

// KSpaceCSV writes a header and a row for each sample.
func KSpaceCSV(w io.Writer, samples iter.Seq2[report.KSample, error]) error {
	return writeRows(w, []byte("t,kx,ky,kz\n"), samples, func(b []byte, s report.KSample) []byte {
		b = appendSeconds(b, s.Time)
		for _, k := range s.K {
			b = strconv.AppendFloat(append(b, ','), k, 'g', -1, 64)
		}
		return append(b, '\n')
	})
}

func writeRows(w io.Writer, row []byte, samples iter.Seq2[report.KSample, error], put func([]byte, report.KSample) []byte) error {
	out := bufio.NewWriterSize(w, bufferSize)
	_, _ = out.Write(row) // its error stays with out
	for sample, err := range samples {
		if err == nil {
			row = put(row[:0], sample)
			_, err = out.Write(row)
		}
		if err != nil {
			return err
		}
	}
	return out.Flush()
}
