// Package summary counts what a file holds and what its run plays.
package summary

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// File describes what needs no run.
func File(seq *decode.Sequence) *report.Info {
	info := &report.Info{Version: seq.Version.String(), Binary: seq.Binary, Definitions: append([]pulseq.Definition{}, seq.Definitions...),
		Rasters: seq.Rasters, Extensions: []string{}, Labels: []report.LabelRange{}, SoftDelays: []report.SoftDelay{},
		Libraries: report.Libraries{RF: seq.RF.Len(), Trapezoids: seq.Trapezoids.Len(), Gradients: seq.Gradients.Len(), ADC: seq.ADC.Len(), Shapes: seq.Shapes.Len()}}
	for _, shape := range seq.Shapes.All() {
		info.Libraries.ShapeSamples += int64(shape.Len)
	}
	for _, table := range slices.Compact(slices.Sorted(maps.Values(seq.Types))) {
		info.Extensions = append(info.Extensions, table.Name())
	}
	for _, unknown := range seq.Unknown {
		info.Extensions = append(info.Extensions, unknown.Name)
	}
	return info
}

// TotalDuration holds that definition against the actual duration. It returns nil if there is none.
func TotalDuration(seq *decode.Sequence, actual func() pulseq.Time) *report.TotalDuration {
	defined, ok := seq.DefinedDuration()
	if !ok {
		return nil
	}
	duration := actual()
	return &report.TotalDuration{Defined: defined, Actual: duration.Seconds(), Agrees: decode.DurationAgrees(defined, duration)}
}

type label struct {
	report.LabelRange
	value         int32
	seen, pending bool // at a readout; changed since the last
}

type delayName struct {
	number int32
	hint   string
}

type delay struct {
	report.SoftDelay
	allowed timeline.Range
}

// Run adds the blocks in the window of run to info.
func Run(info *report.Info, run *play.Run) {
	names := timeline.LabelNames(run.Seq, run.Timeline.RepeatLabel)
	labels, delays := make([]label, len(names)+1), map[delayName]*delay{}
	var pending []uint32
	var duration pulseq.Time
	var b timeline.Block
	for run.Next(&b) {
		info.Blocks++
		duration += min(b.End(), run.Window.To) - min(max(b.Start, run.Window.From), b.End())
		countEvents(&info.Events, &b)
		for _, change := range b.Changes {
			l := &labels[change.Label]
			if l.value = change.Value; !l.pending {
				l.pending, pending = true, append(pending, change.Label)
			}
		}
		if b.ADC != nil {
			for _, number := range pending {
				labels[number].read(info.Events.ADC == 1)
			}
			pending = pending[:0]
		}
		if b.SoftDelay != nil {
			noteDelay(delays, &b)
		}
	}
	info.Duration = duration.Seconds()
	markUsed(run.Seq, labels)
	for number := range labels {
		if l := &labels[number]; l.seen && info.Events.ADC > 0 {
			info.Labels = append(info.Labels, report.LabelRange{Name: names[number-1], Min: l.Min, Max: l.Max})
		}
	}
	listDelays(info, delays)
}

// read notes the value at a readout. Before its first change a label was 0.
func (l *label) read(firstReadout bool) {
	if firstReadout {
		l.Min, l.Max = l.value, l.value
	}
	l.Min, l.Max, l.seen, l.pending = min(l.Min, l.value), max(l.Max, l.value), true, false
}

// markUsed marks the labels that the file names as seen, though they may be 0 throughout.
func markUsed(seq *decode.Sequence, labels []label) {
	for _, table := range []*decode.Table[decode.LabelChange]{&seq.LabelSets, &seq.LabelIncs} {
		for _, row := range table.All() {
			labels[row.Label].seen = true
		}
	}
}

func countEvents(e *report.Events, b *timeline.Block) {
	if b.RF != nil {
		e.RF++
	}
	for axis := range b.Gradients {
		if b.Gradients[axis].Present() {
			e.Gradients[axis]++
		}
	}
	if b.ADC != nil {
		e.ADC, e.ADCSamples = e.ADC+1, e.ADCSamples+b.ADC.Samples
	}
	e.Triggers += int64(len(b.Triggers))
}

func noteDelay(delays map[delayName]*delay, b *timeline.Block) {
	row := b.SoftDelay
	name := delayName{row.Number, row.Hint}
	d := delays[name]
	if d == nil {
		d = &delay{report.SoftDelay{Hint: row.Hint, Number: row.Number, Default: new(timeline.ValueFor(row, b.Row.Duration).Seconds())}, timeline.Unbounded}
		delays[name] = d
	}
	if d.Blocks++; row.Factor == 0 {
		d.Default = nil
	}
	d.allowed.Narrow(&b.Block)
}

func listDelays(info *report.Info, delays map[delayName]*delay) {
	for _, d := range delays {
		if d.allowed.Min != timeline.Unbounded.Min {
			d.Min = new(d.allowed.Min.Seconds())
		}
		if d.allowed.Max != timeline.Unbounded.Max {
			d.Max = new(d.allowed.Max.Seconds())
		}
		info.SoftDelays = append(info.SoftDelays, d.SoftDelay)
	}
	slices.SortFunc(info.SoftDelays, func(a, b report.SoftDelay) int {
		return cmp.Or(cmp.Compare(a.Number, b.Number), cmp.Compare(a.Hint, b.Hint))
	})
}
