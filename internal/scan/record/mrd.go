package record

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// The messages of an MRD stream.
const (
	headerMessage      uint16 = 3
	closeMessage       uint16 = 4
	acquisitionMessage uint16 = 1008
)

var le = binary.LittleEndian

// An acquisitionHead is MRD's, of 340 bytes.
type acquisitionHead struct {
	Version                       uint16
	Flags                         uint64
	_                             uint32 // the measurement's id
	Number                        uint32
	Milliseconds                  uint32
	_                             [3]uint32 // the times since a heartbeat and the like
	Samples                       uint16
	AvailableChannels, Channels   uint16
	ChannelMask                   [16]uint64
	_                             [2]uint16 // samples to discard
	CentreSample                  uint16
	_                             uint16 // which encoding space
	Dimensions                    uint16
	DwellInMicroseconds           float32
	Position                      [3]float32
	Directions                    [3][3]float32 // of read, phase and slice
	_                             [3]float32    // the position of the table
	Counters                      [counterCount]uint16
	UserCounters                  [8]uint16
	Block, Pass, Nanoseconds, ACQ int32 // the user's integers
	_                             [4]int32
	_                             [8]float32
}

type mrdWriter struct {
	out    *bufio.Writer
	header []byte // nil once it is written
	head   acquisitionHead
	room   []byte
}

func newMRDWriter(w io.Writer, header []byte, plan *timeline.Plan, channels int) *mrdWriter {
	const bufferSize = 256 << 10
	m := &mrdWriter{out: bufio.NewWriterSize(w, bufferSize), header: header}
	m.head = acquisitionHead{Version: 1, AvailableChannels: uint16(channels), Channels: uint16(channels), Dimensions: 3}
	for channel := range channels {
		m.head.ChannelMask[channel/64] |= 1 << (channel % 64)
	}

	rotation := cmp.Or(plan.Position.Rotation, &space.Identity)
	for axis, metres := range rotation.Apply(plan.Position.Shift) {
		m.head.Position[axis] = float32(metres * unit.Milli)
		for direction := range m.head.Directions {
			m.head.Directions[direction][axis] = float32(rotation[axis][direction])
		}
	}
	return m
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
	m.describe(a)
	b, err := binary.Append(m.begin(acquisitionMessage), le, &m.head)
	if err != nil {
		return err
	}
	b = appendTrajectory(b, a.Trajectory)
	m.room = append(b, framing.Bytes(a.samples)...)
	_, err = m.out.Write(m.room)
	return err
}

func (m *mrdWriter) describe(a *acquisition) {
	b := a.Block
	start := b.Start + b.ADCStart()
	h := &m.head
	h.Flags = a.flags
	h.Number = uint32(a.number)
	h.Milliseconds = uint32(start / pulseq.Millisecond)
	h.Nanoseconds = int32(start % pulseq.Millisecond / pulseq.Nanosecond)
	h.Samples = uint16(len(a.K))
	h.CentreSample = uint16(centreOf(a.Readouts))
	h.DwellInMicroseconds = float32(float64(b.ADC.Dwell) / float64(pulseq.Microsecond))
	h.Block = int32(b.Index)
	h.Pass = int32(b.Pass)
	h.ACQ = labelOf(a.Readouts, "ACQ")
	for counter, value := range countersOf(a.Readouts) {
		h.Counters[counter] = uint16(value)
	}
}

func appendTrajectory(b []byte, trajectory [][3]float64) []byte {
	for _, k := range trajectory {
		for _, value := range k {
			b = le.AppendUint32(b, math.Float32bits(float32(value)))
		}
	}
	return b
}

// close needs no mark for a part of a run: only a whole run has the flag that marks its last readout.
func (m *mrdWriter) close(bool) error {
	_, _ = m.out.Write(m.begin(closeMessage)) // its error stays with out
	return m.out.Flush()
}
