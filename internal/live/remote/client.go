package remote

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"syscall"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/control"
)

// Send gives a command to the run at a path. On a socket it waits for the answer. A FIFO gives none, and so nil.
func Send(ctx context.Context, path string, command control.Command) (*control.Answer, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, diag.InputError(path, err)
	case IsFIFO(path):
		return nil, writeToFIFO(path, command)
	case info.Mode().IsRegular() || info.IsDir():
		return nil, fmt.Errorf("%s is neither a socket nor a FIFO, so no run that is playing reads it", path)
	}
	return ask(ctx, path, command)
}

func writeToFIFO(path string, command control.Command) error {
	fifo, err := os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return fmt.Errorf("no run reads %s: %w", path, err)
	}
	return errors.Join(json.NewEncoder(fifo).Encode(command), fifo.Close())
}

func ask(ctx context.Context, path string, command control.Command) (*control.Answer, error) {
	run, err := new(net.Dialer).DialContext(ctx, "unix", fileSocket(path))
	if err != nil {
		return nil, fmt.Errorf("no run listens on %s: %w", path, errors.Unwrap(err))
	}
	defer run.Close()
	defer context.AfterFunc(ctx, func() { _ = run.Close() })() // which ends the wait

	var answer control.Answer
	err = json.NewEncoder(run).Encode(command)
	if err == nil {
		err = json.NewDecoder(io.LimitReader(run, 8*control.MaxLine)).Decode(&answer)
	}
	if err != nil {
		return nil, fmt.Errorf("the run on %s has ended without an answer: %w", path, err)
	}
	return &answer, nil
}
