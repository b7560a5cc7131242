package main

import (
	"os"
	"os/exec"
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
	HashSeconds   float64 `json:"hashing_s"`
	HashingFloor  float64 `json:"ratio_to_hashing"`
	WritingFloor  float64 `json:"ratio_to_writing"`
	SequenceLasts float64 `json:"sequence_s"`
}

func (h *harness) render(path string, flags ...string) []string {
	return append([]string{h.pqrun, "render", path, "--b0", "3", "--out", "-"}, flags...)
}

// measureFile renders a file as it is, and in binary.
func (h *harness) measureFile(name, path string) error {
	if err := h.measureInput(rendering{Workload: name, Input: "text"}, path); err != nil || h.quick {
		return err
	}
	binary := filepath.Join(h.dir, "input.bseq")
	defer os.Remove(binary)
	if hasBinaryForm := exec.Command(h.pqrun, "convert", path, "--out", binary).Run() == nil; !hasBinaryForm {
		return nil
	}
	return h.measureInput(rendering{Workload: name, Input: "binary"}, binary)
}

// A sink is a render into something, and dd writing as much into the same.
type sink struct {
	name          string
	render, floor trial
}

func (h *harness) sinks(path string, bytes int64) []sink {
	null := sink{name: "null", render: command(h.render(path)...), floor: command(zeros(bytes)...)}
	if h.quick {
		return []sink{null}
	}
	pipe := sink{name: "pipe", render: piped(h.render(path)...), floor: piped(zeros(bytes)...)}

	output := filepath.Join(h.dir, "output.bin")
	writing := func(args []string) trial {
		return func() (float64, error) {
			defer os.Remove(output)
			return command(args...)()
		}
	}
	file := sink{
		name:   "file",
		render: writing(h.render(path, "--out", output)),
		floor:  writing(zeros(bytes, "of="+output)),
	}
	return []sink{null, pipe, file}
}

// measureInput completes r for each sink.
func (h *harness) measureInput(r rendering, path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	c, err := takeCensus(h.render(path)...)
	if err != nil {
		return err
	}
	r.InputBytes = info.Size()
	r.OutputBytes = c.bytes
	r.SequenceLasts = c.duration
	r.Collections = c.collections
	r.Memory, err = peakMemory(h.render(path)...)
	if err != nil {
		return err
	}

	for _, s := range h.sinks(path, c.bytes) {
		trials := []trial{s.render, s.floor, hashing(path), untilFirstFrame(h.render(path)...)}
		hasPeer := h.peer != "" && s.name == "null"
		if hasPeer {
			trials = append(trials, command(h.peer, path))
		}
		times, err := race(h.runs, trials...)
		if err != nil {
			return err
		}

		r.Sink = s.name
		r.HashSeconds = times[2]
		r.FirstFrame = times[3]
		if hasPeer {
			r.PeerSeconds = times[4]
		}
		r.setTime(times[0], times[1], &c)
		h.Renderings = append(h.Renderings, r)
	}
	return nil
}

func (r *rendering) setTime(seconds, writingSeconds float64, c *census) {
	r.Seconds = seconds
	r.BlockRate = float64(c.blocks) / seconds
	r.SampleRate = float64(c.samples) / seconds
	r.ByteRate = float64(c.bytes) / seconds
	r.RealTime = c.duration / seconds
	r.FasterBy = r.PeerSeconds / seconds
	r.WritingFloor = seconds / writingSeconds
	r.HashingFloor = seconds / r.HashSeconds
}
