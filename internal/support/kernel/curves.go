package kernel

// Cubic is dst[i] = c[0] + c[1] x + c[2] x² + c[3] x³ with x = first + i, which must be below 2²⁴.
func Cubic(dst []float32, first int, c *[4]float32) {
	n := vectors(len(dst))
	if n > 0 {
		cubicAVX2(&dst[0], n, float32(first), c)
	}
	cubicGo(dst[n:], first+n, c)
}

func cubicGo(dst []float32, first int, c *[4]float32) {
	for i := range dst {
		x := float32(first + i)
		value := float32(c[3]*x) + c[2]
		value = float32(value*x) + c[1]
		dst[i] = float32(value*x) + c[0]
	}
}

// A Straight is a straight line over the values from From up to To, which is not included.
type Straight struct{ From, To, Gain, Offset float32 }

// Map replaces values with Gain × value + Offset, up to the first that lies outside the line. It returns their number.
func (s *Straight) Map(values []float32) int {
	mapped := 0
	if n := vectors(len(values)); n > 0 {
		mapped = straightAVX2(&values[0], n, s)
	}
	return mapped + straightGo(values[mapped:], s)
}

func straightGo(values []float32, s *Straight) int {
	for i, value := range values {
		if !(value >= s.From && value < s.To) {
			return i
		}
		values[i] = float32(s.Gain*value) + s.Offset
	}
	return len(values)
}

// WeightedSum sets sum to the sum of rows[i] × weights[i].
func WeightedSum(sum *Vector, rows []Vector, weights []float64) {
	weights = weights[:len(rows)]
	if useAVX2 && len(rows) > 0 {
		weightedSumAVX2(sum, &rows[0], &weights[0], len(rows))
		return
	}
	weightedSumGo(sum, rows, weights)
}

// weightedSumGo adds the even and the odd rows apart, as the vector version does to save time.
func weightedSumGo(sum *Vector, rows []Vector, weights []float64) {
	var halves [2]Vector
	for i := range rows {
		for k, value := range &rows[i] {
			halves[i%2][k] += float64(value * weights[i])
		}
	}
	for k := range sum {
		sum[k] = halves[0][k] + halves[1][k]
	}
}
