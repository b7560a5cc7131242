//go:build linux

package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/pqrun/pqrun/interp/stream"
)

const oldOutput = "the old output"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A trial is pqrun in a folder of its own, which holds an old output called out.
type trial struct {
	*exec.Cmd
	t      *testing.T
	stderr bytes.Buffer
}

// newTrial runs a shell line in which $SEQ is a sequence, and $LONG the flags that make it endless.
func newTrial(t *testing.T, line string) *trial {
	t.Helper()
	t.Parallel()
	r := &trial{Cmd: exec.Command("sh", "-c", line), t: t}
	r.Dir, r.Stderr = t.TempDir(), &r.stderr
	r.Env = append(os.Environ(), "SEQ="+filepath.Join(root(t), "testdata", "gre.seq"), "LONG=--repeats 1000000",
		"TMPDIR="+r.Dir)
	must(t, os.WriteFile(r.path("out"), []byte(oldOutput), 0o640))

	// An endless child must end with its test, and with the test program if that is killed.
	r.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	t.Cleanup(func() {
		if r.Process != nil && r.ProcessState == nil {
			_ = syscall.Kill(-r.Process.Pid, syscall.SIGKILL)
			_ = r.Wait()
		}
	})
	return r
}

// addDevices gives the trial $FULL and $NULL, in a folder of its own. Code that replaces files must never
// be aimed at the machine's devices. Where no node can be made, a link will do for a user who is not root.
func (r *trial) addDevices() {
	folder := r.t.TempDir()
	for name, minor := range map[string]uint32{"full": 7, "null": 3} {
		path := filepath.Join(folder, name)
		err := unix.Mknod(path, unix.S_IFCHR|0o666, int(unix.Mkdev(1, minor)))
		if err == nil {
			err = os.WriteFile(path, nil, 0) // some mounts allow no devices
		}
		if err != nil && os.Geteuid() == 0 {
			r.t.Skip("no device can be made here:", err)
		}
		if err != nil {
			_ = os.Remove(path)
			must(r.t, os.Symlink("/dev/"+name, path))
		}
		r.Env = append(r.Env, strings.ToUpper(name)+"="+path)
	}
}

// await waits for a condition, and fails the test if that takes far longer than it ever should.
func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for", what)
		}
	}
}

func (r *trial) path(name string) string { return filepath.Join(r.Dir, name) }

func (r *trial) files() (names []string) {
	entries, err := os.ReadDir(r.Dir)
	must(r.t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

// wantFailure holds exit code 1, the message, the old output, and that no other file is left.
func (r *trial) wantFailure(err error, message string) {
	r.t.Helper()
	kept, _ := os.ReadFile(r.path("out"))
	if fmt.Sprint(err) != "exit status 1" || !strings.Contains(r.stderr.String(), message) ||
		message == "" && r.stderr.Len() > 0 ||
		string(kept) != oldOutput || !slices.Equal(r.files(), []string{"out"}) {
		r.t.Errorf("got %v, %q and the files %q with %.20q; want %q", err, &r.stderr, r.files(), kept, message)
	}
}

// startFlowing starts the trial, and returns its output once a megabyte of that has come.
func (r *trial) startFlowing() (rest io.ReadCloser, first []byte) {
	rest, err := r.StdoutPipe()
	must(r.t, err)
	must(r.t, r.Start())
	first = make([]byte, 1<<20)
	_, err = io.ReadFull(rest, first)
	must(r.t, err)
	return rest, first
}

func readToEnd(in io.Reader) error {
	r, err := stream.NewReader(in)
	for err == nil {
		_, err = r.Next()
	}
	return err
}

func TestOutputThatFails(t *testing.T) {
	for line, message := range map[string]string{
		`ulimit -f 16; pqrun render "$SEQ" --out out`:                                 "cannot write to out: file too large",
		`ulimit -f 16; pqrun render "$SEQ" --out new.npz`:                             "cannot write to new.npz",
		`ulimit -f 16; pqrun convert "$SEQ" --out out`:                                "cannot write to out",
		`ulimit -f 16; pqrun convert "$SEQ" --repeats 1000 --out out`:                 "set TMPDIR",
		`pqrun render "$SEQ" --out "$FULL"`:                                           "no space left on device",
		`pqrun render "$SEQ" --rate 1MHz --channels gx --format raw --out - >"$FULL"`: "no space left on device",
		`pqrun info "$SEQ" >"$FULL"`:                                                  "no space left on device",
		`pqrun render "$SEQ" --out nowhere/out`:                                       "no such file or directory",
		`pqrun render "$SEQ" --out out/out`:                                           "not a directory",
		`pqrun render "$SEQ" --out /dev/fd/3 3>&-`:                                    "bad file descriptor",
		`pqrun render "$SEQ" --out .`:                                                 "it is a folder",
	} {
		t.Run("", func(t *testing.T) {
			r := newTrial(t, line)
			if strings.Contains(line, "$FULL") {
				r.addDevices()
			}
			r.wantFailure(r.Run(), message)
		})
	}
}

func TestProtectedFileIsNotReplaced(t *testing.T) {
	if os.Geteuid() == 0 {
		t.Skip("nothing is protected from root")
	}
	r := newTrial(t, `chmod a-w out; pqrun render "$SEQ" --out out`)
	r.wantFailure(r.Run(), "permission denied")
}

func TestLinksAndModesAreKept(t *testing.T) {
	r := newTrial(t,
		`ln -s out link && pqrun render "$SEQ" --out link && test -L link && pqrun dump --summary out && stat -c %a out`)
	if out, err := r.Output(); err != nil || !strings.HasSuffix(string(out), "frames\n640\n") {
		t.Errorf("got %v, %q, %s", err, &r.stderr, out)
	}
}

func TestDescriptorIsWrittenToAndNotReplaced(t *testing.T) {
	const csv = `pqrun kspace "$SEQ" --blocks 1 --format csv --out `
	for _, line := range []string{
		csv + `/dev/fd/3 3>>out; cat out`,
		`ln -s /proc/self/fd/2 stderr; ` + csv + `stderr 2>>out; cat out`,
		csv + `/proc/self/fd/1 >>out; cat out`,
		`ln -s /proc/self/fd/1 stdout; ln -s stdout link; ` + csv + `link >>out; cat out`,
		`ln -s /dev/fd folder; ` + csv + `folder/4 4>>out; cat out`,
		`exec 5>>out; ` + csv + `/proc/$$/fd/5; cat out`,
		`exec 3>>out 4<out; rm out; ` + csv + `/dev/fd/3; cat <&4`,
	} {
		t.Run("", func(t *testing.T) {
			r := newTrial(t, line)
			if out, err := r.Output(); err != nil || string(out) != oldOutput+"t,kx,ky,kz\n" {
				t.Errorf("%s: got %v, %q, %q", line, err, &r.stderr, out)
			}
		})
	}
}

func TestOwnerIsKept(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give a file away")
	}
	r := newTrial(t, `chown 12:34 out && pqrun render "$SEQ" --out out && stat -c %u:%g:%a out`)
	if out, err := r.Output(); err != nil || string(out) != "12:34:640\n" {
		t.Errorf("got %v, %q, %s", err, &r.stderr, out)
	}
}

func TestFIFOIsWrittenToAndStays(t *testing.T) {
	r := newTrial(t,
		`mkfifo fifo; pqrun render "$SEQ" --out fifo & pqrun dump --summary fifo && wait $! && test -p fifo`)
	if out, err := r.Output(); err != nil || !strings.Contains(string(out), "complete: 640 ms") {
		t.Errorf("got %v, %q, %s", err, &r.stderr, out)
	}
}

func TestDeviceIsWrittenToAndStays(t *testing.T) {
	r := newTrial(t, `pqrun render "$SEQ" --out "$NULL" && test -c "$NULL"`)
	r.addDevices()
	must(t, r.Run())
}

func TestSignalWaitsForAReaderThatIsSlow(t *testing.T) {
	r := newTrial(t, `exec pqrun render "$SEQ" $LONG --control /dev/stdin --out -`)
	r.Stdin = strings.NewReader("")
	rest, first := r.startFlowing()
	taken := bytes.NewBuffer(first)
	// This is the reader's pace, and no wait: 20 kB/s for longer than the grace, with the signal after half a second.
	for tick := range 50 {
		if tick == 5 {
			must(t, r.Process.Signal(syscall.SIGINT))
		}
		_, err := io.CopyN(taken, rest, 2000)
		must(t, err)
		time.Sleep(100 * time.Millisecond)
	}
	if _, ok := errors.AsType[*stream.AbortError](readToEnd(io.MultiReader(taken, rest))); !ok {
		t.Error("the stream has no abort frame")
	}
}

func TestReaderThatLeavesStopsTheRunQuietly(t *testing.T) {
	r := newTrial(t, `exec pqrun render "$SEQ" $LONG --out -`)
	rest, _ := r.startFlowing()
	must(t, rest.Close())
	r.wantFailure(r.Wait(), "")
}

func TestSignalEndsAPipeWithAnAbortFrame(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			r := newTrial(t, `exec pqrun render "$SEQ" $LONG --out -`)
			rest, first := r.startFlowing()
			must(t, r.Process.Signal(signal))
			if abort, ok := errors.AsType[*stream.AbortError](readToEnd(io.MultiReader(bytes.NewReader(first),
				rest))); !ok || abort.Reason != "interrupted" {
				t.Errorf("got %v", abort)
			}
			r.wantFailure(r.Wait(), "interrupted")
		})
	}
}

func TestSignalEndsARunWhoseReaderStalls(t *testing.T) {
	r := newTrial(t, `exec pqrun render "$SEQ" $LONG --out -`)
	reader, writer, err := os.Pipe()
	must(t, err)
	r.Stdout = writer
	must(t, r.Start())
	await(t, "a full pipe", func() bool {
		room, err := unix.Poll([]unix.PollFd{{Fd: int32(writer.Fd()), Events: unix.POLLOUT}}, 0)
		return err == nil && room == 0
	})
	must(t, errors.Join(writer.Close(), r.Process.Signal(syscall.SIGTERM)))
	r.wantFailure(r.Wait(), "interrupted")
	if err := readToEnd(reader); !errors.Is(err, stream.ErrIncomplete) {
		t.Errorf("got %v", err)
	}
}

func TestSignalLeavesNoFileBehind(t *testing.T) {
	for signal, flags := range map[syscall.Signal]string{
		syscall.SIGINT:  `"$SEQ" $LONG --format csv`,
		syscall.SIGTERM: "-",
	} {
		t.Run(signal.String(), func(t *testing.T) {
			r := newTrial(t, "exec pqrun render --out out "+flags)
			_, err := r.StdinPipe() // which never ends
			must(t, errors.Join(err, r.Start()))
			await(t, "the temporary file", func() bool { return len(r.files()) > 1 })
			must(t, r.Process.Signal(signal))
			r.wantFailure(r.Wait(), "interrupted")
		})
	}
}

func TestTerminalGetsASummaryAndNoBinary(t *testing.T) {
	r := newTrial(t, `pqrun render "$SEQ" --out new; pqrun render "$SEQ" --out -; echo "exit $?"`)
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		t.Skip("there is no terminal to be had:", err)
	}
	defer master.Close()
	number, err := unix.IoctlGetUint32(int(master.Fd()), unix.TIOCGPTN)
	must(t, errors.Join(err, unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0)))
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	must(t, err)
	r.Stdout, r.Stderr = terminal, terminal
	must(t, errors.Join(r.Start(), terminal.Close()))
	shown, _ := io.ReadAll(master) // it ends with an error, once the last writer has gone
	must(t, r.Wait())
	if text := string(shown); !strings.HasPrefix(text, "320 blocks to 0.64 s") ||
		!strings.Contains(text, "terminal: pipe it") || !strings.HasSuffix(text, "exit 2\r\n") {
		t.Errorf("got %.300q", text)
	}
}
