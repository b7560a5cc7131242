package phantom

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/encoding"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/timeline"
)

// The head lies still in the magnet, with the size of the file's field of view. So positioning moves the image.
//
// Its spins lie where the run looks: in columns through the voxels of the positioned field of view, and in a 2D scan
// only near the slices. Along a column the spins are evenly spaced, in levels. From level to level they step across
// the voxel, by the same share in every column.
//
// Real tissue gives no signal once a spoiler has wound it up. Spins in a pattern do, whenever the winding fits the
// pattern. The steps across the voxel are therefore chosen from many, so that none of the run's spoilers fits.

// A Scan is what the head is fitted to. Its vectors are along the axes of the field of view.
type Scan struct {
	Survey   *encoding.Survey
	Position timeline.Position
	Larmor   float64 // Hz
	// Windings are the areas of the gradients from one pulse to the next, in 1/m.
	Windings [][3]float64
	// Spins is the number in each voxel. With 0 it is chosen so that the scan takes some seconds.
	Spins int
}

// MostSpinsInVoxel is the limit of Scan.Spins.
const MostSpinsInVoxel = 4096

// A lattice says where the spins lie, along the axes of the field of view.
type lattice struct {
	Scan
	across [2]int // the axes across the columns
	along  int

	voxel   [3]float64 // m
	spacing float64    // m, from level to level
	steps   [2]float64 // from level to level, in voxels
	slices  []float64  // the centres, along the columns; nil if the columns go through the whole head
	reach   float64    // m, from the centre of a slice to its last level

	centre, radii [3]float64 // of the head's box, in the magnet
}

// Head returns the built-in phantom, fitted to a scan.
func Head(scan Scan) (*Phantom, error) {
	l := &lattice{Scan: scan}
	l.fitVoxels()
	l.Spins = cmp.Or(l.Spins, l.affordableSpins())
	if count := l.filledVoxels() * float64(l.Spins); count > MostSpins {
		return nil, fmt.Errorf("%d spins in each voxel would be about %.3g in all, past the limit of %d: give fewer with %v",
			l.Spins, count, MostSpins, option.Spins)
	}
	l.spacing = l.voxel[l.along] / float64(l.Spins)
	l.chooseSteps()
	return l.fill(), nil
}

func (l *lattice) fitVoxels() {
	const usualFOV, fewVoxels, mostVoxels, mostOblong = 0.2, 24, 256, 1.3
	s := l.Survey
	var fov [3]float64
	var encoded []float64
	for _, a := range s.Axes {
		if s.Protocol.KExtent[a.Of] != nil && a.ShownSize > 1 && a.ShownFOV > 0 {
			fov[a.Of] = a.ShownFOV
			l.voxel[a.Of] = a.ShownFOV / float64(min(a.ShownSize, mostVoxels))
			encoded = append(encoded, a.ShownFOV)
		}
	}
	slices.Sort(encoded)
	// An oversampled readout does not stretch the head.
	usual := usualFOV
	if len(encoded) > 0 {
		usual = encoded[max(0, len(encoded)-2)]
	}
	l.along = 2
	for axis := range fov {
		l.radii[axis] = min(cmp.Or(fov[axis], usual), mostOblong*usual) / 2
		if l.voxel[axis] == 0 {
			l.along = axis
			l.voxel[axis] = usual / fewVoxels
		}
	}
	if len(encoded) == 2 {
		l.fitSlices()
	}
	l.across = [2]int{(l.along + 1) % 3, (l.along + 2) % 3}

	for axis := 0; l.Position.Scale != nil && axis < len(fov); axis++ {
		if scale := math.Abs(l.Position.Scale[axis]); scale > 0 { // which has changed the field of view, and not the head
			l.radii[axis] *= scale
			l.centre[axis] *= scale
		}
	}
}

// fitSlices puts the head around the slices of a 2D scan. If nothing selects a slice, the head is one thin slab.
func (l *lattice) fitSlices() {
	const stackToHead = 0.9
	l.voxel[l.along] = min(l.voxel[(l.along+1)%3], l.voxel[(l.along+2)%3])
	l.slices, l.reach = []float64{0}, l.voxel[l.along]/2

	var selected []float64
	var thickness float64
	for _, slice := range l.Survey.ImagedSlices() {
		if math.Abs(slice.Normal[l.along]) > 0.99 && slice.Thickness > 0 {
			selected = append(selected, slice.Centre[l.along])
			thickness = max(thickness, slice.Thickness)
		}
	}
	if selected == nil || thickness > l.radii[l.along] {
		return
	}
	slices.Sort(selected)
	l.slices, l.voxel[l.along], l.reach = selected, thickness, thickness
	first, last := selected[0], selected[len(selected)-1]
	l.centre[l.along] = (first + last) / 2
	l.radii[l.along] = max(l.radii[l.along], stackToHead*(last-first))
}

// filledVoxels returns about how many voxels have spins.
func (l *lattice) filledVoxels() float64 {
	const shareOfPlane, shareOfBox = 0.45, 0.25
	voxelsAlong := func(axis int) float64 { return 2 * l.radii[axis] / l.voxel[axis] }
	columns := voxelsAlong(l.across[0]) * voxelsAlong(l.across[1])
	if l.slices == nil {
		return shareOfBox * columns * voxelsAlong(l.along)
	}
	length := 2 * l.reach
	for i := 1; i < len(l.slices); i++ {
		length += min(l.slices[i]-l.slices[i-1], 2*l.reach)
	}
	return shareOfPlane * columns * length / l.voxel[l.along]
}

// affordableSpins returns how many spins a voxel can have in some seconds, but never so few that spoilers fail.
func (l *lattice) affordableSpins() int {
	const work, mostInAll = 3e10, 2e6 // in spins × samples under a flat gradient, and in spins
	const forPulse, forCurvedSample = 40, 8
	const fewest, most = 8, 32
	s := l.Survey
	samples := float64(s.Samples)
	if s.HasCurves() {
		samples *= forCurvedSample
	}
	for _, pulse := range s.Protocol.Pulses {
		samples += forPulse * float64(pulse.Count)
	}
	voxels := l.filledVoxels()
	spins := max(fewest, min(work/(samples+1)/voxels, mostInAll/voxels, most))
	return int(max(1, min(spins, MostSpins/voxels/2)))
}

// chooseSteps tries steps that are spread evenly over all that there are.
func (l *lattice) chooseSteps() {
	const tries = 2000
	const spreadX, spreadY = 0.7548776662466927, 0.5698402909980532 // the inverse of the plastic number, and its square
	least := math.Inf(1)
	for try := 1.0; try <= tries; try++ {
		steps := [2]float64{math.Mod(try*spreadX, 1), math.Mod(try*spreadY, 1)}
		if l.slices == nil { // the pattern must be the same in every voxel of a column
			spins := float64(l.Spins)
			steps = [2]float64{math.Floor(steps[0]*spins) / spins, math.Floor(steps[1]*spins) / spins}
		}
		if leak := l.leakWith(steps); leak < least {
			least, l.steps = leak, steps
		}
	}
}

// leakWith returns how much signal the pattern gives where tissue would give none. A coherence that has
// been wound up more often counts less, since it has decayed more.
func (l *lattice) leakWith(steps [2]float64) (leak float64) {
	const mostWindings, forEdges = 16, 0.02
	// strengthAt takes the turns across a voxel, and the winding along a column.
	strengthAt := func(across [2]float64, along float64) float64 {
		turns := across[0]*steps[0] + across[1]*steps[1] + along*l.spacing
		inVoxel := float64(l.Spins) * (turns - math.Round(turns))
		return 1 / (1 + 16*math.Pow(inVoxel, 4))
	}
	for _, across := range [][2]float64{{1, 0}, {0, 1}, {1, 1}, {1, -1}} {
		leak += forEdges * strengthAt(across, 0)
	}
	for _, winding := range l.Windings {
		for times := 1.0; times <= mostWindings; times++ {
			x, y := times*winding[l.across[0]]*l.voxel[l.across[0]], times*winding[l.across[1]]*l.voxel[l.across[1]]
			for _, across := range [][2]float64{
				{math.Floor(x), math.Floor(y)}, {math.Floor(x), math.Floor(y) + 1},
				{math.Floor(x) + 1, math.Floor(y)}, {math.Floor(x) + 1, math.Floor(y) + 1},
			} {
				// The echo of that pattern counts if it falls into the k-space that is sampled, or near that.
				if max(math.Abs(across[0]-x), math.Abs(across[1]-y)) < 0.6 {
					leak += strengthAt(across, times*winding[l.along]) / times
				}
			}
		}
	}
	return leak
}

// fill puts a spin on every place of the lattice that lies in a tissue.
func (l *lattice) fill() *Phantom {
	rotation := cmp.Or(l.Position.Rotation, &space.Identity)
	centre := rotation.ApplyTransposed(l.centre)
	var halfWidths [3]float64 // of a box around the head, along the axes of the field of view
	for axis := range centre {
		centre[axis] -= l.Position.Shift[axis]
		for other, radius := range l.radii {
			halfWidths[axis] = math.Hypot(halfWidths[axis], rotation[other][axis]*radius)
		}
	}
	origin := 0.0
	if l.slices != nil {
		origin = l.slices[0]
	}
	rangeOf := func(axis int, origin, step float64) (first, last float64) {
		return math.Floor((centre[axis] - halfWidths[axis] - origin) / step), (centre[axis] + halfWidths[axis] - origin) / step
	}

	p := new(Phantom)
	x, y := l.across[0], l.across[1]
	firstLevel, lastLevel := rangeOf(l.along, origin, l.spacing)
	firstColumn, lastColumn := rangeOf(x, 0, l.voxel[x])
	firstRow, lastRow := rangeOf(y, 0, l.voxel[y])
	for level := firstLevel; level <= lastLevel; level++ {
		var at [3]float64
		if at[l.along] = origin + level*l.spacing; !l.isNearSlice(at[l.along]) {
			continue
		}
		for row := firstRow; row <= lastRow; row++ {
			at[y] = (row + math.Remainder(level*l.steps[1], 1)) * l.voxel[y]
			for column := firstColumn; column <= lastColumn; column++ {
				at[x] = (column + math.Remainder(level*l.steps[0], 1)) * l.voxel[x]
				shift := &l.Position.Shift
				l.addSpin(p, rotation.Apply([3]float64{at[0] + shift[0], at[1] + shift[1], at[2] + shift[2]}))
			}
		}
	}
	return p
}

func (l *lattice) isNearSlice(at float64) bool {
	return l.slices == nil || slices.ContainsFunc(l.slices, func(centre float64) bool {
		return at-centre >= -l.reach && at-centre < l.reach-l.spacing/2
	})
}

// addSpin gives the spin its share of the voxel, so that the signal does not depend on the number of spins.
func (l *lattice) addSpin(p *Phantom, inMagnet [3]float64) {
	const perMillion = 1e-6
	var inHead [3]float64
	for axis := range inHead {
		inHead[axis] = (inMagnet[axis] - l.centre[axis]) / l.radii[axis]
	}
	if t := tissueAt(inHead); t != nil {
		p.Position = append(p.Position, inMagnet)
		p.Density = append(p.Density, t.density/float64(l.Spins))
		p.T1, p.T2 = append(p.T1, t.t1), append(p.T2, t.t2)
		p.Offset = append(p.Offset, t.ppm*perMillion*l.Larmor)
	}
}
