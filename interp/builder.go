package interp

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/write/compile"
	"github.com/pqrun/pqrun/internal/write/encode"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/system"
)

// BuildOptions set up a [Builder].
type BuildOptions struct {
	// Profile gives the limits, the rasters, gamma and the field. What it lacks comes from
	// Definitions, such as MaxGrad (T/m) and GradientRasterTime (s). It may be nil.
	Profile     *system.Profile
	Definitions []pulseq.Definition // those of hardware limits are not written
	Units       pulseq.Units

	NoLimitCheck  bool
	NoTimingCheck bool // a block that is shorter than its events is then lengthened
}

// A Builder collects blocks in memory, and writes them as a Pulseq file.
type Builder struct {
	opts           BuildOptions
	profile        system.Profile
	exact, rounded *compile.Compiler
	blocks         uint32
}

// NewBuilder returns a builder without blocks.
func NewBuilder(opts BuildOptions) (*Builder, error) {
	b := &Builder{opts: opts}
	if opts.Profile != nil {
		b.profile = *opts.Profile
	}
	if err := settleRasters(&b.profile.Rasters, opts.Definitions); err != nil {
		return nil, err
	}
	if err := b.profile.Validate(); err != nil {
		return nil, diag.Errorf(pulseq.KindProfile, "%v", err)
	}
	b.profile.Limits = check.WithDefined(b.profile.Limits, opts.Definitions)
	b.opts.Definitions = slices.Clone(opts.Definitions)
	for _, key := range check.LimitDefinitions {
		b.opts.Definitions = encode.Define(b.opts.Definitions, key, "")
	}
	hertz := hertzIn(opts.Units, cmp.Or(b.profile.Gamma, unit.Gamma))
	b.exact = compile.NewExact(b.profile.Rasters, hertz)
	b.rounded = compile.NewRounding(b.profile.Rasters, hertz)
	b.rounded.Stretch = opts.NoTimingCheck
	return b, nil
}

// settleRasters fills in the rasters that are not known from the definitions, or else with the usual ones.
func settleRasters(rasters *pulseq.Rasters, definitions []pulseq.Definition) error {
	for _, raster := range schema.RasterDefinitions(rasters) {
		for _, d := range definitions {
			if !strings.EqualFold(d.Key, raster.Key) {
				continue
			}
			defined, ok := schema.ParseRaster(d.Value)
			if !ok {
				return diag.Errorf(pulseq.KindDefinition, "%s is %q: it must be a number of seconds from 1e-12 to 1",
					d.Key, d.Value)
			}
			*raster.Value = cmp.Or(*raster.Value, defined)
		}
		*raster.Value = cmp.Or(*raster.Value, raster.Default)
	}
	return nil
}

// Append adds a block, of which it keeps no part. A block that Pulseq has no form for is refused.
func (b *Builder) Append(block *pulseq.Block) error {
	if err := compile.Validate(block); err != nil {
		return &Error{Kind: pulseq.KindUnwritable, Block: b.blocks + 1, Message: err.Error()}
	}
	b.blocks++
	if !b.opts.NoLimitCheck {
		b.exact.Add(block)
	}
	b.rounded.Add(block)
	return nil
}

// Write writes the blocks so far, in four stages:
//
//  1. The blocks as they were given are checked against the hardware limits.
//  2. Their times are rounded to the rasters. Write returns the times that moved.
//  3. The rounded blocks are checked for their timing, and against the limits again.
//  4. Equal events and shapes are merged, and the file is written.
//
// If a check fails, nothing is written.
func (b *Builder) Write(ctx context.Context, w io.Writer, e Encoding) ([]report.Move, error) {
	limits := !b.opts.NoLimitCheck
	timing := !b.opts.NoTimingCheck
	if limits {
		checkAsGiven := func(s *Sequence) error { return checks{limits: true}.firstFault(ctx, s) }
		if err := b.withDraft(b.exact, checkAsGiven); err != nil {
			return nil, err
		}
	}

	err := b.withDraft(b.rounded, func(s *Sequence) error {
		if err := (checks{limits: limits, timing: timing}).firstFault(ctx, s); err != nil {
			return err
		}
		return s.Convert(ctx, w, e, Options{})
	})
	return slices.Clone(b.rounded.Moves), err
}

func (b *Builder) withDraft(c *compile.Compiler, use func(*Sequence) error) error {
	return withDraft(c.Out, b.opts.Definitions, nil, &b.profile, use)
}

// checks says which findings count: those of the hardware limits, and the rest.
type checks struct{ limits, timing bool }

func (c checks) counts(f report.Finding) bool {
	if diag.IsOfHardware(f.Kind) {
		return c.limits
	}
	return c.timing
}

// firstFault returns the first error of a check that counts.
func (c checks) firstFault(ctx context.Context, s *Sequence) error {
	if c == (checks{}) {
		return nil
	}
	result, err := s.Check(ctx, Options{AssumeField: true})
	if err != nil {
		return err
	}
	for _, f := range result.Findings {
		if f.Severity == report.Error && c.counts(f) {
			return &Error{Kind: f.Kind, Block: f.Block, Message: f.Message}
		}
	}
	return nil
}
