package check

import (
	"fmt"
	"math/cmplx"
	"slices"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// A pulse puts an energy into each matrix of a region, so it is a vector with as many entries as there are matrices.
// The SAR is the largest entry of the sum of those vectors over a window.
//
// A run has few kinds of pulse, and their vectors span a space of few dimensions. It has one dimension for a single
// shim, and never more than the square of the number of channels. So the windows add up coordinates in a basis of
// that space, which grows when a pulse does not lie in it. A pulse then costs little, whatever the number of
// matrices is. sarbasis.go finds the largest entry from the coordinates.

var (
	wattsPerKilogram = measure{name: "W/kg", perSI: 1}

	sar10sRule = rule{
		kind:    pulseq.KindSAR10s,
		unit:    wattsPerKilogram,
		message: "the SAR (%s) over 10 s reaches %s, past the limit of %s",
	}
	sar6minRule = rule{
		kind:    pulseq.KindSAR6min,
		unit:    wattsPerKilogram,
		message: "the SAR (%s) over 6 min reaches %s, past the limit of %s",
	}
)

// A sarRegion follows the SAR of one table of the profile.
type sarRegion struct {
	*system.SAR
	squareMicrotesla float64 // of a B1 of 1 Hz

	basis    sarBasis
	energies [2]movingSum // coordinates, in J/kg
	leaders  [2]leader
	figures  [2]figure

	known    map[pulseKind][][]float64 // the coordinates of each part of a pulse, for an amplitude of 1 Hz
	lastKind pulseKind
	last     [][]float64
	scaled   []float64
}

// A pulseKind is a pulse without its amplitude.
type pulseKind struct {
	shapes wave.PulseShapes
	shim   *library.Shim
}

func newSARRegion(table *system.SAR, gamma float64) sarRegion {
	microtesla := unit.Micro / gamma
	r := sarRegion{SAR: table, squareMicrotesla: microtesla * microtesla, known: map[pulseKind][][]float64{}}
	for i, limit := range [...]float64{table.Limit10s, table.Limit6min} {
		window := &rfWindows[i]
		r.energies[i] = newRFSum(i, 0)
		r.figures[i] = figure{
			rule:    window.sarRule,
			channel: table.Name,
			name:    table.Name + ", " + window.name,
			limit:   limit,
		}
	}
	return r
}

func (r *sarRegion) copyFrom(other *sarRegion) {
	r.basis = append(r.basis[:0], other.basis...)
	clear(r.known) // whose coordinates may be in vectors that the other basis lacks
	r.last = nil
	for i := range r.energies {
		r.energies[i].copyFrom(&other.energies[i])
		r.leaders[i].forget()
	}
}

func (r *sarRegion) channels() int { return len(r.Matrices[0]) }

// mismatch says why the pulse of b does not fit the matrices. It is empty if the pulse fits.
func (r *sarRegion) mismatch(b *timeline.Block) string {
	switch channels := b.TransmitChannels(); {
	case channels == 0 && r.channels() > 1 && r.DefaultShim == nil:
		return fmt.Sprintf("the pulse is one signal, and the SAR matrices (%s) have %d channels: "+
			"give that table of the profile a default_shim", r.Name, r.channels())
	case channels > 0 && channels != r.channels():
		return fmt.Sprintf("the pulse has %s, and the SAR matrices (%s) have %d",
			wording.Count(int64(channels), "transmit channel"), r.Name, r.channels())
	}
	return ""
}

func (r *sarRegion) takePulse(b *timeline.Block, pulse interval, waves *wave.Waves) error {
	parts, err := r.coordinatesOf(b, waves)
	if err != nil {
		return err
	}
	amplitude := b.RF.Amplitude * b.RFScale
	length := (pulse.end - pulse.start) / pulseq.Time(len(parts))
	for i, coordinates := range parts {
		part := interval{start: pulse.start + pulseq.Time(i)*length, end: pulse.end}
		if i < len(parts)-1 {
			part.end = part.start + length
		}
		r.scaled = r.scaled[:0]
		for _, coordinate := range coordinates {
			r.scaled = append(r.scaled, amplitude*amplitude*coordinate)
		}
		for window := range r.energies {
			r.energies[window].add(part, r.scaled, func(at pulseq.Time) { r.see(window, at) })
		}
	}
	return nil
}

func (r *sarRegion) see(window int, at pulseq.Time) {
	energies := &r.energies[window]
	r.figures[window].see(at, r.leaders[window].largestEntry(r.basis, energies.sums)/energies.length.Seconds())
}

// coordinatesOf cuts a long pulse into parts, since the edge of a window can fall anywhere in it.
func (r *sarRegion) coordinatesOf(b *timeline.Block, waves *wave.Waves) ([][]float64, error) {
	const longestPart, mostParts, mostKnown = 5 * pulseq.Millisecond, 256, 4096
	kind := pulseKind{shapes: wave.ShapesOfPulse(b), shim: b.Shim}
	if kind == r.lastKind && r.last != nil {
		return r.last, nil
	}
	parts := r.known[kind]
	if parts == nil {
		products, err := waves.Products(b, int(min(1+b.RF.Duration/longestPart, mostParts)))
		if err != nil {
			return nil, err
		}
		for _, part := range products {
			parts = append(parts, r.basis.include(r.energiesOf(b, part)))
		}
		for i := range r.energies {
			for len(r.energies[i].sums) < len(r.basis) {
				r.energies[i].addColumn()
			}
		}
		if len(r.known) == mostKnown {
			clear(r.known)
		}
		r.known[kind] = parts
	}
	r.lastKind, r.last = kind, parts
	return parts, nil
}

// energiesOf returns ∫ bᴴ Q b dt for each matrix Q, over a part of the pulse of a block at an amplitude of 1 Hz.
func (r *sarRegion) energiesOf(b *timeline.Block, envelopes wave.Products) []float64 {
	n, pulses := r.channels(), int(b.RF.Channels)
	weights := slices.Repeat([]complex128{1}, n)
	if b.Shim != nil {
		weights = b.Shim.Weights
	} else if b.TransmitChannels() == 0 && r.DefaultShim != nil {
		weights = r.DefaultShim
	}
	products := make([]complex128, n*n)
	for i := range n {
		for k := range n {
			products[i*n+k] = cmplx.Conj(weights[i]) * weights[k] * envelopes[min(i, pulses-1)*pulses+min(k, pulses-1)]
		}
	}

	energies := make([]float64, len(r.Matrices))
	for m, matrix := range r.Matrices {
		var sum complex128
		for i, row := range matrix {
			for k, entry := range row {
				sum += entry * products[i*n+k]
			}
		}
		energies[m] = r.squareMicrotesla * real(sum)
	}
	return energies
}
