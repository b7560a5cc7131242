package main

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A display is standard error: warnings, and on a terminal progress and a summary.
type display struct {
	terminal bool
	start    time.Time
	drawn    time.Time
	bar      *progressbar.ProgressBar
	total    pulseq.Time
	told     map[string]bool
}

func newDisplay() *display {
	now := time.Now()
	return &display{terminal: isTerminal(os.Stderr), start: now, drawn: now.Add(time.Second), told: map[string]bool{}}
}

func (d *display) attach(opts *interp.Options) {
	opts.OnWarning = func(warning *interp.Error) {
		if !d.told[warning.Kind] { // a command may play the run more than once
			d.told[warning.Kind] = true
			d.clear()
			tell("warning", warning)
		}
	}
	if d.terminal {
		opts.OnProgress = d.progress
	}
}

// mute leaves the terminal to the output.
func (d *display) mute() { d.terminal = false }

func (d *display) progress(now, total pulseq.Time) {
	if !d.terminal || time.Since(d.drawn) < 100*time.Millisecond {
		return
	}
	if d.drawn = time.Now(); d.bar == nil || total != d.total {
		d.clear()
		steps := int64(1000)
		if total == 0 {
			steps = -1 // a spinner
		}
		d.total, d.bar = total, progressbar.NewOptions64(steps, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false), progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionSetWidth(30))
	}
	d.bar.Describe(fmt.Sprintf("at %.1f s of the run", now.Seconds()))
	_ = d.bar.Set(min(int(1000*now.Seconds()/max(total, now, 1).Seconds()), 999)) // a bar that fails is no reason to stop
}

func (d *display) clear() {
	if d.bar != nil {
		_ = d.bar.Clear()
		d.bar = nil
	}
}

func (d *display) summarise(s interp.Summary) {
	if d.clear(); d.terminal {
		took := time.Since(d.start).Seconds()
		fmt.Fprintf(os.Stderr, "%s to %.6g s, %s, %.1f MB in %.2f s\n", wording.Count(s.Blocks, "block"), s.Duration.Seconds(),
			wording.Count(s.Samples, "sample"), float64(s.Bytes)/1e6, took)
	}
}
