// Package outfile writes output so that a failure loses nothing. A file takes the
// place of the old one only once it is whole. Anything else is a pipe, which is
// written to as it is. A target is either.
package outfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/term"
)

// A Target is where output goes. It ends with Commit or with Discard.
type Target struct {
	name string
	file *os.File // nil for a pipe that nothing has been written to

	path, temporary string // both empty for a pipe
	packer          io.WriteCloser
	attached        bool  // the name stands for an open descriptor
	hasReader       bool  // it is a FIFO or a socket
	quickBytes      int64 // that the reader has taken since the last slow write
	progress        atomic.Int64

	// OwnerLost is the reason why the new file cannot have the owner of the old one, or nil.
	OwnerLost error
}

// SplitCompression separates ".zst" or ".gz" from the end of a name.
func SplitCompression(name string) (plain, extension string) {
	extension = strings.ToLower(filepath.Ext(name))
	if extension == ".zst" || extension == ".gz" {
		return name[:len(name)-len(extension)], extension
	}
	return name, ""
}

// Create returns the target of a name, where "-" is standard output. A name that
// ends in .zst or .gz is compressed.
func Create(name string) (*Target, error) {
	t := &Target{name: name}
	err := t.prepare()
	if err == nil {
		err = t.startPacker()
	}
	if err != nil {
		t.Discard()
		return nil, t.explain(err)
	}
	return t, nil
}

func (t *Target) startPacker() error {
	switch _, extension := SplitCompression(t.name); extension {
	case ".gz":
		t.packer = gzip.NewWriter((*unpacked)(t))
	case ".zst":
		packer, err := zstd.NewWriter((*unpacked)(t),
			zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(2))
		if err != nil {
			return err
		}
		t.packer = packer
	}
	return nil
}

func (t *Target) prepare() error {
	if t.name == "-" || t.name == "/dev/stdout" || t.name == "/dev/fd/1" {
		t.name = "standard output"
		t.file = os.Stdout
		t.noteOpenPipe()
		return nil
	}
	path := followLinks(t.name)
	if number, own, ok := descriptorAt(path); ok {
		return t.attach(path, number, own)
	}

	old, err := os.Stat(t.name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return t.createBeside(path)
	case err != nil:
		return err
	case old.IsDir():
		return errors.New("it is a folder")
	case !old.Mode().IsRegular():
		return nil // opening a FIFO waits for its reader, so that is left until there is output
	}
	return t.createInPlaceOf(path, old)
}

// createBeside creates the temporary file that is to be renamed to path.
func (t *Target) createBeside(path string) error {
	t.path = path
	folder, _ := filepath.Split(path)
	temporary := folder + ".pqrun-" + rand.Text()[:12]
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	t.file = file
	t.temporary = temporary
	return nil
}

func (t *Target) createInPlaceOf(path string, old fs.FileInfo) error {
	// Renaming would get round a file's protection.
	probe, err := os.OpenFile(t.name, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_ = probe.Close() // nothing was written

	if err := t.createBeside(path); err != nil {
		return err
	}
	t.OwnerLost = keepOwner(t.file, old)
	_ = t.file.Chmod(old.Mode().Perm()) // some file systems have no modes
	keepAttributes(t.file, path)
	return nil
}

// attach makes an open descriptor the target. The file behind it may have content, or no name, and is never replaced.
func (t *Target) attach(path string, number int, own bool) (err error) {
	t.attached = true
	if own {
		t.file, err = openDescriptor(number, t.name)
	} else {
		t.file, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	}
	if err == nil {
		t.noteOpenPipe()
	}
	return err
}

// followLinks returns the file that a name leads to, which need not exist. It stops at a descriptor.
func followLinks(path string) string {
	const mostLinks = 255
	for range mostLinks {
		link, err := os.Readlink(path)
		_, _, isDescriptor := descriptorAt(path)
		if err != nil || isDescriptor {
			break
		}
		folder, _ := filepath.Split(path)
		if !filepath.IsAbs(link) {
			link = folder + link
		}
		path = link
	}
	return path
}

// IsPipe reports whether what is written cannot be taken back.
func (t *Target) IsPipe() bool { return t.path == "" }

// IsTerminal reports whether the target is an open descriptor, and that a terminal.
func (t *Target) IsTerminal() bool {
	return (t.attached || t.file == os.Stdout) && term.IsTerminal(int(t.file.Fd()))
}

// Temporary returns the file that a process must remove if it ends without Commit or Discard, or "".
func (t *Target) Temporary() string { return t.temporary }

// SyscallConn gives the descriptor that is written to, once that is open.
func (t *Target) SyscallConn() (syscall.RawConn, error) { return t.file.SyscallConn() }

// Write writes p.
func (t *Target) Write(p []byte) (int, error) {
	t.progress.Add(1)
	if t.packer != nil {
		return t.packer.Write(p)
	}
	return (*unpacked)(t).Write(p)
}

// unpacked is a target behind its compression.
type unpacked Target

func (u *unpacked) Write(p []byte) (int, error) {
	t := (*Target)(u)
	if err := t.openPipe(); err != nil {
		return 0, t.explain(err)
	}
	written := 0
	for written < len(p) {
		piece := p[written:]
		if t.hasReader && t.quickBytes < bytesToProveQuick {
			piece = piece[:min(len(piece), smallPiece)]
		}
		t.progress.Add(1)
		start := time.Now()
		n, err := t.file.Write(piece)
		t.quickBytes += int64(n)
		if time.Since(start) > slowWrite {
			t.quickBytes = 0
		}
		written += n
		if err != nil {
			return written, t.explain(err)
		}
	}
	return written, nil
}

// A write to a reader returns only when all of it is in the pipe. In small pieces, even a reader that takes a
// few kilobytes in a second is seen to be alive. But they cost a quick reader a quarter of its speed. So a
// reader gets whole writes once it has taken several times what a pipe holds without a slow write.
const (
	smallPiece        = 16 << 10
	bytesToProveQuick = 4 << 20
	slowWrite         = 10 * time.Millisecond
)

// Progress returns a count that is 0 before the first write, and grows whenever the reader
// has taken a piece. It is safe for concurrent use.
func (t *Target) Progress() int64 { return t.progress.Load() }

// noteOpenPipe follows the opening of a target that is no file of pqrun's own.
func (t *Target) noteOpenPipe() {
	enlargePipe(t.file)
	info, err := t.file.Stat()
	t.hasReader = err == nil && info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) != 0
}

// openPipe opens a FIFO or a device, unless the target is open.
func (t *Target) openPipe() (err error) {
	if t.file != nil {
		return nil
	}
	t.file, err = os.OpenFile(t.name, os.O_WRONLY, 0)
	if err == nil {
		t.noteOpenPipe()
	}
	return err
}

func (t *Target) explain(err error) error {
	if err == nil {
		return nil
	}
	if onPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = onPath.Err // its path may be the temporary one
	}
	return fmt.Errorf("cannot write to %s: %w", t.name, err)
}

// Commit finishes the output. With durable, a file is on the disk before it replaces the old one.
// A finished file that cannot get its name is kept, and the error says where.
func (t *Target) Commit(durable bool) error {
	defer t.Discard()
	if packer := t.packer; packer != nil {
		t.packer = nil
		if err := packer.Close(); err != nil {
			return err
		}
	}
	if t.IsPipe() {
		return t.explain(t.closePipe())
	}

	temporary := t.temporary
	t.temporary = "" // from here on it is never removed
	if err := t.closeFile(durable); err != nil {
		return fmt.Errorf("%w; what was written, which may be damaged, is kept as %s", t.explain(err), temporary)
	}
	if err := os.Rename(temporary, t.path); err != nil {
		return fmt.Errorf("%w; the finished output is kept as %s", t.explain(errors.Unwrap(err)), temporary)
	}
	return nil
}

// SpareOldFile gives the output a new name if its own is that of an older file, which then stays
// as it is. The new name has a word before the extensions. It returns that name, or "".
func (t *Target) SpareOldFile(word string) string {
	if _, err := os.Lstat(t.path); t.IsPipe() || err != nil {
		return ""
	}
	plain, _ := SplitCompression(t.path)
	stem := strings.TrimSuffix(plain, filepath.Ext(plain))
	extensions := t.path[len(stem):]
	t.path = stem + "." + word + extensions
	for number := 2; ; number++ {
		if _, err := os.Lstat(t.path); err != nil {
			return t.path
		}
		t.path = fmt.Sprintf("%s.%s-%d%s", stem, word, number, extensions)
	}
}

// closePipe gives a reader its end, even if nothing was written.
func (t *Target) closePipe() error {
	if err := t.openPipe(); err != nil || t.file == os.Stdout {
		return err
	}
	return t.file.Close()
}

func (t *Target) closeFile(durable bool) error {
	if durable {
		if err := t.file.Sync(); err != nil {
			return err
		}
	}
	return t.file.Close()
}

// Discard gives the output up. Its errors would add nothing to the one that led here.
func (t *Target) Discard() {
	if t.file == nil && t.IsPipe() && !t.attached { // a reader that waits at a FIFO gets its end
		t.file, _ = os.OpenFile(t.name, os.O_WRONLY|syscall.O_NONBLOCK, 0)
	} else if t.packer != nil && t.IsPipe() {
		_ = t.packer.Close() // it holds the abort frame
	}
	if t.file != nil && t.file != os.Stdout {
		_ = t.file.Close()
	}
	if t.temporary != "" {
		_ = os.Remove(t.temporary)
	}
}
