package output

import (
	"cmp"
	"io"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A liveStream writes the frames of a run that is paced or steered, each when it is due.
type liveStream struct {
	lanes.Result
	run      *timeline.Run
	pacer    *live.Pacer
	renderer *raster.Renderer
	records  []record // that have yet to go out
}

type record struct {
	at      pulseq.Time
	block   uint32
	command []byte
}

func (r *Request) writeLiveStream(w io.Writer, header []byte, v view) (lanes.Result, error) {
	s := &liveStream{pacer: live.NewPacer(w, r.Live.Lead)}
	v.samples.SendsWholeRamp = true
	s.renderer = raster.New(r.Seq, v.samples, 0)
	s.renderer.Flush = s.sendFrames
	run := r.Live.Send(r.Job, v.blocks, s.pacer, s)
	s.run = run
	s.pacer.Add(0, header)
	s.pacer.Flush()
	s.Bytes = int64(len(header))

	var b timeline.Block
	for s.pacer.Err() == nil && run.Next(&b) {
		if s.Blocks == 0 {
			s.pacer.Hold(max(b.Start, r.Window.From))
		}
		if err := s.sendBlock(&b); err != nil {
			run.Log.Stop(err)
			break // no ramp can follow a block that is not sent, so the driver must take the abort frame for one
		}
	}
	run.Log.Stop(s.renderer.End())
	run.Log.Stop(s.sendFrames())
	err := run.Finish()

	s.sendRecords()
	if err == nil {
		s.renderer.Out.AddEnd(s.Reached, s.Totals)
	} else {
		s.renderer.Out.AddAbort(s.Reached, err.Error())
	}
	_ = s.sendFrames() // its error stays with the pacer
	s.pacer.Flush()
	return s.Result, cmp.Or(s.pacer.Err(), err)
}

func (s *liveStream) sendBlock(b *timeline.Block) error {
	isChanged := len(s.records) > 0
	s.sendRecords()
	if err := s.renderer.Block(b); err != nil {
		return err
	}
	err := s.sendFrames()
	s.Reached = b.End()
	if isChanged {
		s.pacer.Flush()
	}
	return err
}

// sendFrames empties the renderer's buffer.
func (s *liveStream) sendFrames() error {
	out := s.renderer.Out
	for rest := out.Content(); len(rest) > 0; {
		head := &framing.View[framing.Head](rest, 1)[0]
		size := framing.HeadSize + int(head.Size)
		if head.Kind != framing.Abort {
			s.pacer.Await(head.Start)
		}
		s.pacer.Add(head.Start, rest[:size])
		rest = rest[size:]
	}
	s.Add(out.Totals)
	out.Clear()
	return s.pacer.Err()
}

func (s *liveStream) sendRecords() {
	out := s.renderer.Out
	for _, r := range s.records {
		out.AddCommand(r.at, r.block, r.command)
		s.pacer.Add(r.at, out.Content())
		s.Add(out.Totals)
		out.Clear()
	}
	s.records = s.records[:0]
}

func (s *liveStream) Approach(at pulseq.Time, isPrecise bool) bool {
	return s.pacer.Approach(at, isPrecise)
}

// Record keeps a command until its gate is due, or there are too many to keep.
func (s *liveStream) Record(at pulseq.Time, block uint32, command []byte) {
	const mostKept = 256
	if len(s.records) == mostKept {
		s.sendRecords()
	}
	s.records = append(s.records, record{at: at, block: block, command: command})
}

// ComeToRest has nothing to send: a driver plays zero wherever no frame covers a channel. The clock
// of a stream stands still in a pause, so there is no time for a tail.
func (s *liveStream) ComeToRest(next *timeline.Block) {
	if tail := s.renderer.Tail(); tail > 0 && s.run.Log.Tally(pulseq.KindUncorrected) {
		s.run.Log.Warn(s.run.Seq.ErrorAt(next.Place, pulseq.KindUncorrected,
			"the run pauses while eddy currents still decay, "+
				"so their correction is right only if the pause lasts %.3g s or more", tail.Seconds()))
	}
}

func (s *liveStream) Hold(at pulseq.Time) error {
	s.sendRecords()
	s.pacer.Flush()
	if s.Blocks > 0 {
		s.pacer.Hold(at)
	}
	return s.pacer.Err()
}
