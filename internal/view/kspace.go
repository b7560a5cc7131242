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
	Plane  int        `json:"plane"`
	Reach  float64    `json:"reach"` // 1/m, from the centre to each side
	Centre [2]float64 `json:"centre"`
	// PathReach is the reach that holds the whole path.
	PathReach float64 `json:"path_reach"`
	Size      int     `json:"size"`
	Cells     []byte  `json:"cells"`
}

// drawKSpace draws the whole run, or a window on the same scale. That holds the samples, unless a reach is given.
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
	picture := framePlane(index, extent)
	isZoomed := q.values.Has("reach")
	if isZoomed {
		const nearest, farthest = 1e-6, 1e12
		picture.Reach = q.number("reach", nearest, farthest)
		picture.Centre = [2]float64{q.number("across", -farthest, farthest), q.number("up", -farthest, farthest)}
	}
	opts := q.opts
	if q.values.Has("from") {
		opts = q.within(q.time("from"), q.time("to"))
	}
	if q.err != nil {
		return nil, q.err
	}

	draw := func() (*kspacePicture, error) { return picture, q.drawPlane(picture, opts) }
	if isZoomed || opts.Window != (stream.Window{}) {
		return draw()
	}
	return q.planes[index].get(q.ctx, draw)
}

// framePlane returns an empty picture that holds the samples.
func framePlane(index int, extent *plane.Extent) *kspacePicture {
	const headroom = 1.08
	axes := planes[index]
	return &kspacePicture{
		Plane:     index,
		Reach:     headroom * cmp.Or(extent.Reach(axes), 1),
		PathReach: headroom * cmp.Or(max(extent.Path[axes[0]], extent.Path[axes[1]]), 1),
		Size:      kspaceCells,
	}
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

func (q *query) drawPlane(picture *kspacePicture, opts interp.KSpaceOptions) error {
	newGrid := func() *plane.Grid {
		grid := plane.NewGrid(planes[picture.Plane], picture.Reach, picture.Size)
		grid.Centre = picture.Centre
		return grid
	}
	path := newGrid()
	if err := plane.Follow(q.seq.KSpacePath(q.ctx, opts), path); err != nil {
		return err
	}
	picture.Cells = path.Cells

	dots := newGrid()
	count := 0
	for sample, err := range q.seq.KSpace(q.ctx, opts) {
		count++
		if err != nil || count > mostDots {
			return err
		}
		dots.Mark(sample.K)
	}
	for i, mark := range dots.Cells {
		picture.Cells[i] = picture.Cells[i]&plane.Passed | mark
	}
	return nil
}
