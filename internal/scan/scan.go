// Package scan plays a run on a MaRCoS console, and records what that receives.
//
// A part is as much of a run as goes into one request. Most runs are one part.
//
// The server resets nothing when a program fails, and leaves samples in its FIFOs. So the receivers are
// drained around every part, and every scan that does not end well is followed by a program that brings the
// outputs to rest.
package scan

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/output/marcos"
	"github.com/pqrun/pqrun/internal/scan/record"
	"github.com/pqrun/pqrun/internal/scan/server"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// Settings say where and how a run is played.
type Settings struct {
	record.Settings
	Connection
	Init         bool
	Split        bool
	HasSlewLimit bool
	OnProgress   func(now, duration pulseq.Time) // may be nil
}

type scanner struct {
	Settings
	*session
	request  *output.Request
	schedule *schedule
	recorder *record.Recorder
	filter   marcos.Filter
}

// Run plays a run that has been checked, and writes its data to w.
func Run(w io.Writer, r *output.Request, settings Settings) (err error) {
	s := &scanner{Settings: settings, request: r}
	if s.schedule, err = planParts(r, s.Split); err != nil {
		return err
	}
	played := *r.Job
	played.Rests = s.schedule.starts
	if s.recorder, err = record.New(&played, s.Settings.Settings); err != nil {
		return err
	}
	defer s.recorder.Close()
	if err := s.recorder.Begin(w, r.Console.Receivers); err != nil {
		return err
	}

	s.session = newSession(r.Ctx, s.Connection, r.Console, r.Log)
	defer s.close()
	if err := s.connect(); err != nil {
		return s.blame(err)
	}
	failure := s.prepare()
	if failure == nil {
		failure = s.play()
	}
	if failure == nil || !s.hasPlayed {
		return s.recorder.Finish(failure)
	}
	restErr := s.rest(s.console.Shims())
	return withRest(s.recorder.Finish(failure), restErr)
}

func (s *scanner) prepare() error {
	isUnstated := func(t system.Transmitter) bool { return t.FullScale > 0 && t.Conjugate == nil }
	if s.schedule.hasPhase && slices.ContainsFunc(s.console.Transmitters[:], isUnstated) {
		isHardware, err := s.client.IsHardware()
		if err != nil {
			return s.blame(err)
		}
		if isHardware {
			s.log.Warn(diag.Errorf(pulseq.KindMirroring,
				"pulses have phases or offsets, which this board probably mirrors: "+
					"try it as docs/marcos.md says, and set conjugate under [marcos.tx0] and [marcos.tx1]"))
		}
	}
	if !s.Init || s.log.Err() != nil {
		return s.log.Err()
	}

	if err := s.client.Reset(s.console.Link.Reset()); err != nil {
		return s.blame(err)
	}
	// The board is at zero now, and a program starts with a step to the shims.
	s.codes = marcos.Codes{}
	if s.HasSlewLimit && s.codes != s.console.Shims() {
		return s.blame(s.ramp(s.console.Shims()))
	}
	return nil
}

func (s *scanner) play() error {
	var program bytes.Buffer
	splitter := s.console.NewSplitter(s.request.Start(), s.schedule.cuts)
	splitter.KeepsReceptions = true
	for splitter.HasPart() {
		program.Reset()
		p, err := splitter.Next(&program)
		if err != nil {
			return err
		}
		if err := s.playPart(p, program.Bytes()); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) playPart(p *marcos.Part, program []byte) error {
	var expected int64
	for _, r := range p.Receptions {
		expected += r.Received()
	}
	if err := s.client.Drain(nil); err != nil { // what an earlier run has left
		return s.blame(err)
	}
	if err := context.Cause(s.request.Ctx); err != nil {
		return err
	}

	stopShowing := s.showProgress(p)
	reply, err := s.run(program, time.Duration((p.To+p.Tail-p.From)/pulseq.Nanosecond), p.HasWaits, expected)
	stopShowing()
	s.tellWarnings(reply, expected)
	if reply.Err() != nil { // samples or gradients may be missing anywhere
		return s.blame(reply.Err())
	}
	if fewest, _ := reply.Counts(s.console.Receivers); err == nil && fewest < expected {
		err = s.client.Drain(reply) // the server reads only a limited number of samples after the program's end
	}

	// In a reply that is cut off, the count of the first list shows that no sample is missing among those that came.
	if err == nil || reply.IsWhole || int64(len(reply.I[0])) == expected {
		errKeeping := s.keep(reply, p.Receptions, expected)
		if err == nil && errKeeping != nil {
			return errKeeping
		}
		if !reply.IsWhole {
			err = fmt.Errorf("%w, so any error that it had for the last part is not known", err)
		}
	}
	if cause := context.Cause(s.request.Ctx); cause != nil {
		err = fmt.Errorf("%w, but a MaRCoS console cannot be stopped: it plays each program to its end", cause)
	}
	return cmp.Or(s.blame(err), s.log.Err())
}

func (s *scanner) tellWarnings(reply *server.Reply, expected int64) {
	for _, warning := range reply.Warnings {
		if expected > 0 || warning != server.NoSamples {
			s.log.WarnAgain(&pulseq.Error{
				Kind:    pulseq.KindServerWarning,
				File:    s.Address,
				Message: "the server warns: " + warning,
			})
		}
	}
}

// keep records the whole readouts of a reply, given the number of samples that it should have.
func (s *scanner) keep(reply *server.Reply, receptions []marcos.Reception, expected int64) error {
	fewest, most := reply.Counts(s.console.Receivers)
	if most > expected {
		return s.blame(fmt.Errorf("the server sent %d samples where the program makes %d, so none can be placed",
			most, expected))
	}

	var first int64
	for _, r := range receptions {
		if first+r.Received() > fewest {
			return s.blame(fmt.Errorf("the server's reply is short: it has %d samples of %d", fewest, expected))
		}
		if err := s.record(reply, first, r); err != nil {
			return err
		}
		first += r.Received()
	}
	return nil
}

// record takes a readout that starts at a sample of a reply.
func (s *scanner) record(reply *server.Reply, first int64, r marcos.Reception) error {
	eachReceiver := func(samples []complex64, decimate func(dst []complex64, i, q []int32)) {
		for receiver := range s.console.Receivers {
			decimate(samples[int64(receiver)*r.Samples:][:r.Samples], reply.I[receiver][first:],
				reply.Q[receiver][first:])
		}
	}
	if s.console.Oversampling == 1 {
		return s.recorder.Record(func(samples []complex64) error {
			eachReceiver(samples, r.Decimate)
			return nil
		})
	}

	return s.recorder.RecordDemodulated(func(samples []complex64) error {
		phases := make([]float64, r.Samples*r.Oversampling)
		if err := s.recorder.Phases(phases); err != nil {
			return err
		}
		eachReceiver(samples, func(dst []complex64, i, q []int32) { s.filter.Decimate(r, dst, i, q, phases) })
		return nil
	})
}

// showProgress goes by the wall clock, since the server is silent while it plays.
func (s *scanner) showProgress(p *marcos.Part) (stop func()) {
	if s.OnProgress == nil {
		return func() {}
	}
	const every = 100 * time.Millisecond
	began := time.Now()
	done := make(chan struct{})
	var ticking sync.WaitGroup
	ticking.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(every):
				elapsed := pulseq.Time(time.Since(began)) * pulseq.Nanosecond
				s.OnProgress(min(p.From+elapsed, p.To), s.schedule.end)
			}
		}
	})
	return func() {
		close(done)
		ticking.Wait()
	}
}
