package timeline

import (
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
)

// LabelNames returns the labels of a run by number, from 1: the file's, and the
// repeat label if that is a new one.
func LabelNames(seq *decode.Sequence, repeatLabel string) []string {
	name := schema.CanonicalLabel(repeatLabel)
	if name == "" || slices.Contains(seq.Labels, name) {
		return seq.Labels
	}
	return append(slices.Clip(seq.Labels), name)
}

// labels keeps the values of the labels, by number, and what the run has been told of them.
type labels struct {
	names   []string
	values  []int32
	told    []int32
	touched []uint32 // those that may differ from what was told
	listed  []bool   // which are in touched
	repeat  uint32   // the label that counts passes, or 0
	pass    int
}

func (l *labels) init(names []string, repeatLabel string) {
	n := len(names) + 1
	*l = labels{names: names, values: make([]int32, n), told: make([]int32, n), touched: make([]uint32, 0, n), listed: make([]bool, n)}
	l.repeat = uint32(slices.Index(names, schema.CanonicalLabel(repeatLabel)) + 1)
}

func (l *labels) touch(label uint32) {
	if !l.listed[label] {
		l.listed[label], l.touched = true, append(l.touched, label)
	}
}

// restart begins a pass.
func (l *labels) restart(pass int) {
	for label, value := range l.values {
		if value != 0 {
			l.values[label] = 0
			l.touch(uint32(label))
		}
	}
	if l.pass = pass; l.repeat != 0 {
		l.touch(l.repeat)
	}
}

// apply runs a block's directives, and returns a label that overflows, or 0.
func (l *labels) apply(x *decode.Extensions) (overflow uint32) {
	for _, set := range x.Sets {
		l.values[set.Label] = set.Value
		l.touch(set.Label)
	}
	for _, inc := range x.Incs {
		sum := int64(l.values[inc.Label]) + int64(inc.Value)
		if l.values[inc.Label] = int32(sum); int64(int32(sum)) != sum {
			return inc.Label
		}
		l.touch(inc.Label)
	}
	return 0
}

// changes appends the labels that differ from what was told, and takes them as told.
func (l *labels) changes(list []decode.LabelChange) (_ []decode.LabelChange, overflow uint32) {
	if len(l.touched) > 1 {
		slices.Sort(l.touched)
	}
	for _, label := range l.touched {
		value := int64(l.values[label])
		if label == l.repeat {
			if value += int64(l.pass); int64(int32(value)) != value {
				overflow = label
			}
		}
		if l.listed[label] = false; int32(value) != l.told[label] {
			l.told[label] = int32(value)
			list = append(list, decode.LabelChange{Label: label, Value: int32(value)})
		}
	}
	l.touched = l.touched[:0]
	return list, overflow
}

// Labels appends all the labels that are not 0 in the last block yielded.
func (t *Timeline) Labels(list []decode.LabelChange) []decode.LabelChange {
	for label, value := range t.labels.told {
		if value != 0 {
			list = append(list, decode.LabelChange{Label: uint32(label), Value: value})
		}
	}
	return list
}
