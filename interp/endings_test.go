package interp_test

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/pqrun/pqrun/internal/output/marcos/margatest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

// held has a pulse at its start and at its end. Between them x and y rise to 30 mT/m at 100 T/m/s, stay for 1 ms, and fall.
var held = v15("[BLOCKS];1 20 1 0 0 0 0 0;2 30 0 1 1 0 0 0;3 100 2 2 2 0 1 0;4 30 0 3 3 0 0 0;5 10 2 0 0 0 0 0;" +
	"[RF];1 1000 1 0 2 50 100 0 0 0 0 e;2 2500 1 0 2 50 0 0 0 0 0 s;[ADC];1 32 25000 150 0 0 0 0 0;" +
	"[TRAP];1 1277280 300 0 0 0;2 1277280 0 1000 0 0;3 1277280 0 0 300 0" + shapes("1 1", "0 100"))

const heldStep = 100 * gamma * 10e-6 * 1.001 // Hz/m, from one sample to the next

func heldProfile() *system.Profile {
	profile := marcosProfile(system.OCRA1)
	for axis := range 3 {
		profile.MaRCoS.Gradients[axis].FullScale = 0.04
	}
	profile.Limits.Slew = 100
	profile.Raw = system.Raw{Rate: 1e5, Outputs: outputs("gx rf.re rf.gate adc.gate")}
	return profile
}

// sentX returns the samples of x that an output holds, 10 us apart, and whether all else is off at its end.
func sentX(t *testing.T, format string, sent []byte) (x []float64, isOff bool) {
	switch format {
	case "stream":
		for _, f := range readSteered(t, sent).of(stream.Gradient) {
			for _, v := range f.Gradient[:len(f.Gradient)*(1-f.Channel)] {
				x = append(x, float64(v))
			}
		}
		return append(x, 0), true // a driver plays zero where it has no frame
	case "raw":
		instants := make([][4]float32, len(sent)/16)
		_, err := binary.Decode(sent, binary.LittleEndian, instants)
		must(t, err)
		for _, instant := range instants {
			x = append(x, float64(instant[0]))
		}
		return x, instants[len(instants)-1] == [4]float32{}
	}
	trace := margatest.Play(sent)
	for _, step := range trace.Outputs["ocra1_vx"] {
		x = append(x, float64(step.Value)*0.04*gamma/(1<<17-1))
	}
	return x, trace.At("tx0_i", trace.End)|trace.At("tx_gate", trace.End)|trace.At("rx_gate", trace.End) == 0
}

// cancelAfter cancels a context once so many bytes have been written.
type cancelAfter struct {
	bytes.Buffer
	size   int
	cancel func()
}

func (c *cancelAfter) Write(p []byte) (int, error) {
	if c.Len()+len(p) >= c.size {
		c.cancel()
	}
	return c.Buffer.Write(p)
}

func TestEveryEndingLeavesEveryOutputAtRest(t *testing.T) {
	const all, live = "stream raw marcos", "stream raw"
	steered := []string{"{'pose':{}}"}
	for name, c := range map[string]struct {
		formats  string
		text     string
		window   stream.Window
		commands []string
		lead     pulseq.Time
		cancels  bool
		fails    bool
	}{
		"the run's end":         {formats: all, commands: steered},
		"its end on a gradient": {formats: all, commands: steered, text: strings.Replace(held, "4 30 0 3 3 0 0 0\n5 10 2 0 0 0 0 0\n", "", 1)},
		"a window of blocks":    {formats: all, commands: steered, window: stream.Window{LastBlock: 3}},
		"a window of times":     {formats: live, commands: steered, window: stream.Window{To: 553 * us}},
		"a window in a pulse":   {formats: live, commands: steered, window: stream.Window{To: 150 * us}},
		"a stop":                {formats: all, commands: []string{"{'stop':true,'at':'300us'}"}},
		"a stop after a pulse":  {formats: all, commands: []string{"{'stop':true,'at':'1.9ms'}"}},
		"a stop in a window":    {formats: live, commands: []string{"{'stop':true,'at':'300us'}"}, window: stream.Window{To: 510 * us}},
		"an endless pause":      {formats: all, commands: []string{"{'pause':true,'at':'1ms'}"}},
		"a fault":               {formats: live, commands: steered, fails: true, text: strings.Replace(held, "4 30 0 3 3", "4 30 0 9 3", 1)},
		"a limit":               {formats: live, commands: steered, fails: true, text: strings.Replace(held, "0 0 300 0", "0 0 100 0", 1)},
		"a signal":              {formats: live, commands: steered, cancels: true, fails: true},
		"a signal when paced":   {formats: live, lead: 3600 * pulseq.Second, cancels: true, fails: true},
		"a signal when plain":   {formats: "raw", cancels: true, fails: true},
	} {
		for format := range strings.FieldsSeq(c.formats) {
			t.Run(name+" for "+format, func(t *testing.T) {
				profile := heldProfile()
				opts := interp.Options{Repeats: 200, PoseMovesAll: true, NoPreflight: true, Window: c.window, Lead: c.lead}
				if c.text != "" && !c.fails {
					opts.Repeats = 1
					profile.Limits.Slew = 0 // which would refuse the file
				}
				opts.Commands = commands(t, c.commands...)
				running, cancel := context.WithCancel(ctx)
				defer cancel()
				out := cancelAfter{size: math.MaxInt, cancel: cancel}
				if c.cancels {
					out.size = 100_000
				}
				_, err := openOn(t, cmp.Or(c.text, held), profile).RenderAs(running, &out, format, opts)
				isStop := strings.Contains(fmt.Sprint(c.commands), "stop") || strings.Contains(fmt.Sprint(c.commands), "pause")
				if wantsError := c.fails || isStop && format != "marcos"; (err != nil) != wantsError {
					t.Fatalf("got %v", err)
				}

				x, isOff := sentX(t, format, out.Bytes())
				if !isOff || len(x) > 0 && x[len(x)-1] != 0 {
					t.Errorf("an output is left on")
				}
				for i := 1; i < len(x); i++ {
					near(t, fmt.Sprint("sample ", i, " of ", len(x)), x[i], x[i-1], heldStep)
				}
			})
		}
	}
}

func rawOf(t *testing.T, text string, profile *system.Profile, opts interp.Options, lines ...string) []byte {
	opts.Commands = commands(t, lines...)
	var out bytes.Buffer
	_, err := openOn(t, text, profile).RenderAs(ctx, &out, "raw", opts)
	must(t, err)
	return out.Bytes()
}

func TestCardHoldsZerosInAPause(t *testing.T) {
	// The second pass starts at 1.9 ms, just as a pulse ends, and its own pulse starts 100 us later.
	for lead, added := range map[pulseq.Time]int{0: 0, 100 * us: 1, 130 * us: 4} {
		profile := heldProfile()
		profile.Raw.RFGateLead = lead
		synctest.Test(t, func(t *testing.T) {
			opts := interp.Options{Repeats: 2, Control: interp.NewControl()}
			opts.Control.Send(commands(t, "{'pause':true,'at':'1ms'}")[0])
			var out bytes.Buffer
			var playing sync.WaitGroup
			playing.Go(func() { _, _ = openOn(t, held, profile).RenderAs(ctx, &out, "raw", opts) })
			synctest.Wait()
			if _, isOff := sentX(t, "raw", out.Bytes()); !isOff || out.Len() != 191*16 {
				t.Errorf("with a lead of %v the card holds %x after %d instants", lead, out.Bytes()[out.Len()-16:], out.Len()/16)
			}
			opts.Control.Send(commands(t, "{'pause':false}")[0])
			playing.Wait()

			again := rawOf(t, held, profile, interp.Options{Repeats: 2}, "{'pause':true,'at':'1ms'}", "{'pause':false}", "{'pause':false,'at':'1ms'}")
			if !bytes.Equal(again, out.Bytes()) || out.Len() != (381+added)*16 {
				t.Errorf("with a lead of %v there are %d instants, and %d in a replay", lead, out.Len()/16, len(again)/16)
			}
		})
	}
}

func TestSteeredWindowOfBlocksFollowsTheBlocks(t *testing.T) {
	profile := &system.Profile{Raw: system.Raw{Rate: 1e5, Outputs: outputs("gx gz rf.re")}}
	opts := interp.Options{Window: stream.Window{FirstBlock: 101, LastBlock: 250}, NoPreflight: true}
	fixed := opts
	fixed.SoftDelays = map[string]pulseq.Time{"TR": 11700 * us}
	opts.Control = interp.NewControl()
	opts.Control.Send(commands(t, "{'set':{'TR':'11.7ms'}}")[0])
	text := testdata(t, "gre.seq")
	if got, want := rawOf(t, text, profile, opts), rawOf(t, text, profile, fixed); !bytes.Equal(got, want) || len(got) != 30*1170*12 {
		t.Errorf("there are %d bytes, or others than the %d of the same option", len(got), len(want))
	}
}

func TestPlainOutputThatEndsInAPulseWarns(t *testing.T) {
	var warnings []string
	opts := interp.Options{OnWarning: func(w *interp.Error) { warnings = append(warnings, w.Kind) }}
	if got := rawOf(t, held, heldProfile(), opts); len(got) != 190*16 || !slices.Equal(warnings, []string{"left-on"}) {
		t.Errorf("there are %d instants, and the warnings %v", len(got)/16, warnings)
	}
}
