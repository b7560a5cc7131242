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

	out := filepath.Join(dir, "data.npz")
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

	archive, err := npz.Open(out)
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
