//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2

// These take any n that fills a vector.

//go:noescape
func scaleAVX2(dst, x *float32, n int, a float32)

//go:noescape
func mixAVX2(dst, x, y, z *float32, n int, w *[3]float32)

//go:noescape
func turnAVX2(dst, x *complex64, n int, re, im float32)

//go:noescape
func multiplyAVX2(dst, x, y *complex64, n int)

// These take a positive multiple of 8.

//go:noescape
func rampAVX2(dst *float32, n int, first, step float64)

//go:noescape
func cubicAVX2(dst *float32, n int, first float32, c *[4]float32)

// straightAVX2 stops before the first vector with a value outside the line.
//
//go:noescape
func straightAVX2(values *float32, n int, s *Straight) int

//go:noescape
func narrowAVX2(dst *float32, x *float64, n int)

//go:noescape
func widenAVX2(dst *float64, x *float32, n int)

//go:noescape
func peakAVX2(x *float32, n int) uint32

//go:noescape
func phaseRampAVX2(dst *float32, n int, first, step Angle, unit float32)

//go:noescape
func oscillateAVX2(dst, x *complex64, fine *[Stretch]complex64, coarse *complex64, stretches int)

//go:noescape
func interleaveAVX2(dst, a, b, c, d *int16, n int)

//go:noescape
func rowsAVX2(dst *Vector, x, y, z *float64, n int, times *Times, origin *[3]float64, m *Matrix)

//go:noescape
func widenRangeAVX2(r *Range, squares, x, y, z *float64, n int, origin *[3]float64, m *Matrix) float64

//go:noescape
func phaseSumAVX2(dst *float32, x, y, z *float64, n int, w *[3]float64, first, step Angle, bias float64, unit float32)

// These take a positive multiple of 16.

//go:noescape
func quantizeAVX2(dst *int16, x *float32, n int, gain float32, shift uint)

// setTopBitsAVX2 takes the angles of the words 0, 4, 8 and 12.
//
//go:noescape
func setTopBitsAVX2(dst *int16, n int, angles *[4]Angle, step, bound Angle)

// These take any positive n.

//go:noescape
func rangeAVX2(r *Range, m *Matrix, points *[3]float64, n int)

//go:noescape
func timeAboveAVX2(sum *Vector, m *Matrix, edges *Edge, n int, size float64)

//go:noescape
func filtersAVX2(f *Filters, m *Matrix, extra *Vector, steps *FilterStep, n int, least float64) float64

//go:noescape
func weightedSumAVX2(sum, rows *Vector, weights *float64, n int)

//go:noescape
func decaysAVX2(d *Decays, m *Matrix, steps *DecayStep, n int, least float64) (float64, int)

// These take a whole swarm.

//go:noescape
func precessAVX2(s *Swarm, dst, before *Complexes, interval *Interval)

//go:noescape
func recoverAVX2(z, rates *Values, decay float32)

//go:noescape
func weighAVX2(dst, a, b *Complexes)

//go:noescape
func addSignalAVX2(sums *PartialSum, n int, first, step *Complexes)

//go:noescape
func nutateAVX2(r *Rotations, f *Fields, n *Nutation)

//go:noescape
func rotateAVX2(r *Rotations, v *Vectors)

//go:noescape
func relaxAVX2(values, shares *Values, level float32)

//go:noescape
func addTurnedAVX2(sum, values *Complexes, re, im float32)

// affineAVX2 takes a positive multiple of 8 vectors, from their first x on.
//
//go:noescape
func affineAVX2(m *AffineMap, x *float32, n int)
