// Package hdf5 writes as much of the HDF5 file format (version 3.0 of its specification) as MRD needs: groups,
// one-dimensional datasets of compound types, and values of variable length.
//
// A file is written from its start to its end, so it can go into a pipe. It has these parts:
//
//	superblock | global heap: the values of variable length | room for elements | datasets and groups
//
// The superblock must say where the root group is. So the caller states the most that it will write, and
// what it does not use is filled with zeros. The numbers of elements stand at the end, so they may fall short.
package hdf5

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
)

var le = binary.LittleEndian

const (
	undefined      = ^uint64(0) // address
	superblockSize = 96
	alignment      = 8
)

func padded(size int64) int64 { return (size + alignment - 1) &^ (alignment - 1) }

func pad(b []byte) []byte { return append(b, make([]byte, padded(int64(len(b)))-int64(len(b)))...) }

// A Dataset is a list of elements.
type Dataset struct {
	Name     string
	Type     Type
	Elements io.WriterTo // their bytes
	Count    int64
}

// A Plan is the most that a file will hold.
type Plan struct {
	Values     int64 // of variable length
	ValueBytes int64 // in all of those
	Elements   int64 // bytes, in all datasets
}

// A Writer writes a file whose root has one group of datasets.
type Writer struct {
	out     *bufio.Writer
	written int64
	heap    collection
	headers int64 // the address of the first object header
}

// roomForHeaders holds the object headers of the groups and the datasets.
const roomForHeaders = 8 << 10

// NewWriter returns one that has not written anything yet.
func NewWriter(w io.Writer, plan Plan) *Writer {
	return &Writer{
		out:     bufio.NewWriterSize(w, leastCollection),
		headers: padded(superblockSize + heapBound(plan) + plan.Elements),
	}
}

// write puts the superblock before the first bytes.
func (w *Writer) write(b []byte) error {
	if w.written == 0 {
		w.written = superblockSize
		_, _ = w.out.Write(w.superblock()) // its error comes again below
	}
	w.written += int64(len(b))
	_, err := w.out.Write(b)
	return err
}

// next returns the address of what is written next.
func (w *Writer) next() int64 { return max(w.written, superblockSize) }

// superblock returns one of version 0.
func (w *Writer) superblock() []byte {
	const sizeOfOffsets, sizeOfLengths, leafNodeK, internalNodeK = 8, 8, 4, 16
	b := append([]byte("\x89HDF\r\n\x1a\n"), 0, 0, 0, 0, 0, sizeOfOffsets, sizeOfLengths, 0)
	b = le.AppendUint16(b, leafNodeK)
	b = le.AppendUint16(b, internalNodeK)
	b = le.AppendUint32(b, 0) // flags
	base, freeSpace, end, driver := uint64(0), undefined, uint64(w.headers+roomForHeaders), undefined
	nameOfRoot, root := uint64(0), uint64(w.headers)
	for _, address := range []uint64{base, freeSpace, end, driver, nameOfRoot, root} {
		b = le.AppendUint64(b, address)
	}
	return append(b, make([]byte, superblockSize-len(b))...) // nothing is cached of the root
}

// Close writes the datasets, in a group of a name.
func (w *Writer) Close(group string, datasets ...Dataset) error {
	if err := w.flushHeap(); err != nil {
		return err
	}
	var names []string
	var headers [][]byte
	for _, d := range datasets {
		names = append(names, d.Name)
		headers = append(headers, datasetHeader(&d, w.next()))
		size, err := d.Elements.WriteTo(writerFunc(w.write))
		if err != nil {
			return err
		}
		if size != d.Count*int64(d.Type.size) {
			return fmt.Errorf("hdf5: the dataset %s has %d bytes for %d elements", d.Name, size, d.Count)
		}
	}

	// The size of a group's header does not depend on the addresses in it.
	rootSize := len(groupHeader([]string{group}, []int64{0}))
	addresses := make([]int64, len(datasets))
	next := w.headers + int64(rootSize+len(groupHeader(names, addresses)))
	for i, header := range headers {
		addresses[i] = next
		next += int64(len(header))
	}
	root := groupHeader([]string{group}, []int64{w.headers + int64(rootSize)})
	all := slices.Concat(root, groupHeader(names, addresses))
	all = append(all, slices.Concat(headers...)...)
	if w.next() > w.headers || len(all) > roomForHeaders {
		return errors.New("hdf5: the file holds more than was planned")
	}
	return cmp.Or(w.fillUpTo(w.headers), w.write(all), w.fillUpTo(w.headers+roomForHeaders), w.out.Flush())
}

func (w *Writer) fillUpTo(address int64) error {
	zeros := make([]byte, leastCollection)
	for w.next() < address {
		if err := w.write(zeros[:min(address-w.next(), int64(len(zeros)))]); err != nil {
			return err
		}
	}
	return nil
}

type writerFunc func([]byte) error

func (write writerFunc) Write(b []byte) (int, error) { return len(b), write(b) }

// A message is a part of an object header.
type message struct {
	kind uint16
	body []byte
}

// The kinds of message.
const (
	dataspaceMessage = 1
	linkInfoMessage  = 2
	datatypeMessage  = 3
	fillValueMessage = 5
	linkMessage      = 6
	layoutMessage    = 8
	groupInfoMessage = 10
)

// objectHeader returns one of version 1.
func objectHeader(messages ...message) []byte {
	var body []byte
	for _, m := range messages {
		body = le.AppendUint16(body, m.kind)
		body = le.AppendUint16(body, uint16(padded(int64(len(m.body)))))
		body = pad(append(le.AppendUint32(body, 0), m.body...))
	}
	const version, references = 1, 1
	b := le.AppendUint16([]byte{version, 0}, uint16(len(messages)))
	b = le.AppendUint32(b, references)
	b = le.AppendUint32(b, uint32(len(body)))
	return append(pad(b), body...)
}

// groupHeader keeps the links in the header itself, so the group needs no B-tree.
func groupHeader(names []string, addresses []int64) []byte {
	noHeapAndNoTree := le.AppendUint64(le.AppendUint64([]byte{0, 0}, undefined), undefined)
	messages := []message{{kind: linkInfoMessage, body: noHeapAndNoTree}, {kind: groupInfoMessage, body: []byte{0, 0}}}
	for i, name := range names {
		const version, flags = 1, 0
		link := append([]byte{version, flags, byte(len(name))}, name...)
		messages = append(messages, message{kind: linkMessage, body: le.AppendUint64(link, uint64(addresses[i]))})
	}
	return objectHeader(messages...)
}

func datasetHeader(d *Dataset, address int64) []byte {
	const spaceVersion, rank = 1, 1
	const fillVersion, allocateLate, fillIfSet = 2, 2, 2
	const layoutVersion, contiguous = 3, 1
	elements := uint64(address)
	if d.Count == 0 {
		elements = undefined
	}
	layout := le.AppendUint64([]byte{layoutVersion, contiguous}, elements)
	return objectHeader(
		message{kind: dataspaceMessage, body: le.AppendUint64(pad([]byte{spaceVersion, rank}), uint64(d.Count))},
		message{kind: datatypeMessage, body: d.Type.encoded},
		message{kind: fillValueMessage, body: []byte{fillVersion, allocateLate, fillIfSet, 0}},
		message{kind: layoutMessage, body: le.AppendUint64(layout, uint64(d.Count)*uint64(d.Type.size))},
	)
}
