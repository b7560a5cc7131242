package view

import (
	"cmp"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/plane"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/stream"
)

var planes = [...][2]int{{0, 1}, {0, 2}, {1, 2}}

const (
	kspaceCells = 360
	// More samples are drawn as the lines that they lie on.
	mostDots = 200_000
)

type kspacePicture struct {
	Plane int     `json:"plane"`
	Reach float64 `json:"reach"`
	Size  int     `json:"size"`
	Cells []byte  `json:"cells"`
}

// drawKSpace draws the whole run, or a window on the same scale.
func drawKSpace(q *query) (*kspacePicture, error) {
	extent, err := q.extent.get(q.ctx, func() (*plane.Extent, error) {
		extent, err := plane.Measure(q.seq.KSpacePath(q.ctx, q.opts))
		return &extent, err
	})
	if err != nil {
		return nil, err
	}
	index := widestPlane(extent)
	if q.values.Has("plane") {
		index = int(q.number("plane", 0, float64(len(planes)-1)))
	}
	opts := q.opts
	if q.values.Has("from") {
		opts = q.within(q.time("from"), q.time("to"))
	}
	if q.err != nil {
		return nil, q.err
	}

	draw := func() (*kspacePicture, error) { return q.drawPlane(index, extent, opts) }
	if opts.Window != (stream.Window{}) {
		return draw()
	}
	return q.planes[index].get(q.ctx, draw)
}

func widestPlane(extent *plane.Extent) int {
	sampled := extent.Sampled
	if sampled[2] <= min(sampled[0], sampled[1])+slices.Max(sampled[:])/100 {
		return 0
	}
	if sampled[1] < sampled[0] {
		return 1
	}
	return 2
}

func (q *query) drawPlane(index int, extent *plane.Extent, opts interp.KSpaceOptions) (*kspacePicture, error) {
	const headroom = 1.04
	axes := planes[index]
	reach := headroom * cmp.Or(max(extent.Path[axes[0]], extent.Path[axes[1]]), 1)
	path := plane.NewGrid(axes, reach, kspaceCells)
	if err := plane.Follow(q.seq.KSpacePath(q.ctx, opts), path); err != nil {
		return nil, err
	}
	picture := &kspacePicture{Plane: index, Reach: reach, Size: kspaceCells, Cells: path.Cells}

	dots := plane.NewGrid(axes, reach, kspaceCells)
	count := 0
	for sample, err := range q.seq.KSpace(q.ctx, opts) {
		count++
		if err != nil || count > mostDots {
			return picture, err
		}
		dots.Mark(sample.K)
	}
	for i, mark := range dots.Cells {
		picture.Cells[i] = picture.Cells[i]&plane.Passed | mark
	}
	return picture, nil
}
