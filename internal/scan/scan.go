// Package scan plays a run on a MaRCoS console, and records what that receives.
//
// A part is as much of a run as goes into one request. Most runs are one part.
package scan

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/output/marcos"
	"github.com/pqrun/pqrun/internal/scan/record"
	"github.com/pqrun/pqrun/internal/scan/server"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

var (
	serverError = diag.Declare("server", diag.OfRun)
	mirroring   = diag.Declare("mirroring", diag.OfRun)
)

// ServerWarning is the kind of a warning that the server gives. Each of those is told.
var ServerWarning = diag.Declare("server-warning", diag.OfRun)

// ErrIncomplete is wrapped by the error of a scan whose output is a sound file of the first readouts.
var ErrIncomplete = errors.New("the scan is incomplete")

// Settings say where and how a run is played.
type Settings struct {
	record.Settings
	Address string
	Init    bool
	Split   bool
	Timeout time.Duration // 0 is a minute, and no end for a run that waits for a trigger
}

type scanner struct {
	Settings
	request  *output.Request
	console  *marcos.Console
	schedule *schedule
	recorder *record.Recorder
	client   *server.Client

	progress func(now, duration pulseq.Time) // may be nil
}

// Run checks the whole run, plays it, and writes its data to w. progress may be nil.
func Run(w io.Writer, r *output.Request, settings Settings, progress func(now, duration pulseq.Time)) (err error) {
	if _, port, err := net.SplitHostPort(settings.Address); err != nil || port == "" || settings.Address[0] == ':' {
		return diag.Errorf(diag.Option, "the server is %q: give its host and its port, as in 127.0.0.1:11111",
			settings.Address)
	}
	s := &scanner{Settings: settings, request: r, progress: progress}
	r.Progress = nil // which is that of the console, and not of the compiler
	r.NoPreflight = false
	if s.console, err = r.Console(); err != nil {
		return err
	}
	if s.schedule, err = planParts(r, s.console, s.Split); err != nil {
		return err
	}
	s.Channels = s.console.Receivers
	if s.recorder, err = record.New(w, r.Job, s.Settings.Settings); err != nil {
		return err
	}
	defer s.recorder.Close()

	if s.client, err = server.Dial(r.Ctx, s.Address, cmp.Or(s.Timeout, time.Minute)); err != nil {
		return s.blame(err)
	}
	defer s.client.Close()
	if err := s.prepare(); err != nil {
		return err
	}
	return s.finish(s.play())
}

// blame returns an error of the server's, or nil.
func (s *scanner) blame(err error) error {
	if err == nil {
		return nil
	}
	return &pulseq.Error{Kind: serverError, File: s.Address, Message: err.Error(), Err: err}
}

func (s *scanner) prepare() error {
	log := s.request.Log
	isUnstated := func(t system.Transmitter) bool { return t.FullScale > 0 && t.Conjugate == nil }
	if s.schedule.hasPhase && slices.ContainsFunc(s.console.Transmitters[:], isUnstated) {
		isHardware, err := s.client.IsHardware()
		if err != nil {
			return s.blame(err)
		}
		if isHardware {
			log.Warn(diag.Errorf(mirroring, "pulses have phases or offsets, which this board probably mirrors: "+
				"try it as docs/marcos.md says, and set conjugate under [marcos.tx0] and [marcos.tx1]"))
		}
	}
	if s.Init && log.Err() == nil {
		return s.blame(s.client.Reset(s.console.Link.Reset()))
	}
	return log.Err()
}

func (s *scanner) play() error {
	var program bytes.Buffer
	var receptions []marcos.Reception
	for c := newCutter(s.request, s.console, s.schedule.cuts); c.hasPart(); {
		program.Reset()
		receptions = receptions[:0]
		p, err := c.next(&program, func(r marcos.Reception) { receptions = append(receptions, r) })
		if err != nil {
			return err
		}
		if err := s.playPart(p, program.Bytes(), receptions); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) playPart(p *part, program []byte, receptions []marcos.Reception) error {
	var expected int64
	for _, r := range receptions {
		expected += r.Received()
	}
	duration := time.Duration((p.to - p.from) / pulseq.Nanosecond)
	if p.HasWaits && s.Timeout == 0 {
		duration = server.Forever
	}

	stopShowing := s.showProgress(p)
	reply, err := s.client.Run(program, duration, expected)
	stopShowing()
	if err != nil && s.request.Ctx.Err() != nil {
		err = fmt.Errorf("%w, but a MaRCoS console cannot be stopped: it plays on to the end of its program, "+
			"which is %v long", err, p.to-p.from)
	}
	if err != nil {
		if int64(len(reply.I[0])) == expected { // so no sample is missing among those that have come
			_ = s.keep(reply, receptions, expected) // which can only find the reply short
		}
		return s.blame(err)
	}
	if err := reply.Err(); err != nil { // samples or gradients may be missing anywhere
		return s.blame(err)
	}

	err = s.keep(reply, receptions, expected)
	for _, warning := range reply.Warnings {
		if expected == 0 && warning == "no RX data received" {
			continue
		}
		message := "the server warns: " + warning
		s.request.Log.WarnAgain(&pulseq.Error{Kind: ServerWarning, File: s.Address, Message: message})
	}
	return cmp.Or(err, s.request.Log.Err())
}

// keep records the whole readouts of a reply.
func (s *scanner) keep(reply *server.Reply, receptions []marcos.Reception, expected int64) error {
	fewest, most := int64(math.MaxInt64), int64(0)
	for _, list := range slices.Concat(reply.I[:s.Channels], reply.Q[:s.Channels]) {
		fewest = min(fewest, int64(len(list)))
		most = max(most, int64(len(list)))
	}
	if most > expected {
		return s.blame(fmt.Errorf("the server sent %d samples where the program makes %d, so none can be placed: "+
			"an earlier run may have left some, which are gone now", most, expected))
	}

	var first int64
	for _, r := range receptions {
		if first+r.Received() > fewest {
			return s.blame(fmt.Errorf("the server's reply is short: it has %d samples of %d", fewest, expected))
		}
		err := s.recorder.Record(func(samples []complex64) error {
			for receiver := range s.Channels {
				own := samples[int64(receiver)*r.Samples:][:r.Samples]
				r.Decimate(own, reply.I[receiver][first:], reply.Q[receiver][first:])
			}
			return nil
		})
		if err != nil {
			return err
		}
		first += r.Received()
	}
	return nil
}

// showProgress goes by the wall clock, since the server is silent while it plays.
func (s *scanner) showProgress(p *part) (stop func()) {
	if s.progress == nil {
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
				s.progress(min(p.from+elapsed, p.to), s.schedule.end)
			}
		}
	})
	return func() {
		close(done)
		ticking.Wait()
	}
}

// finish ends the output, unless a failure has left nothing to keep.
func (s *scanner) finish(failure error) error {
	all, recorded := s.recorder.Readouts()
	if failure != nil && recorded == 0 {
		return failure
	}
	if err := s.recorder.Finish(); err != nil || failure == nil {
		return err
	}

	cause, isOurs := errors.AsType[*pulseq.Error](failure)
	kept := pulseq.Error{Kind: serverError, Message: failure.Error()}
	if isOurs {
		kept = *cause
	}
	kept.Message += fmt.Sprintf("; %d of %s are kept", recorded, wording.Count(all, "readout"))
	kept.Err = errors.Join(ErrIncomplete, failure)
	return &kept
}
