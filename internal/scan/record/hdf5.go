package record

import (
	"bytes"
	"cmp"
	"io"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/layout/hdf5"
	"github.com/pqrun/pqrun/internal/support/spool"
)

var acquisitionType = hdf5.Compound(
	hdf5.Member{Name: "head", Type: headType},
	hdf5.Member{Name: "traj", Type: hdf5.List(hdf5.Float32)},
	hdf5.Member{Name: "data", Type: hdf5.List(hdf5.Float32)},
)

// An hdf5Writer writes ISMRMRD's file: the group "dataset", with "xml" and "data".
// The samples go out at once. The heads wait in a spool, since they must lie side by side.
type hdf5Writer struct {
	file     *hdf5.Writer
	header   []byte
	heads    *headMaker
	elements spool.Spool
	count    int64
	room     []byte
}

func newHDF5Writer(w io.Writer, header []byte, heads *headMaker) *hdf5Writer {
	const bytesInFloat = 4
	s := heads.survey
	plan := hdf5.Plan{
		Values:     2*s.Readouts + 1,
		ValueBytes: s.Samples*bytesInFloat*int64(heads.columns+2*heads.channels) + int64(len(header)),
		Elements:   s.Readouts*int64(acquisitionType.Size()) + int64(hdf5.Text.Size()),
	}
	return &hdf5Writer{file: hdf5.NewWriter(w, plan), header: header, heads: heads}
}

func (h *hdf5Writer) write(a *acquisition) error {
	b := h.heads.appendHead(h.room[:0], a)
	b, errTrajectory := h.file.AppendValue(b, framing.Bytes(a.trajectory), len(a.trajectory))
	b, errSamples := h.file.AppendValue(b, framing.Bytes(a.samples), 2*len(a.samples))
	_, errSpool := h.elements.Write(b)
	h.room = b
	h.count++
	return cmp.Or(errTrajectory, errSamples, errSpool)
}

// close needs no mark for a part of a run, as for the stream.
func (h *hdf5Writer) close(bool) error {
	header, err := h.file.AppendValue(nil, h.header, len(h.header))
	if err != nil {
		return err
	}
	return h.file.Close("dataset",
		hdf5.Dataset{Name: "data", Type: acquisitionType, Elements: &h.elements, Count: h.count},
		hdf5.Dataset{Name: "xml", Type: hdf5.Text, Elements: bytes.NewReader(header), Count: 1})
}

func (h *hdf5Writer) cleanUp() { _ = h.elements.Close() } // what it held is written, or given up
