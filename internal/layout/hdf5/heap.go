package hdf5

// Values of variable length lie in collections of the global heap. An element holds a reference to its value.
const (
	headSize        = 16       // of a collection, and of an object in it
	leastCollection = 4096     // bytes, as the specification asks
	fullCollection  = 64 << 10 // a reader loads a whole collection for each value
	referenceSize   = 16
)

type collection struct {
	bytes   []byte
	objects uint32
}

// heapBound returns the most bytes that the heap of a plan takes.
func heapBound(plan Plan) int64 {
	objects := plan.ValueBytes + plan.Values*(headSize+alignment-1)
	return objects + (objects/(fullCollection-headSize)+1)*headSize + leastCollection + headSize
}

// AppendValue writes a value of some elements to the heap, and appends its reference to b.
func (w *Writer) AppendValue(b, value []byte, elements int) ([]byte, error) {
	c := &w.heap
	if elements == 0 {
		return append(b, make([]byte, referenceSize)...), nil
	}
	if c.objects == 0 {
		c.bytes = append(c.bytes[:0], make([]byte, headSize)...)
	}
	c.objects++
	c.appendHead(c.objects, int64(len(value)))
	c.bytes = pad(append(c.bytes, value...))

	b = le.AppendUint32(b, uint32(elements))
	b = le.AppendUint64(b, uint64(w.next()))
	b = le.AppendUint32(b, c.objects)
	if len(c.bytes) >= fullCollection {
		return b, w.flushHeap()
	}
	return b, nil
}

func (c *collection) appendHead(index uint32, size int64) {
	c.bytes = le.AppendUint64(c.bytes, uint64(index)) // with a count of references of 0, as HDF5 itself writes
	c.bytes = le.AppendUint64(c.bytes, uint64(size))
}

func (w *Writer) flushHeap() error {
	c := &w.heap
	if c.objects == 0 {
		return nil
	}
	if len(c.bytes) < leastCollection { // object 0 is the free space, with its own head
		free := max(leastCollection-len(c.bytes), headSize)
		c.appendHead(0, int64(free))
		c.bytes = append(c.bytes, make([]byte, free-headSize)...)
	}
	copy(c.bytes, "GCOL\x01")
	le.PutUint64(c.bytes[8:], uint64(len(c.bytes)))
	c.objects = 0
	return w.write(c.bytes)
}
