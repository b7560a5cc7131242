package record

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/pqrun/pqrun/internal/analysis/encoding"
	"github.com/pqrun/pqrun/internal/analysis/protocol"
	"github.com/pqrun/pqrun/internal/layout/hdf5"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

var le = binary.LittleEndian

// headType is MRD's head of an acquisition, as ISMRMRD names its parts. It has 340 bytes.
var headType = hdf5.Compound(
	hdf5.Member{Name: "version", Type: hdf5.Uint16},
	hdf5.Member{Name: "flags", Type: hdf5.Uint64},
	hdf5.Member{Name: "measurement_uid", Type: hdf5.Uint32},
	hdf5.Member{Name: "scan_counter", Type: hdf5.Uint32},
	hdf5.Member{Name: "acquisition_time_stamp", Type: hdf5.Uint32},
	hdf5.Member{Name: "physiology_time_stamp", Type: hdf5.Array(3, hdf5.Uint32)},
	hdf5.Member{Name: "number_of_samples", Type: hdf5.Uint16},
	hdf5.Member{Name: "available_channels", Type: hdf5.Uint16},
	hdf5.Member{Name: "active_channels", Type: hdf5.Uint16},
	hdf5.Member{Name: "channel_mask", Type: hdf5.Array(16, hdf5.Uint64)},
	hdf5.Member{Name: "discard_pre", Type: hdf5.Uint16},
	hdf5.Member{Name: "discard_post", Type: hdf5.Uint16},
	hdf5.Member{Name: "center_sample", Type: hdf5.Uint16},
	hdf5.Member{Name: "encoding_space_ref", Type: hdf5.Uint16},
	hdf5.Member{Name: "trajectory_dimensions", Type: hdf5.Uint16},
	hdf5.Member{Name: "sample_time_us", Type: hdf5.Float32},
	hdf5.Member{Name: "position", Type: hdf5.Array(3, hdf5.Float32)},
	hdf5.Member{Name: "read_dir", Type: hdf5.Array(3, hdf5.Float32)},
	hdf5.Member{Name: "phase_dir", Type: hdf5.Array(3, hdf5.Float32)},
	hdf5.Member{Name: "slice_dir", Type: hdf5.Array(3, hdf5.Float32)},
	hdf5.Member{Name: "patient_table_position", Type: hdf5.Array(3, hdf5.Float32)},
	hdf5.Member{Name: "idx", Type: countersType},
	hdf5.Member{Name: "user_int", Type: hdf5.Array(8, hdf5.Int32)},
	hdf5.Member{Name: "user_float", Type: hdf5.Array(8, hdf5.Float32)},
)

var countersType = hdf5.Compound(
	hdf5.Member{Name: "kspace_encode_step_1", Type: hdf5.Uint16},
	hdf5.Member{Name: "kspace_encode_step_2", Type: hdf5.Uint16},
	hdf5.Member{Name: "average", Type: hdf5.Uint16},
	hdf5.Member{Name: "slice", Type: hdf5.Uint16},
	hdf5.Member{Name: "contrast", Type: hdf5.Uint16},
	hdf5.Member{Name: "phase", Type: hdf5.Uint16},
	hdf5.Member{Name: "repetition", Type: hdf5.Uint16},
	hdf5.Member{Name: "set", Type: hdf5.Uint16},
	hdf5.Member{Name: "segment", Type: hdf5.Uint16},
	hdf5.Member{Name: "user", Type: hdf5.Array(8, hdf5.Uint16)},
)

// A headMaker makes the heads of the acquisitions of one run.
type headMaker struct {
	survey            *encoding.Survey
	plan              *timeline.Plan
	rotation          *space.Matrix
	channels, columns int
	mask, directions  []byte
	thicknesses       map[*protocol.Slice]float64
}

func newHeadMaker(survey *encoding.Survey, plan *timeline.Plan, channels, columns int) *headMaker {
	m := &headMaker{
		survey:      survey,
		plan:        plan,
		rotation:    cmp.Or(plan.Position.Rotation, &space.Identity),
		channels:    channels,
		columns:     columns,
		mask:        make([]byte, 16*8),
		thicknesses: map[*protocol.Slice]float64{},
	}
	for channel := range channels {
		m.mask[channel/8] |= 1 << (channel % 8)
	}
	for _, direction := range survey.Directions() {
		turned := m.rotation.Apply(direction)
		m.directions = appendFloats(m.directions, turned[:]...)
	}
	return m
}

func appendFloats(b []byte, values ...float64) []byte {
	for _, value := range values {
		b = le.AppendUint32(b, math.Float32bits(float32(value+0))) // adding 0 turns -0 into 0
	}
	return b
}

func appendZeros(b []byte, count int) []byte { return append(b, make([]byte, count)...) }

// appendHead appends the bytes of headType.
func (m *headMaker) appendHead(b []byte, a *acquisition) []byte {
	const version = 1
	block := a.Block
	start := block.Start + block.ADCStart()
	b = le.AppendUint16(b, version)
	b = le.AppendUint64(b, a.flags)
	b = appendZeros(b, 4) // the measurement's id
	b = le.AppendUint32(b, uint32(a.number))
	b = le.AppendUint32(b, uint32(start/pulseq.Millisecond))
	b = appendZeros(b, 3*4) // the times since a heartbeat and the like

	b = le.AppendUint16(b, uint16(len(a.K)))
	b = le.AppendUint16(b, uint16(m.channels)) // that are available
	b = le.AppendUint16(b, uint16(m.channels))
	b = append(b, m.mask...)
	b = appendZeros(b, 2*2) // the samples to discard
	b = le.AppendUint16(b, uint16(a.place.CentreSample))
	b = appendZeros(b, 2) // which encoding space
	b = le.AppendUint16(b, uint16(m.columns))
	b = appendFloats(b, float64(block.ADC.Dwell)/float64(pulseq.Microsecond))

	position := m.positionOf(a.place)
	b = appendFloats(b, position[:]...)
	b = append(b, m.directions...)
	b = appendZeros(b, 3*4) // the position of the table
	for _, value := range a.place.Counters {
		b = le.AppendUint16(b, uint16(value))
	}
	b = appendZeros(b, 8*2) // the user's counters

	nanoseconds := uint32(start % pulseq.Millisecond / pulseq.Nanosecond)
	for _, integer := range [8]uint32{block.Index, block.Pass, nanoseconds, uint32(a.Labels[acqLabel-1])} {
		b = le.AppendUint32(b, integer)
	}
	b = appendFloats(b, m.thicknessOf(a.place.Slice)*unit.Milli)
	return appendZeros(b, 7*4)
}

var acqLabel = schema.LabelNumber("ACQ")

// positionOf returns the centre of a readout's slice on the magnet's axes, in mm.
func (m *headMaker) positionOf(place *encoding.Place) (position [3]float64) {
	for axis, metres := range place.Slice.Centre {
		if place.IsShifted {
			metres += m.plan.Position.Shift[axis]
		}
		position[axis] = metres * unit.Milli
	}
	return m.rotation.Apply(position)
}

func (m *headMaker) thicknessOf(slice *protocol.Slice) float64 {
	thickness, isKnown := m.thicknesses[slice]
	if !isKnown {
		thickness = m.survey.ThicknessOf(slice)
		m.thicknesses[slice] = thickness
	}
	return thickness
}

// misfitInMRD says what the format cannot hold of a readout, if anything.
func misfitInMRD(r *protocol.Readout) string {
	if samples := r.Block.ADC.Samples; samples > math.MaxUint16 {
		return fmt.Sprintf("the readout has %d samples, and MRD holds up to %d", samples, math.MaxUint16)
	}
	for counter, value := range encoding.LabelledCounters(r) {
		if value < 0 || value > math.MaxUint16 {
			return fmt.Sprintf("the label %s is %d, and MRD counts from 0 to %d",
				encoding.CounterLabels[counter], value, math.MaxUint16)
		}
	}
	return ""
}

// lastInMeasurement is MRD's flag 25. Only a file that is whole has it.
const lastInMeasurement = 1 << 24

// flagsOf returns MRD's other flags for a readout.
func flagsOf(place *encoding.Place) (flags uint64) {
	const (
		firstInSlice, lastInSlice            = 7, 8
		firstInRepetition, lastInRepetition  = 13, 14
		noise, calibration, alsoImaging      = 19, 20, 21
		reverse, navigation, phaseCorrection = 22, 23, 24
		user1, user2                         = 57, 58
	)
	raise := func(flag int, holds bool) {
		if holds {
			flags |= 1 << (flag - 1)
		}
	}
	has := place.Marks.Has
	raise(firstInSlice, place.OpensImage)
	raise(lastInSlice, place.ClosesImage)
	raise(firstInRepetition, place.OpensRepetition)
	raise(lastInRepetition, place.ClosesRepetition)
	raise(noise, has(encoding.Noise))
	raise(calibration, has(encoding.Reference) && !has(encoding.AlsoImaging))
	raise(alsoImaging, has(encoding.Reference) && has(encoding.AlsoImaging))
	raise(reverse, has(encoding.Reversed))
	raise(navigation, has(encoding.Navigator))
	raise(phaseCorrection, has(encoding.PhaseCorrection))
	raise(user1, has(encoding.Off))
	raise(user2, has(encoding.Multiband))
	return flags
}
