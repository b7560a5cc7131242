package encode

import (
	"bufio"
	"fmt"
	"hash"
	"io"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// The order of the reference toolbox. Its binary files have their shapes before their extensions.
var (
	events     = []schema.Section{schema.Blocks, schema.RF, schema.Gradients, schema.Trapezoids, schema.ADC}
	extensions = []schema.Section{schema.Links, schema.Triggers, schema.LabelSets, schema.LabelIncs, schema.SoftDelays, schema.Shims, schema.Rotations}
)

// An emitter writes a file. Errors stay with the buffer until it is flushed.
type emitter struct {
	*Writer
	out  *bufio.Writer
	hash hash.Hash // nil without a signature
	dst  io.Writer
	size int64
}

func (e *emitter) Write(p []byte) (int, error) {
	if e.size += int64(len(p)); e.hash != nil {
		e.hash.Write(p)
	}
	return e.dst.Write(p)
}

// Emit writes the file. If the target cannot hold something, it writes nothing.
func (w *Writer) Emit(dst io.Writer, definitions []pulseq.Definition, unknown []pulseq.UnknownExtension) error {
	definitions = w.complete(definitions)
	w.checkUnknown(unknown)
	if !w.target.Binary {
		w.checkDefinitions(definitions)
	}
	if w.err != nil {
		return w.err
	}
	e := &emitter{Writer: w, dst: dst}
	if e.out = bufio.NewWriterSize(e, 256<<10); w.target.Hash != "" {
		e.hash = decode.Hashes[w.target.Hash]()
	}
	if w.target.Binary {
		e.binary(definitions)
	} else {
		e.text(definitions, unknown)
	}
	if err := e.out.Flush(); err != nil {
		return err
	}
	return w.err
}

func (w *Writer) checkUnknown(unknown []pulseq.UnknownExtension) {
	for _, u := range unknown {
		switch name := printable.Clip(u.Name, 48); {
		case w.target.Binary:
			w.refuse("a binary file has no place for the unknown extension %s: write text", name)
		case CheckWord("extension", u.Name) != nil || strings.ContainsAny(strings.Join(u.Rows, ""), "\r\n"):
			w.refuse("the extension %q needs a name of one word, and rows of one line", name)
		}
	}
}

func (e *emitter) copySection(table schema.Section) {
	if _, err := e.sections[table].WriteTo(e.out); err != nil {
		e.fail(err)
	}
}

// sum returns the hash of all that has been written, or nil.
func (e *emitter) sum() []byte {
	if e.hash == nil || e.out.Flush() != nil || e.err != nil {
		return nil
	}
	return e.hash.Sum(nil)
}

func (e *emitter) text(definitions []pulseq.Definition, unknown []pulseq.UnknownExtension) {
	fmt.Fprintf(e.out, "# Pulseq sequence file\n# Created by pqrun\n\n%s", textHead(e.target.Minor, definitions))
	for _, table := range slices.Concat(events, extensions) {
		if !e.Has(table) {
			continue
		}
		if fmt.Fprintf(e.out, "\n# %s\n%v", e.columns(table), table); table.IsExtension() {
			fmt.Fprint(e.out, " ", e.Type(table.Name()))
		}
		fmt.Fprintln(e.out)
		e.copySection(table)
	}
	for _, u := range unknown {
		fmt.Fprintf(e.out, "\nextension %s %d\n", u.Name, e.Type(u.Name))
		for _, row := range u.Rows {
			fmt.Fprintln(e.out, row)
		}
	}
	if e.Has(schema.Shapes) {
		fmt.Fprintf(e.out, "\n%v\n", schema.Shapes)
		e.copySection(schema.Shapes)
	}
	fmt.Fprintln(e.out)
	if sum := e.sum(); sum != nil {
		fmt.Fprintf(e.out, "\n%v\n# The hash covers the file up to the line break before this section.\nType %s\nHash %x\n", schema.Signature, e.target.Hash, sum)
	}
}

func textHead(minor int, definitions []pulseq.Definition) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%v\nmajor 1\nminor %d\nrevision 1\n\n%v\n", schema.Version, minor, schema.Definitions)
	for _, d := range definitions {
		fmt.Fprintf(&b, "%s %s\n", d.Key, d.Value)
	}
	return b.String()
}

func (e *emitter) columns(table schema.Section) string {
	if table == schema.Blocks {
		return "id duration rf gx gy gz adc ext"
	}
	var names []string
	for _, field := range e.sections[table].layout.Fields {
		c := schema.Columns[field]
		names = append(names, c.Name+map[schema.Type]string{schema.Microseconds: "(us)", schema.Nanoseconds: "(ns)"}[c.Type])
	}
	return strings.Join(names, " ")
}

func (e *emitter) binary(definitions []pulseq.Definition) {
	b := []byte(schema.Magic)
	for _, v := range []uint64{1, uint64(e.target.Minor), 1, schema.Definitions.Code(), uint64(len(definitions))} {
		b = le.AppendUint64(b, v)
	}
	for _, d := range definitions {
		b = appendDefinition(b, d)
	}
	_, _ = e.out.Write(b)
	for _, table := range slices.Concat(events, []schema.Section{schema.Shapes}, extensions) {
		if !e.Has(table) {
			continue
		}
		if b = le.AppendUint64(b[:0], table.Code()); table.IsExtension() {
			b = le.AppendUint32(b, uint32(e.Type(table.Name())))
		}
		_, _ = e.out.Write(le.AppendUint64(b, uint64(e.sections[table].rows)))
		e.copySection(table)
	}
	if sum := e.sum(); sum != nil {
		b = appendString(appendString(le.AppendUint64(b[:0], schema.Signature.Code()), e.target.Hash), string(sum))
		_, _ = e.out.Write(le.AppendUint64(b, uint64(e.size)))
	}
}
