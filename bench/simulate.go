package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/pqrun/pqrun/internal/layout/npy"
)

// This file times the virtual scanner on an EPI of 100 × 100 samples.

const epiSize = 100

// plainSum is what a user would write in numpy for the same samples, without the pulse and without relaxation.
const plainSum = `
import sys, numpy as np
k, position = np.load(sys.argv[1])[:, 1:], np.load(sys.argv[2])["position"]
signal = np.concatenate([np.exp(2j * np.pi * (part @ position.T)).sum(axis=1) for part in np.split(k, 100)])
`

func (h *harness) measureSimulation(workload, string) error {
	const few, many = 10_000, 500_000
	sequence, k := filepath.Join(h.dir, "epi.seq"), filepath.Join(h.dir, "k.npy")
	small, large := filepath.Join(h.dir, "small.npz"), filepath.Join(h.dir, "large.npz")
	err := errors.Join(
		os.WriteFile(sequence, epiSequence(), 0o666),
		writePhantom(small, few),
		writePhantom(large, many),
		exec.Command(h.pqrun, "kspace", sequence, "--out", k).Run())
	if err != nil {
		return err
	}

	onOneCore := func(phantom string) trial {
		return command(h.pqrun, "simulate", sequence, "--phantom", phantom, "--jobs", "1", "--out", "-")
	}
	first := filepath.Join(h.examples, "..", "testdata", "gre.seq")
	firstImage := command(h.pqrun, "simulate", first, "--image", filepath.Join(h.dir, "gre.png"))
	trials := []trial{onOneCore(small), onOneCore(large), firstImage}
	python := pythonWithNumpy()
	if python != "" {
		trials = append(trials, command(python, "-c", plainSum, k, small))
	}
	times, err := race(h.runs, trials...)
	if err != nil {
		return err
	}
	if python != "" {
		h.atLeast(50, times[3]/times[0],
			"simulate: 10,000 spins under an EPI on one core, times as fast as numpy's sum")
	}
	h.atLeast(1, many*epiSize*epiSize/times[1]/1e9, "simulate: 1e9 spins × samples in a second, on one core")
	h.atMost(3, times[2], "simulate: testdata/gre.seq to a picture (s)")
	return nil
}

// pythonWithNumpy returns "" if there is none.
func pythonWithNumpy() string {
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(python, "-c", "import numpy").Run() == nil {
			return python
		}
	}
	return ""
}

// epiSequence has a block pulse of 90°, and a field of view of 230 mm.
func epiSequence() []byte {
	text := bytes.NewBufferString("[VERSION]\nmajor 1\nminor 5\nrevision 1\n[DEFINITIONS]\nAdcRasterTime 1e-7\n" +
		"BlockDurationRaster 1e-5\nGradientRasterTime 1e-5\nRadiofrequencyRasterTime 1e-6\n" +
		"[BLOCKS]\n1 100 1 0 0 0 0 0\n2 120 0 1 2 0 0 0\n")
	for line := range epiSize {
		fmt.Fprintf(text, "%d 120 0 %d 0 0 1 0\n%d 10 0 0 5 0 0 0\n", 2*line+3, 3+line%2, 2*line+4)
	}
	text.WriteString("[RF]\n1 250 1 0 2 500 0 0 0 0 0 e\n[TRAP]\n1 -217391 100 1000 100 0\n2 -197628 100 1000 100 0\n" +
		"3 434783 100 1000 100 0\n4 -434783 100 1000 100 0\n5 86956.5 50 0 50 0\n[ADC]\n1 100 10000 100 0 0 0 0 0\n" +
		"[SHAPES]\nshape_id 1\nnum_samples 2\n1\n1\nshape_id 2\nnum_samples 2\n0\n1000\n")
	return text.Bytes()
}

// writePhantom writes spins that all differ, so that the simulator can share nothing between them.
func writePhantom(path string, spins int64) error {
	random := rand.New(rand.NewPCG(1, 1))
	var file bytes.Buffer
	archive := npy.NewArchive(&file)
	add := func(name string, least, greatest float64, shape ...int64) error {
		count := int64(1)
		for _, size := range shape {
			count *= size
		}
		values := make([]float64, count)
		for i := range values {
			values[i] = least + (greatest-least)*random.Float64()
		}
		return archive.Add(name, npy.Head{Type: "<f8", Shape: shape}, func(w io.Writer) error {
			return binary.Write(w, binary.LittleEndian, values)
		})
	}
	err := errors.Join(add("position", -0.1, 0.1, spins, 3), add("density", 0.5, 1, spins), add("t1", 0.3, 2, spins),
		add("t2", 0.04, 0.2, spins), add("offset", -50, 50, spins), archive.Close())
	return errors.Join(err, os.WriteFile(path, file.Bytes(), 0o666))
}
