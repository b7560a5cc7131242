package lanes

import (
	"context"
	"io"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/cores"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// After a cancellation, this many more bytes may go out to finish a block.
const graceBytes = 64 << 20

// A sink is the writer of a stream, and what it has been given. Its first error ends the output.
type sink struct {
	Result
	ctx   context.Context
	w     io.Writer
	turns *cores.Turnstile

	isTorn    bool  // the output ends inside a block or a frame
	lateBytes int64 // since the cancellation
	err       error
}

func (s *sink) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// send reports whether it has written content.
func (s *sink) send(content []byte, totals framing.Totals) bool {
	if s.err != nil {
		return false
	}
	_, err := s.turns.Write(s.w, content)
	s.Add(totals)
	if err != nil {
		s.isTorn = true
		s.fail(err)
	}
	return err == nil
}

// sendBlocks writes a buffer that ends with a whole block, which ends at a time.
func (s *sink) sendBlocks(out *framing.Buffer, end pulseq.Time) {
	if s.send(out.Content(), out.Totals) {
		s.Reached = end
		s.isTorn = false
	}
}

func (s *sink) sendPartOfBlock(out *framing.Buffer) error {
	if s.ctx.Err() != nil {
		s.lateBytes += out.Bytes
	}
	if s.lateBytes > graceBytes {
		s.fail(context.Cause(s.ctx))
	}
	if s.send(out.Content(), out.Totals) {
		s.isTorn = true
	}
	return s.err
}

// end writes the last frame, for which it uses out.
func (s *sink) end(out *framing.Buffer) {
	out.Clear()
	switch {
	case s.err == nil:
		out.AddEnd(s.Reached, s.Totals)
		s.send(out.Content(), out.Totals)
	case !s.isTorn:
		out.AddAbort(s.Reached, s.err.Error())
		_, _ = s.w.Write(out.Content()) // the reason for the abort is the error to tell
	}
}
