package decode

import (
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A hint is a guess at the cause of an error, for the end of its message. Each needs evidence.

const cutShort = "; the file looks cut short"

// lostEnd returns the hint for something that is missing, if a lost end of the file
// would explain that, and the file ends as no writer ends one.
func (s *Sequence) lostEnd(explains bool) string {
	if explains && s.endsAbruptly {
		return cutShort
	}
	return ""
}

// durationsHint is for a missing delay. In a file that has none, the second column
// holds durations if it is long enough for the events of every block.
func (s *Sequence) durationsHint() string {
	const blocksToRead = 1000
	if s.delays.Len() > 0 {
		return ""
	}
	c := s.NewCursor(&diag.Log{KeepGoing: true})
	c.givesHints = false
	var b Block
	sawEvents := false
	for c.index < blocksToRead && c.Next(&b) {
		if c.timing < int64(b.Busy/s.Rasters.Block) {
			return ""
		}
		sawEvents = sawEvents || b.Busy > 0
	}
	if !sawEvents {
		return ""
	}
	return "; the second column seems to hold durations, as from version 1.4, though the header says " + s.Version.String()
}

// delaysHint is for a block that is too short, in a file with a table that only older versions have.
func (s *Sequence) delaysHint(duration pulseq.Time) string {
	id := pulseq.ID(duration / s.Rasters.Block)
	if s.delays.Len() == 0 || id != 0 && s.delays.Get(id) == nil {
		return ""
	}
	return "; the second column seems to hold ids in [DELAYS], as before version 1.4, though the header says " + s.Version.String()
}
