package main

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/schollz/progressbar/v3"
)

const (
	firstDrawAfter = time.Second // a short run shows no progress
	drawEvery      = 100 * time.Millisecond
	barSteps       = 1000
	mostRefusals   = 100 // of commands, that are each warned of
)

// A display is standard error: warnings, and on a terminal progress and a summary.
type display struct {
	mu sync.Mutex // a FIFO of commands warns beside the run

	isTerminal bool
	start      time.Time
	hasWarned  map[string]bool // of a kind, or of one refusal
	refusals   int

	bar      *progressbar.ProgressBar // nil while none is shown
	barTotal pulseq.Time
	nextDraw time.Time
}

func newDisplay() *display {
	now := time.Now()
	return &display{
		isTerminal: isTerminal(os.Stderr) && !wantsJSON(),
		start:      now,
		hasWarned:  map[string]bool{},
		nextDraw:   now.Add(firstDrawAfter),
	}
}

func (d *display) attach(opts *interp.Options) {
	opts.OnWarning = d.warn
	if d.isTerminal {
		opts.OnProgress = d.progress
	}
}

func (d *display) warn(warning *interp.Error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	subject := warning.Kind
	switch {
	case subject == pulseq.KindRefusedCommand && d.refusals < mostRefusals:
		subject = warning.Error()
	case subject == pulseq.KindServerWarning:
		subject = warning.Message
	}
	if d.hasWarned[subject] { // a command may play the run more than once
		return
	}
	d.hasWarned[subject] = true

	d.clearBar()
	switch subject {
	case pulseq.KindRefusedCommand:
		tell("warning", errors.New("further commands are refused too"))
		return
	case warning.Error():
		d.refusals++
	}
	tell("warning", warning)
}

func (d *display) hasWarnedOf(kind string) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.hasWarned[kind]
}

// mute leaves the terminal to the output.
func (d *display) mute() { d.isTerminal = false }

func (d *display) progress(now, total pulseq.Time) {
	if !d.isTerminal || time.Now().Before(d.nextDraw) {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.nextDraw = time.Now().Add(drawEvery)
	if d.bar == nil || total != d.barTotal {
		d.clearBar()
		d.bar = newBar(total)
		d.barTotal = total
	}

	share := now.Seconds() / max(total, now, 1).Seconds()
	d.bar.Describe(fmt.Sprintf("at %.1f s of the run", now.Seconds()))
	_ = d.bar.Set(min(int(share*barSteps), barSteps-1)) // a bar that fails is no reason to stop
}

// newBar returns a spinner if the total is not known.
func newBar(total pulseq.Time) *progressbar.ProgressBar {
	steps := barSteps
	if total == 0 {
		steps = -1
	}
	return progressbar.NewOptions(steps,
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetPredictTime(false),
		progressbar.OptionSetElapsedTime(false),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionSetWidth(30),
	)
}

func (d *display) clear() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.clearBar()
}

func (d *display) clearBar() {
	if d.bar != nil {
		_ = d.bar.Clear()
		d.bar = nil
	}
}

func (d *display) summarise(s interp.Summary) {
	d.clear()
	if !d.isTerminal {
		return
	}
	blocks := wording.Count(s.Blocks, "block")
	samples := wording.Count(s.Samples, "sample")
	fmt.Fprintf(os.Stderr, "%s to %.6g s, %s, %.1f MB in %.2f s\n",
		blocks, s.Duration.Seconds(), samples, float64(s.Bytes)/1e6, time.Since(d.start).Seconds())
}
