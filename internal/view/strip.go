package view

import (
	"encoding/base64"
	"math"
	"slices"
	"sort"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// A strip is the least and the greatest value of a curve in each column.
type strip struct {
	Name    string       `json:"name"`
	Extrema floats       `json:"extrema"` // in pairs; +Inf and -Inf where the curve is not
	Dots    [][2]float64 `json:"dots"`    // the time and the value of each sample, if they lie apart
	Limit   float64      `json:"limit"`   // on the size of its values; 0 is none

	from, scale float64 // s, and columns for each second
}

// floats go to the page as their bytes, which is several times as quick as their digits.
type floats []float32

func (f floats) MarshalText() ([]byte, error) {
	return base64.StdEncoding.AppendEncode(nil, framing.Bytes(f)), nil
}

func newStrip(name string, from, to float64, columns int) *strip {
	empty := []float32{float32(math.Inf(1)), float32(math.Inf(-1))}
	scale := float64(columns) / max(to-from, math.SmallestNonzeroFloat32)
	return &strip{Name: name, Extrema: slices.Repeat(empty, columns), from: from, scale: scale}
}

func (s *strip) columns() int { return len(s.Extrema) / 2 }

// placeOf returns a time in columns.
func (s *strip) placeOf(t float64) float64 {
	return max(0, min((t-s.from)*s.scale, float64(s.columns())))
}

func (s *strip) see(column int, least, greatest float32) {
	pair := s.Extrema[2*min(column, s.columns()-1):]
	pair[0] = min(pair[0], least)
	pair[1] = max(pair[1], greatest)
}

// follow takes the points of a trace, and the lines between them where they cross into another column.
func (s *strip) follow(trace report.Trace) {
	for _, line := range trace {
		for i, p := range line {
			x := s.placeOf(p.Time)
			s.see(int(x), float32(p.Value), float32(p.Value))
			before := line[max(i-1, 0)]
			start := s.placeOf(before.Time)
			for edge := int(start) + 1; edge <= int(x); edge++ {
				value := float32(before.Value + (p.Value-before.Value)*(float64(edge)-start)/(x-start))
				s.see(edge-1, value, value)
				s.see(edge, value, value)
			}
		}
	}
}

// take merges the columns of a finer strip into those that hold their middles.
func (s *strip) take(fine *strip) {
	s.Limit = fine.Limit
	for column := range fine.columns() {
		middle := fine.from + (float64(column)+0.5)/fine.scale
		halfWidth := s.scale / fine.scale / 2
		if x := (middle - s.from) * s.scale; x > -halfWidth && x < float64(s.columns())+halfWidth {
			s.see(int(max(x, 0)), fine.Extrema[2*column], fine.Extrema[2*column+1])
		}
	}
}

// A dotFinder finds the samples that lie far enough apart to be told from each other.
type dotFinder struct {
	from, to float64
	leastGap float64 // s
	raster   float64 // of the gradients; 0 for no dots at all
}

func newDotFinder(d *report.Diagram, columns int, rasters *pulseq.Rasters) dotFinder {
	const leastColumns = 6
	dots := dotFinder{from: d.From, to: d.To, leastGap: leastColumns * (d.To - d.From) / float64(columns)}
	if rasters != nil {
		dots.raster = rasters.Gradient.Seconds()
	}
	return dots
}

// atPointsOf takes the times from a trace of phases, which has a point for each sample.
func (d dotFinder) atPointsOf(phases, values report.Trace) (dots [][2]float64) {
	isFine := d.to-d.from < 1 // beyond that a whole readout may be one point
	for _, line := range phases {
		length := line[len(line)-1].Time - line[0].Time
		if d.raster == 0 || !isFine || length < d.leastGap*float64(len(line)-1) || len(line) == 1 && len(phases) > 1 {
			continue
		}
		for _, p := range line {
			dots = append(dots, [2]float64{p.Time, valueAt(values, p.Time)})
		}
	}
	return dots
}

func (d dotFinder) onRaster(trace report.Trace) (dots [][2]float64) {
	if d.raster < d.leastGap {
		return nil
	}
	for cell := math.Ceil(d.from/d.raster - 0.5); (cell+0.5)*d.raster < d.to; cell++ {
		t := (cell + 0.5) * d.raster
		if value := valueAt(trace, t); value != 0 {
			dots = append(dots, [2]float64{t, value})
		}
	}
	return dots
}

func valueAt(trace report.Trace, t float64) float64 {
	for _, line := range trace {
		i := sort.Search(len(line), func(i int) bool { return line[i].Time >= t })
		switch {
		case i == len(line):
		case i == 0 || line[i].Time == t:
			return line[i].Value
		default:
			a, b := line[i-1], line[i]
			return a.Value + (b.Value-a.Value)*(t-a.Time)/(b.Time-a.Time)
		}
	}
	return 0
}
