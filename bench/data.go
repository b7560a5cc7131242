package main

import (
	"cmp"
	"os"
	"path/filepath"

	"github.com/pqrun/pqrun/internal/layout/npy"
)

// measureData joins the samples of one channel to a run, and compares that with a copy of the file that it makes.
func (h *harness) measureData(l workload, path string) error {
	samples := filepath.Join(h.dir, "samples.npy")
	data := filepath.Join(h.dir, "data.h5")
	copied := filepath.Join(h.dir, "copy.h5")
	for _, file := range []string{samples, data, copied} {
		defer os.Remove(file)
	}
	const bytesForSample, bytesForRowOfK = 8, 32
	size, err := outputSize(h.pqrun, "kspace", path, "--out", "-")
	if err != nil {
		return err
	}
	count := (int64(size) - int64(len(npy.Head{Type: "<f8", Shape: []int64{1, 4}}.Bytes()))) / bytesForRowOfK
	head := npy.Head{Type: "<c8", Shape: []int64{count}}.Bytes()
	if err := os.WriteFile(samples, append(head, make([]byte, count*bytesForSample)...), 0o666); err != nil {
		return err
	}

	join := []string{h.pqrun, "mrd", path, "--data", samples, "--out", data}
	memory, errMemory := peakMemory(join...)
	times, err := race(h.runs, command(join...), command("dd", "if="+data, "of="+copied, "bs=1M", "status=none"))
	if err := cmp.Or(errMemory, err); err != nil {
		return err
	}
	h.atMost(2, times[0]/times[1], l.name+": mrd into HDF5, times as long as copying its output")
	h.atMost(32, memory, l.name+": mrd, private memory (MB)")
	return nil
}
