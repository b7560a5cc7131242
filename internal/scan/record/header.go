package record

import (
	"encoding/xml"
	"math"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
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
	Frequency  int64         `xml:"experimentalConditions>H1resonanceFrequency_Hz"`
	Encoded    encodingSpace `xml:"encoding>encodedSpace"`
	Recon      encodingSpace `xml:"encoding>reconSpace"`
	Limits     []limit       `xml:"encoding>encodingLimits>limit"`
	Trajectory string        `xml:"encoding>trajectory"`
	Parameters []parameter   `xml:"userParameters>userParameterString"`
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

type parameter struct {
	Name  string `xml:"name"`
	Value string `xml:"value"`
}

var limitNames = [counterCount]string{
	"kspace_encoding_step_1", "kspace_encoding_step_2",
	"average", "slice", "contrast", "phase", "repetition", "set", "segment",
}

func short[N int32 | int64 | float64](n N) uint16 { return uint16(max(0, min(n, math.MaxUint16))) }

func (s *survey) header(plan *timeline.Plan, settings *Settings, channels int) ([]byte, error) {
	h := header{Frequency: int64(math.Round(plan.Larmor)), Trajectory: "other"}
	h.Measurement.Position = "HFS" // which the schema requires, and no sequence says
	h.Measurement.Protocol, _ = plan.Seq.Definition(schema.SequenceName)
	h.System.Model = settings.System
	h.System.Field = float32(plan.Larmor / settings.Gamma)
	h.System.Channels = channels

	fov := kspace.DefinedFOV(plan)
	grid, isCartesian := s.coverage.Grid()
	if isCartesian && s.countsLinesOf(grid) {
		h.Trajectory = "cartesian"
		h.Encoded, h.Recon = s.cartesianSpaces(grid, fov)
	} else {
		h.Encoded = s.otherSpace(fov)
		h.Recon = h.Encoded
		s.centre = [2]int32{}
	}

	for counter, name := range limitNames {
		l := limit{XMLName: xml.Name{Local: name}}
		l.Minimum = short(s.lowest[counter])
		l.Maximum = short(s.highest[counter])
		l.Centre = l.Minimum
		if counter < len(s.centre) {
			l.Centre = max(l.Minimum, short(s.centre[counter]))
		}
		h.Limits = append(h.Limits, l)
	}

	h.Parameters = []parameter{{Name: "trajectory_unit", Value: "1/m"}, {Name: "time_stamp_unit", Value: "ms"}}
	for _, definition := range plan.Seq.Definitions {
		h.Parameters = append(h.Parameters, parameter{Name: "pulseq_" + definition.Key, Value: definition.Value})
	}
	text, err := xml.MarshalIndent(h, "", "  ")
	return append([]byte(xml.Header), text...), err
}

// countsLinesOf reports whether the counters are all that a reconstruction needs to fill a grid.
func (s *survey) countsLinesOf(grid kspace.Grid) bool {
	counts := func(counter int) bool { return grid.Size[1+counter] == 1 || s.highest[counter] > s.lowest[counter] }
	return grid.ReadAxis <= 0 && counts(line) && counts(partition) && (grid.ReadAxis == 0 || grid.Size[0] == 1)
}

func (s *survey) cartesianSpaces(grid kspace.Grid, fov [3]float64) (encoded, recon encodingSpace) {
	const sameness = 0.02
	matrix := [3]float64{
		float64(s.coverage.MostSamples),
		float64(s.highest[line]) + 1,
		float64(s.highest[partition]) + 1,
	}
	for axis, step := range grid.Step {
		if fov[axis] == 0 && step > 0 {
			fov[axis] = 1 / step
		}
	}

	// An oversampled readout covers more than is to be shown.
	covered, shown := fov, matrix
	if step := grid.Step[0]; step > 0 && math.Abs(step*fov[0]-1) > sameness {
		covered[0] = 1 / step
		shown[0] = max(1, math.Round(matrix[0]*step*fov[0]))
	}
	return spaceOf(matrix, covered), spaceOf(shown, fov)
}

// otherSpace returns the matrix that holds all samples.
func (s *survey) otherSpace(fov [3]float64) encodingSpace {
	matrix := [3]float64{1, 1, 1}
	for axis := range matrix {
		if !s.coverage.Encodes(axis) {
			continue
		}
		if fov[axis] == 0 && s.coverage.LongestStep > 0 {
			fov[axis] = 1 / s.coverage.LongestStep
		}
		matrix[axis] = s.coverage.MatrixFor(axis, fov[axis])
	}
	return spaceOf(matrix, fov)
}

func spaceOf(matrix, fov [3]float64) encodingSpace {
	return encodingSpace{
		Matrix: triple[uint16]{X: short(matrix[0]), Y: short(matrix[1]), Z: short(matrix[2])},
		FOV: triple[float32]{
			X: float32(fov[0] * unit.Milli),
			Y: float32(fov[1] * unit.Milli),
			Z: float32(fov[2] * unit.Milli),
		},
	}
}
