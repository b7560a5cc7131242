package view

import (
	"cmp"

	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// slack allows for the rounding of times that have been in seconds.
const slack = pulseq.Nanosecond

// findRepetition returns the start of the first after a time, or of the last before it. nil is none.
func findRepetition(q *query) (*float64, error) {
	at := q.time("time")
	info, err := q.described()
	if err := cmp.Or(q.err, err); err != nil {
		return nil, err
	}
	if q.values.Has("before") {
		return q.lastRepetitionBefore(min(at-slack, timeOf(info.Duration)))
	}
	return q.firstRepetitionAfter(at+slack, info)
}

func (q *query) firstRepetitionAfter(at pulseq.Time, info *report.Info) (*float64, error) {
	if at >= timeOf(info.Duration) {
		return nil, nil
	}
	for b, err := range q.seq.Repetitions(q.ctx, q.within(max(at, 0), 0).Options) {
		if err != nil || timeOf(b.Start) > at {
			return &b.Start, err
		}
	}
	return nil, nil
}

func (q *query) lastRepetitionBefore(end pulseq.Time) (last *float64, err error) {
	for length := 10 * pulseq.Millisecond; last == nil && end > 0; length *= 2 {
		from := max(0, end-length)
		for b, err := range q.seq.Repetitions(q.ctx, q.within(from, end).Options) {
			if err != nil {
				return nil, err
			}
			last = &b.Start
		}
		end = from
	}
	return last, nil
}

// firstRepetitionWithReadout passes over dummy shots, and over noise scans before the first repetition.
func (q *query) firstRepetitionWithReadout(info *report.Info) (*[2]float64, error) {
	if info.Events.ADC == 0 || info.Events.RF == 0 {
		return nil, nil
	}
	first, err := q.firstRepetitionAfter(-slack, info)
	if first == nil || err != nil {
		return nil, err
	}
	for b, err := range q.seq.Timings(q.ctx, q.within(timeOf(*first), 0).Options) {
		if err != nil {
			return nil, err
		}
		if b.ADC == 0 {
			continue
		}
		start, errStart := q.lastRepetitionBefore(timeOf(b.Start) + slack)
		end, errEnd := q.firstRepetitionAfter(timeOf(b.Start)+slack, info)
		return &[2]float64{*cmp.Or(start, first), *cmp.Or(end, &info.Duration)}, cmp.Or(errStart, errEnd)
	}
	return nil, nil
}
