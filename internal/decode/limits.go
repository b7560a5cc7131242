package decode

import "github.com/pqrun/pqrun/interp/pulseq"

// Limits, far above what sequences hold. docs/limits.md lists them for users.
const (
	// MaxDuration bounds a run, so that twice any time fits an int64.
	MaxDuration pulseq.Time = 4e18
	// MaxTime bounds each time of an event, so that their sum is within MaxDuration.
	MaxTime pulseq.Time = 1e18
	// MaxLabels bounds the names of labels, the standard ones included.
	MaxLabels = 4096
	// MaxShapeSamples bounds a shape, and all the shapes of one block together.
	MaxShapeSamples = 1 << 27
	// MaxValue bounds every real number, so that a product of three fits a float32.
	MaxValue = 1e12

	maxADCSamples   = 1 << 30
	maxRFSamples    = 1<<32 - 1
	maxChannels     = 1024
	maxChain        = 4096
	maxBlocks       = 1<<32 - 1
	maxLibraryBytes = 1 << 30
	maxTextBytes    = 128 << 20 // definitions and unknown extensions, which are kept as text
	maxSections     = 1 << 20
)
