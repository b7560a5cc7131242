package interp

import (
	"io"
	"strings"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/support/spool"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/write/convert"
	"github.com/pqrun/pqrun/internal/write/encode"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// verdictRisk says why a copy may not check as its original does, or returns "" if it always does.
func (s *Sequence) verdictRisk(target encode.Target) string {
	switch {
	case target.Minor == 4:
		return "Pulseq 1.4 has no place for the edges of gradients, for points between the rasters, " +
			"for rotations or for soft delays"
	case s.seq.LacksEdges:
		return "the original is judged by its samples, and Pulseq 1.5 must state the edges of its gradients"
	}
	return ""
}

// convertAndCompare checks both the original and its copy, and warns of a difference
// before it writes the copy.
func (s *Sequence) convertAndCompare(job *timeline.Job, w io.Writer, target encode.Target, risk string) error {
	var written spool.Spool
	defer written.Close()
	if err := convert.Write(&written, job.Start(), target); err != nil {
		return err
	}

	plan := job.Plan
	plan.Progress = nil
	original, err := check.Run(job.Ctx, plan, s.checkedAgainst())
	if err != nil {
		return err
	}
	copied, err := s.checkCopy(job, &written)
	if err != nil {
		return err
	}
	if differences := check.Differences(original, copied); differences != nil {
		job.Log.Warn(s.seq.Errorf(pulseq.KindChangedVerdict, "the copy does not check as the original does: %s; %s",
			strings.Join(differences, ", "), risk))
	}

	if err := job.Log.Err(); err != nil {
		return err
	}
	_, err = written.WriteTo(w)
	return err
}

func (s *Sequence) checkCopy(job *timeline.Job, written *spool.Spool) (*report.Check, error) {
	content, err := written.Reader()
	if err != nil {
		return nil, err
	}
	seq, err := decode.Open(source.Draft(content), s.seq.Rasters)
	if err != nil {
		return nil, err
	}
	defer seq.Close()

	plan := timeline.AsStored(seq)
	plan.Larmor = job.Larmor
	scanner := s.checkedAgainst()
	scanner.Verdicts = nil // which is of the original
	return check.Run(job.Ctx, plan, scanner)
}
