package textio_test

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"github.com/pqrun/pqrun/internal/support/textio"
	"golang.org/x/text/encoding/unicode"
)

func TestEveryWayOfSavingGivesTheSameText(t *testing.T) {
	const want = "2°\n\nµs\n"
	wide, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(want)
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := io.WriteString(w, wide); err != nil || w.Close() != nil {
		t.Fatal("cannot pack", err)
	}
	for _, saved := range []string{want, "\ufeff2°\r\rµs", "2\xb0\r\n\r\nµs\r\n", wide, packed.String()} {
		if got, err := textio.ReadAll(strings.NewReader(saved), 1); got != want || err != nil {
			t.Errorf("%q gives %q and %v", saved, got, err)
		}
	}
	if _, err := textio.ReadAll(bytes.NewReader(bytes.Repeat([]byte("#"), 1<<20+1)), 1); err == nil {
		t.Error("a file past its limit is read")
	}
}

func FuzzText(f *testing.F) {
	f.Add("\xff\xfea\x00\r\x00")
	f.Add("2\xb0\r\n")
	f.Fuzz(func(t *testing.T, saved string) {
		if text, _ := textio.ReadAll(strings.NewReader(saved), 1); !utf8.ValidString(text) || strings.Contains(text, "\r") {
			t.Errorf("%q gives %q", saved, text)
		}
	})
}
