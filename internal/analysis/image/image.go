// Package image makes a quick picture of received data. It is a first look, and no rival to a reconstruction package.
//
// Every sample goes where the file's own gradients put it in k-space, and not where a model of the hardware does.
// So the picture shows the artefacts that a standard reconstruction would show. A tile is one echo of one slice.
// Lines of a grid are added up on that grid. All other samples are kept, and are gridded at the end.
//
// It prints nothing.
package image

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/encoding"
	"github.com/pqrun/pqrun/interp/report"
	"gonum.org/v1/gonum/floats"
)

const (
	mostTiles = 1024
	// mostCells bounds the memory. Past it the picture gets coarser, since the outer part of k-space is left out.
	mostCells = 1 << 24
	// mostKept is of the samples that are kept for gridding, on all channels together.
	mostKept = 1 << 24
)

// A Builder takes the readouts of a run in order.
type Builder struct {
	survey   *encoding.Survey
	channels int
	axes     [3]axis // of the columns, the rows and the partitions
	tiles    map[tileKey]*tile
	kept     int
	// IsPartial says that readouts were left out for lack of room.
	IsPartial bool
}

type axis struct {
	of          int
	size, shown int
	fov         float64 // m, of size pixels
	isCoarser   bool    // than the samples would allow
}

type tileKey struct{ slice, contrast int32 }

type tile struct {
	position float64 // of its slice
	grid     *lineGrid
	samples  scattered
}

// CanShow reports whether the readouts of a survey encode anything.
func CanShow(survey *encoding.Survey) bool { return axesOf(survey)[0].size > 1 }

// axesOf puts the encoded axes first, in the order x, y, z.
func axesOf(survey *encoding.Survey) (axes [3]axis) {
	for i, a := range survey.Axes {
		axes[i] = axis{of: a.Of, size: a.Size, shown: a.ShownSize, fov: a.FOV}
		if isSpectrum := survey.Protocol.KExtent[a.Of] == nil; isSpectrum || a.FOV == 0 {
			axes[i].size, axes[i].shown = 1, 1
		}
	}
	slices.SortFunc(axes[:], func(a, b axis) int { return cmp.Or(min(b.size, 2)-min(a.size, 2), a.of-b.of) })
	return axes
}

// New returns the builder for a run that CanShow.
func New(survey *encoding.Survey, channels int) *Builder {
	b := &Builder{survey: survey, channels: channels, axes: axesOf(survey), tiles: map[tileKey]*tile{}}
	countOf := func(counter int) float64 { return float64(survey.Highest[counter]-survey.Lowest[counter]) + 1 }
	tiles := min(countOf(encoding.Slice)*countOf(encoding.Contrast), mostTiles)
	for b.cellsFor(tiles) > mostCells {
		sizes := []float64{float64(b.axes[0].size), float64(b.axes[1].size), float64(b.axes[2].size)}
		widest := &b.axes[floats.MaxIdx(sizes)]
		if widest.size == 1 {
			break
		}
		widest.size, widest.shown = (widest.size+1)/2, (widest.shown+1)/2
		widest.isCoarser = true
	}
	return b
}

func (b *Builder) cellsFor(tiles float64) float64 {
	pixels, fineCells := 1.0, 1.0
	for _, a := range b.axes {
		pixels *= float64(a.size)
		fineCells *= float64(fineSizeOf(a.size))
	}
	if b.survey.Trajectory == encoding.Cartesian {
		return pixels * tiles * float64(b.channels)
	}
	return max(pixels*tiles, fineCells)
}

// Add takes a readout, with k of each sample along the axes of the field of view, and its channels end to end.
func (b *Builder) Add(place *encoding.Place, k [][3]float64, samples []complex64) {
	isFirst := func(counter int) bool { return place.Counters[counter] == b.survey.Lowest[counter] }
	if !place.Marks.Encodes() || !isFirst(encoding.Repetition) || !isFirst(encoding.Phase) || !isFirst(encoding.Set) {
		return
	}
	key := tileKey{slice: place.Counters[encoding.Slice], contrast: place.Counters[encoding.Contrast]}
	t := b.tiles[key]
	if t == nil && len(b.tiles) < mostTiles {
		t = &tile{position: place.Slice.Centre[b.axes[2].of]}
		if b.survey.Trajectory == encoding.Cartesian {
			t.grid = newLineGrid(&b.axes, b.channels, k[0])
		}
		b.tiles[key] = t
	}
	switch {
	case t != nil && t.grid != nil:
		t.grid.add(k, samples)
	case t != nil && b.kept+len(samples) <= mostKept:
		b.kept += len(samples)
		t.samples.add(&b.axes, k, samples)
	default:
		b.IsPartial = true
	}
}

// Finish reconstructs all tiles.
func (b *Builder) Finish() *report.Image {
	image := new(report.Image)
	pixels := 1
	for i, a := range b.axes {
		image.Axes[i] = "xyz"[a.of : a.of+1]
		image.Size[i] = a.shown
		image.FOV[i] = a.fov * float64(a.shown) / float64(a.size)
		pixels *= a.shown
	}

	positions, contrasts := map[int32]float64{}, map[int32]bool{}
	for key, t := range b.tiles {
		positions[key.slice], contrasts[key.contrast] = t.position, true
	}
	inOrder := slices.SortedFunc(maps.Keys(positions), func(a, b int32) int {
		return cmp.Or(cmp.Compare(positions[a], positions[b]), cmp.Compare(a, b))
	})
	echoes := slices.Sorted(maps.Keys(contrasts))
	inOrder = inOrder[:min(len(inOrder), mostTiles/max(1, len(echoes)))]
	for _, contrast := range echoes {
		image.EchoTimes = append(image.EchoTimes, b.echoTimeOf(contrast))
	}
	for _, slice := range inOrder {
		image.SlicePositions = append(image.SlicePositions, positions[slice])
		for _, contrast := range echoes {
			squares := make([]float32, pixels)
			if t := b.tiles[tileKey{slice: slice, contrast: contrast}]; t != nil {
				b.reconstruct(t, squares)
			}
			for _, square := range squares {
				image.Values = append(image.Values, float32(math.Sqrt(float64(square))))
			}
		}
	}
	return image
}

func (b *Builder) echoTimeOf(contrast int32) float64 {
	if contrast < 0 || int(contrast) >= len(b.survey.EchoTimes) {
		return 0
	}
	return b.survey.EchoTimes[contrast]
}

// reconstruct adds the squared magnitude of each channel to the pixels of a tile.
func (b *Builder) reconstruct(t *tile, squares []float32) {
	if t.grid != nil {
		t.grid.reconstruct(squares)
	} else {
		t.samples.reconstruct(&b.axes, b.channels, squares)
	}
}
