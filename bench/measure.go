package main

import (
	"bytes"
	"crypto/md5"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// A trial does one thing, and returns the seconds that that took.
type trial func() (float64, error)

func timed(do func() error) trial {
	return func() (float64, error) {
		start := time.Now()
		err := do()
		return time.Since(start).Seconds(), err
	}
}

// race runs the trials in turn, several times over, so that all meet the same
// noise. It returns the median seconds of each.
func race(runs int, trials ...trial) ([]float64, error) {
	times := make([][]float64, len(trials))
	for range runs {
		for i, run := range trials {
			seconds, err := run()
			if err != nil {
				return nil, err
			}
			times[i] = append(times[i], seconds)
		}
	}
	medians := make([]float64, len(trials))
	for i := range times {
		medians[i] = median(times[i])
	}
	return medians, nil
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// command is a trial whose standard output is the null device.
func command(args ...string) trial {
	return timed(func() error { return runCommand(exec.Command(args[0], args[1:]...)) })
}

func runCommand(cmd *exec.Cmd) error {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("%v: %w: %s", cmd.Args, err, &stderr)
	}
	return nil
}

// piped is a trial of "args | cat > /dev/null".
func piped(args ...string) trial {
	return timed(func() error {
		r, w, err := os.Pipe()
		if err != nil {
			return err
		}
		writer := exec.Command(args[0], args[1:]...)
		reader := exec.Command("cat")
		writer.Stdout = w
		reader.Stdin = r
		if err := errors.Join(reader.Start(), r.Close()); err != nil {
			return errors.Join(err, w.Close())
		}
		return errors.Join(runCommand(writer), w.Close(), reader.Wait())
	})
}

// zeros is the command that writes a given number of bytes as fast as the machine can.
func zeros(size int64, more ...string) []string {
	return append([]string{"dd", "if=/dev/zero", "bs=1048576", fmt.Sprint("count=", size>>20+1)}, more...)
}

func hashing(path string) trial {
	return timed(func() error {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		_, err = io.CopyBuffer(md5.New(), struct{ io.Reader }{Reader: file}, make([]byte, 128<<10))
		return errors.Join(err, file.Close())
	})
}

// peakMemory runs a command, and returns the most private memory that it is seen to have, in MB. That needs Linux.
func peakMemory(args ...string) (peak float64, err error) {
	cmd := exec.Command(args[0], args[1:]...)
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	for {
		now := memoryOf(cmd.Process, "RssAnon")
		select {
		case err := <-done:
			return peak, err
		case <-time.After(500 * time.Microsecond):
			peak = max(peak, now)
		}
	}
}

// memoryOf returns a figure of a process's status in MB, or 0 once the process has gone.
func memoryOf(process *os.Process, figure string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", process.Pid))
	var kib float64
	if _, rest, ok := strings.Cut(string(status), figure+":"); ok {
		_, _ = fmt.Sscan(rest, &kib)
	}
	return kib * 1024 / 1e6
}
