package interp_test

import (
	"bytes"
	"fmt"
	"maps"
	"testing"

	"pgregory.net/rapid"

	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

var formats = []interp.Format{interp.Text15, interp.Text14, interp.Binary15}

func TestRandomSequencesSurviveBuildingWritingAndReading(t *testing.T) {
	for _, format := range formats {
		proptest.Check(t, func(t *rapid.T) {
			blocks := drawBlocks(t, format != interp.Text14)
			file := build(t, blocks, format)
			same(t, play(t, file, interp.Options{Strict: true}).samples(), expected(blocks), 2e-6)
			if convert(t, file, interp.Encoding{Format: format}, interp.Options{}) != file {
				t.Fatalf("converting it again changes it")
			}
		})
	}
}

func TestBlocksOfAFileBuildTheSameSequence(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		blocks := drawBlocks(t, true)
		var read []*pulseq.Block
		for b, err := range open(t, build(t, blocks, interp.Text15)).Blocks(ctx, pulseq.Hertz, interp.Options{}) {
			must(t, err)
			read = append(read, b)
		}
		same(t, play(t, build(t, read, interp.Text15), interp.Options{}).samples(), expected(blocks), 2e-6)
	})
}

func TestTrapezoidSamplesAddUpToItsArea(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		rise, flat, fall, amplitude := ticks(t, 1, 300, 10), ticks(t, 0, 20000, 10), ticks(t, 1, 300, 10), 1e3*level(t)
		var sum float64
		for _, v := range play(t,
			v15(fmt.Sprintf("[BLOCKS];1 30000 0 0 1 0 0 0;[TRAP];1 %g %d %d %d 70", amplitude, rise, flat, fall)),
			interp.Options{}).samples() {
			sum += 10 * real(v)
		}
		near(t, "the area over the amplitude", sum/amplitude, float64(flat)+float64(rise+fall)/2,
			1e-6*float64(rise+flat+fall))
	})
}

func TestRotationKeepsLength(t *testing.T) {
	lengths := func(p played) map[place]complex128 {
		squares := map[place]complex128{}
		for at, v := range p.samples() {
			if at.channel[0] == 'g' {
				squares[place{"g", at.time}] += v * v
			}
		}
		return squares
	}
	proptest.Check(t, func(t *rapid.T) {
		file := build(t, drawBlocks(t, true), interp.Text15)
		turned := interp.Options{FOV: stream.FOV{Rotation: &pulseq.Rotation{
			W: level(t),
			X: level(t),
			Y: level(t),
			Z: level(t),
		}}}
		same(t, lengths(play(t, file, turned)), lengths(play(t, file, interp.Options{})), 1e-6)
	})
}

func TestStreamReadsBackAsTheFrames(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		file, opts := build(t, drawBlocks(t, true), interp.Text15), interp.Options{
			Repeats:     2,
			RepeatLabel: "MINE",
			NoModulate:  rapid.Bool().Draw(t, "bare"),
		}
		r, err := stream.NewReader(bytes.NewReader(render(t, file, opts)))
		must(t, err)
		var frames []stream.Frame
		for f, err := range r.Frames() {
			must(t, err)
			frames = append(frames, keep(f))
		}
		if fmt.Sprint(frames) != fmt.Sprint(play(t, file, opts).frames) {
			t.Fatalf("the frames differ")
		}
	})
}

func TestWindowHasExactlyTheSamplesOfTheRun(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		file := build(t, drawBlocks(t, true), interp.Text15)
		opts := interp.Options{
			Repeats: 3,
			FOV:     stream.FOV{Shift: [3]float64{0, rapid.SampledFrom([]float64{0, 0.1}).Draw(t, "shift")}},
		}
		whole := play(t, file, opts)
		from := ticks(t, 0, int(whole.duration()/(us/2))-1, us/2)
		opts.Window = stream.Window{From: from, To: from + ticks(t, 1, 2000, us/2)}
		want := whole.samples()
		maps.DeleteFunc(want, func(at place, _ complex128) bool { return at.time < from || at.time >= opts.Window.To })
		if got := play(t, file, opts).samples(); !maps.Equal(got, want) {
			t.Fatalf("got %d samples, want %d, or their values differ", len(got), len(want))
		}
	})
}

func TestPositioningAndItsSwitches(t *testing.T) {
	// Each block has 100 Hz/m on x for 10 µs in all, and a sample in the middle of that. It sets one more switch than the one before.
	text := v15("[BLOCKS];1 2 0 1 0 0 1 0;2 2 0 1 0 0 1 1;3 2 0 1 0 0 1 2;4 2 0 1 0 0 1 3;[TRAP];1 100 10 0 10 0;[ADC];1 1 20000 0 0 0 0 0 0;" +
		"[EXTENSIONS];1 1 1 0;2 1 2 0;3 1 3 0;extension LABELSET 1;1 1 NOSCL;2 1 NOROT;3 1 NOPOS")
	// The shift names a place on y, which feels only the first two.
	fov := stream.FOV{Scale: &[3]float64{2, 1, 1}, Shift: [3]float64{10}, Rotation: &pulseq.Rotation{W: 1, Z: 1}}
	same(t, play(t, text, interp.Options{FOV: fov}).samples(),
		join(series("gy", 5*us, 10*us, 100, 100, 50, 50), series("gx", 45*us, 10*us, 50, 50, 50, 50),
			series("adc", 10*us, 20*us, turn(0.01), turn(0.025), turn(0.03), 1)), 1e-6)
}
