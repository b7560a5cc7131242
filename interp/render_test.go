package interp_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

type writerFunc func([]byte) (int, error)

func (write writerFunc) Write(p []byte) (int, error) { return write(p) }

// restless returns blocks that each have shapes, a timing and a frequency of their own, so that every cache
// keeps starting anew. Block i has a gradient of i Hz/m on x for 600+i%50 samples, and a pulse of i Hz.
func restless(blocks int) string {
	var rows, gradients, pulses, library strings.Builder
	for i := 1; i <= blocks; i++ {
		n := 600 + i%50
		fmt.Fprintf(&rows, "%d 650 %d %d 0 0 0 0;", i, i, i)
		fmt.Fprintf(&gradients, "%d 4096 0 0 %d 0 0;", i, i)
		fmt.Fprintf(&pulses, "%d 4096 %d 0 0 0 0 0 0 %d 0 e;", i, i, i%7)
		fmt.Fprintf(&library, "shape_id %d;num_samples %d;%v;0;0;%d;", i, n, float64(i)/4096, n-3)
	}
	return v15("[BLOCKS];" + rows.String() + "[GRADIENTS];" + gradients.String() + "[RF];" + pulses.String() +
		"[SHAPES];" + library.String())
}

func TestSamplesAreRightWhileCachesThrash(t *testing.T) {
	frames := 0
	for f, err := range open(t, restless(3000)).Frames(ctx, interp.Options{Repeats: 2}) {
		must(t, err)
		i := int(f.Block)
		if f.Kind == stream.Gradient || f.Kind == stream.RF {
			frames++
			near(t, "the length", float64(f.Len()), float64(600+i%50), 0)
			if f.Kind == stream.RF {
				near(t, "the pulse", float64(real(f.RF[500])), float64(i)*real(turn(float64(i%7)*500.5e-6)), 1e-3)
			} else if slices.Min(f.Gradient) != float32(i) || slices.Max(f.Gradient) != float32(i) {
				t.Fatalf("block %d has a gradient of %v", i, f.Gradient[0])
			}
		}
	}
	near(t, "the frames", float64(frames), 2*2*3000, 0)
}

func TestBlocksThatLookAlikeKeepTheirOwnSamples(t *testing.T) {
	// All pairs of blocks here differ in one thing that their frames depend on.
	rows := []string{
		"6 0 1 0 0 0 0",
		"6 0 2 0 0 0 0",
		"6 0 3 0 0 0 0",
		"6 0 0 1 0 0 0",
		"6 0 1 0 0 0 1",
		"6 0 4 0 0 0 0",
		"6 0 5 0 0 0 0",
		"6 1 1 0 0 0 0",
		"6 2 1 0 0 0 0",
		"6 0 1 0 0 1 0",
		"6 0 1 0 0 2 0",
	}
	const libraries = "[TRAP];1 9 10 20 30 0;2 9 30 20 10 0;3 0 10 20 30 0;[GRADIENTS];4 9 0 0 1 0 0;5 9 0 0 2 0 0;[RF];1 1 1 0 0 0 0 0 0 0 0 e;2 1 2 0 0 0 1 0 0 0 0 e;" +
		"[ADC];1 2 1000 1 0 0 0 0 0;2 2 2000 1 0 0 0 0 0;[EXTENSIONS];1 1 1 0;extension ROTATIONS 1;1 2 0 0 1"
	file := func(rows ...string) string {
		return v15("[BLOCKS];1 " + strings.Join(rows, ";1 ") + ";" + libraries + shapes("1 0.5", "0.5 1"))
	}
	rows = append(rows, rows...)
	want := map[place]complex128{}
	for i, row := range rows {
		for at, v := range play(t, file(row), interp.Options{}).samples() {
			want[place{at.channel, at.time + pulseq.Time(i)*60*us}] = v
		}
	}
	same(t, play(t, file(rows...), interp.Options{}).samples(), want, 0)
}

func TestBytesDoNotDependOnThreadsOrOtherRenders(t *testing.T) {
	seq := open(t, restless(2000))
	sum := func() string {
		hash := sha256.New()
		_, err := seq.Render(ctx, hash, interp.Options{Repeats: 2, NoPreflight: true})
		return fmt.Sprintf("%x %v", hash.Sum(nil), err)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	sums := make([]string, 3)
	var renders sync.WaitGroup
	for i := range sums {
		renders.Go(func() { sums[i] = sum() })
	}
	renders.Wait()
	runtime.GOMAXPROCS(1)
	if want := sum(); !strings.HasSuffix(want, "<nil>") || !slices.Equal(sums, []string{want, want, want}) {
		t.Errorf("got %q, want %q", sums, want)
	}
}

func TestNothingDependsOnTheNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	sound := strings.Replace(restless(2500), "\n2100 4096 0 0 2100 0 0", "\n2100 4096 0 0 2100 0 3", 1) // a warning
	faulty := strings.NewReplacer("\n2200 650 2200 ", "\n2200 650 7777 ", "\n2400 650 ", "\n2400 1 ").Replace(sound)
	profile := &system.Profile{Raw: system.Raw{Rate: 1e5, Outputs: outputs("gx rf.re rf.gate")}}
	for _, text := range []string{sound, faulty} {
		outcome := func() (all string) {
			for _, format := range []string{"stream", "raw"} {
				for _, opts := range []interp.Options{{}, {NoPreflight: true}, {Window: stream.Window{From: 9000 * ms}}} {
					hash := crc32.NewIEEE()
					opts.OnWarning = func(w *interp.Error) { all += w.Error() + "\n" }
					summary, err := openOn(t, text, profile).RenderAs(ctx, hash, format, opts)
					all += fmt.Sprintln(hash.Sum32(), summary, err)
				}
			}
			return all
		}

		runtime.GOMAXPROCS(1)
		want := outcome()
		if strings.Count(want, "block 2100") != 6 || strings.Contains(want, "7777") != (text == faulty) {
			t.Fatalf("one core gives\n%s", want)
		}
		for _, cores := range []int{2, 3, 16} {
			runtime.GOMAXPROCS(cores)
			if got := outcome(); got != want {
				t.Errorf("%d cores give\n%s\nwant\n%s", cores, got, want)
			}
		}
	}
}

func TestWhatPassedBeforeExcusesNoOtherRun(t *testing.T) {
	text := v15("[BLOCKS];1 40 0 1 0 0 0 0;[TRAP];1 42576 200 0 200 0") // 1 mT/m
	seq := openOn(t, text, &system.Profile{Limits: system.Limits{Gradient: 1.5e-3}})
	scaled := interp.Options{FOV: stream.FOV{Scale: &[3]float64{2, 1, 1}}}
	for range 2 {
		_, err := seq.Render(ctx, io.Discard, interp.Options{})
		must(t, err)
		_, err = seq.Check(ctx, scaled)
		must(t, err)
		_, err = seq.Render(ctx, io.Discard, scaled)
		wantError(t, err, "gradient-limit", "2 mT/m")
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	card := system.Raw{Rate: 1e5, Outputs: outputs("gx rf1.re adc.gate")}
	for name, text := range map[string]string{
		"features": testdata(t, "features.seq"),
		"gre":      testdata(t, "gre.seq"),
		"restless": restless(1500),
	} {
		seq := open(t, text)
		for way, run := range map[string]func(interp.Options) (interp.Summary, error){
			"stream": func(o interp.Options) (interp.Summary, error) { return seq.Render(ctx, io.Discard, o) },
			"raw":    func(o interp.Options) (interp.Summary, error) { return seq.RenderRaw(ctx, io.Discard, card, o) },
		} {
			allocations := func(repeats int) float64 {
				return testing.AllocsPerRun(1, func() {
					_, err := run(interp.Options{Repeats: repeats, RepeatLabel: "REP"})
					must(t, err)
				})
			}
			const noise = 32 // of the standard library's pools; the longer run has hundreds of blocks more
			few := 2 + 300000/len(text)
			short, long := allocations(few), allocations(2*few)
			if long > short+noise {
				t.Errorf("%s as %s: %v allocations, and %v for twice the run", name, way, short, long)
			}
		}
	}
}

// lastBlock reads a stream, and returns its last block frame and its error.
func lastBlock(t *testing.T, data []byte) (last stream.Frame, err error) {
	t.Helper()
	r, err := stream.NewReader(bytes.NewReader(data))
	must(t, err)
	for f, err := range r.Frames() {
		if err != nil {
			return last, err
		}
		if f.Kind == stream.Block {
			last = *f
		}
	}
	return last, nil
}

func wantAbort(t *testing.T, data []byte, reason string) {
	t.Helper()
	last, err := lastBlock(t, data)
	if abort, ok := errors.AsType[*stream.AbortError](err); !ok || abort.Time != last.Start+last.Step ||
		!strings.Contains(abort.Reason, reason) {
		t.Errorf("after the block that ends at %v: %v, want %q", last.Start+last.Step, err, reason)
	}
}

func TestLateFaultIsFoundFirstOrEndsInAnAbortFrame(t *testing.T) {
	text := strings.Replace(restless(2000), "\n1999 650 1999 ", "\n1999 650 7777 ", 1)
	if e := refusal(t, text, interp.Options{}); e.Block != 1999 {
		t.Errorf("got %v", e)
	}
	var out bytes.Buffer
	summary, err := open(t, text).Render(ctx, &out, interp.Options{NoPreflight: true})
	wantError(t, err, "missing-event", "7777")
	wantAbort(t, out.Bytes(), "7777")
	near(t, "the blocks", float64(summary.Blocks), 1998, 0)
}

func TestCancellationEndsInAnAbortFrame(t *testing.T) {
	cancellable, cancel := context.WithCancel(ctx)
	defer cancel()
	var out bytes.Buffer
	_, err := open(t, testdata(t, "gre.seq")).Render(cancellable, writerFunc(func(p []byte) (int, error) {
		if out.Len() > 10<<20 {
			cancel()
		}
		return out.Write(p)
	}), interp.Options{Repeats: 1000})
	wantAbort(t, out.Bytes(), "canceled")
	if !errors.Is(err, context.Canceled) || out.Len() > 12<<20 {
		t.Errorf("got %v after %d bytes", err, out.Len())
	}
}

func TestFailedWriteStopsTheRun(t *testing.T) {
	full, writes := errors.New("full"), 0
	_, err := open(t, testdata(t, "gre.seq")).Render(ctx, writerFunc(func(p []byte) (int, error) {
		writes++
		if writes >= 50 {
			return 0, full
		}
		return len(p), nil
	}), interp.Options{Repeats: 1000})
	if !errors.Is(err, full) || writes != 50 {
		t.Errorf("got %v after %d writes", err, writes)
	}
}

func TestLeavingTheLoopEndsTheRun(t *testing.T) {
	frames := 0
	for _, err := range open(t, testdata(t, "gre.seq")).Frames(ctx, interp.Options{Repeats: 1 << 20}) {
		frames++
		if err != nil || frames == 3 {
			break
		}
	}
	near(t, "the frames", float64(frames), 3, 0)
}

func TestInputThatShrinksIsAnError(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not let a mapped file shrink")
	}
	text := restless(3000)
	for _, size := range []int{0, len(text) - 3} {
		path := filepath.Join(t.TempDir(), "shrinks.seq")
		must(t, os.WriteFile(path, []byte(text), 0o666))
		seq, err := interp.Open(ctx, path, nil)
		must(t, err)
		var out bytes.Buffer
		_, err = seq.Render(ctx, writerFunc(func(p []byte) (int, error) {
			if out.Len() == 0 {
				must(t, os.Truncate(path, int64(size)))
			}
			return out.Write(p)
		}), interp.Options{})
		wantError(t, err, "input", "shrank")
		wantAbort(t, out.Bytes(), "shrank")
		must(t, seq.Close())
	}
}
