package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

const (
	liveLead    = 20 * time.Millisecond
	liveSeconds = 10
	// The interval shares no factor with the workload's TR, so commands come at every phase of a repetition.
	betweenCommands = 23700 * time.Microsecond
)

// A liveRun is what the reader of a paced run has seen. Times count from its first frame.
type liveRun struct {
	began    time.Time
	lateness []float64       // of each frame, in ms after it could first have come
	changes  []time.Duration // when the first changed byte of each command came
	wereDue  []time.Duration // and when its boundary was
}

func (l *liveRun) read(out io.Reader, onFirst func()) error {
	r, err := stream.NewReader(out)
	if err != nil {
		return err
	}
	r.WantsCommands = true
	unseen := 0 // commands whose block has yet to come
	for f, err := range r.Frames() {
		if err != nil {
			return err
		}
		if l.began.IsZero() {
			l.began = time.Now()
			onFirst()
		}
		now := time.Since(l.began)
		due := max(0, time.Duration(f.Start/pulseq.Nanosecond)-liveLead)
		l.lateness = append(l.lateness, milliseconds(now-due))

		if f.Kind == stream.Command {
			unseen++
		}
		for ; f.Kind == stream.Gradient && unseen > 0; unseen-- {
			l.changes = append(l.changes, now)
			l.wereDue = append(l.wereDue, due)
		}
	}
	return nil
}

func milliseconds(d time.Duration) float64 { return 1e3 * d.Seconds() }

func percentile(values []float64, share float64) float64 {
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)-1))]
}

// sendPoses returns when it has sent each, until the run is over.
func sendPoses(socket string) (sent []time.Time, err error) {
	run, err := net.Dial("unix", socket)
	if err != nil {
		return nil, err
	}
	defer run.Close()
	answers := json.NewDecoder(run)
	for {
		time.Sleep(betweenCommands)
		now := time.Now()
		_, err := fmt.Fprintf(run, `{"pose": {"shift": "%dmm,0,0", "rotate": "z:2deg"}}`+"\n", len(sent)%5)
		var answer control.Answer
		if err != nil || answers.Decode(&answer) != nil || !answer.OK {
			return sent, nil
		}
		sent = append(sent, now)
	}
}

// playLive returns the share of a core that the run takes once it flows.
func (h *harness) playLive(path string, l *liveRun, onFirst func(), flags ...string) (share float64, err error) {
	profile := filepath.Join(h.examples, "whole-body.toml")
	flags = append(flags, "--system", profile, "--no-preflight", "--lead", liveLead.String(), "--pmc", "all")
	args := h.render(path, append(flags, "--to", fmt.Sprint(liveSeconds, "s"))...)
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stderr = os.Stderr
	out, err := cmd.StdoutPipe()
	if err := errors.Join(err, cmd.Start()); err != nil {
		return 0, err
	}
	if err := errors.Join(l.read(out, onFirst), cmd.Wait()); err != nil {
		return 0, err
	}
	used := cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	return used.Seconds() / time.Since(l.began).Seconds(), nil
}

func (h *harness) measureLive(_ workload, path string) error {
	socket := filepath.Join(h.dir, "control.sock")
	var quiet liveRun
	share, err := h.playLive(path, &quiet, func() {}, "--control", socket)
	if err != nil {
		return err
	}
	h.atMost(5, 100*share, "gre, paced: share of a core (%)")
	for _, p := range []float64{50, 99, 100} {
		what := fmt.Sprintf("gre, paced: lateness of frames within the lead, percentile %g (ms)", p)
		h.atMost(milliseconds(liveLead), percentile(quiet.lateness, p/100), what)
	}

	var steered liveRun
	var sent []time.Time
	var errSending error
	var operator sync.WaitGroup
	_, err = h.playLive(path, &steered, func() {
		operator.Go(func() { sent, errSending = sendPoses(socket) })
	}, "--control", socket)
	operator.Wait()
	if err := errors.Join(err, errSending); err != nil {
		return err
	}

	var delays []float64
	for i := range min(len(sent), len(steered.changes)) {
		earliest := max(sent[i].Sub(steered.began), steered.wereDue[i])
		delays = append(delays, milliseconds(steered.changes[i]-earliest))
	}
	if len(delays) == 0 {
		return errors.New("no command has taken effect")
	}
	for _, p := range []float64{50, 99} {
		what := fmt.Sprintf("gre: from a pose or its boundary to its first byte, percentile %g of %d (ms)",
			p, len(delays))
		h.atMost(1, percentile(delays, p/100), what)
	}
	return nil
}
