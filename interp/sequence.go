package interp

import (
	"cmp"
	"context"
	"io"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// An Error is something wrong with a sequence, and where it is. Warnings have this type too.
type Error = pulseq.Error

// A Sequence is an opened Pulseq file. Its methods can run at the same time, but for Close.
//
// It remembers the last run that was checked or rendered, so a window of that run costs no
// pass over the file. Work is spread over runtime.GOMAXPROCS cores.
type Sequence struct {
	seq     *decode.Sequence
	profile system.Profile

	// What one call finds out saves the next a pass over the file.
	indexes  *timeline.IndexCache
	verdicts *check.VerdictCache
}

// Open opens a Pulseq file of any version, text or binary, plain, gzip or zstd.
// It reads the libraries of events; blocks and shapes stay in the file.
//
// The sequence is played on the scanner that profile describes, which may be nil.
func Open(ctx context.Context, path string, profile *system.Profile) (*Sequence, error) {
	return open(path, profile, func() (*source.Source, error) { return source.Open(ctx, path) })
}

// Read is Open for the content of a file called name. It reads r to its end, and
// keeps all but a small content in a temporary file.
func Read(ctx context.Context, name string, r io.Reader, profile *system.Profile) (*Sequence, error) {
	return open(name, profile, func() (*source.Source, error) { return source.Read(ctx, name, r) })
}

func open(name string, profile *system.Profile, openSource func() (*source.Source, error)) (*Sequence, error) {
	s := &Sequence{indexes: new(timeline.IndexCache), verdicts: new(check.VerdictCache)}
	if profile != nil {
		s.profile = *profile
	}
	if err := s.profile.Validate(); err != nil {
		return nil, diag.Errorf(pulseq.KindProfile, "%v", err)
	}
	src, err := openSource()
	if err != nil {
		return nil, diag.InputError(name, err)
	}
	s.seq, err = decode.Open(src, s.profile.Rasters)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Close releases the file.
func (s *Sequence) Close() error { return s.seq.Close() }

func (s *Sequence) gamma() float64 { return cmp.Or(s.profile.Gamma, unit.Gamma) }
