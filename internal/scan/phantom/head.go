package phantom

import "math"

// A tissue has about the relaxation times that it has at 1.5 T.
type tissue struct {
	density float64
	t1, t2  float64 // s
	shift   float64 // of its frequency, as a share
}

var (
	scalp       = &tissue{density: 0.75, t1: 0.9, t2: 0.05}
	greyMatter  = &tissue{density: 0.8, t1: 1.1, t2: 0.1}
	whiteMatter = &tissue{density: 0.7, t1: 0.6, t2: 0.07}
	fluid       = &tissue{density: 1, t1: 3, t2: 0.3} // with a shorter T2, so that spoilers need fewer spins
	lesion      = &tissue{density: 0.95, t1: 1.6, t2: 0.18}
	fat         = &tissue{density: 0.9, t1: 0.26, t2: 0.07, shift: -3.4e-6}
	bone        *tissue // gives no signal

	tissues = []*tissue{scalp, greyMatter, whiteMatter, fluid, lesion, fat}
)

// An ellipsoid is in shares of half the field of view. It is turned about z.
type ellipsoid struct {
	centre, radii [3]float64
	degrees       float64
	tissue        *tissue
}

// head lists its parts from the outside in. It has no symmetry in any of the three planes through its centre.
var head = []ellipsoid{
	{radii: [3]float64{0.72, 0.86, 0.8}, tissue: scalp},
	{radii: [3]float64{0.65, 0.79, 0.73}, tissue: bone},
	{radii: [3]float64{0.59, 0.73, 0.67}, tissue: greyMatter},
	{centre: [3]float64{0, -0.02, 0.02}, radii: [3]float64{0.47, 0.6, 0.53}, tissue: whiteMatter},
	{centre: [3]float64{-0.15, 0.02, 0.08}, radii: [3]float64{0.1, 0.3, 0.3}, degrees: 15, tissue: fluid},
	{centre: [3]float64{0.13, 0.06, 0.04}, radii: [3]float64{0.07, 0.19, 0.2}, degrees: -20, tissue: fluid},
	{centre: [3]float64{0.02, 0.16, 0.34}, radii: [3]float64{0.16, 0.22, 0.09}, tissue: fluid},
	{centre: [3]float64{0.25, -0.3, -0.05}, radii: [3]float64{0.11, 0.11, 0.25}, tissue: lesion},
	{centre: [3]float64{0.06, -0.12, -0.33}, radii: [3]float64{0.17, 0.2, 0.1}, tissue: lesion},
	{centre: [3]float64{-0.05, -0.44, 0}, radii: [3]float64{0.13, 0.05, 0.22}, tissue: bone},
	{centre: [3]float64{0.05, 0.43, -0.04}, radii: [3]float64{0.09, 0.07, 0.16}, tissue: fat},
}

// headTurns are the sine and the cosine of each part's angle.
var headTurns = func() (turns [][2]float64) {
	for _, e := range head {
		sin, cos := math.Sincos(e.degrees * math.Pi / 180)
		turns = append(turns, [2]float64{sin, cos})
	}
	return turns
}()

// tissueAt returns nil where there is no signal.
func tissueAt(at [3]float64) (found *tissue) {
	for i := range head {
		e, sin, cos := &head[i], headTurns[i][0], headTurns[i][1]
		x, y := at[0]-e.centre[0], at[1]-e.centre[1]
		u, v, w := (x*cos+y*sin)/e.radii[0], (y*cos-x*sin)/e.radii[1], (at[2]-e.centre[2])/e.radii[2]
		if u*u+v*v+w*w <= 1 {
			found = e.tissue
		} else if i == 0 {
			return nil
		}
	}
	return found
}
