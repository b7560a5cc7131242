package record

import (
	"cmp"
	"encoding/binary"
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/analysis/encoding"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/layout/npy"
	"github.com/pqrun/pqrun/internal/support/spool"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// An npzWriter keeps each array in a spool, since an archive gives their sizes first.
type npzWriter struct {
	w                 io.Writer
	header            []byte
	labels            []string
	channels, columns int

	spools            []spool.Spool // by array
	readouts, samples int64
	room              []byte
}

func newNPZWriter(w io.Writer, header []byte, labels []string, channels, columns int) *npzWriter {
	spools := make([]spool.Spool, len(npzArrays))
	return &npzWriter{w: w, header: header, labels: labels, channels: channels, columns: columns, spools: spools}
}

// An npzArray has a row for each sample, or else for each readout.
type npzArray struct {
	name, dtype string
	bySample    bool
	appendRows  func(b []byte, z *npzWriter, a *acquisition) []byte
}

var npzArrays = []npzArray{
	{name: "data", dtype: "<c8", bySample: true, appendRows: appendData},
	{name: "t", dtype: "<f8", bySample: true, appendRows: appendTimes},
	{name: "k", dtype: "<f4", bySample: true, appendRows: func(b []byte, _ *npzWriter, a *acquisition) []byte {
		return append(b, framing.Bytes(a.trajectory)...)
	}},
	{name: "readout_start", dtype: "<i8", appendRows: func(b []byte, z *npzWriter, _ *acquisition) []byte {
		return le.AppendUint64(b, uint64(z.samples))
	}},
	{name: "readout_block", dtype: "<i8", appendRows: func(b []byte, _ *npzWriter, a *acquisition) []byte {
		return le.AppendUint64(b, uint64(a.Block.Index))
	}},
	{name: "dwell", dtype: "<f8", appendRows: func(b []byte, _ *npzWriter, a *acquisition) []byte {
		return le.AppendUint64(b, math.Float64bits(a.Block.ADC.Dwell.Seconds()))
	}},
	{name: "flags", dtype: "<u8", appendRows: func(b []byte, _ *npzWriter, a *acquisition) []byte {
		return le.AppendUint64(b, a.flags)
	}},
	{name: "labels", dtype: "<i4", appendRows: func(b []byte, _ *npzWriter, a *acquisition) []byte {
		return append(b, framing.Bytes(a.Labels)...)
	}},
	{name: "counters", dtype: "<i4", appendRows: func(b []byte, _ *npzWriter, a *acquisition) []byte {
		return append(b, framing.Bytes(a.place.Counters[:])...)
	}},
}

// appendData puts the channels of each sample side by side.
func appendData(b []byte, z *npzWriter, a *acquisition) []byte {
	for i := range a.K {
		for channel := range z.channels {
			at := channel*len(a.K) + i
			b = append(b, framing.Bytes(a.samples[at:at+1])...)
		}
	}
	return b
}

func appendTimes(b []byte, _ *npzWriter, a *acquisition) []byte {
	dwell := a.Block.ADC.Dwell
	first := a.Block.Start + a.Block.ADCStart() + dwell/2
	for i := range a.K {
		b = le.AppendUint64(b, math.Float64bits((first + pulseq.Time(i)*dwell).Seconds()))
	}
	return b
}

func (z *npzWriter) write(a *acquisition) error {
	for i, array := range npzArrays {
		z.room = array.appendRows(z.room[:0], z, a)
		if _, err := z.spools[i].Write(z.room); err != nil {
			return err
		}
	}
	z.readouts++
	z.samples += int64(len(a.K))
	return nil
}

func (z *npzWriter) headOf(array npzArray) npy.Head {
	head := npy.Head{Type: array.dtype, Shape: []int64{z.readouts}}
	if array.bySample {
		head.Shape[0] = z.samples
	}
	switch array.name {
	case "data":
		head.Shape = []int64{int64(z.channels), z.samples}
		head.Fortran = true
	case "k":
		head.Shape = append(head.Shape, int64(z.columns))
	case "counters":
		head.Shape = append(head.Shape, encoding.CounterCount)
	case "labels":
		head.Shape = append(head.Shape, int64(len(z.labels)))
	}
	return head
}

func (z *npzWriter) close(isWhole bool) error {
	archive := npy.NewArchive(z.w)
	for i, array := range npzArrays {
		err := archive.Add(array.name, z.headOf(array), func(w io.Writer) error {
			_, err := z.spools[i].WriteTo(w)
			return err
		})
		if err != nil {
			return err
		}
	}
	return cmp.Or(
		archive.Add("complete", npy.Head{Type: "|b1"}, func(w io.Writer) error { return binary.Write(w, le, isWhole) }),
		archive.AddTexts("label_names", z.labels),
		archive.AddTexts("counter_names", encoding.CounterLabels[:]),
		archive.AddText("header", string(z.header)),
		archive.Close(),
	)
}

func (z *npzWriter) cleanUp() {
	for i := range z.spools {
		_ = z.spools[i].Close() // what they held is written, or given up
	}
}
