package decode

import (
	"iter"
	"maps"
	"slices"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Table holds the rows of a library by id. As far as the ids count up by one
// they need no index. After that it has a slice for ids that are dense, and a map
// for those that are not.
type Table[T any] struct {
	rows   []T
	first  pulseq.ID
	run    uint32 // so many rows count up from first
	lookUp index
}

type index struct {
	dense  []int32 // by id: the row's position plus one
	sparse map[pulseq.ID]int32
}

func (x *index) find(id pulseq.ID) int {
	if uint32(id) < uint32(len(x.dense)) && x.dense[id] != 0 {
		return int(x.dense[id]) - 1
	}
	if len(x.sparse) == 0 {
		return -1
	}
	return int(x.sparse[id]) - 1
}

// Len returns the number of rows.
func (t *Table[T]) Len() int { return len(t.rows) }

// Get returns the row with an id, or nil.
func (t *Table[T]) Get(id pulseq.ID) *T {
	if i := uint32(id - t.first); i < t.run {
		return &t.rows[i]
	}
	if i := t.lookUp.find(id); i >= 0 {
		return &t.rows[i]
	}
	return nil
}

// Index returns the position of a row among the table's, or -1.
func (t *Table[T]) Index(id pulseq.ID) int {
	if i := uint32(id - t.first); i < t.run {
		return int(i)
	}
	return t.lookUp.find(id)
}

// All yields the rows in the order of their ids.
func (t *Table[T]) All() iter.Seq2[pulseq.ID, *T] {
	return func(yield func(pulseq.ID, *T) bool) {
		others := slices.Collect(maps.Keys(t.lookUp.sparse))
		for id, row := range t.lookUp.dense {
			if row != 0 {
				others = append(others, pulseq.ID(id))
			}
		}
		slices.Sort(others)
		before, _ := slices.BinarySearch(others, t.first)
		for i := range t.rows {
			id := t.first + pulseq.ID(i-before)
			if i < before {
				id = others[i]
			} else if i >= before+int(t.run) {
				id = others[i-int(t.run)]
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
	switch {
	case n == int(t.run) && int64(id) == int64(t.first)+int64(n):
		t.run++
	case t.Index(id) >= 0:
		return nil
	default:
		t.lookUp.place(id, n, cap(t.rows))
	}
	if n == cap(t.rows) {
		t.rows = slices.Grow(t.rows, 1)
	}
	t.rows = t.rows[:n+1]
	return &t.rows[n]
}

// place notes the position of a row in a table that has room for so many.
func (x *index) place(id pulseq.ID, position, room int) {
	if int64(id) > 8*int64(room)+1024 {
		if x.sparse == nil {
			x.sparse = map[pulseq.ID]int32{}
		}
		x.sparse[id] = int32(position + 1)
		return
	}
	if int(id) >= len(x.dense) {
		x.dense = slices.Grow(x.dense, max(int(id)+1, room+1)-len(x.dense))
		x.dense = x.dense[:cap(x.dense)]
	}
	x.dense[id] = int32(position + 1)
}
