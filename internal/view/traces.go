package view

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/diagram"
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/cores"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"golang.org/x/sync/errgroup"
)

// rowNames are what can be asked for at once. The first is RF, the ADC and the gradients.
var rowNames = append([]string{"main"}, diagram.RowNames()...)

const (
	tileCount   = 16
	tileColumns = 4096
	mostColumns = 4096
)

// strips are some curves over a span of time.
type strips struct {
	From       float64      `json:"from"`
	To         float64      `json:"to"`
	Strips     []*strip     `json:"strips"`
	Boundaries []float64    `json:"boundaries"`
	Faults     [][2]float64 `json:"faults"` // the times of the blocks that cannot be played
}

func traces(q *query) (*strips, error) {
	row := slices.Index(rowNames, q.values.Get("row"))
	if row < 0 {
		return nil, fmt.Errorf("row must be %s", wording.Or(rowNames))
	}
	from, to := q.time("from"), q.time("to")
	columns := int(q.number("columns", 1, mostColumns))
	info, err := q.described()
	if err := cmp.Or(q.err, err); err != nil {
		return nil, err
	}

	duration := timeOf(info.Duration)
	to = min(to, duration)
	if from >= to {
		return &strips{From: from.Seconds(), To: from.Seconds(), Strips: []*strip{}}, nil
	}
	const fewBlocks = 200 // which are quick to draw, and may have their boundaries shown
	isWide := (to-from)/pulseq.Time(columns) >= max(1, duration/(tileCount*tileColumns))
	if isWide && float64(info.Blocks)*float64(to-from)/float64(duration) > fewBlocks {
		return q.fromTiles(row, from, to, columns, duration)
	}
	return q.draw(row, from, to, columns, &info.Rasters)
}

// draw marks single samples where they lie apart, unless rasters is nil.
func (q *query) draw(row int, from, to pulseq.Time, columns int, rasters *pulseq.Rasters) (*strips, error) {
	opts := interp.DiagramOptions{KSpaceOptions: q.within(from, to)}
	if row > 0 {
		opts.Show = []string{rowNames[row]}
		opts.OnlyRows = true
	}
	d, err := q.seq.DiagramWith(q.ctx, columns, opts)
	if err != nil {
		return nil, err
	}

	s := &strips{From: d.From, To: d.To, Strips: []*strip{}, Boundaries: d.Boundaries, Faults: d.Faults}
	add := func(name string, trace report.Trace) *strip {
		added := newStrip(name, d.From, d.To, columns)
		added.follow(trace)
		s.Strips = append(s.Strips, added)
		return added
	}
	if row > 0 {
		for _, curve := range d.Rows[0].Curves {
			add(curve.Name, curve.Trace).Limit = curve.Limit
		}
		return s, nil
	}

	dots := newDotFinder(d, columns, rasters)
	for i := range d.RF {
		rf := add(fmt.Sprint("rf", i+1), d.RF[i])
		rf.Dots, rf.Limit = dots.atPointsOf(d.RFPhase[i], d.RF[i]), d.RFLimit
		add(fmt.Sprint("phase", i+1), d.RFPhase[i]).Dots = dots.atPointsOf(d.RFPhase[i], d.RFPhase[i])
	}
	add("adc", d.ADC).Dots = dots.atPointsOf(d.ADCPhase, d.ADC)
	add("receiver", d.ADCPhase).Dots = dots.atPointsOf(d.ADCPhase, d.ADCPhase)
	for axis, name := range channel.Axes {
		gradient := add(name, d.Gradients[axis])
		gradient.Dots, gradient.Limit = dots.onRaster(d.Gradients[axis]), d.GradientLimit
	}
	return s, nil
}

func (q *query) fromTiles(row int, from, to pulseq.Time, columns int, duration pulseq.Time) (*strips, error) {
	startOf := func(tile int) pulseq.Time {
		if tile == tileCount {
			return duration
		}
		return duration / tileCount * pulseq.Time(tile)
	}
	var tiles [tileCount]*strips
	var group errgroup.Group
	group.SetLimit(cores.Count())
	for i := range tiles {
		if startOf(i) >= to || startOf(i+1) <= from {
			continue
		}
		group.Go(func() (err error) {
			tiles[i], err = q.tiles[row][i].get(q.ctx, func() (*strips, error) {
				return q.draw(row, startOf(i), startOf(i+1), tileColumns, nil)
			})
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}

	s := &strips{From: from.Seconds(), To: to.Seconds(), Strips: []*strip{}}
	for _, tile := range tiles {
		if tile == nil {
			continue
		}
		s.Faults = append(s.Faults, tile.Faults...)
		for _, fine := range tile.Strips {
			s.named(fine.Name, columns).take(fine)
		}
	}
	return s, nil
}

// named adds the strip if s lacks it: a transmit channel may play in some tiles only.
func (s *strips) named(name string, columns int) *strip {
	i := slices.IndexFunc(s.Strips, func(known *strip) bool { return known.Name == name })
	if i < 0 {
		i = len(s.Strips)
		s.Strips = append(s.Strips, newStrip(name, s.From, s.To, columns))
	}
	return s.Strips[i]
}
