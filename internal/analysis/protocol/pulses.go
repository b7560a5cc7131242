package protocol

import (
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"gonum.org/v1/gonum/dsp/fourier"
)

// A pulseKey tells kinds of pulse apart. Its sizes are rounded.
type pulseKey struct {
	shapes         wave.PulseShapes
	use            pulseq.Use
	flip, gradient int64
}

type pulses struct {
	gradient [3]float64 // at the centre of the current block's pulse

	energy      float64 // Hz² s
	duration    pulseq.Time
	list        []report.Pulse
	indexes     map[pulseKey]int
	bandwidths  map[wave.PulseShapes]float64
	isTruncated bool
}

func (s *pulses) notePiece(b *timeline.Block, p *kspace.Piece) {
	if b.RF == nil {
		return
	}
	if centre := float64(b.RFStart() + b.RF.Centre); p.Start <= centre && centre < p.End {
		for axis := range s.gradient {
			s.gradient[axis] = p.G[axis] + p.Slope[axis]*(centre-p.Start)
		}
	}
}

func (s *pulses) add(b *timeline.Block, waves *wave.Waves) error {
	var flip float64
	for channel := range max(1, b.TransmitChannels()) {
		m, err := waves.Measure(b, channel)
		if err != nil {
			return err
		}
		s.energy += m.Energy
		flip = max(flip, 360*m.Flip)
	}
	s.duration += b.RF.Duration

	const stepsInDegree, stepsInFactorE = 100, 1000
	gradient := math.Sqrt(dot(s.gradient, s.gradient))
	key := pulseKey{
		shapes:   wave.ShapesOfPulse(b),
		use:      b.RF.Use,
		flip:     int64(math.Round(flip * stepsInDegree)),
		gradient: int64(math.Round(math.Log1p(gradient) * stepsInFactorE)),
	}
	if i, isKnown := s.indexes[key]; isKnown {
		s.list[i].Count++
		return nil
	}
	if len(s.list) == mostEntries {
		s.isTruncated = true
		return nil
	}
	return s.addKind(b, waves, key, float64(key.flip)/stepsInDegree, gradient)
}

func (s *pulses) addKind(b *timeline.Block, waves *wave.Waves, key pulseKey, flip, gradient float64) error {
	const weakest = 1 // Hz/m
	if s.indexes == nil {
		s.indexes = map[pulseKey]int{}
		s.bandwidths = map[wave.PulseShapes]float64{}
	}
	bandwidth, isKnown := s.bandwidths[key.shapes]
	if !isKnown {
		if err := waves.Load(b); err != nil {
			return err
		}
		bandwidth = bandwidthOf(waves.Envelope(0), b.RF)
		s.bandwidths[key.shapes] = bandwidth
	}

	kind := report.Pulse{
		Use:       schema.UseName(b.RF.Use),
		Block:     b.Index,
		Count:     1,
		FlipAngle: flip,
		Duration:  b.RF.Duration.Seconds(),
	}
	if bandwidth > 0 {
		kind.Bandwidth = &bandwidth
		if gradient > weakest {
			kind.SliceThickness = new(bandwidth / gradient)
		}
	}
	s.indexes[key] = len(s.list)
	s.list = append(s.list, kind)
	return nil
}

// bandwidthOf returns the width in Hz between the outermost places at which the spectrum of a
// pulse has half its peak, or 0 if it has none.
func bandwidthOf(envelope wave.Envelope, rf *library.RF) float64 {
	const fewestPoints, mostPoints, padding = 256, 8192, 16
	if rf.Duration == 0 {
		return 0
	}
	points := 1 << bits.Len(uint(max(fewestPoints, min(rf.Samples, mostPoints))-1))
	step := float64(rf.Duration) / float64(points)
	samples := make([]complex64, points)
	envelope.Sample(samples, step/2, step)

	padded := make([]complex128, points*padding)
	for i, v := range samples {
		padded[i] = complex128(v)
	}
	fourier.CoefficientsRadix2(padded)
	sizes := make([]float64, len(padded))
	for i, line := range padded {
		sizes[(i+len(sizes)/2)%len(sizes)] = cmplx.Abs(line) // from the lowest frequency on
	}

	half := slices.Max(sizes) / 2
	linesOutside := func() float64 {
		i := slices.IndexFunc(sizes, func(size float64) bool { return size > half })
		if i < 1 {
			return math.Inf(1)
		}
		return float64(i) - (sizes[i]-half)/(sizes[i]-sizes[i-1])
	}
	below := linesOutside()
	slices.Reverse(sizes)
	lines := float64(len(sizes)-1) - below - linesOutside()
	return max(0, lines/(padding*rf.Duration.Seconds()))
}

func (s *pulses) report(p *report.Protocol, gamma float64) {
	toMicrotesla := unit.Micro / gamma
	p.RFEnergy = s.energy * toMicrotesla * toMicrotesla
	if p.Duration > 0 {
		p.RFDutyCycle = s.duration.Seconds() / p.Duration
	}
	p.Truncated = p.Truncated || s.isTruncated
	p.Pulses = append([]report.Pulse{}, s.list...)
	p.FlipAngles = []float64{}
	for _, kind := range s.list {
		p.FlipAngles = append(p.FlipAngles, kind.FlipAngle)
	}
	slices.Sort(p.FlipAngles)
	p.FlipAngles = slices.Compact(p.FlipAngles)
}
