package marcos

import (
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Part is a piece of a run that is one program.
type Part struct {
	*Compiler
	From, To   pulseq.Time
	Blocks     int64
	Receptions []Reception // only if the splitter keeps them
}

// A Splitter compiles a run part by part. A cut is the number of blocks that are played before it.
type Splitter struct {
	// BeforeBlock is called with the part so far, and its next block. It may be nil.
	BeforeBlock     func(*Part, *timeline.Block)
	KeepsReceptions bool

	console  *Console
	run      *timeline.Run
	cuts     []int64
	block    timeline.Block // the next
	hasBlock bool
	played   int64
	parts    int
}

// NewSplitter returns a splitter before the first part. Without cuts the run is one program.
func (c *Console) NewSplitter(run *timeline.Run, cuts []int64) *Splitter {
	s := &Splitter{console: c, run: run, cuts: cuts}
	s.hasBlock = run.Next(&s.block)
	return s
}

// HasPart reports whether a part is left.
func (s *Splitter) HasPart() bool { return s.parts <= len(s.cuts) }

// NextPlace returns where the first block of the next part stands in its file.
func (s *Splitter) NextPlace() decode.Place { return s.block.Place }

// Next writes the program of the next part to w. A program with a fault gets no end.
func (s *Splitter) Next(w io.Writer) (*Part, error) {
	log := s.run.Log
	p := &Part{Compiler: s.console.NewCompiler(s.run.Context(), w, log), From: s.block.Start}
	if s.KeepsReceptions {
		p.OnReadout = func(r Reception) { p.Receptions = append(p.Receptions, r) }
	}
	end := int64(math.MaxInt64)
	if s.parts < len(s.cuts) {
		end = s.cuts[s.parts]
	}
	s.parts++

	for s.hasBlock && s.played < end && log.Err() == nil {
		if s.BeforeBlock != nil {
			s.BeforeBlock(p, &s.block)
		}
		p.Block(&s.block)
		p.To = s.block.End()
		p.Blocks++
		s.played++
		s.hasBlock = s.run.Next(&s.block)
	}
	if err := s.run.Finish(); err != nil {
		return p, err
	}
	p.End()
	return p, log.Err()
}
