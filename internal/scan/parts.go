package scan

import (
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/output/marcos"
	"github.com/pqrun/pqrun/internal/scan/server"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A part is a piece of a run that is one program.
type part struct {
	*marcos.Compiler
	from, to pulseq.Time
}

// A cutter compiles a run part by part. A cut is the number of blocks that are played before it.
type cutter struct {
	request *output.Request
	console *marcos.Console
	cuts    []int64

	// beforeBlock may be nil.
	beforeBlock func(*part)

	run      *timeline.Run
	block    timeline.Block // the next
	hasBlock bool
	played   int64
	parts    int
}

func newCutter(request *output.Request, console *marcos.Console, cuts []int64) *cutter {
	c := &cutter{request: request, console: console, cuts: cuts, run: request.Start()}
	c.hasBlock = c.run.Next(&c.block)
	return c
}

func (c *cutter) hasPart() bool { return c.parts <= len(c.cuts) }

// next writes the program of the next part to w.
func (c *cutter) next(w io.Writer, onReadout func(marcos.Reception)) (*part, error) {
	r := c.request
	p := &part{Compiler: c.console.NewCompiler(r.Ctx, w, r.Log), from: c.block.Start}
	p.OnReadout = onReadout
	end := int64(math.MaxInt64)
	if c.parts < len(c.cuts) {
		end = c.cuts[c.parts]
	}
	c.parts++

	for c.hasBlock && c.played < end && r.Log.Err() == nil {
		if c.beforeBlock != nil {
			c.beforeBlock(p)
		}
		p.Block(&c.block)
		p.to = c.block.End()
		c.played++
		c.hasBlock = c.run.Next(&c.block)
	}
	p.End()
	return p, r.Finish()
}

// A schedule is how a run is sent.
type schedule struct {
	cuts     []int64
	end      pulseq.Time
	hasPhase bool
}

var (
	tooLong  = diag.Declare("request-limit", diag.OfRun)
	splitRun = diag.Declare("split", diag.OfRun)
)

// planParts compiles the whole run, and finds where it must be cut to fit the server's requests.
func planParts(r *output.Request, console *marcos.Console, maySplit bool) (*schedule, error) {
	// After one large request the server's first read can bring megabytes, which it counts twice.
	const largestPart = 24 << 20
	partBytes := min(console.RequestBytes, largestPart)
	wordsIn := func(bytes int) int64 { return int64(bytes-server.RequestOverhead) / marcos.WordSize }
	mostWords := wordsIn(partBytes)
	c := newCutter(r, console, nil)
	finder := gapFinder{cutter: c, waves: wave.New(r.Seq)}
	if maySplit {
		// A part has its own start and end, and its words may fall a little differently.
		finder.room = mostWords - mostWords/64 - 256
		finder.repetitions = live.FindRepetitions(r.Seq)
		c.beforeBlock = finder.look
	}
	whole, err := c.next(io.Discard, nil)
	if err != nil {
		return nil, err
	}

	s := &schedule{end: whole.to, hasPhase: whole.HasPhase()}
	switch {
	case whole.Words() <= wordsIn(console.RequestBytes):
		return s, nil
	case !maySplit:
		return nil, r.Seq.Errorf(tooLong, "the program has %d bytes, and the server takes %d (%.4g MiB) at once: "+
			"give --split to play it in parts", whole.Words()*marcos.WordSize, console.RequestBytes,
			float64(console.RequestBytes)/(1<<20))
	}

	finder.reach(whole.Words())
	s.cuts = finder.cuts
	for c := newCutter(r, console, s.cuts); c.hasPart(); {
		first := c.block.Place
		p, err := c.next(io.Discard, nil)
		if err != nil {
			return nil, err
		}
		if p.Words() > mostWords {
			return nil, r.Seq.ErrorAt(first, tooLong, "from here the program has %d bytes without a silent gap "+
				"between repetitions, and a part can have %d: set TRID where a gap may grow",
				p.Words()*marcos.WordSize, partBytes)
		}
	}
	r.Log.Warn(r.Seq.Errorf(splitRun, "the run is played in %d parts, and the gaps between them grow by the time "+
		"that a transfer takes, which disturbs a steady state", len(s.cuts)+1))
	return s, r.Log.Err()
}

// A gapFinder cuts at the last silent gap between repetitions that leaves a part within its room.
type gapFinder struct {
	cutter      *cutter
	waves       *wave.Waves
	repetitions live.Repetitions
	room        int64 // words

	cuts     []int64
	partFrom int64 // the words before the current part

	gap, wordsAtGap int64 // the last gap in that part; 0 if it has none
}

func (f *gapFinder) look(p *part) {
	c := f.cutter
	if c.played == 0 || !p.IsSilent() || !f.repetitions.BeginsWith(&c.block, f.waves) {
		return
	}
	least, most := p.WordsSoFar()
	f.reach(most)
	f.gap = c.played
	f.wordsAtGap = least
}

// reach cuts at the last gap, if the current part cannot go on to so many words.
func (f *gapFinder) reach(words int64) {
	if words-f.partFrom > f.room && f.gap > 0 {
		f.cuts = append(f.cuts, f.gap)
		f.partFrom = f.wordsAtGap
		f.gap = 0
	}
}
