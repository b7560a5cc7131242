package interp

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"iter"

	"github.com/pqrun/pqrun/internal/decode/signature"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/write/blockmodel"
	"github.com/pqrun/pqrun/internal/write/convert"
	"github.com/pqrun/pqrun/internal/write/encode"
	"github.com/pqrun/pqrun/internal/write/filemodel"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

// A Format is a kind of Pulseq file that can be written.
type Format int

// The formats.
const (
	Text15   Format = iota // version 1.5.1 as text
	Text14                 // version 1.4.1 as text
	Binary15               // version 1.5.1 in binary
)

// An Encoding says how a file is written. The zero Encoding is 1.5.1 text, signed with md5.
type Encoding struct {
	Format    Format
	Signature string // md5, sha1, sha256 or none; empty is md5
}

func (e Encoding) target() (encode.Target, error) {
	target := encode.Target{Minor: 5, Binary: e.Format == Binary15, Hash: cmp.Or(e.Signature, "md5")}
	if e.Format == Text14 {
		target.Minor = 4
	}
	switch {
	case target.Hash == "none":
		target.Hash = ""
	case signature.Hashes[target.Hash] == nil:
		return target, diag.Errorf(pulseq.KindOption, "a signature is md5, sha1, sha256 or none, not %q", e.Signature)
	}
	if e.Format < Text15 || e.Format > Binary15 {
		return target, diag.Errorf(pulseq.KindOption, "there is no format %d", e.Format)
	}
	return target, nil
}

// Convert writes a file that plays as the sequence does with opts, which can have
// no window and no positioning. Equal events are merged, and unused ones dropped.
// What the format cannot hold is resolved, or else refused before anything is written.
// A copy that would not have the findings and peaks of the original gives a warning.
func (s *Sequence) Convert(ctx context.Context, w io.Writer, e Encoding, opts Options) error {
	target, err := e.target()
	if err != nil {
		return err
	}
	if opts.Window != (stream.Window{}) || opts.FOV != (stream.FOV{}) {
		return diag.Errorf(pulseq.KindOption, "a sequence is converted whole, and without positioning")
	}
	if opts.hasCommands() {
		return diag.Errorf(pulseq.KindOption, "a sequence is converted without commands")
	}
	if opts.setsAmplifiers() {
		return diag.Errorf(pulseq.KindOption,
			"a sequence is converted without a scale of the pulses, a shim or a drive")
	}
	keepsPPM := e.Format != Text14
	job, err := s.prepare(ctx, &opts, purpose{onLimit: live.IgnoreLimit, ignoresField: keepsPPM})
	if err != nil {
		return err
	}

	isHeard := opts.OnWarning != nil || opts.Strict
	if risk := s.verdictRisk(target); risk != "" && isHeard {
		return s.convertAndCompare(job.Job, w, target, risk)
	}
	return convert.Write(w, job.Start(), target)
}

// File loads the whole sequence as Pulseq stores it, to be changed and given to [WriteFile].
// Rows keep their ids; where those of an old file depend on their block, new ones are added.
func (s *Sequence) File(ctx context.Context) (*pulseq.File, error) {
	job, err := s.prepare(ctx, &Options{}, forTiming)
	if err != nil {
		return nil, err
	}
	f := filemodel.Load(job.Start())
	if err := job.Finish(); err != nil {
		return nil, err
	}
	return f, nil
}

// WriteFile checks f as a file that is read is checked, and writes it as Convert
// does. The Version and the Signature of f are not used.
func WriteFile(ctx context.Context, w io.Writer, f *pulseq.File, e Encoding, opts Options) error {
	draft, err := filemodel.Draft(f)
	if err != nil {
		return err
	}
	convert := func(s *Sequence) error { return s.Convert(ctx, w, e, opts) }
	return withDraft(draft, f.Definitions, f.Unknown, nil, convert)
}

// withDraft opens a draft as a sequence.
func withDraft(
	draft *encode.Writer, definitions []pulseq.Definition, unknown []pulseq.UnknownExtension,
	profile *system.Profile, use func(*Sequence) error,
) error {
	var text bytes.Buffer
	if err := draft.Emit(&text, encode.Define(definitions, schema.TotalDuration, ""), unknown); err != nil {
		return err
	}
	src := source.Draft(bytes.NewReader(text.Bytes()))
	s, err := open("", profile, func() (*source.Source, error) { return src, nil })
	if err != nil {
		return err
	}
	defer s.Close()
	return use(s)
}

// Blocks ranges over the blocks of the run with their events in full, which the
// caller may keep. opts can have no positioning, and a window yields whole blocks.
func (s *Sequence) Blocks(ctx context.Context, units pulseq.Units, opts Options) iter.Seq2[*pulseq.Block, error] {
	return rangeOver(ctx, s, opts, forTiming, func(job *timeline.Job, yield func(*pulseq.Block) bool) {
		run := job.Start()
		if opts.setsAmplifiers() {
			run.Log.Stop(diag.Errorf(pulseq.KindOption, "blocks come without a scale of the pulses, a shim or a drive"))
		}
		if opts.FOV != (stream.FOV{}) {
			run.Log.Stop(diag.Errorf(pulseq.KindOption, "blocks come without positioning"))
		}
		if opts.hasCommands() {
			run.Log.Stop(diag.Errorf(pulseq.KindOption, "blocks come without commands"))
		}
		blockmodel.Blocks(run, hertzIn(units, s.gamma()), yield)
	})
}

func hertzIn(units pulseq.Units, gamma float64) float64 {
	if units == pulseq.Tesla {
		return gamma
	}
	return 1
}
