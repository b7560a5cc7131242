package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pqrun/pqrun/interp/stream"
)

// A census is what a stream holds, and how it came.
type census struct {
	blocks, samples, bytes int64
	duration               float64
	collections            int64 // of garbage, after the first frame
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

// takeCensus runs a render, and reads its stream.
func takeCensus(args ...string) (c census, err error) {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Env = append(os.Environ(), "GODEBUG=gctrace=1")
	stdout, errOut := cmd.StdoutPipe()
	stderr, errErr := cmd.StderrPipe()
	if err := errors.Join(errOut, errErr, cmd.Start()); err != nil {
		return c, err
	}

	var isFlowing atomic.Bool
	collections := make(chan int64)
	go func() { collections <- countCollections(stderr, &isFlowing) }()
	err = c.read(stdout, &isFlowing)
	_ = stdout.Close() // it has been read
	c.collections = <-collections
	return c, errors.Join(err, cmd.Wait())
}

// countCollections passes on the lines that are not about one.
func countCollections(stderr io.Reader, isFlowing *atomic.Bool) (count int64) {
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		if !strings.HasPrefix(lines.Text(), "gc ") {
			fmt.Fprintln(os.Stderr, lines.Text())
		} else if isFlowing.Load() {
			count++
		}
	}
	return count
}

func (c *census) read(in io.Reader, isFlowing *atomic.Bool) error {
	r, err := stream.NewReader(counter{Reader: in, bytes: &c.bytes})
	if err != nil {
		return err
	}
	for f, err := range r.Frames() {
		if err != nil {
			return err
		}
		isFlowing.Store(true)
		c.samples += int64(f.Len())
		c.duration = f.Start.Seconds()
		if f.Kind == stream.Block {
			c.blocks++
		}
	}
	return nil
}

// untilFirstFrame is a trial from the start of a render to its first frame.
func untilFirstFrame(args ...string) trial {
	return func() (float64, error) {
		cmd := exec.Command(args[0], args[1:]...)
		stdout, err := cmd.StdoutPipe()
		start := time.Now()
		if err := errors.Join(err, cmd.Start()); err != nil {
			return 0, err
		}
		r, err := stream.NewReader(stdout)
		if err == nil {
			_, err = r.Next()
		}
		seconds := time.Since(start).Seconds()

		_ = stdout.Close()
		_ = cmd.Wait() // it fails, since its reader has left
		return seconds, err
	}
}
