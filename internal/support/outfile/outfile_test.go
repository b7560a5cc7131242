package outfile_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/support/outfile"
)

func write(t *testing.T, path, content string) *outfile.Target {
	t.Helper()
	target, err := outfile.Create(path)
	if err == nil {
		_, err = io.WriteString(target, content)
	}
	if err != nil {
		t.Fatal(err)
	}
	return target
}

func TestFileIsReplacedOnlyWhenWhole(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "out")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	expect := func(want string) {
		t.Helper()
		got, _ := os.ReadFile(path)
		files, _ := os.ReadDir(folder)
		info, _ := os.Stat(path)
		keepsMode := info.Mode().Perm() == 0o600 || runtime.GOOS == "windows"
		if string(got) != want || len(files) != 1 || !keepsMode {
			t.Errorf("got %q with mode %v among %v, want %q", got, info.Mode(), files, want)
		}
	}

	write(t, path, "half").Discard()
	expect("old")
	if err := write(t, path, "new").Commit(true); err != nil {
		t.Fatal(err)
	}
	expect("new")
}

func TestExtensionCompresses(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.GZ")
	if err := write(t, path, "content").Commit(false); err != nil {
		t.Fatal(err)
	}
	packed, _ := os.ReadFile(path)
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(r); string(got) != "content" || err != nil {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestFinishedFileThatCannotGetItsNameIsKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	target := write(t, path, "finished")
	kept := target.Temporary()
	if err := os.MkdirAll(filepath.Join(path, "in the way"), 0o777); err != nil {
		t.Fatal(err)
	}
	err := target.Commit(false)
	if got, _ := os.ReadFile(kept); err == nil || !strings.HasSuffix(err.Error(), "kept as "+kept) || string(got) != "finished" {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestOldFilesAreSpared(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"a.mrd", "a.incomplete.mrd", "a.incomplete-2.mrd"} {
		target := write(t, filepath.Join(folder, "a.mrd"), name)
		target.SpareOldFile("incomplete")
		err := target.Commit(false)
		if got, _ := os.ReadFile(filepath.Join(folder, name)); err != nil || string(got) != name {
			t.Errorf("%s holds %q after %v", name, got, err)
		}
	}
}
