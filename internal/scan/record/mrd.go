package record

import (
	"bufio"
	"io"

	"github.com/pqrun/pqrun/internal/layout/framing"
)

// The messages of an MRD stream.
const (
	headerMessage      uint16 = 3
	closeMessage       uint16 = 4
	acquisitionMessage uint16 = 1008
)

// An mrdWriter writes ISMRMRD's stream.
type mrdWriter struct {
	out    *bufio.Writer
	header []byte // nil once it is written
	heads  *headMaker
	room   []byte
}

const bufferSize = 64 << 10

func newMRDWriter(w io.Writer, header []byte, heads *headMaker) *mrdWriter {
	return &mrdWriter{out: bufio.NewWriterSize(w, bufferSize), header: header, heads: heads}
}

// begin returns the room for a message, behind the header if that is still due.
func (m *mrdWriter) begin(message uint16) []byte {
	b := m.room[:0]
	if m.header != nil {
		b = le.AppendUint16(b, headerMessage)
		b = le.AppendUint32(b, uint32(len(m.header)))
		b = append(b, m.header...)
		m.header = nil
	}
	return le.AppendUint16(b, message)
}

func (m *mrdWriter) write(a *acquisition) error {
	m.room = m.heads.appendHead(m.begin(acquisitionMessage), a)
	_, _ = m.out.Write(m.room) // its error stays with out
	_, _ = m.out.Write(framing.Bytes(a.trajectory))
	_, err := m.out.Write(framing.Bytes(a.samples))
	return err
}

// close needs no mark for a part of a run: only a whole run has the flag that marks its last readout.
func (m *mrdWriter) close(bool) error {
	_, _ = m.out.Write(m.begin(closeMessage)) // its error stays with out
	return m.out.Flush()
}
