package check

import (
	"sync/atomic"

	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Memory keeps the last plan of a sequence that its scanner had nothing to say about.
// The zero Memory is empty.
type Memory struct{ passed atomic.Pointer[string] }

// keep and has take a nil m too.
func (m *Memory) keep(key string) {
	if m != nil {
		m.passed.Store(&key)
	}
}

func (m *Memory) has(key string) bool {
	if m == nil {
		return false
	}
	passed := m.passed.Load()
	return passed != nil && *passed == key
}

// Guard gives a job the guards that it needs on a scanner. They fail its log at the first block past a limit.
func Guard(job *timeline.Job, scanner Scanner) {
	hasOtherRasters := scanner.Rasters != pulseq.Rasters{} && scanner.Rasters != job.Seq.Rasters
	if (scanner.hasLimits() || hasOtherRasters) && !scanner.Memory.has(job.Key()) {
		c := newChecker(&job.Plan, scanner, job.Log)
		c.isGuard = true
		job.Guards = append(job.Guards, c)
	}
	if scanner.Limits.Slew > 0 && job.Window != timeline.Everything {
		job.WindowGuards = append(job.WindowGuards, newWindowGuard(&job.Plan, scanner, job.Log))
	}
}
