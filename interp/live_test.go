package interp_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

// These tests run on the fake clock of synctest.

const lead = 20 * ms

// A console takes a stream, and notes when each frame comes.
type console struct {
	bytes.Buffer
	began    time.Time
	arrivals []arrival
	onWrite  func(now pulseq.Time)
}

type arrival struct {
	now  pulseq.Time
	size int // of all so far
}

func (c *console) now() pulseq.Time { return pulseq.Time(time.Since(c.began)) * pulseq.Nanosecond }

func (c *console) Write(p []byte) (int, error) {
	if c.onWrite != nil {
		c.onWrite(c.now())
	}
	c.arrivals = append(c.arrivals, arrival{now: c.now(), size: c.Len() + len(p)})
	return c.Buffer.Write(p)
}

// leads returns how far ahead of its time each frame has come.
func (c *console) leads(t *testing.T) (starts, leads []pulseq.Time) {
	offset := c.arrivals[0].size // the header
	for _, a := range c.arrivals[1:] {
		for offset < a.size {
			var f stream.Frame
			size, err := f.Decode(c.Bytes()[offset:])
			must(t, err)
			offset += size
			starts = append(starts, f.Start)
			leads = append(leads, f.Start-a.now)
		}
	}
	return starts, leads
}

func sleep(t pulseq.Time) { time.Sleep(time.Duration(t / pulseq.Nanosecond)) }

// playLive renders gre.seq, while operate has the control. It returns the kinds of warning.
func playLive(
	t *testing.T, format string, c *console, opts interp.Options, operate func(send func(string) control.Answer),
) (warnings []string, err error) {
	raw := system.Raw{Rate: 1e5, RFGateLead: 20 * us, Outputs: outputs("gx gz rf.re rf.gate")}
	seq := openOn(t, testdata(t, "gre.seq"), &system.Profile{Raw: raw, Limits: system.Limits{Slew: 100}})
	synctest.Test(t, func(t *testing.T) {
		opts.Lead = lead
		opts.PoseMovesAll = true
		opts.OnWarning = func(w *interp.Error) { warnings = append(warnings, w.Kind) }
		opts.Control = interp.NewControl()
		var operator sync.WaitGroup
		operator.Go(func() {
			operate(func(line string) control.Answer { return <-opts.Control.Send(commands(t, line)[0]) })
		})
		c.began = time.Now()
		_, err = seq.RenderAs(ctx, c, format, opts)
		operator.Wait()
	})
	return warnings, err
}

func idle(func(string) control.Answer) {}

func TestPacedStreamKeepsItsLeadAndItsBytes(t *testing.T) {
	var c console
	warnings, err := playLive(t, "stream", &c, interp.Options{}, idle)
	must(t, err)
	starts, leads := c.leads(t)
	for i, ahead := range leads {
		if ahead > lead || ahead < min(lead*3/4, starts[i]) {
			t.Fatalf("the frame for %v comes %v before that", starts[i], ahead)
		}
	}
	if !bytes.Equal(c.Bytes(), render(t, testdata(t, "gre.seq"), interp.Options{})) || warnings != nil {
		t.Errorf("the bytes differ, or there are the warnings %v", warnings)
	}
}

func TestPacedRawOutputKeepsItsLead(t *testing.T) {
	var c console
	_, err := playLive(t, "raw", &c, interp.Options{}, idle)
	must(t, err)
	reached := pulseq.Time(0)
	for _, a := range c.arrivals {
		if reached < a.now {
			t.Fatalf("at %v the card has run dry", a.now)
		}
		reached = pulseq.Time(a.size/16) * 10 * us
		if reached > a.now+lead {
			t.Fatalf("at %v the output has reached %v", a.now, reached)
		}
	}
	near(t, "the end", reached.Seconds(), 0.64, 0)
}

func TestReaderThatStallsIsNotRushedAfterwards(t *testing.T) {
	var c console
	c.onWrite = func(now pulseq.Time) {
		if now >= 100*ms {
			c.onWrite = nil
			sleep(pulseq.Second)
		}
	}
	warnings, err := playLive(t, "stream", &c, interp.Options{}, idle)
	must(t, err)
	if took := c.arrivals[len(c.arrivals)-1].now; took < 1640*ms-2*lead || took > 1640*ms || warnings != nil {
		t.Errorf("the run took %v, with the warnings %v", took, warnings)
	}
}

func TestFallingBehindGivesAWarning(t *testing.T) {
	var c console
	slowNowAndThen := func(now, _ pulseq.Time) { sleep(min(now, 3*lead)) }
	warnings, err := playLive(t, "stream", &c, interp.Options{OnProgress: slowNowAndThen, Repeats: 3}, idle)
	if err != nil || !slices.Equal(warnings, []string{"late-output"}) {
		t.Errorf("got %v and %v", warnings, err)
	}
}

func TestLiveRunIsAnsweredAndReproduced(t *testing.T) {
	var recorded []control.Command
	for _, format := range []string{"stream", "raw"} {
		var c console
		var answers []control.Answer
		var sizeInPause int
		_, err := playLive(t, format, &c, interp.Options{}, func(send func(string) control.Answer) {
			sleep(107 * ms) // the output is between 122 and 127 ms
			for _, line := range []string{"{'set':{'TR':'20ms'}}", "{'set':{'TR':'1ms'}}", "{'pause':true,'at':'200ms'}"} {
				answers = append(answers, send(line))
			}
			sleep(pulseq.Second)
			synctest.Wait()
			sizeInPause = c.Len()
			for _, line := range []string{"{'pose':{'shift':'0,1mm,0'}}", "{'pause':false,'at':'9s'}", "{'stop':true,'at':'251ms'}", "{'pause':true}"} {
				answers = append(answers, send(line))
			}
		})
		if !errors.Is(err, interp.ErrStopped) {
			t.Fatalf("%s ends with %v", format, err)
		}

		want := []control.Answer{
			{OK: true, Time: 0.13, Block: 66},
			{Error: "TR = 1 ms makes a block too short: TR must be at least 9 ms"},
			{OK: true, Time: 0.21, Block: 86},
			{OK: true, Time: 0.21, Block: 86},
			{OK: true, Time: 0.21, Block: 86},
			{OK: true, Time: 0.2526, Block: 97},
			{Error: "the run is over"},
		}
		if !slices.Equal(answers, want) {
			t.Errorf("%s answers %+v, want %+v", format, answers, want)
		}
		if format == "raw" && sizeInPause != 16*21_000 {
			t.Errorf("in the pause %d instants are out", sizeInPause/16)
		}
		if took := c.arrivals[len(c.arrivals)-1].now; took < 1200*ms || took > 1260*ms {
			t.Errorf("%s took %v", format, took)
		}

		if format == "stream" {
			recorded = commands(t, readSteered(t, c.Bytes()).records...)
		}
		var again console
		_, _ = playLive(t, format, &again, interp.Options{Commands: recorded}, idle)
		if len(recorded) != 5 || !bytes.Equal(again.Bytes(), c.Bytes()) {
			t.Errorf("%s is not reproduced by %+v", format, recorded)
		}
	}
}

func TestFloodIsTakenAtOneBoundary(t *testing.T) {
	seq := open(t, testdata(t, "gre.seq"))
	opts := interp.Options{Control: interp.NewControl()}
	var answers []<-chan control.Answer
	for i := range 5000 {
		answers = append(answers, opts.Control.Send(control.Command{Set: map[string]string{"TR": fmt.Sprint(10_000+10*i, "us")}}))
	}
	summary, err := seq.Render(ctx, io.Discard, opts)
	must(t, err)
	for i, answer := range answers {
		if a := <-answer; a.OK != (i < 4096) || a.Time != 0 {
			t.Fatalf("command %d gets %+v", i, a)
		}
	}
	near(t, "the duration", summary.Duration.Seconds(), 64*50_950e-6, 1e-12)

	_, err = seq.Render(ctx, io.Discard, opts)
	wantError(t, err, "option", "serves one run")
}

func TestCancellationRampsDownEvenInALongWait(t *testing.T) {
	seq := open(t, v15("[BLOCKS];1 1000000 0 1 0 0 0 0;2 10 0 2 0 0 0 0;[TRAP];1 42576 100 9999900 0 0;2 42576 0 0 100 0"))
	synctest.Test(t, func(t *testing.T) {
		limited, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		c := console{began: time.Now()}
		_, err := seq.Render(limited, &c, interp.Options{Lead: lead})
		if !errors.Is(err, interp.ErrStopped) || !errors.Is(err, context.DeadlineExceeded) || c.now() != pulseq.Second {
			t.Errorf("got %v after %v", err, c.now())
		}
		got := readSteered(t, c.Bytes())
		near(t, "the end", got.duration().Seconds(), 10.00006, 0) // 1 mT/m at up to 18 T/m/s
	})
}
