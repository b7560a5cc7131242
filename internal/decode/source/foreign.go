package source

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/pqrun/pqrun/internal/layout/schema"
)

// impostors are what people give by mistake, known by their first bytes.
var impostors = []struct{ prefix, what string }{
	{prefix: "version https://git-lfs", what: "a Git LFS pointer: run 'git lfs pull' to get the sequence"},
	{prefix: "<!doctype html", what: webPage},
	{prefix: "<html", what: webPage},
	{prefix: "<?xml", what: "an XML document: export the sequence as Pulseq"},
	{prefix: "pk\x03\x04", what: zipArchive},
	{prefix: "pk\x05\x06", what: zipArchive},
	{prefix: "pqwaves\n", what: "a waveform stream, which pqrun writes: 'pqrun dump' shows it"},
	{prefix: "matlab ", what: "a MATLAB data file: save the sequence with seq.write"},
	{prefix: "{\\rtf", what: "a rich text document: save it as plain text"},
	{prefix: "%pdf-", what: "a PDF document"},
	{prefix: "\xfd7zxz", what: "xz data: unpack it first"},
	{prefix: "bzh", what: "bzip2 data: unpack it first"},
}

const (
	webPage    = "a web page (HTML): download the raw file instead"
	zipArchive = "a zip archive: unpack it first"
)

// foreign says what a file that starts with head is, if that is plainly no sequence.
func foreign(head []byte) error {
	if len(head) == 0 {
		return errors.New("the file is empty")
	}
	text := bytes.TrimLeft(bytes.TrimPrefix(head, []byte("\xef\xbb\xbf")), " \t\r\n")
	for _, f := range impostors {
		if len(text) >= len(f.prefix) && bytes.EqualFold(text[:len(f.prefix)], []byte(f.prefix)) {
			return fmt.Errorf("this is not a Pulseq file but %s", f.what)
		}
	}

	const tarMagicAt = 257
	switch {
	case len(head) > tarMagicAt && bytes.HasPrefix(head[tarMagicAt:], []byte("ustar")):
		return errors.New("this is not a Pulseq file but a tar archive: unpack it first")
	case bytes.IndexByte(head, 0) >= 0 && !bytes.HasPrefix(head, []byte(schema.Magic)):
		return errors.New("this is not a Pulseq file: " +
			"it holds zero bytes, which text does not, and is not in Pulseq's binary format")
	}
	return nil
}
