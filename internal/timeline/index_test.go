package timeline_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"pgregory.net/rapid"
)

// The lists of extensions that random blocks have, by id.
const extensions = "[EXTENSIONS];1 1 1 0;2 2 1 0;3 1 2 0;4 1 3 0;5 1 4 0;6 3 1 0;7 2 2 0;8 2 3 0;9 1 5 0;10 4 1 0;" +
	"extension LABELSET 1;1 7 LIN;2 0 ONCE;3 1 ONCE;4 2 ONCE;5 1 NOSCL;" +
	"extension LABELINC 2;1 1 LIN;2 -3 REP;3 900000000 PAR;" +
	"extension DELAYS 3;1 0 -10 2 TE;extension ROTATIONS 4;1 1 0 0 1"

// randomPlan has a file that is large enough for lanes, and so much work in each block that it has many chunks.
func randomPlan(t *rapid.T) timeline.Plan {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	usual := []string{"0 0 0 0 0 0", "0 1 0 0 1 0", "0 0 1 0 1 2", "0 0 0 0 0 6", "0 0 0 0 1 7", "0 1 1 0 1 10"}
	rare := rapid.SliceOfN(rapid.SampledFrom([]string{
		"0 0 0 0 0 1", "0 0 0 0 0 3", "0 0 0 0 0 3", "0 0 0 0 0 4", "0 0 0 0 0 5", "0 0 0 0 0 9",
		"0 0 0 0 0 8",                // overflows the third time
		"0 2 0 0 0 0", "0 0 0 0 2 0", // warnings
		"1 0 0 0 0 0", "1 0 0 0 0 0", "2 0 0 0 0 0", // the last is 1 us too long
		"0 3 0 0 0 0", "0 0 0 0 4 0", // these are far too long
		"0 0 0 0 3 0",              // offsets in ppm
		"0 0 0 0 9 0", "0 0 0 0 0", // errors
		"0 0 0 0 0 0;[BLOCKS]", "0 0 0 0 0 0\r;# a comment;", "0\t0 0 0 0 0",
	}), 0, 8).Draw(t, "rare")
	gradients := ""
	if rapid.Bool().Draw(t, "edges") {
		gradients = ";[GRADIENTS];9 100 2 0 0"
		usual = append(usual, "0 0 0 9 0 0", "0 0 0 9 0 0", "0 0 0 9 1 0")
	}

	rows := make([]string, rapid.IntRange(1, 1500).Draw(t, "blocks"))
	for i := range rows {
		rows[i] = usual[random.IntN(len(usual))]
	}
	for _, row := range rare {
		rows[random.IntN(len(rows))] = row
	}
	if rapid.Bool().Draw(t, "unscaled") { // which changes the phase of a shift in all later parts
		rows[len(rows)/3] = "0 0 0 0 0 9"
	}
	padding := strings.Repeat("#", 128<<10)
	text := decodetest.Version(5, "TotalDuration 1;[BLOCKS];1 40 "+strings.Join(rows, ";1 40 ")+";"+padding+
		";[TRAP];1 5 10 10 10 0;2 5 10 15 10 0;3 5 10 10 10 380"+gradients+
		";[RF];1 1 1 0 0 0 396 0 0 0 0 e;2 1 1 0 0 0 397 0 0 0 0 e"+
		";[ADC];1 4000 100 0 0 0 0 0 0;2 1 0 0 0 0 0 0 0;3 1 100 0 1 0 0 0 0;4 4000 100 9 0 0 0 0 0;"+extensions+
		decodetest.Shapes("0.1 0.3 0.6 1", strings.Repeat("0.5 0.6 0.8 0.9 ", 10)))
	if rapid.Bool().Draw(t, "off the grid") {
		text = strings.Replace(text, "BlockDurationRaster 1e-05", "BlockDurationRaster 1.0001e-05", 1)
	}

	plan := timeline.AsStored(decodetest.Open(t, text))
	plan.Repeats = rapid.IntRange(1, 6).Draw(t, "repeats")
	plan.RepeatLabel = rapid.SampledFrom([]string{"", "REP", "NEW"}).Draw(t, "label")
	plan.WithoutField = timeline.AssumeField
	plan.Position.Scale = rapid.SampledFrom([]*[3]float64{nil, {1, 2, 3}}).Draw(t, "scale")
	plan.Position.Shift = rapid.SampledFrom([][3]float64{{}, {1, 2, 3}}).Draw(t, "shift")
	plan.Position.NewMeter = func() timeline.Meter { return wave.New(plan.Seq) }
	if rapid.Bool().Draw(t, "set") {
		plan.SoftDelays = map[string]pulseq.Time{"TE": 500 * us}
	}
	return plan
}

// A seen is all of a block that depends on those before it.
type seen struct {
	index, pass   uint32
	start, end    pulseq.Time
	first, last   float64
	changes       string
	isTransformed bool
	phase         kernel.Angle
}

func see(list []seen, run *timeline.Run) []seen {
	var b timeline.Block
	for run.Next(&b) {
		s := seen{index: b.Index, pass: b.Pass, start: b.Start, end: b.End(), isTransformed: b.Transform != nil}
		s.first, s.last = b.Gradients[2].First, b.Gradients[2].Last
		if b.Shifted {
			s.phase = b.Phase
		}
		if len(b.Changes) > 0 {
			s.changes = fmt.Sprint(b.Changes)
		}
		list = append(list, s)
	}
	return list
}

// told returns the warnings and the error of a log.
func told(log *diag.Log) string {
	var text strings.Builder
	for _, entry := range log.Entries {
		fmt.Fprintln(&text, entry.Error)
	}
	return fmt.Sprint(&text, log.Err())
}

// plainJob starts from the first block, and has no index.
func plainJob(ctx context.Context, plan timeline.Plan) *timeline.Job {
	job, _ := plan.Prepare(ctx, timeline.Policy{StartAtOnce: true})
	return job
}

func TestChunksAreThePlainRunOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	ctx := t.Context()
	chunked := 0
	proptest.Check(t, func(t *rapid.T) {
		plan := randomPlan(t)
		plain := plainJob(ctx, plan)
		want := see(nil, plain.Start())

		for _, cores := range []int{1, 2, 3, 16} {
			runtime.GOMAXPROCS(cores)
			job, err := plan.Prepare(ctx, timeline.Policy{CheckFirst: true})
			if told(job.Log) != told(plain.Log) {
				t.Fatalf("%d cores tell\n%s\nwant\n%s", cores, told(job.Log), told(plain.Log))
			}
			run := job.Start()
			if err != nil || run.Chunks() == 0 {
				continue
			}

			chunked++
			fork := run.Fork()
			chunks := make([][]seen, run.Chunks())
			for chunk := range slices.Backward(chunks) {
				fork.PlayChunk(int64(chunk))
				chunks[chunk] = see(nil, fork)
			}
			if got := slices.Concat(chunks...); !slices.Equal(got, want) || job.Duration != want[len(want)-1].end {
				t.Fatalf("on %d cores the chunks have %d blocks in %v, or others than the %d of the run",
					cores, len(got), job.Duration, len(want))
			}
		}
	})
	if chunked < 100 {
		t.Errorf("only %d runs came in chunks", chunked)
	}
}

func TestWindowThatSkipsIsThePlainOne(t *testing.T) {
	ctx := t.Context()
	proptest.Check(t, func(t *rapid.T) {
		plan := randomPlan(t)
		memory := new(timeline.IndexCache)
		for range 4 {
			plan.Window = timeline.Everything
			if rapid.Bool().Draw(t, "by blocks") {
				plan.Window.First = rapid.Uint32Range(1, 1500).Draw(t, "first")
				plan.Window.Last = plan.Window.First + 40
			} else {
				plan.Window.From = 200 * us * pulseq.Time(rapid.IntRange(0, 6000).Draw(t, "from"))
				plan.Window.To = plan.Window.From + 9*pulseq.Millisecond
			}
			plan.Repeats += rapid.IntRange(0, 1).Draw(t, "more repeats") // which the memory must notice
			plan.Position.Shift[0] += float64(rapid.IntRange(0, 1).Draw(t, "more shift"))

			plain := plainJob(ctx, plan)
			job, _ := plan.Prepare(ctx, timeline.Policy{Indexes: memory})
			if got, want := see(nil, job.Start()), see(nil, plain.Start()); !slices.Equal(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
			if told(job.Log) != told(plain.Log) {
				t.Fatalf("got\n%s\nwant\n%s", told(job.Log), told(plain.Log))
			}
		}
	})
}

func TestLateWindowOfALongRunReadsLittle(t *testing.T) {
	const passes, blocks = 1_000_000, 20_000
	rows := strings.Repeat(";1 10 0 0 0 0 1 0", blocks)
	plan := timeline.AsStored(decodetest.Open15(t, "[ADC];1 1000 100 0 0 0 0 0 0;[BLOCKS]"+rows))
	plan.Repeats = passes
	plan.Window.From = (passes/2*blocks + 12_345) * 100 * us
	job, _ := plan.Prepare(t.Context(), timeline.Policy{})
	run := job.Start()

	var b timeline.Block
	steps := 0
	for steps < 100 && run.Step(&b) == timeline.Before {
		steps++
	}
	if b.Pass != passes/2 || b.Index != 12_346 || b.Start != plan.Window.From {
		t.Errorf("after %d blocks the run is at block %d of pass %d", steps, b.Index, b.Pass)
	}
}
