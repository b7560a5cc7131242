package npy

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/wording"
)

// mostChannels is the most that Samples can have.
const mostChannels = 1024

// A Run is what the samples of an array must fit.
type Run struct {
	Samples, Readouts int64
	AreEven           bool // all readouts have the same number of samples
}

// Samples are an array whose axes have been given their meaning.
type Samples struct {
	Channels int

	array         *Array
	channelStride int64
	time          []axis // the slowest first

	readers     []channelReader
	room        []byte
	first, last int64 // the numbers that are in room
}

// SamplesOf reads the array as the samples of a run, if only one reading of its axes fits that.
//
// One axis may be the channels. The others are all samples end to end, or the readouts and the samples of each.
func (a *Array) SamplesOf(run Run) (*Samples, error) {
	channels := int64(1)
	if run.Samples > 0 {
		channels = a.count / run.Samples
	} else if len(a.shape) == 2 {
		channels = a.shape[0]
	}
	if channels < 1 || channels*run.Samples != a.count || channels > mostChannels {
		const misfit = "the array has %s in the shape %v, and the run has %d, in %s, on each of up to %d channels"
		return nil, fmt.Errorf(misfit, wording.Count(a.count, "sample"), a.shape,
			run.Samples, wording.Count(run.Readouts, "readout"), mostChannels)
	}
	if run.Samples == 0 {
		return &Samples{Channels: int(channels), array: a}, nil
	}

	readings := a.readings(channels, run)
	isChannelsBySamples := len(a.shape) == 2 && a.shape[0] == channels // the usual form, even if it is square
	switch {
	case len(readings) == 0:
		return nil, fmt.Errorf("the array has the shape %v, which does not fit a run of %s in %s: "+
			"save it as channels by samples", a.shape, wording.Count(run.Samples, "sample"),
			wording.Count(run.Readouts, "readout"))
	case len(readings) > 1 && !isChannelsBySamples:
		return nil, fmt.Errorf("the array has the shape %v, in which more than one axis could be the channels: "+
			"save it as channels by samples", a.shape)
	}
	return readings[0], nil
}

// readings returns the meanings of the axes that fit a run with a given number of channels.
func (a *Array) readings(channels int64, run Run) (readings []*Samples) {
	try := func(channelStride int64, others []axis) {
		if time, fits := inOrderOfTime(others, run); fits {
			s := &Samples{Channels: int(channels), array: a, channelStride: channelStride, time: time, last: -1}
			readings = append(readings, s)
		}
	}
	if channels == 1 {
		try(0, a.axes)
	}
	for i, candidate := range a.axes {
		if candidate.size == channels {
			try(candidate.stride, slices.Concat(a.axes[:i], a.axes[i+1:]))
		}
	}
	return readings
}

// inOrderOfTime puts the axis of a readout's samples last. Where it could be either of two, it is the last already.
func inOrderOfTime(axes []axis, run Run) (time []axis, fits bool) {
	inReadout := run.Samples / run.Readouts
	switch {
	case len(axes) == 0:
		return []axis{{size: 1, stride: 1}}, true
	case len(axes) == 1 || run.AreEven && axes[len(axes)-1].size == inReadout:
		return axes, true
	case len(axes) == 2 && run.AreEven && axes[0].size == inReadout:
		return []axis{axes[1], axes[0]}, true
	}
	return nil, false
}

// Read fills dst, channel after channel, with one readout, whose first sample has a number in the run.
func (s *Samples) Read(dst []complex64, first int64) error {
	var start int64
	for _, a := range slices.Backward(s.time) {
		start += first % a.size * a.stride
		first /= a.size
	}
	count := int64(len(dst) / s.Channels)
	stride := s.time[len(s.time)-1].stride

	if stride == 1 && s.array.size == 8 && s.array.order == le {
		return s.readAsStored(dst, start, count)
	}

	// One read takes the whole readout, unless its samples lie far apart.
	ahead := (count - 1) * stride
	if stride > 2*mostChannels {
		ahead = 0
	} else if s.channelStride < stride {
		ahead += int64(s.Channels-1) * s.channelStride
	}
	for channel := range int64(s.Channels) {
		for i := range count {
			at := start + channel*s.channelStride + i*stride
			if at < s.first || at > s.last {
				if err := s.load(at, min(at+ahead, s.array.count-1)); err != nil {
					return err
				}
			}
			dst[channel*count+i] = s.loaded(at)
		}
	}
	return nil
}

// readAsStored is Read for the usual array, whose channels each have the bytes of a readout side by side.
func (s *Samples) readAsStored(dst []complex64, start, count int64) error {
	const bytesAhead = 1 << 20 // of all channels together
	if s.readers == nil {
		s.readers = make([]channelReader, s.Channels)
	}
	for channel := range s.readers {
		r, at := &s.readers[channel], start+int64(channel)*s.channelStride
		if r.in == nil {
			r.in, r.next = bufio.NewReaderSize(nil, bytesAhead/s.Channels), -1
		}
		if at != r.next {
			// Reading ahead pays only if the readouts follow each other too.
			length := count
			if len(s.time) == 1 || s.time[0].stride == count {
				length = s.array.count - at
			}
			r.in.Reset(io.NewSectionReader(s.array.values, at*s.array.size, length*s.array.size))
		}
		r.next = at + count
		if _, err := io.ReadFull(r.in, framing.Bytes(dst[int64(channel)*count:][:count])); err != nil {
			return err
		}
	}
	return nil
}

type channelReader struct {
	in   *bufio.Reader
	next int64 // the number that it stands before
}

func (s *Samples) load(first, last int64) error {
	const mostNumbers = 1 << 20
	size := s.array.size
	s.first, s.last = first, min(last, first+mostNumbers)
	length := int((s.last - first + 1) * size)
	s.room = slices.Grow(s.room[:0], length)[:length]
	_, err := io.ReadFull(io.NewSectionReader(s.array.values, first*size, int64(length)), s.room)
	return err
}

func (s *Samples) loaded(at int64) complex64 {
	order := s.array.order
	b := s.room[(at-s.first)*s.array.size:]
	if s.array.size == 8 {
		return complex(math.Float32frombits(order.Uint32(b)), math.Float32frombits(order.Uint32(b[4:])))
	}
	return complex64(complex(math.Float64frombits(order.Uint64(b)), math.Float64frombits(order.Uint64(b[8:]))))
}
