// Package table holds the rows of a library by their ids.
package table

import (
	"iter"
	"maps"
	"slices"
	"unsafe"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Table holds rows by id. As far as the ids count up by one they need no index. After
// that it has a slice for ids that are dense, and a map for those that are not.
type Table[T any] struct {
	rows    []T
	firstID pulseq.ID
	inOrder uint32 // the number of rows whose ids count up from firstID

	// These give the position of any other row, plus one.
	dense  []int32
	sparse map[pulseq.ID]int32
}

// Len returns the number of rows.
func (t *Table[T]) Len() int { return len(t.rows) }

// Rows returns the rows in the order in which they were added.
func (t *Table[T]) Rows() []T { return t.rows }

// Get returns the row with an id, or nil.
func (t *Table[T]) Get(id pulseq.ID) *T {
	if i := uint32(id - t.firstID); i < t.inOrder {
		return &t.rows[i]
	}
	if i := t.lookUp(id); i >= 0 {
		return &t.rows[i]
	}
	return nil
}

// GetInOrder is Get for the ids that need no index, and returns nil for any other. Unlike Get it is inlined.
func (t *Table[T]) GetInOrder(id pulseq.ID) *T {
	if i := uint32(id - t.firstID); i < t.inOrder {
		return &t.rows[i]
	}
	return nil
}

// Index returns the position of a row among Rows, or -1.
func (t *Table[T]) Index(id pulseq.ID) int {
	if i := uint32(id - t.firstID); i < t.inOrder {
		return int(i)
	}
	return t.lookUp(id)
}

// Has reports whether there is a row with an id.
func (t *Table[T]) Has(id pulseq.ID) bool { return t.Index(id) >= 0 }

func (t *Table[T]) lookUp(id pulseq.ID) int {
	if uint32(id) < uint32(len(t.dense)) && t.dense[id] != 0 {
		return int(t.dense[id]) - 1
	}
	if len(t.sparse) == 0 {
		return -1
	}
	return int(t.sparse[id]) - 1
}

// All yields the rows in the order of their ids.
func (t *Table[T]) All() iter.Seq2[pulseq.ID, *T] {
	return func(yield func(pulseq.ID, *T) bool) {
		indexed := t.indexedIDs()
		split, _ := slices.BinarySearch(indexed, t.firstID)
		for _, id := range indexed[:split] {
			if !yield(id, t.Get(id)) {
				return
			}
		}
		for i := range t.inOrder {
			if !yield(t.firstID+pulseq.ID(i), &t.rows[i]) {
				return
			}
		}
		for _, id := range indexed[split:] {
			if !yield(id, t.Get(id)) {
				return
			}
		}
	}
}

func (t *Table[T]) indexedIDs() []pulseq.ID {
	ids := slices.Collect(maps.Keys(t.sparse))
	for id, position := range t.dense {
		if position != 0 {
			ids = append(ids, pulseq.ID(id))
		}
	}
	slices.Sort(ids)
	return ids
}

// RowSize returns the bytes that a row takes.
func (t *Table[T]) RowSize() int64 { return int64(unsafe.Sizeof(*new(T))) }

// Room returns how many more rows the table takes before it must grow.
func (t *Table[T]) Room() int { return cap(t.rows) - len(t.rows) }

// Reserve makes room for n rows in an empty table, so that a large one is not copied as it grows.
func (t *Table[T]) Reserve(n int64) {
	if len(t.rows) == 0 && n > int64(cap(t.rows)) {
		t.rows = make([]T, 0, n)
		preferLargePages(unsafe.Pointer(unsafe.SliceData(t.rows)), int(n*t.RowSize()))
	}
}

// Add returns a new zero row, or nil if the id is taken.
func (t *Table[T]) Add(id pulseq.ID) *T {
	position := len(t.rows)
	if position == 0 {
		t.firstID = id
	}
	switch {
	case position == int(t.inOrder) && int64(id) == int64(t.firstID)+int64(position):
		t.inOrder++
	case t.Has(id):
		return nil
	default:
		t.addToIndex(id, position)
	}

	if t.Room() == 0 {
		t.rows = slices.Grow(t.rows, 1)
	}
	t.rows = t.rows[:position+1]
	return &t.rows[position]
}

// AddAll adds rows if their ids ascend and are free, and else none. It reports which.
func (t *Table[T]) AddAll(ids []pulseq.ID, rows []T) bool {
	for i := 1; i < len(ids); i++ {
		if ids[i] <= ids[i-1] {
			return false
		}
	}
	if t.areNextInOrder(ids) {
		t.rows = append(t.rows, rows...)
		t.inOrder += uint32(len(rows))
		return true
	}
	if t.HasAny(ids) {
		return false
	}
	for i, id := range ids {
		*t.Add(id) = rows[i]
	}
	return true
}

// areNextInOrder takes ids that ascend.
func (t *Table[T]) areNextInOrder(ids []pulseq.ID) bool {
	n := len(ids)
	if n == 0 || t.inOrder == 0 || len(t.rows) != int(t.inOrder) {
		return false
	}
	next := int64(t.firstID) + int64(t.inOrder)
	return int64(ids[0]) == next && int64(ids[n-1]) == next+int64(n-1)
}

// HasAny reports whether one of some ids is taken.
func (t *Table[T]) HasAny(ids []pulseq.ID) bool {
	return t.Len() > 0 && slices.ContainsFunc(ids, t.Has)
}

// Clear removes all rows, and keeps their memory.
func (t *Table[T]) Clear() {
	clear(t.rows)
	*t = Table[T]{rows: t.rows[:0]}
}

func (t *Table[T]) addToIndex(id pulseq.ID, position int) {
	// A slice is used as long as it has no more unused entries than this.
	const forEachRow, inAll = 8, 1024
	if int64(id) > forEachRow*int64(cap(t.rows))+inAll {
		if t.sparse == nil {
			t.sparse = map[pulseq.ID]int32{}
		}
		t.sparse[id] = int32(position + 1)
		return
	}

	if int(id) >= len(t.dense) {
		needed := max(int(id), cap(t.rows)) + 1
		t.dense = slices.Grow(t.dense, needed-len(t.dense))
		t.dense = t.dense[:cap(t.dense)]
	}
	t.dense[id] = int32(position + 1)
}
