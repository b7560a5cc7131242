package encoding

import (
	"bufio"
	"cmp"
	"io"
	"math"
	"slices"
	"unsafe"

	"github.com/pqrun/pqrun/internal/analysis/protocol"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/spool"
	"github.com/pqrun/pqrun/internal/timeline"
)

// stillness is in 1/m: a field of view of 20 m. Less is the rounding of a file.
const stillness = 0.05

// A shape is the kind of way that a readout takes through k-space.
type shape uint8

const (
	standsStill shape = iota
	evenLine          // along one axis, at an even pace
	unevenLine        // along one axis
	curved            // or oblique
)

// An entry is what the survey keeps of a readout. It has no pointers, so that its bytes can be spooled.
type entry struct {
	shot       int64
	te         float64 // s
	echoSample float32

	first, atEcho, last [3]float32 // 1/m
	step                float32    // the size of a step at the echo

	labels  Counters
	slice   int32 // its index among the slices that have been excited
	samples int32
	block   uint32
	marks   Marks
	shape   shape
	axis    uint8 // of a line
	hasEcho bool
}

func (e *entry) isLine() bool { return e.shape == evenLine || e.shape == unevenLine }

// falls reports whether k falls along a line.
func (e *entry) falls() bool { return e.last[e.axis] < e.first[e.axis] }

// An entrySpool holds the entries in order, and apart from them the slot of each that has an echo.
type entrySpool struct {
	entries, slots spool.Spool
	err            error
}

func (s *entrySpool) close() {
	_ = s.entries.Close() // nothing is lost with them
	_ = s.slots.Close()
}

func (s *entrySpool) keep(err error) { s.err = cmp.Or(s.err, err) }

// A recorder is the observer that makes the entries.
type recorder struct {
	*Survey
	inspect      func(*protocol.Readout)
	markNumbers  [len(markLabels)]int32 // of their labels
	sliceIndexes map[[3]int64]int32
	entry        entry
	slot         int32
}

func follow(run *timeline.Run, inferUse bool, gamma float64, inspect func(*protocol.Readout)) *Survey {
	s := &Survey{plan: &run.Plan, own: ownLabelsOf(&run.Plan), InfersUse: inferUse, Trajectory: Other}
	r := &recorder{Survey: s, inspect: inspect, sliceIndexes: map[[3]int64]int32{}}
	for bit, name := range markLabels {
		r.markNumbers[bit] = schema.LabelNumber(name)
	}
	var findings protocol.Findings
	s.Protocol, findings = protocol.Observe(run, inferUse, gamma, r)
	s.FirstInferred = findings.FirstInferred
	s.sampling.longestStepAnywhere = findings.LongestStep
	s.sampling.looksLikeImaging = findings.LooksLikeImaging
	return s
}

// Readout makes the entry of a readout.
func (r *recorder) Readout(told *protocol.Readout) {
	if r.inspect != nil {
		r.inspect(told)
	}
	samples := told.Block.ADC.Samples
	r.Readouts++
	r.Samples += samples
	r.Longest = max(r.Longest, samples)

	e := &r.entry
	*e = entry{
		shot:       told.Shot,
		te:         told.TE,
		echoSample: float32(told.EchoSample),
		first:      narrow(told.Probes[0]),
		atEcho:     narrow(told.AtEcho),
		last:       narrow(told.Probes[protocol.Probes-1]),
		step:       float32(lengthOf(told.Step)),
		slice:      r.indexOf(&told.Slice),
		samples:    int32(min(samples, math.MaxInt32)),
		block:      told.Block.Index,
		hasEcho:    told.HasEcho,
	}
	e.shape, e.axis = shapeOf(told)
	e.labels = LabelledCounters(told)
	for bit, number := range r.markNumbers {
		if told.Labels[number-1] != 0 {
			e.marks |= 1 << bit
		}
	}
	if told.Block.NoShift {
		e.marks |= notShifted
	}
	_, err := r.entries.entries.Write(bytesOf(e))
	r.entries.keep(err)
}

// Slot keeps the slot of the next readout that has an echo.
func (r *recorder) Slot(slot int) {
	r.slot = int32(slot)
	_, err := r.entries.slots.Write(bytesOf(&r.slot))
	r.entries.keep(err)
}

// indexOf tells slices apart by their centres. When there are too many, the last takes all further ones.
func (r *recorder) indexOf(slice *protocol.Slice) int32 {
	const mostSlices, stepsInMetre = 10_000, 1e5
	var key [3]int64
	for axis, metres := range slice.Centre {
		key[axis] = int64(math.Round(metres * stepsInMetre))
	}
	index, isKnown := r.sliceIndexes[key]
	if !isKnown && len(r.Slices) < mostSlices {
		index = r.nearestSlice(slice)
		r.sliceIndexes[key] = index
	} else if !isKnown {
		return mostSlices - 1
	}
	if r.Slices[index].Thickness == 0 { // the readouts before the first excitation have no slice
		r.Slices[index] = *slice
	}
	return index
}

// nearestSlice returns the known slice from which only rounding parts a slice, or else adds that slice.
func (r *recorder) nearestSlice(slice *protocol.Slice) int32 {
	const rounding = 25e-6 // m
	index := slices.IndexFunc(r.Slices, func(known protocol.Slice) bool {
		return math.Hypot(known.Centre[0]-slice.Centre[0],
			math.Hypot(known.Centre[1]-slice.Centre[1], known.Centre[2]-slice.Centre[2])) < rounding
	})
	if index < 0 {
		index = len(r.Slices)
		r.Slices = append(r.Slices, *slice)
	}
	return int32(index)
}

func narrow(v [3]float64) [3]float32 { return [3]float32{float32(v[0]), float32(v[1]), float32(v[2])} }

func lengthOf(v [3]float64) float64 { return math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2]) }

// shapeOf judges a readout by its probes. The ends of a line may lie under the blips of an EPI train.
func shapeOf(r *protocol.Readout) (shape, uint8) {
	const straightness, last = 0.1, protocol.Probes - 1 // of a step
	var inner, outer [3]float64                         // how far the probes lie from the echo
	for probe := range r.Probes {
		for axis, k := range &r.Probes[probe] {
			distance := math.Abs(k - r.AtEcho[axis])
			if distance > outer[axis] {
				outer[axis] = distance
			}
			if distance > inner[axis] && probe > 0 && probe < last {
				inner[axis] = distance
			}
		}
	}
	along := slices.Index(outer[:], max(outer[0], outer[1], outer[2]))
	if along < 0 || outer[along] <= stillness {
		return standsStill, 0
	}

	samples := r.Block.ADC.Samples
	start := r.Probes[0][along]
	step := (r.Probes[last][along] - start) / float64(max(samples-1, 1))
	allowed := straightness*math.Abs(step) + stillness
	kind := evenLine
	for axis := range inner {
		switch {
		case axis == along:
		case inner[axis] > allowed || outer[axis] > 2*lengthOf(r.Step)+stillness:
			return curved, 0
		case outer[axis] > allowed:
			kind = unevenLine
		}
	}
	for probe := 1; probe < last; probe++ {
		k := r.Probes[probe][along]
		if (k-r.Probes[probe-1][along])*step < 0 || math.Abs(step)*float64(samples) < outer[along] { // it turns back
			return curved, 0
		}
		if math.Abs(k-start-step*float64(protocol.ProbeSample(probe, samples))) > allowed {
			kind = unevenLine
		}
	}
	return kind, uint8(along)
}

func bytesOf[T entry | int32](value *T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(value)), unsafe.Sizeof(*value))
}

// An entryReader reads the entries in order, and marks the readouts of noise and the navigators.
type entryReader struct {
	entry
	survey         *Survey
	entries, slots *bufio.Reader
	left           int64
	slot           int32
}

func (s *Survey) newEntryReader() *entryReader {
	const bufferSize = 64 << 10
	entries, errEntries := s.entries.entries.Reader()
	slots, errSlots := s.entries.slots.Reader()
	if s.entries.keep(cmp.Or(errEntries, errSlots)); s.entries.err != nil {
		return &entryReader{survey: s}
	}
	return &entryReader{
		survey:  s,
		entries: bufio.NewReaderSize(entries, bufferSize),
		slots:   bufio.NewReader(slots),
		left:    s.Readouts,
	}
}

func (r *entryReader) next() bool {
	s := r.survey
	if r.left == 0 {
		return false
	}
	r.left--
	_, err := io.ReadFull(r.entries, bytesOf(&r.entry))
	if err == nil && r.hasEcho {
		_, err = io.ReadFull(r.slots, bytesOf(&r.slot))
	}
	if s.entries.keep(err); err != nil {
		return false
	}

	if !r.hasEcho && s.Protocol.Excitations > 0 && !s.own.marks.Has(Noise) {
		r.marks |= Noise
	}
	// A readout that encodes nothing, beside others that do, is a navigator if it measures at the centre.
	switch {
	case !r.hasEcho || s.sampling.looksLikeImaging[r.slot] || !r.passesCentre():
	case !s.own.marks.Has(Navigator):
		r.marks |= Navigator
	default:
		r.marks |= stray
	}
	return true
}

func (e *entry) passesCentre() bool {
	k := &e.atEcho
	return e.shape == standsStill || k[0]*k[0]+k[1]*k[1]+k[2]*k[2] <= e.step*e.step
}

// eachImaging visits the entries of the readouts of images that can have a signal.
func (s *Survey) eachImaging(visit func(*entry)) {
	for r := s.newEntryReader(); r.next(); {
		if s.givesImage(&r.entry) {
			visit(&r.entry)
		}
	}
}

// givesImage reports whether an entry counts for the geometry. In a run without any excitation, all have to.
func (s *Survey) givesImage(e *entry) bool {
	return e.marks.Encodes() && (e.hasEcho || s.Protocol.Excitations == 0)
}
