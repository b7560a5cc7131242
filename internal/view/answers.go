package view

import (
	"cmp"
	"math"
	"net/url"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/diagram"
	"github.com/pqrun/pqrun/internal/layout/digest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/stream"
)

type sequence struct {
	Version  string       `json:"version"`
	Name     string       `json:"name"`
	Gamma    float64      `json:"gamma"`
	Rows     []string     `json:"rows"`
	Settings url.Values   `json:"settings"`
	Info     *report.Info `json:"info"`
}

func (s *Server) describe(q *query) (*sequence, error) {
	info, err := q.described()
	rows := slices.DeleteFunc(slices.Clone(rowNames[1:]), func(name string) bool {
		return diagram.Lacks(&s.config.Limits, name) != ""
	})
	return &sequence{
		Version:  q.version,
		Name:     s.config.Name,
		Gamma:    s.config.Gamma,
		Rows:     rows,
		Settings: s.config.Settings,
		Info:     info,
	}, err
}

type protocol struct {
	Lines    []digest.Line `json:"lines"`
	Warnings []string      `json:"warnings"`
}

func reportProtocol(q *query) (*protocol, error) {
	return q.protocol.get(q.ctx, func() (*protocol, error) {
		p := &protocol{Warnings: []string{}}
		opts := q.opts
		opts.OnWarning = func(w *interp.Error) {
			if w.Kind == pulseq.KindUnstatedUse { // the check has all others
				p.Warnings = append(p.Warnings, w.Message)
			}
		}
		figures, err := q.seq.Report(q.ctx, opts)
		if err == nil {
			p.Lines = digest.Protocol(figures)
		}
		return p, err
	})
}

// describeBlock takes a time, or the number of a block.
func describeBlock(q *query) (*report.Block, error) {
	opts := q.opts.Options
	if q.values.Has("block") {
		number := uint32(q.number("block", 1, math.MaxUint32))
		opts.Window = stream.Window{FirstBlock: number, LastBlock: number}
	} else {
		at := q.time("time")
		opts.Window = stream.Window{From: at, To: at + 1}
	}
	if q.err != nil {
		return nil, q.err
	}
	return q.seq.DescribeBlock(q.ctx, opts)
}

// findRepetition returns the start of the first after a time, or of the last before it. nil is none.
func findRepetition(q *query) (*float64, error) {
	const slack = pulseq.Nanosecond // for the rounding of the page
	at := q.time("time")
	info, err := q.described()
	if err := cmp.Or(q.err, err); err != nil {
		return nil, err
	}
	if q.values.Has("before") {
		return q.lastRepetitionBefore(min(at-slack, timeOf(info.Duration)))
	}
	if at+slack >= timeOf(info.Duration) {
		return nil, nil
	}
	for b, err := range q.seq.Repetitions(q.ctx, q.within(at, 0).Options) {
		if err != nil || timeOf(b.Start) > at+slack {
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
