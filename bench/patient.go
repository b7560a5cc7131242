package main

import (
	"archive/zip"
	"bytes"
	_ "embed" // for the models
	"encoding/binary"
	"errors"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/npy"
)

// This file times a check with the models of SAR, of the nerves and the heart, and of the heating of the gradients.

//go:embed patient.toml
var patientModels []byte

func (h *harness) measurePatientModels(l workload, path string) error {
	const limits = "[limits]\n"
	withRMS := bytes.Replace(scannerProfile, []byte(limits), []byte(limits+"gradient_rms = \"40 mT/m\"\n"), 1)
	without, with := filepath.Join(h.dir, "scanner.toml"), filepath.Join(h.dir, "patient.toml")
	matrices, err := randomMatrices(500, 8)
	err = errors.Join(err,
		os.WriteFile(without, scannerProfile, 0o666),
		os.WriteFile(with, slices.Concat(withRMS, patientModels), 0o666),
		os.WriteFile(filepath.Join(h.dir, "vops.npz"), matrices, 0o666))
	if err != nil {
		return err
	}

	check := []string{h.pqrun, "check", path, "--system", with}
	times, err := race(h.runs, command(h.pqrun, "check", path, "--system", without), command(check...))
	if err != nil {
		return err
	}
	memory, err := peakMemory(check...)
	h.atMost(2, times[1]/times[0], l.name+": check with SAR and all other models, times as long as without")
	h.atMost(32, memory, l.name+": check with all models, private memory (MB)")
	return err
}

// randomMatrices returns a NumPy archive with matrices of the form v vᴴ.
func randomMatrices(count, channels int64) ([]byte, error) {
	const size = 0.05
	random := rand.New(rand.NewPCG(1, 1))
	var values []complex128
	v := make([]complex128, channels)
	for range count {
		for i := range v {
			v[i] = complex(size*random.NormFloat64(), size*random.NormFloat64())
		}
		for _, ofRow := range v {
			for _, ofColumn := range v {
				values = append(values, ofRow*cmplx.Conj(ofColumn))
			}
		}
	}

	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	array, err := archive.Create("vops.npy")
	if err != nil {
		return nil, err
	}
	head := npy.Head{Type: "<c16", Shape: []int64{count, channels, channels}}
	_, errHead := array.Write(head.Bytes())
	err = errors.Join(errHead, binary.Write(array, binary.LittleEndian, values), archive.Close())
	return file.Bytes(), err
}
