package main

import (
	"cmp"
	_ "embed" // for the profile
	"errors"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// This file times the run that a scanner really plays: with a position, and checked against every kind of limit.

//go:embed scanner.toml
var scannerProfile []byte

const turns = "z:20deg,x:10deg"

var positionFlags = []string{"--fov-rotate", turns, "--fov-shift", "10mm,-5mm,20mm"}

// position is positionFlags for a run in this process.
func position() stream.FOV {
	q, _ := space.ParseRotation(turns) // the tests play it
	return stream.FOV{
		Shift:    [3]float64{10e-3, -5e-3, 20e-3},
		Rotation: &pulseq.Rotation{W: q.Real, X: q.Imag, Y: q.Jmag, Z: q.Kmag},
	}
}

func (h *harness) measureScannerRun(l workload, path string) error {
	profile := filepath.Join(h.dir, "scanner.toml")
	if err := os.WriteFile(profile, scannerProfile, 0o666); err != nil {
		return err
	}
	guardedRender := h.render(path, append([]string{"--system", profile}, positionFlags...)...)
	kspace := []string{h.pqrun, "kspace", path, "--out", "-"}
	trials := []trial{
		command(h.render(path)...),
		command(h.render(path, positionFlags...)...),
		command(guardedRender...),
		command(h.pqrun, "check", path, "--system", profile),
		command(h.pqrun, "report", path),
		command(kspace...),
	}
	if h.peer != "" {
		trials = append(trials, command(h.peer, path))
	}
	times, err := race(h.runs, trials...)
	if err != nil {
		return err
	}
	renderBytes, errRender := outputSize(h.render(path)...)
	kspaceBytes, errKSpace := outputSize(kspace...)
	memory, errMemory := peakMemory(guardedRender...)
	if err := cmp.Or(errRender, errKSpace, errMemory); err != nil {
		return err
	}

	plain := times[0]
	h.atMost(2, times[1]/plain, l.name+": with the position, times as long as a plain render")
	h.atMost(4, times[2]/plain, l.name+": with the position and the profile, times as long")
	h.atMost(4, times[3]/plain, l.name+": check with the profile, times as long")
	h.atMost(4, times[4]/plain, l.name+": report, times as long")
	h.atMost(3, times[5]/kspaceBytes/(plain/renderBytes), l.name+": kspace, times as long for each byte")
	const roomForGuards = 24 // MB, for their caches
	h.atMost(math.Ceil(h.rendering(l.name, "text", "null").Memory)+roomForGuards, memory,
		l.name+": with the position and the profile, private memory (MB)")
	if h.peer != "" {
		h.atLeast(1, times[6]/times[2], l.name+": with both, times as fast as the peer reads it")
	}

	ratio, err := h.windowRatio(path, position())
	h.atLeast(20, ratio, l.name+": with the position, a whole render over one second after a check")
	return err
}

// outputSize returns the number of bytes that a command writes.
func outputSize(args ...string) (float64, error) {
	cmd := exec.Command(args[0], args[1:]...)
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return 0, err
	}
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	size, err := io.Copy(io.Discard, stdout)
	return float64(size), errors.Join(err, cmd.Wait())
}
