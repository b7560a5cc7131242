// Package asc makes a profile from the file in which Siemens describes a gradient system.
package asc

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/textio"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const (
	mostMiB   = 16 // of one file
	mostFiles = 64
)

// An entry is the value of a key, and where it stands.
type entry struct {
	value string
	place pulseq.Error
}

// A File is the entries of a file, and of those that it includes.
type File struct {
	Paths []string // of all that were read

	entries map[string]entry
	folder  string
	files   fs.FS
}

// Load reads a file, what it includes from its own folder, and the safety file beside it.
func Load(name string) (*File, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, diag.InputError(name, err)
	}
	defer file.Close()
	root, err := os.OpenRoot(filepath.Dir(name)) // which follows no link out of the folder
	if err != nil {
		return nil, diag.InputError(name, err)
	}
	defer root.Close()
	return Read(name, file, root.FS())
}

// Read is Load for the content of a file called name, whose folder is files.
func Read(name string, r io.Reader, files fs.FS) (*File, error) {
	f := &File{entries: map[string]entry{}, folder: filepath.Dir(name), files: files}
	if err := f.read(filepath.Clean(name), r); err != nil {
		return nil, err
	}

	// The reference toolbox finds this one by its name alone.
	extension := filepath.Ext(name)
	safety := strings.TrimSuffix(filepath.Base(name), extension) + "_GSWD_SAFETY" + extension
	if _, err := fs.Stat(files, safety); err == nil {
		return f, f.include(safety, pulseq.Error{Kind: pulseq.KindInput, File: name})
	}
	return f, nil
}

func (f *File) read(name string, r io.Reader) error {
	const shown = 120 // bytes of a line
	f.Paths = append(f.Paths, name)
	text, err := textio.ReadAll(r, mostMiB)
	if err != nil {
		return diag.InputError(name, err)
	}

	place := pulseq.Error{Kind: pulseq.KindSyntax, File: name}
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		place.Line++
		place.Text = printable.Clip(line, shown)
		key, value, isEntry := strings.Cut(line, "=")
		const directive = "$INCLUDE"
		switch {
		case strings.HasPrefix(line, "### ASCCONV END"):
			return nil
		case strings.HasPrefix(line, "#") || strings.HasPrefix(line, "//"):
		case len(line) > len(directive) && strings.EqualFold(line[:len(directive)], directive):
			if err := f.include(valueOf(line[len(directive):]), place); err != nil {
				return err
			}
		case isEntry:
			f.entries[plainKey(key)] = entry{value: valueOf(value), place: place}
		}
	}
	return nil
}

var zerosBeforeIndex = regexp.MustCompile(`\[0+(\d)`)

// plainKey returns a key without its blanks, its letter case, and any zeros before an index.
func plainKey(typed string) string {
	key := strings.ToLower(strings.Join(strings.Fields(typed), ""))
	return zerosBeforeIndex.ReplaceAllString(key, "[$1")
}

// valueOf takes off quotes, or else a comment.
func valueOf(text string) string {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, `"`) {
		quoted, _, _ := strings.Cut(strings.TrimLeft(text, `"`), `"`) // some writers double them
		return quoted
	}
	text, _, _ = strings.Cut(text, "#")
	text, _, _ = strings.Cut(text, "//")
	return strings.TrimSpace(text)
}

// include reads each file once, however often it is named.
func (f *File) include(name string, at pulseq.Error) error {
	local := path.Clean(strings.ReplaceAll(name, `\`, "/"))
	if info, err := fs.Stat(f.files, local); err != nil || info.IsDir() {
		local = f.withExtension(local)
	}
	full := filepath.Join(f.folder, filepath.FromSlash(local))
	switch {
	case !fs.ValidPath(local) || strings.Contains(local, ":"):
		return errorAt(at,
			"the included file %q is not within the folder of this one: copy it there, and name it so", name)
	case slices.Contains(f.Paths, full):
		return nil
	case len(f.Paths) == mostFiles:
		return errorAt(at, "more than the limit of %d files are included", mostFiles)
	}

	info, err := fs.Stat(f.files, local)
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("it is no regular file")
	}
	var file fs.File
	if err == nil {
		file, err = f.files.Open(local)
	}
	if err != nil {
		return errorAt(at, "the included file %q cannot be read: %s", name, diag.InputError(local, err).Message)
	}
	defer file.Close()
	return f.read(full, file)
}

// withExtension returns the name of an included file that is named without its extension, if there is one.
func (f *File) withExtension(name string) string {
	for _, extension := range []string{".asc", ".ASC"} {
		if _, err := fs.Stat(f.files, name+extension); err == nil {
			return name + extension
		}
	}
	return name
}

func errorAt(place pulseq.Error, format string, args ...any) *pulseq.Error {
	place.Message = fmt.Sprintf(format, args...)
	return &place
}
