package view

import (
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
	Opening  *[2]float64  `json:"opening"` // s: the first repetition that has a readout; nil if none has
}

func (s *Server) describe(q *query) (*sequence, error) {
	info, err := q.described()
	if err != nil {
		return nil, err
	}
	opening, err := q.firstRepetitionWithReadout(info)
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
		Opening:  opening,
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
