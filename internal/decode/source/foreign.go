package source

import (
	"bytes"
	"errors"
	"fmt"
)

// impostors are what people give by mistake, known by their first bytes.
var impostors = []struct{ prefix, what string }{
	{"version https://git-lfs", "a Git LFS pointer: run 'git lfs pull' to get the sequence"},
	{"<!doctype html", webPage},
	{"<html", webPage},
	{"<?xml", "an XML document: export the sequence as Pulseq"},
	{"pk\x03\x04", zipArchive},
	{"pk\x05\x06", zipArchive},
	{"pqwaves\n", "a waveform stream, which pqrun writes: 'pqrun dump' shows it"},
	{"matlab ", "a MATLAB data file: save the sequence with seq.write"},
	{"{\\rtf", "a rich text document: save it as plain text"},
	{"%pdf-", "a PDF document"},
	{"\xfd7zxz", "xz data: unpack it first"},
	{"bzh", "bzip2 data: unpack it first"},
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
	switch {
	case len(head) > 262 && string(head[257:262]) == "ustar":
		return errors.New("this is not a Pulseq file but a tar archive: unpack it first")
	case bytes.IndexByte(head, 0) >= 0 && !bytes.HasPrefix(head, []byte("\x01pulseq\x02")):
		return errors.New("this is not a Pulseq file: it holds zero bytes, which text does not, and is not in Pulseq's binary format")
	}
	return nil
}
