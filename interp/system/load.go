package system

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/textio"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const (
	formatVersion = 1
	mostMiB       = 1
)

// Load reads a profile from a TOML file. Its error is a *pulseq.Error.
func Load(path string) (*Profile, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, diag.InputError(path, err)
	}
	defer file.Close()
	return Read(path, file)
}

// Read is Load for the content of a file called name. The files that it names are found from that name's folder.
func Read(name string, r io.Reader) (*Profile, error) {
	text, err := textio.ReadAll(r, mostMiB)
	if err != nil {
		return nil, diag.InputError(name, err)
	}
	p, err := parse([]byte(text), filepath.Dir(name))
	if err != nil {
		return nil, locate(name, text, err)
	}
	return p, nil
}

// locate returns the error of a profile, with its line if the parser knows the line.
func locate(name, text string, err error) *pulseq.Error {
	const shown = 120 // bytes of the line
	e := &pulseq.Error{Kind: pulseq.KindProfile, File: name, Message: err.Error(), Err: err}
	unknown, isUnknown := errors.AsType[*toml.StrictMissingError](err)
	at, _ := errors.AsType[*toml.DecodeError](err)
	if isUnknown {
		at = &unknown.Errors[0]
	}
	if at == nil {
		return e
	}

	line, _ := at.Position()
	lines := strings.Split(text, "\n")
	e.Line = int64(line)
	e.Text = printable.Clip(lines[min(max(line, 1), len(lines))-1], shown)
	e.Message = explain(at, e.Text)
	if isUnknown {
		e.Message = "the key " + strings.Join(at.Key(), ".") + " is unknown" + suggestKey(at.Key())
	}
	return e
}

func explain(err *toml.DecodeError, line string) string {
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	_, value, _ := strings.Cut(line, "=")
	switch {
	case strings.ContainsAny(line, "“”„‘’"):
		return cause + `; TOML needs straight quotes (")`
	case strings.ContainsAny(line, "\u00a0\u202f"):
		return cause + "; TOML needs plain spaces outside quotes"
	case strings.Contains(cause, "cannot decode") || strings.Contains(cause, "cannot store"):
		return "the value is of the wrong type for its key"
	case startsWithDigit(value):
		return cause + `; a quantity stands in quotes, with a decimal point and its unit: "1.5 T"`
	}
	return cause
}

func startsWithDigit(text string) bool {
	text = strings.TrimLeft(text, " \t+-.")
	return text != "" && text[0] >= '0' && text[0] <= '9'
}

func parse(text []byte, folder string) (*Profile, error) {
	// The version comes first: a later one explains unknown keys.
	var head struct{ Format int }
	if err := toml.Unmarshal(text, &head); err != nil {
		return nil, err
	}
	if head.Format > formatVersion {
		return nil, fmt.Errorf("the profile has format = %d, and this pqrun reads %d: upgrade it",
			head.Format, formatVersion)
	}
	var f file
	if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&f); err != nil {
		return nil, err
	}
	if f.Format != formatVersion {
		return nil, fmt.Errorf("a profile starts with its format version: format = %d", formatVersion)
	}
	p, err := f.profile(folder)
	if err != nil {
		return nil, err
	}
	return p, p.Validate()
}
