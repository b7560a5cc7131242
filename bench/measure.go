package main

import (
	"bufio"
	"bytes"
	"crypto/md5"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pqrun/pqrun/interp/stream"
)

// A trial is one thing to time.
type trial func() error

// race runs the trials in turn, several times over, so that all meet the same
// noise. It returns the median seconds of each.
func race(runs int, trials ...trial) ([]float64, error) {
	times := make([][]float64, len(trials))
	for range runs {
		for i, run := range trials {
			start := time.Now()
			if err := run(); err != nil {
				return nil, err
			}
			times[i] = append(times[i], time.Since(start).Seconds())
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
	return func() error { return runCommand(exec.Command(args[0], args[1:]...)) }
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
	return func() error {
		r, w, err := os.Pipe()
		if err != nil {
			return err
		}
		writer := exec.Command(args[0], args[1:]...)
		reader := exec.Command("cat")
		writer.Stdout, reader.Stdin = w, r
		if err := errors.Join(reader.Start(), r.Close()); err != nil {
			return errors.Join(err, w.Close())
		}
		return errors.Join(runCommand(writer), w.Close(), reader.Wait())
	}
}

// zeros is the command that writes so many bytes as fast as the machine can.
func zeros(size int64, more ...string) []string {
	return append([]string{"dd", "if=/dev/zero", "bs=1048576", fmt.Sprint("count=", size>>20+1)}, more...)
}

func hashing(path string) trial {
	return func() error {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		_, err = io.CopyBuffer(md5.New(), struct{ io.Reader }{Reader: file}, make([]byte, 128<<10))
		return errors.Join(err, file.Close())
	}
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
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)) // it is gone once the process is
		var kib float64
		if _, rest, ok := strings.Cut(string(status), "RssAnon:"); ok {
			_, _ = fmt.Sscan(rest, &kib)
		}
		select {
		case err := <-done:
			return peak, err
		case <-time.After(500 * time.Microsecond):
			peak = max(peak, kib*1024/1e6)
		}
	}
}

// A census is what a stream holds, and how it came.
type census struct {
	blocks, samples, bytes int64
	duration               float64
	firstFrame             float64 // seconds from the start of the process
	collections            int64   // of garbage, after the first frame
}

type counter struct {
	io.Reader
	bytes *int64
}

func (c counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	*c.bytes += int64(n)
	return n, err
}

// readStream runs a render and reads its stream: all of it, or only its first frame.
func readStream(whole bool, args ...string) (c census, err error) {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Env = append(os.Environ(), "GODEBUG=gctrace=1")
	stdout, errOut := cmd.StdoutPipe()
	stderr, errErr := cmd.StderrPipe()
	start := time.Now()
	if err := errors.Join(errOut, errErr, cmd.Start()); err != nil {
		return c, err
	}
	var flowing atomic.Bool
	collections := make(chan int64)
	go func() {
		count := int64(0)
		for lines := bufio.NewScanner(stderr); lines.Scan(); {
			if !strings.HasPrefix(lines.Text(), "gc ") {
				fmt.Fprintln(os.Stderr, lines.Text())
			} else if flowing.Load() {
				count++
			}
		}
		collections <- count
	}()
	err = c.read(stdout, whole, func() {
		c.firstFrame = time.Since(start).Seconds()
		flowing.Store(true)
	})
	_ = stdout.Close() // it has been read
	c.collections = <-collections
	exit := cmd.Wait()
	if whole {
		err = errors.Join(err, exit)
	}
	return c, err
}

func (c *census) read(in io.Reader, whole bool, onFirst func()) error {
	r, err := stream.NewReader(counter{Reader: in, bytes: &c.bytes})
	if err != nil {
		return err
	}
	for f, err := range r.Frames() {
		if err == nil && c.firstFrame == 0 {
			onFirst()
		}
		if err != nil || !whole {
			return err
		}
		c.samples = c.samples + int64(f.Len())
		c.duration = f.Start.Seconds()
		if f.Kind == stream.Block {
			c.blocks++
		}
	}
	return nil
}
