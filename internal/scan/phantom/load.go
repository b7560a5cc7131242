package phantom

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/npy"
	"github.com/pqrun/pqrun/internal/support/wording"
)

var arrayNames = []string{"position", "density", "t1", "t2", "offset", "transmit", "receive"}

// Load reads a phantom from a NumPy archive (npz). Its error names the file.
func Load(path string) (p *Phantom, err error) {
	err = npy.WithFile(path, func(file *io.SectionReader) error {
		p, err = read(file)
		return err
	})
	return p, err
}

// A loader keeps its first error.
type loader struct {
	archive npy.Bundle
	spins   int64
	err     error
}

func read(file *io.SectionReader) (*Phantom, error) {
	archive, err := npy.OpenBundle(file)
	if err != nil {
		return nil, err
	}
	// A name that is nearly right would otherwise leave its array out in silence.
	for _, name := range archive.Names() {
		if question := wording.DidYouMean(name, arrayNames); question != "" && !slices.Contains(arrayNames, name) {
			return nil, fmt.Errorf("the array %.40q is unknown%s", name, question)
		}
	}
	position, err := archive.Read("position", 3*MostSpins)
	if err != nil {
		return nil, err
	}
	if !position.HasShape(-1, 3) || position.Imag != nil {
		return nil, fmt.Errorf("position has the shape %v, and must be rows of three real numbers", position.Shape)
	}

	p := new(Phantom)
	for row := range slices.Chunk(position.Real, 3) {
		p.Position = append(p.Position, [3]float64(row))
	}
	l := &loader{archive: archive, spins: position.Shape[0]}
	p.Density, p.T1, p.T2 = l.list("density"), l.list("t1"), l.list("t2")
	if l.has("offset") {
		p.Offset = l.list("offset")
	}
	p.Transmit, p.Receive = l.maps("transmit"), l.maps("receive")
	if l.err != nil {
		return nil, l.err
	}
	return p, p.Validate()
}

func (l *loader) has(name string) bool { return slices.Contains(l.archive.Names(), name) }

// list reads a value for each spin. A single number stands for all.
func (l *loader) list(name string) []float64 {
	numbers, err := l.archive.Read(name, MostSpins)
	switch {
	case err != nil:
		l.err = cmp.Or(l.err, err)
	case numbers.Imag != nil:
		l.err = cmp.Or(l.err, fmt.Errorf("%s must be real", name))
	case len(numbers.Real) == 1:
		return slices.Repeat(numbers.Real, int(l.spins))
	default:
		return numbers.Real
	}
	return nil
}

// maps returns nil if the archive lacks the array.
func (l *loader) maps(name string) (maps [][]complex128) {
	if !l.has(name) || l.spins == 0 {
		return nil
	}
	numbers, err := l.archive.Read(name, mostFactors)
	if err == nil && (len(numbers.Real) == 0 || !numbers.HasShape(-1, l.spins) && !numbers.HasShape(l.spins)) {
		err = fmt.Errorf("%s has the shape %v, and must have [channels %d]", name, numbers.Shape, l.spins)
	}
	if err != nil {
		l.err = cmp.Or(l.err, err)
		return nil
	}
	factors := make([]complex128, len(numbers.Real))
	for i := range factors {
		factors[i] = numbers.At(i)
	}
	return slices.Collect(slices.Chunk(factors, int(l.spins)))
}
