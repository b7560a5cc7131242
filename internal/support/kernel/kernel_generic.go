//go:build !amd64 || noasm

package kernel

// With this constant the compiler drops every call of the functions below.
const useAVX2 = false

func scaleAVX2(_, _ *float32, _ int, _ float32)              {}
func mixAVX2(_, _, _, _ *float32, _ int, _ *[3]float32)      {}
func turnAVX2(_, _ *complex64, _ int, _, _ float32)          {}
func multiplyAVX2(_, _, _ *complex64, _ int)                 {}
func rampAVX2(_ *float32, _ int, _, _ float64)               {}
func narrowAVX2(_ *float32, _ *float64, _ int)               {}
func quantizeAVX2(*int16, *float32, int, float32, uint)      {}
func widenAVX2(*float64, *float32, int)                      {}
func peakAVX2(*float32, int) uint32                          { return 0 }
func setTopBitsAVX2(*int16, int, *[4]Angle, Angle, Angle)    {}
func phaseRampAVX2(_ *float32, _ int, _, _ Angle, _ float32) {}

func oscillateAVX2(_, _ *complex64, _ *[Stretch]complex64, _ *complex64, _ int) {}

func interleaveAVX2(_, _, _, _, _ *int16, _ int) {}

func rangeAVX2(*Range, *Matrix, *[3]float64, int) {}

func timeAboveAVX2(*Vector, *Matrix, *Edge, int, float64) {}

func filtersAVX2(*Filters, *Matrix, *Vector, *FilterStep, int, float64) float64 { return 0 }

func rowsAVX2(_ *Vector, _, _, _ *float64, _ int, _ *Times, _ *[3]float64, _ *Matrix) {}

func phaseSumAVX2(_ *float32, _, _, _ *float64, _ int, _ *[3]float64, _, _ Angle, _ float64, _ float32) {
}

func widenRangeAVX2(_ *Range, _, _, _, _ *float64, _ int, _ *[3]float64, _ *Matrix) float64 { return 0 }

func cubicAVX2(*float32, int, float32, *[4]float32) {}

func straightAVX2(*float32, int, *Straight) int { return 0 }

func weightedSumAVX2(_, _ *Vector, _ *float64, _ int) {}

func decaysAVX2(*Decays, *Matrix, *DecayStep, int, float64) (float64, int) { return 0, 0 }

func precessAVX2(_ *Swarm, _, _ *Complexes, _ *Interval)  {}
func recoverAVX2(_, _ *Values, _ float32)                 {}
func weighAVX2(_, _, _ *Complexes)                        {}
func addSignalAVX2(_ *PartialSum, _ int, _, _ *Complexes) {}
func nutateAVX2(*Rotations, *Fields, *Nutation)           {}
func rotateAVX2(*Rotations, *Vectors)                     {}
func relaxAVX2(_, _ *Values, _ float32)                   {}
func addTurnedAVX2(_, _ *Complexes, _, _ float32)         {}
func affineAVX2(*AffineMap, *float32, int)                {}
