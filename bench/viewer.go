package main

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"path/filepath"
	"time"

	"golang.org/x/sync/errgroup"
)

// A viewer is a running 'pqrun view'.
type viewer struct{ address string }

// show asks for all that the page needs to draw a span of time, as that does: side by side.
func (v viewer) show(from, to float64, rows ...string) error {
	var group errgroup.Group
	for _, row := range rows {
		group.Go(func() error {
			return v.get(fmt.Sprintf("traces?row=%s&from=%.12f&to=%.12f&columns=1500", row, from, to))
		})
	}
	return group.Wait()
}

func (v viewer) get(route string) error {
	response, err := http.Get(v.address + "api/" + route)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", route, body)
	}
	return err
}

// measureViewer stands in for the page, so a browser's own time is not in the figures.
func (h *harness) measureViewer(_ workload, path string) error {
	cmd := exec.Command(h.pqrun, "view", path, "--no-browser", "--system", filepath.Join(h.examples, "whole-body.toml"))
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	began := time.Now()
	if err := cmd.Start(); err != nil {
		return err
	}
	defer func() { _, _ = cmd.Process.Kill(), cmd.Wait() }() // whose error is that it was killed

	var v viewer
	duration := h.rendering("gre", "text", "null").SequenceLasts
	_, err = fmt.Fscanln(stdout, &v.address)
	if err := cmp.Or(err, v.get("sequence"), v.show(0, duration, "main", "labels")); err != nil {
		return err
	}
	h.atMost(1, time.Since(began).Seconds(), "gre: viewer, from its start to the whole run (s)")

	usual := []string{"main", "labels"}
	all := append(usual, "triggers", "slew", "moment", "stimulation")
	slowest, err := v.slowestMove(duration, usual)
	h.atMost(100, 1e3*slowest, "gre: viewer, the slowest zoom or pan (ms)")
	if err := cmp.Or(err, v.show(0, duration, all...)); err != nil {
		return err
	}
	slowest, err = v.slowestMove(duration, all)
	h.atMost(100, 1e3*slowest, "gre: viewer, the same with every row (ms)")

	err = cmp.Or(err, v.get("report"), v.get("kspace"), v.get("check"))
	h.atMost(200, memoryOf(cmd.Process, "VmHWM"), "gre: viewer, all memory at its peak (MB)")
	return err
}

// slowestMove zooms from the whole run to a microsecond, at its start, its middle and its end.
func (v viewer) slowestMove(duration float64, rows []string) (slowest float64, err error) {
	for span := duration; span > 1e-6; span /= 1.5 {
		for _, share := range []float64{0, 0.5, 1} {
			from := share * (duration - span)
			seconds, err := timed(func() error { return v.show(from, from+span, rows...) })()
			if err != nil {
				return 0, err
			}
			slowest = max(slowest, seconds)
		}
	}
	return slowest, nil
}
