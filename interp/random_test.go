package interp_test

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/cmplx"

	"pgregory.net/rapid"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// This file draws random blocks, and works out their samples in the plainest way, with nothing of pqrun's.

func ticks(t *rapid.T, least, most int, raster pulseq.Time) pulseq.Time {
	return pulseq.Time(rapid.IntRange(least, most).Draw(t, "ticks")) * raster
}

func level(t *rapid.T) float64 { return float64(rapid.IntRange(-999, 999).Draw(t, "level")) + 0.5 }

func offsets(t *rapid.T) pulseq.Offsets {
	return pulseq.Offsets{
		Frequency: rapid.SampledFrom([]float64{0, 1250, -33333.3}).Draw(t, "frequency"),
		Phase:     level(t) / 100,
	}
}

func drawWaveform(t *rapid.T) *pulseq.Waveform {
	const raster = 10 * us
	w, n := &pulseq.Waveform{Delay: ticks(t, 0, 3, raster)}, rapid.IntRange(3, 12).Draw(t, "samples")
	switch rapid.SampledFrom([]string{"none", "trapezoid", "raster", "oversampled", "corners"}).Draw(t, "form") {
	case "none":
		return nil
	case "trapezoid":
		n, w.Rise, w.Duration, w.Fall = 1, ticks(t, 1, 3, raster), ticks(t, 0, 3, raster), ticks(t, 1, 3, raster)
	case "raster":
		w.Rise, w.Duration, w.Fall, w.Last = raster/2, pulseq.Time(n-1)*raster, raster/2, level(t)
	case "oversampled":
		n |= 1
		w.Rise, w.Duration, w.Fall = raster/2, pulseq.Time(n-1)*raster/2, raster/2
	default:
		w.Rise, w.Fall = ticks(t, 0, 2, raster), ticks(t, 0, 2, raster)
		for range n - 1 {
			w.Steps = append(w.Steps, ticks(t, 1, 3, raster))
		}
	}
	for range n {
		w.Samples = append(w.Samples, level(t))
	}
	return w
}

func drawPulse(t *rapid.T) *pulseq.Pulse {
	p, n := &pulseq.Pulse{Delay: ticks(t, 0, 20, us), Offsets: offsets(t), Use: pulseq.Other}, rapid.IntRange(2,
		9).Draw(t, "samples")
	switch rapid.SampledFrom([]string{"none", "block", "raster", "held", "lines"}).Draw(t, "form") {
	case "none":
		return nil
	case "block":
		n, p.Duration = 1, ticks(t, 1, 40, us)
	case "raster":
		p.Delay, p.Duration, p.Held = p.Delay+us/2, pulseq.Time(n-1)*us, true
	case "held":
		p.Delay, p.Duration, p.Held = p.Delay+2*us, pulseq.Time(n-1)*4*us, true
	default:
		for range n - 1 {
			p.Steps = append(p.Steps, ticks(t, 1, 5, us))
		}
	}
	for range n {
		p.Samples = append(p.Samples, complex(level(t), level(t)))
	}
	return p
}

// drawBlocks draws blocks on the rasters. Only with all does it draw what Pulseq 1.4 cannot hold.
func drawBlocks(t *rapid.T, all bool) (blocks []*pulseq.Block) {
	for range rapid.IntRange(1, 5).Draw(t, "blocks") {
		b := &pulseq.Block{
			Duration:  400 * us,
			RF:        drawPulse(t),
			Gradients: [3]*pulseq.Waveform{drawWaveform(t), drawWaveform(t), drawWaveform(t)},
		}
		if n := rapid.Int64Range(0, 20).Draw(t, "readout"); n > 0 {
			dwell := ticks(t, 1, 50, us/5)
			b.ADC = &pulseq.Readout{
				Samples:  n,
				Delay:    ticks(t, 0, 30, us) + dwell/2,
				Duration: pulseq.Time(max(n-1, 1)) * dwell,
				Offsets:  offsets(t),
			}
			for i := int64(0); all && n%2 == 0 && i < n; i++ {
				b.ADC.Phases = append(b.ADC.Phases, level(t))
			}
		}
		if rapid.Bool().Draw(t, "rotated") {
			b.Rotation = &pulseq.Rotation{W: level(t), X: level(t), Y: level(t), Z: level(t)}
		}
		if all && b.RF != nil && rapid.Bool().Draw(t, "shimmed") {
			b.Shim = pulseq.Shim{{Magnitude: 1, Phase: level(t)}, {Magnitude: 0.5}}
		}
		b.IncLabels = []pulseq.Label{{Name: "LIN", Value: int32(rapid.IntRange(0, 2).Draw(t, "increment"))}}
		blocks = append(blocks, b)
	}
	return blocks
}

func build(t tester, blocks []*pulseq.Block, format interp.Format) string {
	t.Helper()
	builder, err := interp.NewBuilder(interp.BuildOptions{NoLimitCheck: true})
	must(t, err)
	for _, b := range blocks {
		must(t, builder.Append(b))
	}
	var file bytes.Buffer
	moves, err := builder.Write(ctx, &file, interp.Encoding{Format: format})
	must(t, err)
	if len(moves) > 0 {
		t.Fatalf("times on the rasters have moved: %v", moves)
	}
	return file.String()
}

// A polyline is straight between its points, and zero outside them.
type polyline struct {
	times  []float64
	values []complex128
}

func (p *polyline) add(t float64, v complex128) {
	p.times, p.values = append(p.times, t), append(p.values, v)
}

func (p *polyline) at(t float64) complex128 {
	for i := 1; i < len(p.times); i++ {
		a, b := p.times[i-1], p.times[i]
		if a <= t && t < b {
			return p.values[i-1] + (p.values[i]-p.values[i-1])*complex((t-a)/(b-a), 0)
		}
	}
	return 0
}

// addSamples adds samples from a time on, and returns the time of the last.
func (p *polyline) addSamples(t float64, samples []complex128, duration pulseq.Time, steps []pulseq.Time) float64 {
	if len(samples) == 1 {
		samples = []complex128{samples[0], samples[0]}
	}
	for i, v := range samples {
		if i > 0 && steps != nil {
			t += float64(steps[i-1])
		} else if i > 0 {
			t += float64(duration) / float64(len(samples)-1)
		}
		p.add(t, v)
	}
	return t
}

// gradientAt returns the physical gradient at a time in b.
func gradientAt(b *pulseq.Block, t float64) (g [3]float64) {
	for axis, w := range b.Gradients {
		if w != nil {
			var line polyline
			var samples []complex128
			for _, v := range w.Samples {
				samples = append(samples, complex(v, 0))
			}
			line.add(float64(w.Delay), complex(w.First, 0))
			line.add(line.addSamples(float64(w.Delay+w.Rise), samples, w.Duration, w.Steps)+float64(w.Fall),
				complex(w.Last, 0))
			g[axis] = real(line.at(t))
		}
	}
	return rotate(b.Rotation, g)
}

// rotate is Rodrigues' formula: g + 2 u × (u × g + w g) / |q|².
func rotate(q *pulseq.Rotation, g [3]float64) [3]float64 {
	if q == nil {
		return g
	}
	cross := func(v [3]float64) [3]float64 {
		return [3]float64{q.Y*v[2] - q.Z*v[1], q.Z*v[0] - q.X*v[2], q.X*v[1] - q.Y*v[0]}
	}
	c := cross(g)
	for axis, v := range cross([3]float64{c[0] + q.W*g[0], c[1] + q.W*g[1], c[2] + q.W*g[2]}) {
		g[axis] += 2 * v / (q.W*q.W + q.X*q.X + q.Y*q.Y + q.Z*q.Z)
	}
	return g
}

// pulseAt returns the RF at a time in b, before any shim.
func pulseAt(b *pulseq.Block, t float64) complex128 {
	p := b.RF
	if p == nil {
		return 0
	}
	var line polyline
	start := float64(p.Delay)
	if p.Held {
		step := float64(p.Duration) / float64(len(p.Samples)-1)
		for i, v := range p.Samples {
			line.add(start+(float64(i)-0.5)*step, v)
			line.add(start+(float64(i)+0.5)*step, v)
		}
	} else {
		line.addSamples(start, p.Samples, p.Duration, p.Steps)
	}
	return line.at(t) * cmplx.Rect(1, p.Phase+2*math.Pi*p.Frequency*(t-line.times[0])*1e-12)
}

func expected(blocks []*pulseq.Block) map[place]complex128 {
	want, start := map[place]complex128{}, pulseq.Time(0)
	for _, b := range blocks {
		for t := 5 * us; t < b.Duration; t += 10 * us {
			for axis, g := range gradientAt(b, float64(t)) {
				want[place{"g" + "xyz"[axis:axis+1], start + t}] = complex(g, 0)
			}
		}
		for t := us / 2; t < b.Duration && b.RF != nil; t += us {
			if b.Shim == nil {
				want[place{"rf0", start + t}] = pulseAt(b, float64(t))
			}
			for i, w := range b.Shim {
				want[place{fmt.Sprint("rf", i+1), start + t}] = pulseAt(b, float64(t)) * cmplx.Rect(w.Magnitude,
					w.Phase)
			}
		}
		for i := 0; b.ADC != nil && i < int(b.ADC.Samples); i++ {
			r := b.ADC
			dwell, phase := r.Duration/pulseq.Time(cmp.Or(r.Samples-1, 1)), r.Phase
			if r.Phases != nil {
				phase += r.Phases[i]
			}
			want[place{"adc", start + r.Delay + pulseq.Time(i)*dwell}] = cmplx.Rect(1,
				phase+2*math.Pi*r.Frequency*(float64(i)+0.5)*dwell.Seconds())
		}
		start += b.Duration
	}
	return want
}
