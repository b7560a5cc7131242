package interp_test

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/stream"
)

// An imaging describes a small Cartesian sequence with 16 samples, in a field of view of 200 mm.
type imaging struct {
	read, phase  int                // axes
	lines        []int              // in steps of k, as they are played
	label        func(step int) int // gives LIN; may be nil
	slices       []float64          // m, along the third axis
	echoes       int                // in each shot, in turn forwards and backwards
	isSingleShot bool               // which makes it EPI
}

const (
	imagingFOV    = 0.2
	imagingSize   = 16
	sliceGradient = 2e5 // Hz/m
)

func linesFrom(first, last, step int) (lines []int) {
	for line := first; line != last+step; line += step {
		lines = append(lines, line)
	}
	return lines
}

// withArea returns a trapezoid of 1 ms.
func withArea(area float64) *pulseq.Waveform { return lobe(area/900e-6, 100*us, 800*us) }

func (m imaging) blocks() (blocks []*pulseq.Block) {
	const readGradient = imagingSize / imagingFOV / 800e-6
	normal := 3 - m.read - m.phase
	add := func(duration pulseq.Time) *pulseq.Block {
		blocks = append(blocks, &pulseq.Block{Duration: duration})
		return blocks[len(blocks)-1]
	}
	excite := func(position float64, line int) {
		b := add(1200 * us)
		b.RF = &pulseq.Pulse{Samples: []complex128{50}, Delay: 100 * us, Duration: ms, Centre: new(500 * us), Use: pulseq.Excitation}
		b.RF.Frequency = position * sliceGradient
		b.RF.Phase = -2 * math.Pi * b.RF.Frequency * 500e-6
		b.Gradients[normal] = lobe(sliceGradient, 100*us, ms)
		b = add(ms)
		b.Gradients[normal] = withArea(-sliceGradient * 550e-6)
		b.Gradients[m.read] = withArea(-readGradient * 450e-6)
		b.Gradients[m.phase] = withArea(float64(line) / imagingFOV)
	}
	read := func(line int, sign float64) {
		b := add(ms)
		b.Gradients[m.read] = lobe(sign*readGradient, 100*us, 800*us)
		b.ADC = &pulseq.Readout{Samples: imagingSize, Delay: 125 * us, Duration: 750 * us}
		if m.label != nil {
			b.SetLabels = []pulseq.Label{{Name: "LIN", Value: int32(m.label(line))}}
		}
	}

	positions := m.slices
	if positions == nil {
		positions = []float64{0}
	}
	for i, line := range m.lines {
		for _, position := range positions {
			switch {
			case !m.isSingleShot || i == 0:
				excite(position, line)
			default:
				add(ms).Gradients[m.phase] = withArea(float64(line-m.lines[i-1]) / imagingFOV)
			}
			for echo := range max(1, m.echoes) {
				if m.isSingleShot {
					echo = i
				}
				read(line, float64(1-echo%2*2))
			}
		}
	}
	return blocks
}

func (m imaging) text(t tester) string {
	return strings.Replace(build(t, m.blocks(), interp.Text15), "[DEFINITIONS]\n", "[DEFINITIONS]\nFOV 0.2 0.2 0.2\n", 1)
}

// dataOf joins the signal of a spin, which has a place beside the centre of the field of view.
func dataOf(t *testing.T, text string, spin [3]float64, opts interp.JoinOptions) (mrdHeader, []acquisition) {
	t.Helper()
	seq := open(t, text)
	var signal []complex128
	for sample, err := range seq.KSpace(ctx, opts.KSpaceOptions) {
		must(t, err)
		signal = append(signal, wavePhasor(sample.K[0]*spin[0]+sample.K[1]*spin[1]+sample.K[2]*spin[2]))
	}
	opts.Demodulated = true
	data, err := joinSamples(seq, signal, opts)
	must(t, err)
	return readMRD(t, data)
}

const reversedFlag, noiseFlag, navigatorFlag, phaseCorrectionFlag = 1 << 21, 1 << 18, 1 << 22, 1 << 23

// brightestOf is a standard reconstruction of one slice. It returns where its brightest pixel lies in the magnet, in mm.
func brightestOf(header mrdHeader, all []acquisition, slice uint16) (place [3]float64) {
	columns, rows := header.Encoded.Matrix.X, header.Encoded.Matrix.Y
	var brightest float64
	for pixel := range columns * rows {
		x, y := float64(pixel%columns-columns/2)/float64(columns), float64(pixel/columns-rows/2)/float64(rows)
		var sum complex128
		var last acquisition
		for _, a := range all {
			if a.counters[3] != slice || a.counters[4] != 0 {
				continue
			}
			last = a
			for i, sample := range a.channels[0] {
				if a.flags&reversedFlag != 0 {
					i = columns - 1 - i
				}
				sum += complex128(sample) * wavePhasor(x*float64(i)+y*float64(a.counters[0]))
			}
		}
		for axis := range place {
			if cmplx.Abs(sum) > brightest {
				place[axis] = float64(last.position[axis]) +
					x*header.Encoded.FOV*float64(last.directions[0][axis]) + y*header.Encoded.FOVY*float64(last.directions[1][axis])
			}
		}
		brightest = max(brightest, cmplx.Abs(sum))
	}
	return place
}

func TestAStandardImageShowsASpinWhereItIs(t *testing.T) {
	up, down := linesFrom(-8, 7, 1), linesFrom(7, -8, -1)
	turn, _ := space.Rotation(3, 1, -2, 0.5)
	for name, m := range map[string]imaging{
		"no labels":       {phase: 1, lines: down},
		"LIN up":          {phase: 1, lines: up, label: func(line int) int { return line + 8 }},
		"LIN down":        {phase: 1, lines: up, label: func(line int) int { return 7 - line }},
		"read along y":    {read: 1, lines: up},
		"read along z":    {read: 2, lines: up, label: func(line int) int { return 7 - line }},
		"partial Fourier": {phase: 1, lines: linesFrom(-3, 7, 1)},
		"EPI":             {phase: 1, lines: down, isSingleShot: true},
		"three slices":    {phase: 2, lines: up, slices: []float64{0.01, -0.02, 0}, echoes: 2},
	} {
		for _, fov := range []stream.FOV{{}, {Shift: [3]float64{0.01, -0.02, 0.03}, Rotation: &pulseq.Rotation{W: 3, X: 1, Y: -2, Z: 0.5}}} {
			rotation := space.Identity
			if fov.Rotation != nil {
				rotation = turn
			}
			var inView [3]float64
			inView[m.read], inView[m.phase] = 0.0375, -0.0625
			var opts interp.JoinOptions
			opts.FOV = fov
			header, all := dataOf(t, m.text(t), rotation.Apply(inView), opts)

			for slice := range max(1, len(m.slices)) {
				want := inView
				if m.slices != nil {
					want[3-m.read-m.phase] = m.slices[slice]
				}
				want = rotation.Apply([3]float64{want[0] + fov.Shift[0], want[1] + fov.Shift[1], want[2] + fov.Shift[2]})
				for axis, got := range brightestOf(header, all, uint16(slice)) {
					near(t, name, got, want[axis]*1e3, 0.01)
				}
			}
			if header.Encoded.Matrix.Y != imagingSize || all[0].centre != imagingSize/2 {
				t.Errorf("%s: the header is %+v, and the centre sample %d", name, header, all[0].centre)
			}
		}
	}
}

func countersOf(all []acquisition, counter int) (values []int) {
	for _, a := range all {
		values = append(values, int(a.counters[counter]))
	}
	return values
}

func TestCountersComeFromKSpace(t *testing.T) {
	const lin, avg, slc, eco, rep = 0, 2, 3, 4, 6
	for name, c := range map[string]struct {
		imaging
		repeats int
		want    map[int][]int
	}{
		"centric":  {imaging{phase: 1, lines: []int{0, -1, 1, -2}}, 1, map[int][]int{lin: {2, 1, 3, 0}}},
		"averages": {imaging{phase: 1, lines: []int{-1, -1, 0, 0}}, 1, map[int][]int{lin: {0, 0, 1, 1}, avg: {0, 1, 0, 1}}},
		"repeats":  {imaging{phase: 1, lines: []int{-1, 0}}, 2, map[int][]int{lin: {0, 1, 0, 1}, rep: {0, 0, 1, 1}}},
		"echoes":   {imaging{phase: 1, lines: []int{-1, 0}, echoes: 2}, 1, map[int][]int{lin: {0, 0, 1, 1}, eco: {0, 1, 0, 1}}},
		"slices beside LIN": {
			imaging{phase: 1, lines: []int{-1, 0}, slices: []float64{0.01, 0}, label: func(line int) int { return 5 - line }},
			1, map[int][]int{lin: {6, 6, 5, 5}, slc: {0, 1, 0, 1}},
		},
	} {
		var opts interp.JoinOptions
		opts.Repeats = c.repeats
		header, all := dataOf(t, c.text(t), [3]float64{}, opts)
		for counter := range 9 {
			want := c.want[counter]
			if want == nil {
				want = make([]int, 4)
			}
			if got := countersOf(all, counter); !slices.Equal(got, want) || header.Trajectory != "cartesian" {
				t.Errorf("%s: counter %d is %v in a %s scan, want %v", name, counter, got, header.Trajectory, want)
			}
		}
	}
}

func TestLabelsThatDoNotCountTheLinesAreNoGrid(t *testing.T) {
	for name, label := range map[string]func(int) int{
		"doubled": func(line int) int { return 2 * (line + 8) },
		"swapped": func(line int) int { return cmp.Or(map[int]int{2: 11, 3: 10}[line], line+8) },
	} {
		m := imaging{phase: 1, lines: linesFrom(-8, 7, 1), label: label}
		if header, all := dataOf(t, m.text(t), [3]float64{}, interp.JoinOptions{}); header.Trajectory != "other" || int(all[10].counters[0]) != label(2) {
			t.Errorf("%s: the trajectory is %s, with the lines %v", name, header.Trajectory, countersOf(all, 0))
		}
	}
}

func TestTheHeaderHasTheAccelerationAndItsCalibration(t *testing.T) {
	m := imaging{phase: 1, lines: []int{-8, -6, -4, -2, -1, 0, 1, 2, 4, 6}}
	header, all := dataOf(t, m.text(t), [3]float64{}, interp.JoinOptions{})
	if header.Acceleration != 2 || header.Calibration != "embedded" || header.Encoded.Matrix.Y != 16 || header.CentreLine != 8 {
		t.Errorf("the header is %+v", header)
	}
	for i, want := range []uint64{0, 0, 0, 2, 1, 2, 1, 2, 0, 0} { // flags 20 and 21
		if got := all[i].flags >> 19 & 3; got != want {
			t.Errorf("line %d has the calibration flags %b, want %b", m.lines[i], got, want)
		}
	}

	m.lines = linesFrom(-8, 6, 2)
	if header, all = dataOf(t, m.text(t), [3]float64{}, interp.JoinOptions{}); header.Acceleration != 2 || all[7].counters[0] != 14 {
		t.Errorf("without a calibration the header is %+v, with the lines %v", header, countersOf(all, 0))
	}
}

func TestAnEPITrainIsDescribedWithItsNoiseAndItsNavigators(t *testing.T) {
	train := imaging{phase: 1, lines: slices.Concat([]int{0, 0}, linesFrom(-8, 7, 1)), isSingleShot: true}.blocks()
	noise := &pulseq.Block{Duration: ms, ADC: train[2].ADC}
	inversion := &pulseq.Pulse{Samples: []complex128{500}, Duration: ms, Centre: new(500 * us), Use: pulseq.Inversion}
	text := build(t, slices.Concat([]*pulseq.Block{noise, {Duration: 100 * ms, RF: inversion}}, train), interp.Binary15)
	header, all := dataOf(t, text, [3]float64{}, interp.JoinOptions{})

	const kinds = noiseFlag | navigatorFlag | phaseCorrectionFlag | reversedFlag
	const navigator = navigatorFlag | phaseCorrectionFlag
	for i, want := range []uint64{noiseFlag, navigator, navigator | reversedFlag, 0, reversedFlag} {
		if got := all[i].flags & kinds; got != want {
			t.Errorf("readout %d has the flags %x, want %x", i, got, want)
		}
	}
	got := fmt.Sprint(header.Trajectory, header.Ramps, header.TE, header.TI, header.FlipAngles, header.EchoSpacing, header.CentreLine)
	if want := "epi[16 2 100 100 800 100 16] [22.1] [100.1] [18 180] 2 8"; got != want {
		t.Errorf("the header has %s, want %s", got, want)
	}
}

func TestTheCentreOfASpinEchoIsWhereItRephases(t *testing.T) {
	pulse := func(use pulseq.Use, duration pulseq.Time) *pulseq.Block {
		return &pulseq.Block{Duration: duration, RF: &pulseq.Pulse{Samples: []complex128{2500}, Duration: 100 * us, Centre: new(50 * us), Use: use}}
	}
	read := &pulseq.Block{Duration: 9900 * us, ADC: &pulseq.Readout{Samples: 64, Delay: 1800 * us, Duration: 6300 * us}}
	echo := []*pulseq.Block{pulse(pulseq.Refocusing, 100*us), read}
	text := build(t, append([]*pulseq.Block{pulse(pulseq.Excitation, 5*ms)}, slices.Repeat(echo, 3)...), interp.Binary15)
	header, all := dataOf(t, text, [3]float64{}, interp.JoinOptions{})
	for i, a := range all {
		if a.centre != 32 || int(a.counters[4]) != i || header.TE[i] != float64(10*(i+1)) {
			t.Errorf("echo %d has the centre %d, the contrast %d and the time %v", i, a.centre, a.counters[4], header.TE)
		}
	}
}

// spokes returns a radial scan of one slice.
func spokes(count int) (blocks []*pulseq.Block) {
	for spoke := range count {
		sin, cos := math.Sincos(math.Pi * float64(spoke) / float64(count) / 2)
		for _, b := range (imaging{phase: 1, lines: []int{0}}).blocks() {
			b.Rotation = &pulseq.Rotation{W: cos, Z: sin}
			blocks = append(blocks, b)
		}
	}
	return blocks
}

func TestShotsAreCountedWhereTheScanIsNotCartesian(t *testing.T) {
	opts := interp.JoinOptions{DataOptions: interp.DataOptions{Trajectory: interp.TrajectoryNormalized}}
	opts.Repeats = 2
	header, all := dataOf(t, build(t, spokes(26), interp.Binary15), [3]float64{}, opts)
	for i, a := range all {
		if int(a.counters[0]) != i%26 || int(a.counters[6]) != i/26 || a.columns != 2 {
			t.Fatalf("spoke %d has the counters %v, and %d columns", i, a.counters, a.columns)
		}
		near(t, "the end of a spoke", math.Hypot(float64(a.k[15][0]), float64(a.k[15][1])), 7.5/16, 1e-4)
	}
	if want := [3][3]float32{{-1, 0, 0}, {0, -1, 0}, {0, 0, 1}}; header.Trajectory != "other" || all[0].directions != want {
		t.Errorf("the trajectory is %s, along %v", header.Trajectory, all[0].directions)
	}

	opts.Trajectory = interp.TrajectoryNone
	if _, all = dataOf(t, build(t, spokes(26), interp.Binary15), [3]float64{}, opts); all[0].columns != 0 {
		t.Errorf("there are %d columns", all[0].columns)
	}
}

// peakOf returns the column and the row of the brightest pixel, counted from the centre.
func peakOf(image *report.Image, plane []float32) [2]int {
	at := slices.Index(plane, slices.Max(plane))
	return [2]int{at%image.Size[0] - image.Size[0]/2, at/image.Size[0] - image.Size[1]/2}
}

func TestTheQuickImageShowsASpinWhereItIs(t *testing.T) {
	lines := linesFrom(7, -8, -1)
	for name, c := range map[string]struct {
		text  string
		tiles int
	}{
		"Cartesian": {imaging{read: 1, lines: lines, slices: []float64{0.01, 0}, echoes: 3}.text(t), 6},
		"EPI":       {imaging{phase: 1, lines: lines, isSingleShot: true}.text(t), 1},
		"radial":    {build(t, spokes(26), interp.Binary15), 1},
	} {
		var image *report.Image
		opts := interp.JoinOptions{DataOptions: interp.DataOptions{OnImage: func(made *report.Image) { image = made }}}
		dataOf(t, c.text, [3]float64{0.0375, -0.0625, 0}, opts)
		if len(image.Values) != c.tiles*16*16 || image.Axes != [3]string{"x", "y", "z"} || !slices.IsSorted(image.SlicePositions) {
			t.Fatalf("%s: the image has %d values, along %v and at %v", name, len(image.Values), image.Axes, image.SlicePositions)
		}
		for plane := range slices.Chunk(image.Values, 16*16) {
			if got := peakOf(image, plane); got != [2]int{3, -5} {
				t.Errorf("%s: the spin is at pixel %v", name, got)
			}
		}
	}
}
