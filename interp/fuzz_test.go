package interp_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

func FuzzText(f *testing.F) {
	features := testdata(f, "features.seq")
	f.Add(features)
	f.Add(strings.Replace(features, "minor 5", "minor 4", 1))
	f.Add(version(2,
		"[BLOCKS];1 1 1 1 2 0 1;[RF];1 1 1 1 0 0 0 1 1;[TRAP];1 10 10 0 10 0;[GRADIENTS];2 1 1 3;[ADC];1 4 100 0 0 0;[DELAYS];1 30"+shapes("0.5 0.25 -0.75")))
	f.Add(v15("[BLOCKS];1 3 1 1 0 0 1 0;[RF];1 1 1 1 2 0 0 1 1 1 1 e;[GRADIENTS];1 1 1 1 3 -1 2.5;[ADC];1 3 150 0 0 0 9 0 3" + shapes("1 0.5 0.25 0.75", "0.5 1.5 0.5 1.5", "1 2 3")))
	f.Fuzz(survive)
}

func FuzzBinary(f *testing.F) {
	f.Add(convert(f, testdata(f, "features.seq"), interp.Encoding{Format: interp.Binary15}, interp.Options{})[binaryHead:])
	head := convert(f, v15("[BLOCKS];1 1 0 0 0 0 0 0"), interp.Encoding{Format: interp.Binary15},
		interp.Options{})[:binaryHead]
	f.Fuzz(func(t *testing.T, rest string) { survive(t, head+rest) })
}

func FuzzOldBinary(f *testing.F) {
	f.Add(oldBinary()[oldBinaryHead:])
	f.Fuzz(func(t *testing.T, rest string) { survive(t, oldBinary()[:oldBinaryHead]+rest) })
}

// The bytes of the magic and the version.
const binaryHead, oldBinaryHead = 32, 16

// survive holds that any input gives a typed error, or else a whole stream of finite
// samples, a check, raw output, and a conversion that can be read.
func survive(t *testing.T, text string) {
	typed := func(err error) bool {
		if _, ok := errors.AsType[*interp.Error](err); err != nil && !ok {
			t.Fatalf("the error has no type: %v", err)
		}
		return err != nil
	}
	seq, err := interp.Read(ctx, "fuzz", strings.NewReader(text), nil)
	if typed(err) {
		return
	}
	defer seq.Close()
	// A valid file can ask for any amount of work, so large ones are left to other tests.
	if info, err := seq.Info(ctx, interp.Options{}); !typed(err) && info.Libraries.ShapeSamples > 1e5 {
		return
	}
	opts := interp.Options{
		B0:      3,
		Repeats: 2,
		Window:  stream.Window{To: 3 * ms},
		FOV:     stream.FOV{Shift: [3]float64{float64(len(text)%2) / 10}},
	}
	_, err = seq.Check(ctx, opts)
	typed(err)
	lookAt(seq, opts, typed)
	samples := 0
	for f, err := range seq.Frames(ctx, opts) {
		if typed(err) || samples > 1e5 {
			return
		}
		samples += f.Len() + 1
		for _, v := range (played{frames: []stream.Frame{*f}}).samples() {
			if sum := real(v) + imag(v); math.IsNaN(sum - sum) {
				t.Fatalf("block %d has the sample %v", f.Block, v)
			}
		}
	}
	_, err = seq.RenderRaw(ctx, io.Discard, system.Raw{Rate: 3e5, Outputs: outputs("gx rf1.im trigger")}, opts)
	typed(err)
	for _, err := range seq.Blocks(ctx, pulseq.Hertz, interp.Options{}) {
		typed(err)
	}
	var out bytes.Buffer
	if !typed(seq.Convert(ctx, &out, interp.Encoding{}, interp.Options{})) {
		_, err = open(t, out.String()).Info(ctx, interp.Options{})
		must(t, err)
	}
}

// lookAt does what the viewer does, which goes on after a faulty block.
func lookAt(seq *interp.Sequence, opts interp.Options, typed func(error) bool) {
	opts.KeepGoing = true
	looking := interp.KSpaceOptions{Options: opts, GuessUse: true}
	info, err := seq.Info(ctx, opts)
	if typed(err) || info.Libraries.ShapeSamples > 1e5 || info.Events.ADCSamples > 1e5 {
		return
	}
	rows := []string{"labels", "triggers", "slew", "moment"}
	_, err = seq.DiagramWith(ctx, 50, interp.DiagramOptions{KSpaceOptions: looking, Show: rows})
	typed(err)
	_, err = seq.Report(ctx, looking)
	typed(err)
	_, err = seq.DescribeBlock(ctx, opts)
	typed(err)
}
