// Package decodetest writes and opens small files, for the tests of all that follows decode.
package decodetest

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Tester is a *testing.T or a *rapid.T.
type Tester interface {
	Helper()
	Fatal(args ...any)
	Cleanup(func())
}

// Version returns a file of version 1.minor with the usual rasters. In body a semicolon ends a line.
func Version(minor int, body string) string {
	const head = "[VERSION];major 1;minor %d;revision 1;[DEFINITIONS];AdcRasterTime 1e-07;" +
		"BlockDurationRaster 1e-05;GradientRasterTime 1e-05;RadiofrequencyRasterTime 1e-06;%s;"
	return strings.ReplaceAll(fmt.Sprintf(head, minor, body), ";", "\n")
}

// Shapes returns a section of plain shapes for the end of a body, with ids from 1.
func Shapes(lists ...string) string {
	section := ";[SHAPES]"
	for i, list := range lists {
		values := strings.Fields(list)
		section += fmt.Sprintf(";shape_id %d;num_samples %d;%s", i+1, len(values), strings.Join(values, ";"))
	}
	return section
}

// Read opens the content of a file called test.seq.
func Read(content string) (*decode.Sequence, error) {
	src, err := source.Read(context.Background(), "test.seq", strings.NewReader(content))
	if err != nil {
		return nil, err
	}
	return decode.Open(src, pulseq.Rasters{})
}

// Open is Read for content that is to open.
func Open(t Tester, content string) *decode.Sequence {
	t.Helper()
	seq, err := Read(content)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = seq.Close() }) // it was only read
	return seq
}

// Open15 opens a body as version 1.5.
func Open15(t Tester, body string) *decode.Sequence {
	t.Helper()
	return Open(t, Version(5, body))
}

// Blocks returns all blocks of a sequence, as far as there is no error.
func Blocks(seq *decode.Sequence, log *diag.Log) (blocks []*decode.Block) {
	cursor := seq.NewCursor(log)
	for {
		b := new(decode.Block)
		if !cursor.Next(b) {
			return blocks
		}
		blocks = append(blocks, b)
	}
}

// KindOf returns the kind of an error, or "" if it has none.
func KindOf(err error) string {
	if e, ok := errors.AsType[*pulseq.Error](err); ok {
		return e.Kind
	}
	return ""
}
