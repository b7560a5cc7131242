package encode

import (
	"bufio"
	"cmp"
	"hash"
	"io"
	"strings"

	"github.com/pqrun/pqrun/internal/decode/signature"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// The order of the reference toolbox. Its binary files have their shapes before their extensions.
var (
	events     = []schema.Section{schema.Blocks, schema.RF, schema.Gradients, schema.Trapezoids, schema.ADC}
	extensions = []schema.Section{
		schema.Links, schema.Triggers, schema.LabelSets, schema.LabelIncs,
		schema.SoftDelays, schema.Shims, schema.Rotations,
	}
)

// The version that is written, but for its minor.
const major, revision = 1, 1

// An emitter writes a file. Errors stay with its buffer until that is flushed.
type emitter struct {
	*Writer
	out *bufio.Writer

	// behind the buffer
	dst  io.Writer
	hash hash.Hash // nil without a signature
	size int64
}

func (e *emitter) Write(p []byte) (int, error) {
	e.size += int64(len(p))
	if e.hash != nil {
		e.hash.Write(p)
	}
	return e.dst.Write(p)
}

// Emit writes the file. If the target cannot hold something, it writes nothing.
func (w *Writer) Emit(dst io.Writer, definitions []pulseq.Definition, unknown []pulseq.UnknownExtension) error {
	const bufferSize = 256 << 10
	definitions = w.completeDefinitions(definitions)
	w.checkUnknown(unknown)
	if !w.target.Binary {
		w.checkDefinitions(definitions)
	}
	if w.err != nil {
		return w.err
	}

	e := &emitter{Writer: w, dst: dst}
	e.out = bufio.NewWriterSize(e, bufferSize)
	if w.target.Hash != "" {
		e.hash = signature.Hashes[w.target.Hash]()
	}
	if w.target.Binary {
		e.emitBinary(definitions)
	} else {
		e.emitText(definitions, unknown)
	}
	return cmp.Or(e.out.Flush(), w.err)
}

func (w *Writer) checkUnknown(unknown []pulseq.UnknownExtension) {
	for _, u := range unknown {
		if w.target.Binary {
			w.refuse("a binary file has no place for the unknown extension %s: write text", printable.Name(u.Name))
		}
		if CheckWord("extension", u.Name) != nil || strings.ContainsAny(strings.Join(u.Rows, ""), "\r\n") {
			w.refuse("the extension %q needs a name of one word, and rows of one line", printable.Name(u.Name))
		}
	}
}

func (e *emitter) copySection(table schema.Section) {
	_, err := e.sections[table].WriteTo(e.out)
	e.fail(err)
}

// sum returns the hash of all that has been written, or nil.
func (e *emitter) sum() []byte {
	if e.hash == nil || e.out.Flush() != nil || e.err != nil {
		return nil
	}
	return e.hash.Sum(nil)
}
