package interp_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"math"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const us = pulseq.Microsecond

// gradientEcho appends a spoiled gradient echo of 64 × 64 over 256 mm, in tesla.
func gradientEcho(b *interp.Builder) error {
	const gamma, size, fov = 42.576e6, 64, 0.256
	trapezoid := func(amplitude float64, flat pulseq.Time) *pulseq.Waveform {
		return &pulseq.Waveform{Samples: []float64{amplitude}, Rise: 300 * us, Duration: flat, Fall: 300 * us}
	}
	// lobe moves so far in k-space, in 1/m.
	lobe := func(k float64) *pulseq.Waveform { return trapezoid(k/gamma/1e-3, 700*us) }

	sinc := make([]complex128, 2000)
	for i := range sinc {
		x := 4 * math.Pi * ((float64(i)+0.5)/2000 - 0.5)
		sinc[i] = complex(2e-6*math.Sin(x)/x*(0.5+0.5*math.Cos(x/2)), 0)
	}
	const slice, read = 10e-3, size / fov / gamma / 3.2e-3
	for line := range size {
		ky := float64(line-size/2) / fov
		spoiling := pulseq.Offsets{Phase: float64(line*(line+1)/2*117%360) * math.Pi / 180}
		for _, block := range []*pulseq.Block{
			{RF: &pulseq.Pulse{
				Samples:  sinc,
				Delay:    300*us + us/2,
				Duration: 1999 * us,
				Offsets:  spoiling,
				Use:      pulseq.Excitation,
			},
				Gradients: [3]*pulseq.Waveform{2: trapezoid(slice, 2000*us)}},
			{Gradients: [3]*pulseq.Waveform{lobe(-read * gamma * 1.75e-3), lobe(ky), lobe(-slice * gamma * 1.15e-3)}},
			{
				ADC: &pulseq.Readout{
					Samples:  size,
					Delay:    325 * us,
					Duration: (size - 1) * 50 * us,
					Offsets:  spoiling,
				},
				Gradients: [3]*pulseq.Waveform{trapezoid(read, 3200*us)},
				SetLabels: []pulseq.Label{{Name: "LIN", Value: int32(line)}},
			},
			{Gradients: [3]*pulseq.Waveform{lobe(size / fov), lobe(-ky), trapezoid(22e-3, 700*us)}},
			{Duration: 1000 * us, SoftDelay: &pulseq.SoftDelay{Hint: "TR", Offset: -9000 * us, Factor: 1}},
		} {
			if err := b.Append(block); err != nil {
				return err
			}
		}
	}
	return nil
}

// Build a gradient echo, write it and render it.
func ExampleBuilder() {
	ctx := context.Background()
	builder, err := interp.NewBuilder(interp.BuildOptions{Units: pulseq.Tesla,
		Definitions: []pulseq.Definition{
			{Key: "Name", Value: "gre"},
			{Key: "MaxGrad", Value: "0.03"},
			{Key: "MaxSlew", Value: "120"},
		}})
	if err != nil {
		log.Fatal(err)
	}
	if err := gradientEcho(builder); err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	moved, err := builder.Write(ctx, &file, interp.Encoding{Format: interp.Text15})
	if err != nil {
		log.Fatal(err)
	}

	seq, err := interp.Read(ctx, "gre.seq", &file, nil)
	if err != nil {
		log.Fatal(err)
	}
	defer seq.Close()
	summary, err := seq.Render(ctx, io.Discard, interp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(moved), "times moved;", summary.Blocks, "blocks in", summary.Duration)
	// Output: 0 times moved; 320 blocks in 640 ms
}
