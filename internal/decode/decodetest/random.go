package decodetest

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
)

// A randomFile draws the rows of a file.
type randomFile struct {
	*rand.Rand
	statesEdges bool
	text        strings.Builder
}

// The ids of the gradients of a random file.
const (
	lastTrapezoid = 12
	lastGradient  = 24
)

// RandomFile returns a file that plays a few forms of block again and again, with many amplitudes and rotations.
// It has gradients of every kind, excitations, refocusing pulses and readouts. Half of the files are smooth.
// The others have steps between blocks and within them, or are of version 1.4, whose edges are inferred.
func RandomFile(seed uint64) string {
	f := &randomFile{Rand: rand.New(rand.NewPCG(seed, 0)), statesEdges: seed%4 != 0}
	isSmooth := seed%2 == 1
	f.printBlocks()
	f.printGradients(isSmooth)
	f.printEvents()

	var arc, wave []string
	for i := range 40 {
		x := (float64(i) + 0.5) / 40
		arc = append(arc, fmt.Sprint(math.Sin(math.Pi*x)))
		wave = append(wave, fmt.Sprint(math.Sin(math.Pi*x)*math.Cos(9*x)))
	}
	corners := "0 1 -0.4 0"
	if !isSmooth {
		corners = "0.0001 1 -0.4 0.3"
	}
	shapes := Shapes(strings.Join(arc, " "), strings.Join(wave, " "), corners, "0 11 47 60", "1 1", "0 150")
	if f.statesEdges {
		return Version(5, f.text.String()+shapes)
	}
	return Version(4, f.text.String()+shapes)
}

func (f *randomFile) printf(format string, args ...any) { fmt.Fprintf(&f.text, format+";", args...) }

// oneOf returns one of some numbers.
func (f *randomFile) oneOf(numbers ...int) int { return numbers[f.IntN(len(numbers))] }

func (f *randomFile) printBlocks() {
	type kind struct {
		duration, rf, adc int
		gradients         [3]int
	}
	kinds := make([]kind, 2+f.IntN(6))
	for i := range kinds {
		k := &kinds[i]
		k.duration, k.rf, k.adc = f.oneOf(60, 60, 61, 150, 900), f.oneOf(0, 0, 0, 1, 1, 2), f.oneOf(0, 0, 1, 2, 3)
		for axis := range k.gradients {
			k.gradients[axis] = f.oneOf(0, 0, 1+3*f.IntN(lastTrapezoid/3), 1+3*f.IntN(lastGradient/3))
		}
	}

	f.printf("[BLOCKS]")
	for id := range 20 + f.IntN(150) {
		k := kinds[f.IntN(len(kinds))]
		for axis, first := range k.gradients {
			if first > 0 {
				k.gradients[axis] += f.IntN(3) // three rows in a row differ only in their amplitude
			}
		}
		rotation := 0
		if f.statesEdges {
			rotation = f.oneOf(0, 0, 1, 2, 3)
		}
		f.printf("%d %d %d %d %d %d %d %d",
			id+1, k.duration, k.rf, k.gradients[0], k.gradients[1], k.gradients[2], k.adc, rotation)
	}
}

func (f *randomFile) printGradients(isSmooth bool) {
	amplitude := func() float64 { return float64(f.oneOf(0, 1, 1, 1, 1, 1, 1)) * math.Round(4e5*f.NormFloat64()) }
	f.printf("[TRAP]")
	timings := []string{"100 400 100 0", "200 0 250 50", "10 300 290 0", "50 100 50 400"}
	if !isSmooth {
		timings[2] = "0 300 295 0"
	}
	for id := 1; id <= lastTrapezoid; id++ {
		f.printf("%d %g %s", id, amplitude(), timings[(id-1)/3])
	}

	f.printf("[GRADIENTS]")
	shapes := []string{"1 0 0", "2 0 200", "2 0 30", "3 4 0"}
	for id := lastTrapezoid + 1; id <= lastGradient; id++ {
		size, shape := amplitude(), shapes[(id-lastTrapezoid-1)/3]
		switch {
		case !f.statesEdges:
			f.printf("%d %g %s", id, size, shape)
		case isSmooth:
			f.printf("%d %g 0 0 %s", id, size, shape)
		default:
			f.printf("%d %g %g %g %s", id, size, size*1e-6, size*float64(f.oneOf(0, 1, 3000))*1e-5, shape)
		}
	}
}

func (f *randomFile) printEvents() {
	if !f.statesEdges {
		f.printf("[RF];1 300 5 0 6 120 900 1;2 3300 5 0 6 330 0 0")
		f.printf("[ADC];1 37 10000 110 50 1;2 300 1900 10 0 0;3 1 20000 250 0 2")
		return
	}
	f.printf("[RF];1 300 5 0 6 75 120 0 0 900 1 e;2 3300 5 0 6 80 330 0 0 0 0 r")
	f.printf("[ADC];1 37 10000 110 0 0 50 1 0;2 300 1900 10 0 0 0 0 0;3 1 20000 250 0 0 0 2 0")
	f.printf("[EXTENSIONS];1 1 1 0;2 1 2 0;3 1 3 0")
	f.printf("extension ROTATIONS 1;1 0.5 0.5 0.5 0.5;2 0.8 0 0.36 0.48;3 0.923879532511287 0 0 0.38268343236509")
}

// Difference returns where the JSON of two values differs, or "".
// Numbers may differ by a share of their size, or by an amount.
func Difference[T any](got, want T, share, amount float64) string {
	fieldsOf := func(value T) []string {
		text, err := json.Marshal(value)
		if err != nil {
			panic(err)
		}
		return strings.FieldsFunc(string(text), func(r rune) bool { return strings.ContainsRune("[]{},: ", r) })
	}
	a, b := fieldsOf(got), fieldsOf(want)
	for i := range min(len(a), len(b)) {
		x, errX := strconv.ParseFloat(a[i], 64)
		y, errY := strconv.ParseFloat(b[i], 64)
		isClose := errX == nil && errY == nil && math.Abs(x-y) <= share*math.Abs(y)+amount
		if a[i] != b[i] && !isClose {
			return fmt.Sprintf("after %v: got %s, want %s", a[max(0, i-12):i], a[i], b[i])
		}
	}
	if len(a) != len(b) {
		return fmt.Sprintf("got %d values, want %d", len(a), len(b))
	}
	return ""
}
