package report

import "github.com/pqrun/pqrun/interp/pulseq"

// A Block is a block as it is played, for a person to read.
type Block struct {
	BlockTiming
	Line   int64   `json:"line"` // 0 in a binary file
	Text   string  `json:"text"` // the start of that line
	Events []Event `json:"events"`
	Labels []Label `json:"labels"` // those that are not 0
}

// An Event is one thing that a block does.
type Event struct {
	Channel     string `json:"channel"`
	Description string `json:"description"`
}

// A Label is the value that one has.
type Label struct {
	Name  string `json:"name"`
	Value int32  `json:"value"`
}

// A Move is a time that a builder has rounded to its raster.
type Move struct {
	Block    uint32 // from 1
	What     string // such as "gx rise" or "adc dwell"
	From, To pulseq.Time
}
