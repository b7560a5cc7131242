package main

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// A target is a figure and the bound that it is to keep.
type target struct {
	What  string  `json:"what"`
	Value float64 `json:"value"`
	Bound string  `json:"bound"`
	Met   bool    `json:"met"`
}

func (h *harness) atMost(bound, value float64, what string) {
	judged := target{What: what, Value: value, Bound: fmt.Sprint("<= ", bound), Met: value <= bound}
	h.Targets = append(h.Targets, judged)
}

func (h *harness) atLeast(bound, value float64, what string) {
	judged := target{What: what, Value: value, Bound: fmt.Sprint(">= ", bound), Met: value >= bound}
	h.Targets = append(h.Targets, judged)
}

// rendering returns what has been measured of a workload, or the zero rendering.
func (h *harness) rendering(workload, input, sink string) rendering {
	for _, r := range h.Renderings {
		if r.Workload == workload && r.Input == input && r.Sink == sink {
			return r
		}
	}
	return rendering{}
}

func (h *harness) measureWorkload(l workload) error {
	path := filepath.Join(h.dir, l.name+".seq")
	defer os.Remove(path)
	if err := l.generate(path, h.scale); err != nil {
		return err
	}
	if err := h.measureFile(l.name, path); err != nil {
		return err
	}
	h.judgeRenderings(l)

	steps := []func(workload, string) error{h.measureScaling}
	if l.name != "shapes" && (!h.quick || h.scanner) {
		steps = append(steps, h.measureScannerRun)
	}
	if l.name == "gre" && (!h.quick || h.scanner) {
		steps = append(steps, h.measurePatientModels, h.measureSimulation)
	}
	if l.name == "gre" && !h.quick {
		steps = append(steps, h.measureStart, h.measureWindows, h.measureCommands, h.measureRaw, h.measureLive)
		steps = append(steps, h.measureMaRCoS, h.measureData, h.measureReport, h.measureViewer)
	}
	if h.growth {
		steps = append(steps, h.measureGrowth)
	}
	for _, step := range steps {
		if err := step(l, path); err != nil {
			return err
		}
	}
	return nil
}

func (h *harness) judgeRenderings(l workload) {
	text := h.rendering(l.name, "text", "null")
	if h.peer != "" && l.timesThePeer > 0 {
		h.atLeast(l.timesThePeer, text.FasterBy, l.name+": times as fast as the peer reads it")
	}
	h.atMost(0, float64(text.Collections), l.name+": garbage collections once frames flow")
	switch l.name {
	case "gre":
		h.atMost(32, text.Memory, "gre: private memory (MB)")
		fallthrough
	case "zte":
		h.atMost(1.3, text.FirstFrame/text.HashSeconds, l.name+": first frame, times as long as hashing")
	case "shapes":
		h.atMost(1.3, text.HashingFloor, "shapes: times as long as hashing")
	}
	if h.quick {
		return
	}

	binary := h.rendering(l.name, "binary", "null")
	if l.name == "shapes" {
		h.atMost(1.3, binary.HashingFloor, "shapes from binary: times as long as hashing")
	} else {
		h.atMost(1, binary.Seconds/text.Seconds, l.name+" from binary: times as long as from text")
	}
	if l.timesDD > 0 {
		h.atMost(l.timesDD, h.rendering(l.name, "text", "pipe").WritingFloor,
			l.name+" into a pipe: times as long as dd")
	}
}

func (h *harness) measureStart(_ workload, path string) error {
	times, err := race(h.runs, untilFirstFrame(h.render(path, "--no-preflight")...))
	if err == nil {
		h.atMost(20, 1e3*times[0], "gre: first frame with --no-preflight (ms)")
	}
	return err
}

func (h *harness) measureWindows(_ workload, path string) error {
	ratio, err := h.windowRatio(path, stream.FOV{})
	h.atLeast(50, ratio, "gre: a whole render, times as long as one second after a check")
	return err
}

// windowRatio returns the time of a whole render over that of its slowest second. It renders
// in this process, since only a Sequence that stays open can remember its check.
func (h *harness) windowRatio(path string, fov stream.FOV) (float64, error) {
	ctx := context.Background()
	seq, err := interp.Open(ctx, path, nil)
	if err != nil {
		return 0, err
	}
	defer seq.Close()
	checked, err := seq.Check(ctx, interp.Options{FOV: fov})
	if err != nil {
		return 0, err
	}

	renderOf := func(window stream.Window) trial {
		return timed(func() error {
			_, err := seq.Render(ctx, io.Discard, interp.Options{Window: window, FOV: fov})
			return err
		})
	}
	trials := []trial{renderOf(stream.Window{})}
	for _, share := range []float64{0, 0.5, 1} {
		from := pulseq.Time(share * max(checked.Duration-1, 0) * float64(pulseq.Second))
		trials = append(trials, renderOf(stream.Window{From: from, To: from + pulseq.Second}))
	}
	times, err := race(3*h.runs, trials...)
	if err != nil {
		return 0, err
	}
	return times[0] / slices.Max(times[1:]), nil
}

func (h *harness) measureCommands(_ workload, path string) error {
	wholeBody := filepath.Join(h.examples, "whole-body.toml")
	noBands := filepath.Join(h.dir, "no-bands.toml")
	profile, err := os.ReadFile(wholeBody)
	if err != nil {
		return err
	}
	beforeBands, _, _ := strings.Cut(string(profile), "[[forbidden_band]]")
	if err := os.WriteFile(noBands, []byte(beforeBands), 0o666); err != nil {
		return err
	}

	times, err := race(h.runs,
		command(h.render(path)...),
		command(h.pqrun, "info", path),
		command(h.pqrun, "check", path, "--system", noBands),
		command(h.pqrun, "check", path, "--system", wholeBody),
		command(h.pqrun, "convert", path, "--out", filepath.Join(h.dir, "converted.seq")),
		command(h.pqrun, "plot", path, "--out", filepath.Join(h.dir, "plot.png")),
	)
	if err != nil {
		return err
	}
	duration := h.rendering("gre", "text", "null").SequenceLasts
	h.atMost(1, times[1]/times[0], "gre: info, times as long as render")
	h.atLeast(500, duration/times[2], "gre: check with a profile, times real time")
	h.atLeast(100, duration/times[3], "gre: check with the acoustic spectrum too, times real time")
	h.atMost(1, times[4], "gre: convert (s)")
	h.atMost(3, times[5]/times[0], "gre: plot, times as long as render")
	return nil
}

// measureRaw writes one minute, since the whole run is 320 GB. Its preflight is in the time all the same.
func (h *harness) measureRaw(_ workload, path string) error {
	ideal := filepath.Join(h.examples, "low-field.toml")
	withCoils, err := h.addCoils(ideal)
	if err != nil {
		return err
	}
	if err := h.measureCard(path, ideal, "raw output for the Nexus card", 30); err != nil {
		return err
	}
	return h.measureCard(path, withCoils, "the same, corrected for real coils", 20)
}

func (h *harness) measureCard(path, profile, name string, timesRealTime float64) error {
	seconds := min(h.rendering("gre", "text", "null").SequenceLasts, 60)
	raw := []string{h.pqrun, "render", path, "--system", profile, "--format", "raw", "--out", "-"}
	raw = append(raw, "--to", fmt.Sprint(seconds, "s"))
	times, err := race(h.runs, command(raw...))
	if err != nil {
		return err
	}
	memory, err := peakMemory(raw...)
	h.atLeast(timesRealTime, seconds/times[0], "gre: "+name+", times real time")
	h.atMost(32, memory, "gre: "+name+", private memory (MB)")
	return err
}

//go:embed coils.toml
var coils string

// addCoils writes a copy of a profile that has the benchmark's amplifiers and coils, and returns its path.
func (h *harness) addCoils(profile string) (string, error) {
	text, err := os.ReadFile(profile)
	if err != nil {
		return "", err
	}
	path := filepath.Join(h.dir, "with-coils.toml")
	const firstTable = "\n[limits]"
	return path, os.WriteFile(path, []byte(strings.Replace(string(text), firstTable, "\n"+coils+firstTable, 1)), 0o600)
}

// measureMaRCoS compiles once, as for a file.
func (h *harness) measureMaRCoS(_ workload, path string) error {
	profile := filepath.Join(h.examples, "marcos.toml")
	compile := []string{h.pqrun, "render", path, "--system", profile, "--format", "marcos", "--no-preflight", "-o", "-"}
	times, err := race(h.runs, command(compile...))
	if err != nil {
		return err
	}
	memory, err := peakMemory(compile...)
	h.atLeast(100, h.rendering("gre", "text", "null").SequenceLasts/times[0], "gre: for MaRCoS, times real time")
	h.atMost(32, memory, "gre: for MaRCoS, private memory (MB)")
	return err
}

func (h *harness) measureReport(_ workload, path string) error {
	times, err := race(h.runs, command(h.pqrun, "kspace", path, "--out", "-"), command(h.pqrun, "report", path))
	if err != nil {
		return err
	}
	memory, err := peakMemory(h.pqrun, "report", path)
	h.atMost(3, times[1]/times[0], "gre: report, times as long as kspace")
	h.atMost(32, memory, "gre: report, private memory (MB)")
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
	h.atMost(12, times[1]/times[0], l.name+": ten times the input, times as long")

	memory, err := peakMemory(h.render(large)...)
	switch l.name {
	case "gre":
		h.atMost(32, memory, "gre: ten times the input, private memory (MB)")
	case "shapes":
		h.atMost(128, memory, "shapes: ten times the input, private memory (MB)")
	case "zte":
		trapezoids := 3 * 10 * h.scale * float64(l.count)
		h.atMost(50, memory*1e6/trapezoids, "zte: ten times the input, private bytes for each trapezoid")
	}
	return err
}
