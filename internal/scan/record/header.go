package record

import (
	"cmp"
	"encoding/xml"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/encoding"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A header is MRD's XML. Its schema fixes the order of the fields.
type header struct {
	XMLName     xml.Name `xml:"http://www.ismrm.org/ISMRMRD ismrmrdHeader"`
	Measurement struct {
		Position string `xml:"patientPosition"`
		Protocol string `xml:"protocolName,omitempty"`
	} `xml:"measurementInformation"`
	System struct {
		Model    string  `xml:"systemModel,omitempty"`
		Field    float32 `xml:"systemFieldStrength_T,omitempty"`
		Channels int     `xml:"receiverChannels"`
	} `xml:"acquisitionSystemInformation"`
	Frequency   int64               `xml:"experimentalConditions>H1resonanceFrequency_Hz"`
	Encoded     encodingSpace       `xml:"encoding>encodedSpace"`
	Recon       encodingSpace       `xml:"encoding>reconSpace"`
	Limits      []limit             `xml:"encoding>encodingLimits>limit"`
	Trajectory  encoding.Trajectory `xml:"encoding>trajectory"`
	Description *description        `xml:"encoding>trajectoryDescription"`
	Parallel    *parallelImaging    `xml:"encoding>parallelImaging"`
	TrainLength int                 `xml:"encoding>echoTrainLength,omitempty"`
	Sequence    *sequenceParameters `xml:"sequenceParameters"`
	Parameters  []parameter[string] `xml:"userParameters>userParameterString"`
}

type encodingSpace struct {
	Matrix triple[uint16]  `xml:"matrixSize"`
	FOV    triple[float32] `xml:"fieldOfView_mm"`
}

type triple[T uint16 | float32] struct {
	X T `xml:"x"`
	Y T `xml:"y"`
	Z T `xml:"z"`
}

type limit struct {
	XMLName xml.Name
	Minimum uint16 `xml:"minimum"`
	Maximum uint16 `xml:"maximum"`
	Centre  uint16 `xml:"center"`
}

type parameter[T string | int64 | float64] struct {
	Name  string `xml:"name"`
	Value T      `xml:"value"`
}

type description struct {
	Identifier string               `xml:"identifier"`
	Longs      []parameter[int64]   `xml:"userParameterLong"`
	Doubles    []parameter[float64] `xml:"userParameterDouble"`
}

type parallelImaging struct {
	Lines      int    `xml:"accelerationFactor>kspace_encoding_step_1"`
	Partitions int    `xml:"accelerationFactor>kspace_encoding_step_2"`
	Mode       string `xml:"calibrationMode"`
}

// sequenceParameters have their times in ms.
type sequenceParameters struct {
	TR          []float32 `xml:"TR"`
	TE          []float32 `xml:"TE"`
	TI          []float32 `xml:"TI"`
	FlipAngles  []float32 `xml:"flipAngle_deg"`
	EchoSpacing []float32 `xml:"echo_spacing"`
}

var limitNames = [encoding.CounterCount]string{
	"kspace_encoding_step_1", "kspace_encoding_step_2",
	"average", "slice", "contrast", "phase", "repetition", "set", "segment",
}

func short[N int | int32](n N) uint16 { return uint16(max(0, min(n, math.MaxUint16))) }

func headerOf(s *encoding.Survey, plan *timeline.Plan, settings *Settings, channels int) ([]byte, error) {
	h := header{Frequency: int64(math.Round(plan.Larmor)), Trajectory: s.Trajectory}
	h.Measurement.Position = "HFS" // which the schema requires, and no sequence says
	h.Measurement.Protocol, _ = plan.Seq.Definition(schema.SequenceName)
	h.System.Model = settings.System
	h.System.Field = float32(plan.Larmor / settings.Gamma)
	h.System.Channels = channels

	h.Encoded = spaceOf(s, func(a *encoding.Axis) (int, float64) { return a.Size, a.FOV })
	h.Recon = spaceOf(s, func(a *encoding.Axis) (int, float64) { return a.ShownSize, a.ShownFOV })
	h.Limits = limitsOf(s)
	h.Description = descriptionOf(s)
	h.Parallel = parallelImagingOf(s)
	if s.TrainLength > 1 {
		h.TrainLength = s.TrainLength
	}
	h.Sequence = sequenceParametersOf(s)

	h.Parameters = []parameter[string]{
		{Name: "trajectory_unit", Value: settings.Trajectory},
		{Name: "time_stamp_unit", Value: "ms"},
	}
	for _, definition := range plan.Seq.Definitions {
		h.Parameters = append(h.Parameters, parameter[string]{
			Name:  "pulseq_" + definition.Key,
			Value: definition.Value,
		})
	}
	text, err := xml.MarshalIndent(h, "", "  ")
	return append([]byte(xml.Header), text...), err
}

func spaceOf(s *encoding.Survey, measure func(*encoding.Axis) (size int, fov float64)) encodingSpace {
	var sizes [3]uint16
	var lengths [3]float32
	for i := range s.Axes {
		size, fov := measure(&s.Axes[i])
		const stepsInMillimetre = 1e3 // finer digits are the rounding of the file's amplitudes
		sizes[i], lengths[i] = short(size), float32(math.Round(fov*unit.Milli*stepsInMillimetre)/stepsInMillimetre)
	}
	return encodingSpace{
		Matrix: triple[uint16]{X: sizes[0], Y: sizes[1], Z: sizes[2]},
		FOV:    triple[float32]{X: lengths[0], Y: lengths[1], Z: lengths[2]},
	}
}

func limitsOf(s *encoding.Survey) (limits []limit) {
	isOnGrid := s.Trajectory != encoding.Other
	if isOnGrid {
		name := xml.Name{Local: "kspace_encoding_step_0"}
		limits = append(limits, limit{
			XMLName: name,
			Maximum: short(int(s.Longest) - 1),
			Centre:  short(s.Axes[0].Centre),
		})
	}
	for counter, name := range limitNames {
		l := limit{
			XMLName: xml.Name{Local: name},
			Minimum: short(s.Lowest[counter]),
			Maximum: short(s.Highest[counter]),
		}
		l.Centre = l.Minimum
		if isOnGrid && counter <= encoding.Partition {
			l.Centre = short(s.Axes[1+counter].Centre)
		}
		limits = append(limits, l)
	}
	return limits
}

// descriptionOf describes an EPI train in the words and the units (µs) that Gadgetron reads.
func descriptionOf(s *encoding.Survey) *description {
	r := s.Ramps
	if r == nil {
		return nil
	}
	microseconds := func(t pulseq.Time) int64 { return int64(math.Round(t.Seconds() * unit.Micro)) }
	return &description{
		Identifier: "ConventionalEPI",
		Longs: []parameter[int64]{
			{Name: "etl", Value: int64(s.TrainLength)},
			{Name: "numberOfNavigators", Value: int64(s.Navigators)},
			{Name: "rampUpTime", Value: microseconds(r.Up)},
			{Name: "rampDownTime", Value: microseconds(r.Down)},
			{Name: "flatTopTime", Value: microseconds(r.Flat)},
			{Name: "acqDelayTime", Value: microseconds(r.Delay)},
			{Name: "numSamples", Value: r.Samples},
		},
		Doubles: []parameter[float64]{{Name: "dwellTime", Value: float64(r.Dwell) / float64(pulseq.Microsecond)}},
	}
}

func parallelImagingOf(s *encoding.Survey) *parallelImaging {
	p := &parallelImaging{Lines: s.Axes[1].Acceleration, Partitions: s.Axes[2].Acceleration, Mode: "external"}
	switch {
	case p.Lines <= 1 && p.Partitions <= 1:
		return nil
	case s.AllMarks.Has(encoding.Reference) && s.AllMarks.Has(encoding.AlsoImaging):
		p.Mode = "embedded"
	case s.AllMarks.Has(encoding.Reference):
		p.Mode = "separate"
	}
	return p
}

func sequenceParametersOf(s *encoding.Survey) *sequenceParameters {
	const mostAngles = 64
	milliseconds := func(times ...*float64) (values []float32) {
		for _, seconds := range times {
			if seconds != nil {
				values = append(values, float32(*seconds*unit.Milli))
			}
		}
		return values
	}
	r := s.Protocol
	if r.Excitations == 0 {
		return nil
	}
	tr := cmp.Or(r.SliceTR, &r.Duration) // a slice that is excited once is taken to repeat with the run
	p := &sequenceParameters{
		TR:          milliseconds(tr, r.OuterTR),
		TI:          milliseconds(r.TI),
		EchoSpacing: milliseconds(r.EchoSpacing),
	}
	for _, te := range s.EchoTimes {
		p.TE = append(p.TE, milliseconds(&te)...)
	}

	// A reader takes the first angle for that of the excitation.
	for _, wantsExcitation := range []bool{true, false} {
		for _, pulse := range r.Pulses {
			const mostExciting = 100 // degrees
			excites := pulse.Use == "excitation" || pulse.Use == "undefined" && pulse.FlipAngle <= mostExciting
			angle := float32(pulse.FlipAngle)
			if excites == wantsExcitation && len(p.FlipAngles) < mostAngles && !slices.Contains(p.FlipAngles, angle) {
				p.FlipAngles = append(p.FlipAngles, angle)
			}
		}
	}
	return p
}
