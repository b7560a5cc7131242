package report

// An Image is a quick reconstruction of the first repetition of a scan. Its values are magnitudes, with the coils
// combined as a root sum of squares. Their scale is arbitrary, and the same throughout.
type Image struct {
	// Axes name the axes of the field of view along which the columns, the rows and the partitions go: x, y or z.
	Axes [3]string
	// Size has the numbers of columns, rows and partitions, and FOV their lengths in m. Pixel i of n lies at
	// (i - n/2) / n of that length, with n/2 rounded down.
	Size [3]int
	FOV  [3]float64

	SlicePositions []float64 // m, along the last axis, in rising order
	EchoTimes      []float64 // s

	// Values are by slice, echo, partition, row and column. The column runs fastest.
	Values []float32
}

// Plane returns the rows of one partition of one echo of one slice.
func (m *Image) Plane(slice, echo, partition int) []float32 {
	pixels := m.Size[0] * m.Size[1]
	return m.Values[((slice*len(m.EchoTimes)+echo)*m.Size[2]+partition)*pixels:][:pixels]
}
