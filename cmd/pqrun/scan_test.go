//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio/npz"
	"github.com/pqrun/pqrun/internal/output/marcos/margatest"
)

func TestInterruptedScanKeepsItsReadouts(t *testing.T) {
	isPlaying := make(chan bool)
	server := &margatest.Server{Spoil: func(run int, a *margatest.Answer) {
		if a.IsSilent = run == 1; a.IsSilent {
			close(isPlaying)
		}
	}}
	address, stop, err := server.Listen()
	if err != nil {
		t.Fatal(err)
	}
	defer stop()
	dir := t.TempDir()
	example, _ := os.ReadFile("../../examples/marcos.toml")
	profile := strings.Replace(string(example), "# receivers = 2", "request_bytes = 60000", 1)
	if err := os.WriteFile(filepath.Join(dir, "p.toml"), []byte(profile), 0o666); err != nil {
		t.Fatal(err)
	}

	const older = "an older scan"
	out := filepath.Join(dir, "data.npz")
	if err := os.WriteFile(out, []byte(older), 0o666); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command("pqrun", "scan", "../../testdata/gre.seq", "--system", filepath.Join(dir, "p.toml"),
		"--server", address, "--split", "--out", out)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	<-isPlaying
	_ = cmd.Process.Signal(os.Interrupt)
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 1 || !strings.Contains(stderr.String(), "cannot be stopped") {
		t.Errorf("it ends with %v: %s", err, &stderr)
	}

	if kept, _ := os.ReadFile(out); string(kept) != older {
		t.Error("the older scan is lost")
	}
	archive, err := npz.Open(filepath.Join(dir, "data.incomplete.npz"))
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	traces, _ := server.Played()
	var blocks []int64
	if err := archive.Read("readout_block.npy", &blocks); err != nil || len(blocks) != len(traces[0].Outputs["rx_gate"])/2 {
		t.Errorf("the readouts of the blocks %v are kept: %v", blocks, err)
	}
}

func TestScanThatCannotRestEndsWithTheCommandForIt(t *testing.T) {
	server := &margatest.Server{Spoil: func(run int, a *margatest.Answer) {
		if run < 2 {
			a.Errors = []string{"broken"}
		}
	}}
	address, stop, err := server.Listen()
	if err != nil {
		t.Fatal(err)
	}
	defer stop()
	told, _ := exec.Command("pqrun", "scan", "../../testdata/gre.seq", "--system", "../../examples/marcos.toml",
		"--server", address, "--out", filepath.Join(t.TempDir(), "data.mrd")).CombinedOutput()
	_, advice, _ := strings.Cut(string(told), "the outputs may be on: run ")
	if out, err := exec.Command("sh", "-c", advice).CombinedOutput(); err != nil || strings.Count(advice, "\n") != 1 {
		t.Errorf("%s gives %v and %s", told, err, out)
	}
	if traces, _ := server.Played(); len(traces) != 3 {
		t.Errorf("%d programs are played", len(traces))
	}
}
