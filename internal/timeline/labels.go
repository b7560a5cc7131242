package timeline

import (
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/layout/schema"
)

// noLabel is no label's number.
const noLabel = 0

// labels keeps the values of the labels, by number.
type labels struct {
	names       []string
	repeatLabel uint32 // the one that counts passes, or noLabel

	values    []int32 // as the file's directives leave them
	announced []int32 // as the last block that was played has them
	touched   []uint32
	isTouched []bool // the value may differ from what was announced
	pass      int

	// These count from the last restore.
	wasSet  []bool
	largest int64 // size of a sum
}

func newLabels(plan *Plan) labels {
	names := plan.LabelNames()
	n := len(names) + 1
	return labels{
		names:       names,
		repeatLabel: uint32(slices.Index(names, schema.CanonicalLabel(plan.RepeatLabel)) + 1),
		values:      make([]int32, n),
		announced:   make([]int32, n),
		touched:     make([]uint32, 0, n),
		isTouched:   make([]bool, n),
		wasSet:      make([]bool, n),
	}
}

func (l *labels) touch(label uint32) {
	if !l.isTouched[label] {
		l.isTouched[label] = true
		l.touched = append(l.touched, label)
	}
}

// restart begins a pass.
func (l *labels) restart(pass int) {
	l.pass = pass
	for label, value := range l.values {
		if value != 0 {
			l.values[label] = 0
			l.touch(uint32(label))
		}
	}
	if l.repeatLabel != noLabel {
		l.touch(l.repeatLabel)
	}
}

// restore gives the labels what some lists of values come to, as if a block had been played with them.
func (l *labels) restore(pass int, lists ...[]labelValue) {
	l.pass = pass
	l.largest = 0
	l.touched = l.touched[:0]
	clear(l.isTouched)
	clear(l.wasSet)
	clear(l.values)
	for _, list := range lists {
		for _, v := range list {
			if v.isSet {
				l.values[v.label] = 0
			}
			l.values[v.label] += v.value
		}
	}

	copy(l.announced, l.values)
	if l.repeatLabel != noLabel {
		l.announced[l.repeatLabel] += int32(pass)
		l.touch(l.repeatLabel)
	}
}

func fitsLabel(value int64) bool { return int64(int32(value)) == value }

// apply runs a block's directives, and returns a label that overflows, or noLabel.
func (l *labels) apply(x *decode.Extensions) (overflowing uint32) {
	for _, set := range x.Sets {
		l.values[set.Label] = set.Value
		l.wasSet[set.Label] = true
		l.touch(set.Label)
	}
	for _, inc := range x.Incs {
		sum := int64(l.values[inc.Label]) + int64(inc.Value)
		if !fitsLabel(sum) {
			return inc.Label
		}
		l.values[inc.Label] = int32(sum)
		l.largest = max(l.largest, sum, -sum)
		l.touch(inc.Label)
	}
	return noLabel
}

// announce appends the labels that differ from what was announced. It returns a label that overflows, or noLabel.
func (l *labels) announce(changes *[]library.LabelChange) (overflowing uint32) {
	if len(l.touched) > 1 {
		slices.Sort(l.touched)
	}
	for _, label := range l.touched {
		l.isTouched[label] = false
		value := int64(l.values[label])
		if label == l.repeatLabel {
			value += int64(l.pass)
		}
		if !fitsLabel(value) {
			overflowing = label
		}
		if int32(value) != l.announced[label] {
			l.announced[label] = int32(value)
			*changes = append(*changes, library.LabelChange{Label: label, Value: int32(value)})
		}
	}
	l.touched = l.touched[:0]
	return overflowing
}

// appendAll appends all the labels that are not 0 in the last block played.
func (l *labels) appendAll(list []library.LabelChange) []library.LabelChange {
	for label, value := range l.announced {
		if value != 0 {
			list = append(list, library.LabelChange{Label: uint32(label), Value: value})
		}
	}
	return list
}
