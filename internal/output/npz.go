package output

import (
	"archive/zip"
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/raster/lanes"
)

// writeNPZ writes an archive for numpy.load.
func writeNPZ(w io.Writer, r *Request) (lanes.Result, error) {
	if err := r.Ready(); err != nil {
		return lanes.Result{}, err
	}
	source, result, err := countArrays(r)
	counted := &countingWriter{w: w}
	if err == nil {
		err = npzArchive{Writer: zip.NewWriter(counted)}.write(source)
	}
	result.Bytes = counted.bytes
	return result, err
}

type npzArchive struct{ *zip.Writer }

func (z npzArchive) write(source *arraySource) error {
	for _, g := range source.groups {
		for _, a := range g.arrays {
			shape := []int64{g.rowCount}
			if a.width > 0 {
				shape = append(shape, a.width)
			}
			writeValues := func(w io.Writer) error { return source.writeValues(w, g, a) }
			if err := z.add(a.name, npyHeader(a.dtype, shape...), writeValues); err != nil {
				return err
			}
		}
	}

	header := source.request.Header
	object, err := json.Marshal(header)
	if err != nil {
		return err
	}
	if err := z.addTexts("header", []string{string(object)}); err != nil {
		return err
	}
	if err := z.addTexts("label_names", header.Labels, int64(len(header.Labels))); err != nil {
		return err
	}
	return z.Close()
}

func (z npzArchive) add(name string, header []byte, writeValues func(io.Writer) error) error {
	earliest := time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC) // that zip has, so that the bytes never vary
	entry, err := z.CreateHeader(&zip.FileHeader{Name: name + ".npy", Modified: earliest})
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(entry, bufferSize)
	_, _ = out.Write(header) // its error stays with out
	if err := writeValues(out); err != nil {
		return err
	}
	return out.Flush()
}

// addTexts writes strings as NumPy holds them: in UTF-32, all of one length.
func (z npzArchive) addTexts(name string, texts []string, shape ...int64) error {
	width := 1
	for _, text := range texts {
		width = max(width, utf8.RuneCountInString(text))
	}
	return z.add(name, npyHeader(fmt.Sprint("<U", width), shape...), func(w io.Writer) error {
		padded := make([]rune, width)
		for _, text := range texts {
			clear(padded)
			copy(padded, []rune(text))
			if _, err := w.Write(framing.Bytes(padded)); err != nil {
				return err
			}
		}
		return nil
	})
}
