package main

import (
	"os"
	"path/filepath"
)

// A rendering is the figures of one input into one sink. Ratios to floors are times as long.
type rendering struct {
	Workload      string  `json:"workload"`
	Input         string  `json:"input"` // text or binary
	Sink          string  `json:"sink"`  // null, pipe or file
	InputBytes    int64   `json:"input_bytes"`
	OutputBytes   int64   `json:"output_bytes"`
	Seconds       float64 `json:"seconds"`
	BlockRate     float64 `json:"blocks_per_s"`
	SampleRate    float64 `json:"samples_per_s"`
	ByteRate      float64 `json:"bytes_per_s"`
	RealTime      float64 `json:"times_real_time"`
	FirstFrame    float64 `json:"first_frame_s"`
	Memory        float64 `json:"private_memory_mb"`
	Collections   int64   `json:"collections_while_flowing"`
	PeerSeconds   float64 `json:"peer_seconds,omitempty"`
	FasterBy      float64 `json:"times_faster_than_peer,omitempty"`
	HashingFloor  float64 `json:"ratio_to_hashing"`
	WritingFloor  float64 `json:"ratio_to_writing"`
	SequenceLasts float64 `json:"sequence_s"`
}

func (h *harness) render(path string, flags ...string) []string {
	return append([]string{h.pqrun, "render", path, "--b0", "3", "--out", "-"}, flags...)
}

// measureFile renders a file as it is and in binary, and returns the first of the results.
func (h *harness) measureFile(name, path string) (rendering, error) {
	first := len(h.Renderings)
	if err := h.measureInput(name, "text", path); err != nil {
		return rendering{}, err
	}
	binary := filepath.Join(h.dir, "input.bseq")
	defer os.Remove(binary)
	if !h.quick && command(h.pqrun, "convert", path, "--out", binary)() == nil { // not every file has a binary form
		if err := h.measureInput(name, "binary", binary); err != nil {
			return rendering{}, err
		}
	}
	return h.Renderings[first], nil
}

func (h *harness) measureInput(name, input, path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	c, err := readStream(true, h.render(path)...)
	if err != nil {
		return err
	}
	memory, err := peakMemory(h.render(path)...)
	if err != nil {
		return err
	}
	file := filepath.Join(h.dir, "output.bin")
	removing := func(write trial) trial {
		return func() error {
			defer os.Remove(file)
			return write()
		}
	}
	sinks := []struct {
		name          string
		render, floor trial
	}{
		{"null", command(h.render(path)...), command(zeros(c.bytes)...)},
		{"pipe", piped(h.render(path)...), piped(zeros(c.bytes)...)},
		{"file", removing(command(h.render(path, "--out", file)...)), removing(command(zeros(c.bytes, "of="+file)...))},
	}
	if h.quick {
		sinks = sinks[:1]
	}
	var peer float64
	for i, sink := range sinks {
		trials := []trial{sink.render, sink.floor, hashing(path)}
		if h.peer != "" && i == 0 {
			trials = append(trials, command(h.peer, path))
		}
		times, err := race(h.runs, trials...)
		if err != nil {
			return err
		}
		if len(times) > 3 {
			peer = times[3]
		}
		s := times[0]
		h.Renderings = append(h.Renderings, rendering{
			Workload:      name,
			Input:         input,
			Sink:          sink.name,
			InputBytes:    info.Size(),
			OutputBytes:   c.bytes,
			Seconds:       s,
			BlockRate:     float64(c.blocks) / s,
			SampleRate:    float64(c.samples) / s,
			ByteRate:      float64(c.bytes) / s,
			RealTime:      c.duration / s,
			FirstFrame:    c.firstFrame,
			Memory:        memory,
			Collections:   c.collections,
			PeerSeconds:   peer,
			FasterBy:      peer / s,
			WritingFloor:  s / times[1],
			HashingFloor:  s / times[2],
			SequenceLasts: c.duration,
		})
	}
	return nil
}
