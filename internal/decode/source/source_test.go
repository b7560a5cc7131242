package source

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
)

func TestUnpackingIsBounded(t *testing.T) {
	defer func(limit int64) { maxUnpacked = limit }(maxUnpacked)
	maxUnpacked = 2 << 20
	for size, want := range map[int]string{2 << 20: "", 2<<20 + 1: "limit of 2 MiB"} {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		if _, err := w.Write(bytes.Repeat([]byte("#"), size)); err != nil || w.Close() != nil {
			t.Fatal("cannot pack", err)
		}
		src, err := Read(t.Context(), "bomb.gz", &packed)
		if want == "" && (err != nil || src.Size != int64(size) || src.Close() != nil) ||
			want != "" && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%d bytes: got %v, want %q", size, err, want)
		}
	}
}

func TestFileThatIsRewrittenHasChanged(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.seq")
	if err := os.WriteFile(path, []byte("[BLOCKS]\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	s, err := Open(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	later := time.Now().Add(time.Hour)
	if err := errors.Join(s.Unchanged(), os.Chtimes(path, later, later)); err != nil {
		t.Fatal(err)
	}
	if err := s.Unchanged(); !errors.Is(err, ErrChanged) {
		t.Errorf("got %v", err)
	}
}
