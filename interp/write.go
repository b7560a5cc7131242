package interp

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"iter"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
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
	t := encode.Target{Minor: 5, Binary: e.Format == Binary15, Hash: cmp.Or(e.Signature, "md5")}
	if e.Format == Text14 {
		t.Minor = 4
	}
	if t.Hash == "none" {
		t.Hash = ""
	} else if decode.Hashes[t.Hash] == nil {
		return t, diag.Errorf(diag.Option, "a signature is md5, sha1, sha256 or none, not %q", e.Signature)
	}
	if e.Format < Text15 || e.Format > Binary15 {
		return t, diag.Errorf(diag.Option, "there is no format %d", e.Format)
	}
	return t, nil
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
		return diag.Errorf(diag.Option, "a sequence is converted whole, and without positioning")
	}
	j, err := s.newJob(ctx, &opts)
	if err != nil {
		return err
	}
	if e.Format != Text14 {
		j.ignoreField()
	}
	j.Opening(j.log)
	isHeard := opts.OnWarning != nil || opts.Strict
	if risk := s.verdictRisk(target); risk != "" && isHeard {
		return s.convertAndCompare(j, w, target, risk)
	}
	return convert.Write(w, j.start(), target)
}

// File loads the whole sequence as Pulseq stores it, to be changed and given to [WriteFile].
// Rows keep their ids; where those of an old file depend on their block, new ones are added.
func (s *Sequence) File(ctx context.Context) (*pulseq.File, error) {
	j, err := s.newJob(ctx, &Options{})
	if err != nil {
		return nil, err
	}
	j.ignoreField()
	f := filemodel.Load(j.start())
	if err := j.Closing(j.log); err != nil {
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
	return withDraft(draft, f.Definitions, f.Unknown, nil, func(s *Sequence) error { return s.Convert(ctx, w, e, opts) })
}

// withDraft opens a draft as a sequence.
func withDraft(draft *encode.Writer, definitions []pulseq.Definition, unknown []pulseq.UnknownExtension, profile *system.Profile, use func(*Sequence) error) error {
	var text bytes.Buffer
	if err := draft.Emit(&text, encode.Define(definitions, schema.TotalDuration, ""), unknown); err != nil {
		return err
	}
	s, err := open("", profile, func() (*source.Source, error) { return source.Draft(bytes.NewReader(text.Bytes())), nil })
	if err != nil {
		return err
	}
	defer s.Close()
	return use(s)
}

// Blocks ranges over the blocks of the run with their events in full, which the
// caller may keep. opts can have no positioning, and a window yields whole blocks.
func (s *Sequence) Blocks(ctx context.Context, units pulseq.Units, opts Options) iter.Seq2[*pulseq.Block, error] {
	return rangeOver(s, ctx, opts, func(j *job, yield func(*pulseq.Block) bool) {
		if j.ignoreField(); opts.FOV != (stream.FOV{}) {
			j.log.Stop(diag.Errorf(diag.Option, "blocks come without positioning"))
		}
		blockmodel.Blocks(j.start(), hertzIn(units, s.gamma()), yield)
	})
}

func hertzIn(units pulseq.Units, gamma float64) float64 {
	if units == pulseq.Tesla {
		return gamma
	}
	return 1
}
