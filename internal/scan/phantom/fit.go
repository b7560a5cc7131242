package phantom

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/encoding"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
)

// The head lies still in the magnet, with the size of the file's field of view. So positioning moves the image.
//
// Its spins lie where the run looks: in the voxels of the positioned field of view, and in a 2D scan only near the
// slices. Every voxel has the same pattern of spins, which pattern.go chooses.

// A Scan is what the head is fitted to.
type Scan struct {
	Job    *timeline.Job
	Survey *encoding.Survey
	// HasOddPulses says that poses or the hardware make the pulses differ from each other, which takes far longer.
	HasOddPulses bool
	// Spins is the number in each voxel. With 0 it is chosen so that the scan takes some seconds.
	Spins int
}

// MostSpinsInVoxel is the limit of Scan.Spins.
const MostSpinsInVoxel = 4096

// A lattice says where the voxels lie, along the axes of the field of view.
type lattice struct {
	Scan
	larmor   float64 // Hz; 0 if it is not known
	windings []winding

	voxel [3]float64 // m
	// A 2D scan has slabs of one voxel's height across its normal, and these are their centres.
	slabs  []float64
	normal int

	centre, radii [3]float64 // of the head's box, in the magnet
}

// Head returns the built-in phantom, fitted to a scan.
func Head(scan Scan) (*Phantom, error) {
	l := &lattice{Scan: scan, larmor: scan.Job.Larmor}
	l.preview()
	l.fitVoxels()
	p := l.choosePattern()
	if count := l.filledVoxels() * float64(p.points); count > MostSpins || count*float64(p.layers) > 4*MostSpins {
		return nil, fmt.Errorf("the head would have about %.3g spins, which is past the limit: give fewer with %v",
			count*float64(p.layers), option.Spins)
	}
	return l.fill(&p), nil
}

func (l *lattice) fitVoxels() {
	const usualFOV, fewVoxels, mostVoxels, mostInVolume, mostOblong = 0.2, 24, 256, 2e6, 1.3
	s := l.Survey
	var fov [3]float64
	var encoded []float64
	voxels := 1.0
	for _, a := range s.Axes {
		if s.Protocol.KExtent[a.Of] != nil && a.ShownSize > 1 && a.ShownFOV > 0 {
			fov[a.Of] = a.ShownFOV
			l.voxel[a.Of] = a.ShownFOV / float64(min(a.ShownSize, mostVoxels))
			encoded = append(encoded, a.ShownFOV)
			voxels *= float64(min(a.ShownSize, mostVoxels))
		}
	}
	slices.Sort(encoded)
	// An oversampled readout does not stretch the head.
	usual := usualFOV
	if len(encoded) > 0 {
		usual = encoded[max(0, len(encoded)-2)]
	}
	for axis := range fov {
		l.radii[axis] = min(cmp.Or(fov[axis], usual), mostOblong*usual) / 2
		l.voxel[axis] *= max(1, math.Cbrt(voxels/mostInVolume))
		if l.voxel[axis] == 0 {
			l.normal = axis
			l.voxel[axis] = usual / fewVoxels
		}
	}
	if len(encoded) == 2 {
		l.fitSlices()
	}

	for axis := 0; l.Job.Position.Scale != nil && axis < len(fov); axis++ {
		// A scale has changed the field of view, and not the head.
		if scale := math.Abs(l.Job.Position.Scale[axis]); scale > 0 {
			l.radii[axis] *= scale
			l.centre[axis] *= scale
		}
	}
}

// fitSlices puts the head around the slices of a 2D scan. If nothing selects a slice, the head is one thin slab.
func (l *lattice) fitSlices() {
	const stackToHead, leastOverlap = 0.9, 0.25
	l.voxel[l.normal] = min(l.voxel[(l.normal+1)%3], l.voxel[(l.normal+2)%3])
	l.slabs = []float64{0}

	var selected []float64
	var thickness float64
	for _, slice := range l.Survey.ImagedSlices() {
		if math.Abs(slice.Normal[l.normal]) > 0.99 && slice.Thickness > 0 {
			selected = append(selected, slice.Centre[l.normal])
			thickness = max(thickness, slice.Thickness)
		}
	}
	if selected == nil || thickness > l.radii[l.normal] {
		return
	}
	slices.Sort(selected)
	first, last := selected[0], selected[len(selected)-1]
	l.centre[l.normal] = (first + last) / 2
	l.radii[l.normal] = max(l.radii[l.normal], stackToHead*(last-first))

	// The slabs reach one thickness to each side of every slice's centre, which holds the edges of its profile.
	l.voxel[l.normal], l.slabs = thickness, nil
	for _, centre := range selected {
		at := (centre - first) / thickness
		for slab := math.Floor(at - 1 + leastOverlap); slab < at+1-leastOverlap; slab++ {
			l.slabs = append(l.slabs, first+(slab+0.5)*thickness)
		}
	}
	slices.Sort(l.slabs)
	l.slabs = slices.Compact(l.slabs)
}

// filledVoxels returns about how many voxels have spins.
func (l *lattice) filledVoxels() float64 {
	const shareOfPlane, shareOfBox = 0.42, 0.22
	voxelsAlong := func(axis int) float64 { return 2 * l.radii[axis] / l.voxel[axis] }
	inPlane := voxelsAlong((l.normal+1)%3) * voxelsAlong((l.normal+2)%3)
	if l.slabs == nil {
		return shareOfBox * inPlane * voxelsAlong(l.normal)
	}
	return shareOfPlane * inPlane * float64(len(l.slabs))
}

// fill puts a spin on every point of the pattern that lies in a tissue. Those
// of one tissue in one plane come in a row, since a pulse does the same to them.
func (l *lattice) fill(pattern *pattern) *Phantom {
	const assumedLarmor = 1.5 * unit.Gamma // as for offsets in ppm
	larmor := cmp.Or(l.larmor, assumedLarmor)
	rotation := cmp.Or(l.Job.Position.Rotation, &space.Identity)
	p := &Phantom{Stack: Stack{Count: pattern.layers}}
	p.Stack.IsBlurred = l.slabs == nil && pattern.along == l.Survey.Axes[0].Of
	p.Stack.Step[pattern.along] = l.voxel[pattern.along] / float64(pattern.layers)
	p.Stack.Step = rotation.Apply(p.Stack.Step)

	x, y := (l.normal+1)%3, (l.normal+2)%3
	columns, rows, planes := l.centresAlong(x), l.centresAlong(y), l.slabs
	if planes == nil {
		planes = l.centresAlong(l.normal)
	}
	byTissue := map[*tissue][][3]float64{}
	for _, plane := range planes {
		for point := range pattern.points {
			at := pattern.offsetOf(point)
			for axis := range at {
				at[axis] = at[axis]*l.voxel[axis] + l.Job.Position.Shift[axis]
			}
			at[l.normal] += plane
			for _, row := range rows {
				for _, column := range columns {
					inView := at
					inView[x] += column
					inView[y] += row
					inMagnet := rotation.Apply(inView)
					if t := tissueAt(l.inHead(inMagnet)); t != nil {
						byTissue[t] = append(byTissue[t], inMagnet)
					}
				}
			}
		}
		for _, t := range tissues {
			for _, position := range byTissue[t] {
				p.Position = append(p.Position, position)
				// The spins share the density, so the signal does not depend on their number.
				p.Density = append(p.Density, t.density/float64(pattern.points))
				p.T1, p.T2 = append(p.T1, t.t1), append(p.T2, t.t2)
				p.Offset = append(p.Offset, t.shift*larmor)
			}
			byTissue[t] = byTissue[t][:0]
		}
	}
	return p
}

// centresAlong returns the centres of the voxels that the head can reach, along an axis of the field of view.
func (l *lattice) centresAlong(axis int) (centres []float64) {
	rotation := cmp.Or(l.Job.Position.Rotation, &space.Identity)
	middle := rotation.ApplyTransposed(l.centre)[axis] - l.Job.Position.Shift[axis]
	var reach float64
	for other, radius := range l.radii {
		reach = math.Hypot(reach, rotation[other][axis]*radius)
	}
	for voxel := math.Floor((middle - reach) / l.voxel[axis]); voxel*l.voxel[axis] <= middle+reach; voxel++ {
		centres = append(centres, voxel*l.voxel[axis])
	}
	return centres
}

func (l *lattice) inHead(inMagnet [3]float64) (inHead [3]float64) {
	for axis := range inHead {
		inHead[axis] = (inMagnet[axis] - l.centre[axis]) / l.radii[axis]
	}
	return inHead
}
