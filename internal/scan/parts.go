package scan

import (
	"io"

	"github.com/pqrun/pqrun/internal/analysis/repetition"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/output/marcos"
	"github.com/pqrun/pqrun/internal/scan/server"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A schedule is how a run is sent.
type schedule struct {
	cuts     []int64
	starts   []pulseq.Time // of the parts
	end      pulseq.Time
	hasPhase bool
}

// planParts compiles the whole run, and finds where it must be cut to fit the server's requests.
func planParts(r *output.Request, maySplit bool) (*schedule, error) {
	console := r.Console
	// After one large request the server's first read can bring megabytes, which it counts twice.
	const largestPart = 24 << 20
	partBytes := min(console.RequestBytes, largestPart)
	wordsIn := func(bytes int) int64 { return int64(bytes-server.RequestOverhead) / marcos.WordSize }
	mostWords := wordsIn(partBytes)
	splitter := console.NewSplitter(r.Start(), nil)
	finder := gapFinder{waves: wave.New(r.Seq)}
	if maySplit {
		// A part has its own start and end, and its words may fall a little differently.
		finder.room = mostWords - mostWords/64 - 256
		finder.repetitions = repetition.Find(r.Seq)
		splitter.BeforeBlock = finder.look
	}
	whole, err := splitter.Next(io.Discard)
	if err != nil {
		return nil, err
	}

	s := &schedule{starts: []pulseq.Time{whole.From}, end: whole.To, hasPhase: whole.HasPhase()}
	switch {
	case whole.Words() <= wordsIn(console.RequestBytes):
		return s, nil
	case !maySplit:
		return nil, r.Seq.Errorf(pulseq.KindRequestLimit,
			"the program has %d bytes, and the server takes %d (%.4g MiB) at once: "+
				"give %v to play it in parts", whole.Words()*marcos.WordSize, console.RequestBytes,
			float64(console.RequestBytes)/(1<<20), option.Split)
	}

	finder.reach(whole.Words())
	s.cuts = finder.cuts
	for splitter := console.NewSplitter(r.Start(), s.cuts); splitter.HasPart(); {
		first := splitter.NextPlace()
		p, err := splitter.Next(io.Discard)
		if err != nil {
			return nil, err
		}
		s.starts = append(s.starts, p.From)
		if p.Words() > mostWords {
			return nil, r.Seq.ErrorAt(first, pulseq.KindRequestLimit,
				"from here the program has %d bytes without a silent gap "+
					"between repetitions, and a part can have %d: set TRID where a gap may grow",
				p.Words()*marcos.WordSize, partBytes)
		}
	}
	r.Log.Warn(r.Seq.Errorf(pulseq.KindSplit,
		"the run is played in %d parts, and the gaps between them grow by the time "+
			"that a transfer takes, which disturbs a steady state", len(s.cuts)+1))
	return s, r.Log.Err()
}

// A gapFinder cuts at the last silent gap between repetitions that leaves a part within its room.
type gapFinder struct {
	waves       *wave.Waves
	repetitions repetition.Mark
	room        int64 // words

	cuts     []int64
	partFrom int64 // the words before the current part

	gap, wordsAtGap int64 // the last gap in that part; 0 if it has none
}

func (f *gapFinder) look(p *marcos.Part, next *timeline.Block) {
	if p.Blocks == 0 || !p.IsSilent() || !f.repetitions.BeginsWith(next, f.waves) {
		return
	}
	least, most := p.WordsSoFar()
	f.reach(most)
	f.gap = p.Blocks
	f.wordsAtGap = least
}

// reach cuts at the last gap, if the current part cannot grow to a given number of words.
func (f *gapFinder) reach(words int64) {
	if words-f.partFrom > f.room && f.gap > 0 {
		f.cuts = append(f.cuts, f.gap)
		f.partFrom = f.wordsAtGap
		f.gap = 0
	}
}
