// Package outfile writes output so that a failure loses nothing. A file takes the
// place of the old one only once it is whole. Anything else is a pipe, which is
// written to as it is.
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
	"syscall"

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
	attached        bool // the name stands for an open descriptor

	// OwnerLost is the reason why the new file cannot have the owner of the old one, or nil.
	OwnerLost error
}

// SplitCompression separates ".zst" or ".gz" from the end of a name.
func SplitCompression(name string) (plain, extension string) {
	if extension = strings.ToLower(filepath.Ext(name)); extension == ".zst" || extension == ".gz" {
		return name[:len(name)-len(extension)], extension
	}
	return name, ""
}

// Create returns the target of a name, where "-" is standard output. A name that
// ends in .zst or .gz is compressed.
func Create(name string) (t *Target, err error) {
	t = &Target{name: name}
	if name == "-" || name == "/dev/stdout" || name == "/dev/fd/1" {
		t.name, t.file = "standard output", os.Stdout
		enlargePipe(t.file)
	} else if err := t.prepare(); err != nil {
		t.Discard()
		return nil, t.explain(err)
	}
	switch _, extension := SplitCompression(name); extension {
	case ".zst":
		t.packer, err = zstd.NewWriter((*unpacked)(t), zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(2))
	case ".gz":
		t.packer = gzip.NewWriter((*unpacked)(t))
	}
	return t, err
}

func (t *Target) prepare() error {
	path := followLinks(t.name)
	if number, own, ok := descriptorAt(path); ok {
		return t.attach(path, number, own)
	}
	old, err := os.Stat(t.name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case old.IsDir():
		return errors.New("it is a folder")
	case !old.Mode().IsRegular():
		return nil // opening a FIFO waits for its reader, so that is left until there is output
	default: // renaming would get round a file's protection
		probe, err := os.OpenFile(t.name, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		_ = probe.Close() // nothing was written
	}
	t.path = path
	folder, _ := filepath.Split(t.path)
	temporary := folder + ".pqrun-" + rand.Text()[:12]
	if t.file, err = os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
		return err
	}
	t.temporary = temporary
	if old != nil {
		t.OwnerLost = keepOwner(t.file, old)
		_ = t.file.Chmod(old.Mode().Perm()) // some file systems have no modes
		keepAttributes(t.file, t.path)
	}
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
		enlargePipe(t.file)
	}
	return err
}

// followLinks returns the file that a name leads to, which need not exist. It stops at a descriptor.
func followLinks(path string) string {
	for range 255 {
		link, err := os.Readlink(path)
		if _, _, isDescriptor := descriptorAt(path); err != nil || isDescriptor {
			break
		}
		if folder, _ := filepath.Split(path); !filepath.IsAbs(link) {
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

// Write writes p.
func (t *Target) Write(p []byte) (int, error) {
	if t.packer != nil {
		return t.packer.Write(p)
	}
	return (*unpacked)(t).Write(p)
}

// unpacked is a target behind its compression.
type unpacked Target

func (u *unpacked) Write(p []byte) (n int, err error) {
	if u.file == nil {
		if u.file, err = os.OpenFile(u.name, os.O_WRONLY, 0); err == nil {
			enlargePipe(u.file)
		}
	}
	if err == nil {
		n, err = u.file.Write(p)
	}
	return n, (*Target)(u).explain(err)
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
func (t *Target) Commit(durable bool) (err error) {
	defer t.Discard()
	if t.packer != nil {
		err, t.packer = t.packer.Close(), nil
	}
	if err == nil && t.file == nil {
		_, err = t.Write(nil)
	}
	if err != nil || t.file == os.Stdout {
		return err
	}
	if durable && !t.IsPipe() {
		err = t.file.Sync()
	}
	if err = errors.Join(err, t.file.Close()); err == nil && !t.IsPipe() {
		err = os.Rename(t.temporary, t.path)
	}
	return t.explain(err)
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
