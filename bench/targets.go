package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// A target is a figure and the bound that it is to keep.
type target struct {
	What  string  `json:"what"`
	Value float64 `json:"value"`
	Bound string  `json:"bound"`
	Met   bool    `json:"met"`
}

func (h *harness) atMost(bound, value float64, what string, args ...any) {
	h.Targets = append(h.Targets, target{
		What:  fmt.Sprintf(what, args...),
		Value: value,
		Bound: fmt.Sprint("<= ", bound),
		Met:   value <= bound,
	})
}

func (h *harness) atLeast(bound, value float64, what string, args ...any) {
	h.Targets = append(h.Targets, target{
		What:  fmt.Sprintf(what, args...),
		Value: value,
		Bound: fmt.Sprint(">= ", bound),
		Met:   value >= bound,
	})
}

func (h *harness) measureWorkload(l workload) error {
	path := filepath.Join(h.dir, l.name+".seq")
	defer os.Remove(path)
	if err := l.generate(path, h.scale); err != nil {
		return err
	}
	r, err := h.measureFile(l.name, path)
	if err != nil {
		return err
	}
	if h.peer != "" {
		h.atLeast(l.target, r.FasterBy, "%s: times as fast as the peer reads it", l.name)
	}
	h.atMost(0, float64(r.Collections), "%s: garbage collections once frames flow", l.name)
	if l.name == "gre" && !h.quick {
		err = errors.Join(h.measureStart(l, path, r), h.measureCommands(path, r))
	}
	if err == nil && h.growth {
		err = h.measureGrowth(l, path)
	}
	return err
}

func (h *harness) measureStart(l workload, path string, r rendering) error {
	h.atMost(32, r.Memory, "gre: private memory (MB)")
	for _, r := range h.Renderings {
		if r.Workload == "gre" && r.Input == "text" && r.Sink == "pipe" {
			h.atMost(1.1, r.WritingFloor, "gre into a pipe: times as long as dd takes")
		}
	}
	var waits []float64
	for range h.runs {
		c, err := readStream(false, h.render(path, "--no-preflight")...)
		if err != nil {
			return err
		}
		waits = append(waits, c.firstFrame)
	}
	h.atMost(20, 1e3*median(waits), "gre: first frame with --no-preflight (ms)")
	small := filepath.Join(h.dir, "small.seq")
	if err := l.generate(small, 64/float64(l.count)); err != nil {
		return err
	}
	times, err := race(10*h.runs, command(h.render(small)...))
	if err == nil {
		h.atMost(10, 1e3*times[0], "320 blocks, start to exit (ms)")
	}
	return err
}

func (h *harness) measureCommands(path string, r rendering) error {
	wholeBody := filepath.Join(h.examples, "whole-body.toml")
	quiet := filepath.Join(h.dir, "no-bands.toml")
	profile, err := os.ReadFile(wholeBody)
	if err != nil {
		return err
	}
	withoutBands, _, _ := strings.Cut(string(profile), "[[forbidden_band]]")
	if err := os.WriteFile(quiet, []byte(withoutBands), 0o666); err != nil {
		return err
	}
	times, err := race(h.runs, command(h.render(path)...), command(h.pqrun, "info", path),
		command(h.pqrun, "check", path, "--system", quiet), command(h.pqrun, "check", path, "--system", wholeBody),
		command(h.pqrun, "convert", path, "--out", filepath.Join(h.dir, "converted.seq")),
		command(h.pqrun, "plot", path, "--out", filepath.Join(h.dir, "plot.png")))
	if err != nil {
		return err
	}
	h.atMost(1, times[1]/times[0], "gre: info, times as long as render")
	h.atLeast(500, r.SequenceLasts/times[2], "gre: check with a profile, times real time")
	h.atLeast(100, r.SequenceLasts/times[3], "gre: check with the acoustic spectrum too, times real time")
	h.atMost(1, times[4], "gre: convert (s)")
	h.atMost(10, times[5], "gre: plot (s)")

	// The whole run is 320 GB of raw output. Its preflight is in the time all the same.
	seconds := min(r.SequenceLasts, 60)
	raw := []string{
		h.pqrun,
		"render",
		path,
		"--system",
		filepath.Join(h.examples, "low-field.toml"),
		"--format",
		"raw",
		"--to",
		fmt.Sprint(seconds, "s"),
		"--out",
		"-",
	}
	if times, err = race(h.runs, command(raw...)); err != nil {
		return err
	}
	memory, err := peakMemory(raw...)
	h.atLeast(10, seconds/times[0], "gre: raw output for the Nexus card, times real time")
	h.atMost(32, memory, "gre: raw output, private memory (MB)")
	return err
}

func (h *harness) measureGrowth(l workload, path string) error {
	large := filepath.Join(h.dir, "large.seq")
	defer os.Remove(large)
	if err := l.generate(large, 10*h.scale); err != nil {
		return err
	}
	times, err := race(h.runs, command(h.render(path)...), command(h.render(large)...))
	if err != nil {
		return err
	}
	h.atMost(12, times[1]/times[0], "%s: ten times the input, times as long", l.name)
	memory, err := peakMemory(h.render(large)...)
	switch l.name {
	case "gre":
		h.atMost(32, memory, "gre: ten times the input, private memory (MB)")
	case "shapes":
		h.atMost(128, memory, "shapes: ten times the input, private memory (MB)")
	case "zte":
		h.atMost(50, memory*1e6/(30*h.scale*float64(l.count)),
			"zte: ten times the input, private bytes for each trapezoid")
	}
	return err
}
