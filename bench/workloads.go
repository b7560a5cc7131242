package main

import (
	"bufio"
	"crypto/md5"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
)

// A workload is a kind of sequence. Its text is printed here, as other writers
// print it, and owes nothing to pqrun's own writer.
type workload struct {
	name  string
	count int // of repetitions at scale 1
	write func(w io.Writer, count int)

	// Its targets, where it has them.
	timesThePeer float64 // in speed
	timesDD      float64 // in time, into a pipe
}

var workloads = []workload{
	{name: "gre", count: 200_000, write: writeGRE, timesThePeer: 25, timesDD: 1.1},
	{name: "zte", count: 500_000, write: writeZTE, timesThePeer: 30, timesDD: 1.2},
	{name: "spiral", count: 50_000, write: writeSpiral, timesThePeer: 14},
	{name: "shapes", count: 2_700, write: writeShapes, timesThePeer: 10},
}

const head = `# Pulseq sequence file

[VERSION]
major 1
minor 5
revision 1

[DEFINITIONS]
AdcRasterTime 1e-07
BlockDurationRaster 1e-05
GradientRasterTime 1e-05
Name %s
RadiofrequencyRasterTime 1e-06

[BLOCKS]
`

// generate writes a signed file.
func (l workload) generate(path string, scale float64) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	hash := md5.New()
	w := bufio.NewWriterSize(io.MultiWriter(file, hash), 1<<20)
	fmt.Fprintf(w, head, l.name)
	l.write(w, max(1, int(float64(l.count)*scale)))
	err = w.Flush()
	_, errSign := fmt.Fprintf(file, "\n[SIGNATURE]\nType md5\nHash %x\n", hash.Sum(nil))
	return errors.Join(err, errSign, file.Close())
}

// blockPrinter returns a function that prints the next row of [BLOCKS].
func blockPrinter(w io.Writer) func(duration, rf, gx, gy, gz, adc, ext int) {
	id := 0
	return func(duration, rf, gx, gy, gz, adc, ext int) {
		id++
		fmt.Fprintf(w, "%d %d %d %d %d %d %d %d\n", id, duration, rf, gx, gy, gz, adc, ext)
	}
}

func printShape(w io.Writer, id, n int, value func(x float64) float64) {
	fmt.Fprintf(w, "\nshape_id %d\nnum_samples %d\n", id, n)
	for i := range n {
		fmt.Fprintf(w, "%.9g\n", value((float64(i)+0.5)/float64(n)))
	}
}

// printSinc prints shapes 1 and 2: the magnitude and the phase of a 1 ms pulse.
func printSinc(w io.Writer) {
	sinc := func(x float64) float64 {
		t := 4 * math.Pi * (x - 0.5)
		return math.Sin(t) / t * (0.5 + 0.5*math.Cos(t/2))
	}
	fmt.Fprint(w, "\n[SHAPES]\n")
	printShape(w, 1, 1000, func(x float64) float64 { return math.Abs(sinc(x)) })
	printShape(w, 2, 1000, func(x float64) float64 { return (1 - math.Copysign(1, sinc(x))) / 4 })
}

func spoilingPhase(n int) float64 { return float64(n*(n+1)/2*117%360) * math.Pi / 180 }

// writeGRE is a 3D Cartesian gradient echo with a TR of 10 ms.
func writeGRE(w io.Writer, count int) {
	const phases, lines, partitions, fixed = 80, 256, 192, 4
	block := blockPrinter(w)
	for n := range count {
		line := n % lines
		partition := n / lines % partitions
		labels := 1
		if line == lines-1 {
			labels = 3
		}
		block(140, 1+n%phases, 0, 0, 1, 0, 0)
		block(100, 0, 2, fixed+1+line, fixed+1+2*lines+partition, 0, 0)
		block(276, 0, 3, 0, 0, 1+n%phases, 0)
		block(80, 0, 4, fixed+1+lines+line, fixed+1+2*lines+partitions+partition, 0, 0)
		block(404, 0, 0, 0, 0, 0, labels)
	}
	fmt.Fprint(w, "\n[RF]\n")
	for n := range phases {
		fmt.Fprintf(w, "%d 164.6 1 2 0 500 200 0 0 1200 %g e\n", n+1, float32(spoilingPhase(n)))
	}
	fmt.Fprint(w, "\n[TRAP]\n1 25000 200 1000 200 0\n2 -650000 200 600 200 0\n")
	fmt.Fprint(w, "3 390625 100 2560 100 0\n4 800000 200 400 200 0\n")
	id := fixed
	for _, table := range []struct{ steps, flat, sign int }{
		{steps: lines, flat: 600, sign: 1},
		{steps: lines, flat: 400, sign: -1},
		{steps: partitions, flat: 600, sign: 1},
		{steps: partitions, flat: 400, sign: -1},
	} {
		for step := range table.steps {
			id++
			fromCentre := float64(step-table.steps/2) + 0.5
			amplitude := float64(table.sign) * fromCentre * 3.2e6 / float64(table.flat+200)
			fmt.Fprintf(w, "%d %.6g 200 %d 200 0\n", id, amplitude, table.flat)
		}
	}
	fmt.Fprint(w, "\n[ADC]\n")
	for n := range phases {
		fmt.Fprintf(w, "%d 256 10000 100 0 0 0 %g 0\n", n+1, float32(spoilingPhase(n)))
	}
	fmt.Fprint(w, "\n[EXTENSIONS]\n1 2 1 0\n2 2 2 0\n3 1 1 2\n")
	fmt.Fprint(w, "\nextension LABELSET 1\n1 0 LIN\n\nextension LABELINC 2\n1 1 LIN\n2 1 PAR\n")
	printSinc(w)
}

// direction returns the nth of count directions that cover a sphere.
func direction(n, count int) [3]float64 {
	z := 1 - (2*float64(n)+1)/float64(count)
	sin, cos := math.Sincos(float64(n+1) * math.Pi * (3 - math.Sqrt(5)))
	return [3]float64{cos * math.Sqrt(1-z*z), sin * math.Sqrt(1-z*z), z}
}

// writeZTE gives each spoke three trapezoids of its own.
func writeZTE(w io.Writer, count int) {
	block := blockPrinter(w)
	for n := range count {
		block(2, 1, 0, 0, 0, 0, 0)
		block(46, 0, 3*n+1, 3*n+2, 3*n+3, 1, 0)
	}
	fmt.Fprint(w, "\n[RF]\n1 833.333 1 2 3 5 0 0 0 0 0 e\n\n[TRAP]\n")
	for n := range count {
		for axis, v := range direction(n, count) {
			fmt.Fprintf(w, "%d %8.6g 70 320 70 0\n", 3*n+1+axis, 4e5*v)
		}
	}
	fmt.Fprint(w, "\n[ADC]\n1 64 5000 70 0 0 0 0 0\n\n[SHAPES]\n")
	for i, values := range []string{"1\n1", "0\n0", "0\n10"} {
		fmt.Fprintf(w, "\nshape_id %d\nnum_samples 2\n%s\n", i+1, values)
	}
}

func spiralArm(phase float64) func(float64) float64 {
	return func(x float64) float64 { return math.Sin(math.Pi*x) * math.Cos(24*math.Pi*x+phase) }
}

// writeSpiral gives each repetition an RF row, an ADC row and a rotation of its own.
func writeSpiral(w io.Writer, count int) {
	block := blockPrinter(w)
	for n := range count {
		block(140, n+1, 0, 0, 3, 0, 0)
		block(1002, 0, 1, 2, 0, n+1, n+1)
	}
	fmt.Fprint(w, "\n[RF]\n")
	for n := range count {
		fmt.Fprintf(w, "%d %.6g 1 2 0 500 200 0 0 %.6g %.6g e\n",
			n+1, 400+300*math.Sin(float64(n)/160), 1000*math.Sin(float64(n)), spoilingPhase(n))
	}
	fmt.Fprint(w, "\n[GRADIENTS]\n1 600000 0 0 3 0 0\n2 600000 0 0 4 0 0\n\n[TRAP]\n3 400000 200 1000 200 0\n\n[ADC]\n")
	for n := range count {
		fmt.Fprintf(w, "%d 4000 2500 10 0 0 %.6g %.6g 0\n", n+1, 500*math.Cos(float64(n)), spoilingPhase(n))
	}
	fmt.Fprint(w, "\n[EXTENSIONS]\n")
	for n := range count {
		fmt.Fprintf(w, "%d 1 %d 0\n", n+1, n+1)
	}
	fmt.Fprint(w, "\nextension ROTATIONS 1\n")
	for n := range count {
		axis := direction(n, count)
		sin, cos := math.Sincos(1 + float64(n))
		fmt.Fprintf(w, "%d %.6g %.6g %.6g %.6g\n", n+1, cos, sin*axis[0], sin*axis[1], sin*axis[2])
	}
	printSinc(w)
	printShape(w, 3, 1000, spiralArm(0))
	printShape(w, 4, 1000, spiralArm(math.Pi/2))
}

// writeShapes gives each shot three plain shapes of its own.
func writeShapes(w io.Writer, count int) {
	block := blockPrinter(w)
	for n := range count {
		block(120, 1, 0, 0, 0, 0, 0)
		block(1002, 0, 3*n+1, 3*n+2, 3*n+3, 1, 0)
	}
	fmt.Fprint(w, "\n[RF]\n1 164.6 1 2 0 500 100 0 0 0 0 e\n\n[GRADIENTS]\n")
	for id := 1; id <= 3*count; id++ {
		fmt.Fprintf(w, "%d 600000 0 0 %d 0 0\n", id, id+2)
	}
	fmt.Fprint(w, "\n[ADC]\n1 5000 2000 10 0 0 0 0 0\n")
	printSinc(w)
	for id := 1; id <= 3*count; id++ {
		printShape(w, id+2, 1000, spiralArm(float64(id)))
	}
}
