package summary

import (
	"slices"

	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/report"
)

// labelRanges finds the values that each label has at the readouts.
type labelRanges struct {
	labels     []label  // by number
	changed    []uint32 // since the last readout
	hadReadout bool
}

type label struct {
	report.LabelRange
	value     int32
	isUsed    bool // the file names it, or the run changes it
	isChanged bool
}

func newLabelRanges(plan *timeline.Plan) *labelRanges {
	names := plan.LabelNames()
	r := &labelRanges{labels: make([]label, len(names)+1)}
	for i, name := range names {
		r.labels[i+1].Name = name
	}
	for _, row := range slices.Concat(plan.Seq.LabelSets.Rows(), plan.Seq.LabelIncs.Rows()) {
		r.labels[row.Label].isUsed = true
	}
	return r
}

func (r *labelRanges) follow(b *timeline.Block) {
	for _, change := range b.Changes {
		l := &r.labels[change.Label]
		l.value = change.Value
		if !l.isChanged {
			l.isChanged = true
			r.changed = append(r.changed, change.Label)
		}
	}
	if b.ADC != nil {
		r.read()
	}
}

// read notes the values at a readout. A label that has not changed before the first was 0 there.
func (r *labelRanges) read() {
	for _, number := range r.changed {
		l := &r.labels[number]
		if !r.hadReadout {
			l.Min, l.Max = l.value, l.value
		}
		l.Min = min(l.Min, l.value)
		l.Max = max(l.Max, l.value)
		l.isUsed = true
		l.isChanged = false
	}
	r.changed = r.changed[:0]
	r.hadReadout = true
}

func (r *labelRanges) appendTo(list []report.LabelRange) []report.LabelRange {
	for _, l := range r.labels {
		if l.isUsed && r.hadReadout {
			list = append(list, l.LabelRange)
		}
	}
	return list
}
