package decode

import (
	"iter"
	"maps"
	"slices"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Table holds the rows of a library by id. While the ids count up by one it
// needs no index. After that it has a slice for ids that are dense, and a map
// for those that are not.
type Table[T any] struct {
	rows   []T
	first  pulseq.ID
	dense  []int32 // by id: the row's index plus one
	sparse map[pulseq.ID]int32
}

// Len returns the number of rows.
func (t *Table[T]) Len() int { return len(t.rows) }

// Get returns the row with an id, or nil.
func (t *Table[T]) Get(id pulseq.ID) *T {
	if i := t.Index(id); i >= 0 {
		return &t.rows[i]
	}
	return nil
}

// Index returns the position of a row among the table's, or -1.
func (t *Table[T]) Index(id pulseq.ID) int {
	if t.sparse == nil {
		if i := uint32(id - t.first); i < uint32(len(t.rows)) {
			return int(i)
		}
		return -1
	}
	if uint32(id) < uint32(len(t.dense)) && t.dense[id] != 0 {
		return int(t.dense[id]) - 1
	}
	return int(t.sparse[id]) - 1
}

// All yields the rows in the order of their ids.
func (t *Table[T]) All() iter.Seq2[pulseq.ID, *T] {
	return func(yield func(pulseq.ID, *T) bool) {
		ids := slices.Collect(maps.Keys(t.sparse))
		for id, row := range t.dense {
			if row != 0 {
				ids = append(ids, pulseq.ID(id))
			}
		}
		slices.Sort(ids)
		for i := range t.rows {
			id := t.first + pulseq.ID(i)
			if t.sparse != nil {
				id = ids[i]
			}
			if !yield(id, t.Get(id)) {
				return
			}
		}
	}
}

// add returns a new zero row, or nil if the id is taken.
func (t *Table[T]) add(id pulseq.ID) *T {
	n := len(t.rows)
	if n == 0 {
		t.first = id
	}
	if t.sparse != nil || int64(id) != int64(t.first)+int64(n) {
		if t.Index(id) >= 0 {
			return nil
		}
		if t.sparse == nil {
			t.sparse = map[pulseq.ID]int32{}
			for i := range n {
				t.place(t.first+pulseq.ID(i), i)
			}
		}
		t.place(id, n)
	}
	t.rows = slices.Grow(t.rows, 1)[:n+1]
	return &t.rows[n]
}

func (t *Table[T]) place(id pulseq.ID, index int) {
	if int64(id) > 8*int64(cap(t.rows))+1024 {
		t.sparse[id] = int32(index + 1)
		return
	}
	if int(id) >= len(t.dense) {
		t.dense = slices.Grow(t.dense, max(int(id)+1, cap(t.rows)+1)-len(t.dense))
		t.dense = t.dense[:cap(t.dense)]
	}
	t.dense[id] = int32(index + 1)
}
