//go:build linux

package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// startLive returns the trial once its output flows, and a function that gives the whole stream.
func startLive(t *testing.T, before string) (r *trial, wait func() []byte) {
	r = newTrial(t, before+`exec pqrun render "$SEQ" $LONG --lead 20ms --control ctl --out -`)
	out, err := r.StdoutPipe()
	must(t, errors.Join(err, r.Start()))
	in := bufio.NewReader(out)
	_, err = in.Peek(1)
	must(t, err)

	all := make(chan []byte)
	go func() {
		content, _ := io.ReadAll(in)
		all <- content
	}()
	return r, func() []byte {
		content := <-all
		if err := r.Wait(); fmt.Sprint(err) != "exit status 1" {
			t.Errorf("got %v and %s", err, &r.stderr)
		}
		return content
	}
}

// shell runs a line beside the trial, and returns all that it prints.
func (r *trial) shell(line string) string {
	cmd := exec.Command("sh", "-c", line)
	cmd.Dir, cmd.Env = r.Dir, r.Env
	out, _ := cmd.CombinedOutput()
	return string(out)
}

// wantReproduced holds that a stream has so many records, which give it again.
func (r *trial) wantReproduced(content []byte, records int) {
	r.t.Helper()
	must(r.t, os.WriteFile(r.path("live.bin"), content, 0o666))
	got := r.shell(`pqrun dump --commands live.bin > commands && wc -l < commands && grep -q stop commands &&
		pqrun render "$SEQ" $LONG --control commands --out again.bin; cmp live.bin again.bin`)
	if want := fmt.Sprintln(records) + "pqrun: error: the run was stopped\n"; got != want {
		r.t.Errorf("got %q, want %q", got, want)
	}
}

func TestSocketAnswersEachLineAndIsRemoved(t *testing.T) {
	r, wait := startLive(t, "")
	info, err := os.Stat(r.path("ctl"))
	must(t, err)
	if info.Mode() != fs.ModeSocket|0o600 {
		t.Errorf("the socket has the mode %v", info.Mode())
	}

	vanishing, err := net.Dial("unix", r.path("ctl"))
	must(t, err)
	_, err = io.WriteString(vanishing, `{"set": {"TR": "1`)
	must(t, errors.Join(err, vanishing.Close()))

	client, err := net.Dial("unix", r.path("ctl"))
	must(t, err)
	defer client.Close()
	_, err = io.WriteString(client, "nonsense\n\n"+strings.Repeat("x", 1<<20)+"\r\n"+`{"set": {"TR": "15ms"}}`+"\n")
	must(t, err)
	answers := bufio.NewReader(client)
	for _, want := range []string{"no JSON object", "limit of 16 KiB", `"ok":true`} {
		if got, _ := answers.ReadString('\n'); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}

	for _, c := range [][2]string{
		{`pqrun render "$SEQ" --lead 1ms --control ctl --out -`, "another program listens"},
		{"pqrun control ctl pose shift=1mm,0,0; echo $?", "--pmc all\n1\n"},
		{"pqrun control ctl pause --json", `{"ok":true,`},
		{"pqrun control ctl stop; echo $?", "of pass"},
	} {
		if got := r.shell(c[0]); !strings.Contains(got, c[1]) {
			t.Errorf("%s gives %q, want %q", c[0], got, c[1])
		}
	}
	content := wait()
	if files := r.files(); !slices.Equal(files, []string{"out"}) {
		t.Errorf("%q are left", files)
	}
	r.wantReproduced(content, 3)
}

func TestFIFOTakesOneWriterAfterAnother(t *testing.T) {
	r, wait := startLive(t, "mkfifo ctl; ")
	if got := r.shell(`pqrun control ctl set TR=1ms; echo '{"pause":true}' > ctl; pqrun control ctl stop`); got != "" {
		t.Errorf("got %q", got)
	}
	content := wait()
	if !strings.Contains(r.stderr.String(), "ctl:1: the command is refused: TR = 1 ms") || !bytes.Contains(content, []byte(`"stop"`)) {
		t.Errorf("got %s", &r.stderr)
	}
}

func TestSignalStopsAControlledRunLikeACommand(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			r, wait := startLive(t, "")
			must(t, r.Process.Signal(signal))
			content := wait()
			if files := r.files(); !slices.Equal(files, []string{"out"}) || !strings.Contains(r.stderr.String(), "interrupted") {
				t.Errorf("%q are left after %s", files, &r.stderr)
			}
			r.wantReproduced(content, 1)
		})
	}
}
