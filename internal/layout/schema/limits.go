package schema

import "github.com/pqrun/pqrun/interp/pulseq"

// The limits of a file, far above what sequences hold. docs/limits.md lists them for users.
const (
	// MaxDuration bounds a run, so that twice any time fits an int64.
	MaxDuration pulseq.Time = 4e18
	// MaxTime bounds each time of an event, so that their sum is within MaxDuration.
	MaxTime pulseq.Time = 1e18
	// MaxValue bounds every real number, so that a product of three fits a float32.
	MaxValue = 1e12

	MaxLabels       = 4096    // names, the standard ones included
	MaxShapeSamples = 1 << 27 // in a shape, and in all the shapes of one block together
	MaxADCSamples   = 1 << 30
	MaxRFSamples    = 1<<32 - 1
	MaxChannels     = 1024 // transmit channels
	MaxLinks        = 4096 // in a block's list of extensions
	MaxBlocks       = 1<<32 - 1
	MaxSections     = 1 << 20
	MaxLibraryBytes = 1 << 30
	MaxTextBytes    = 128 << 20 // definitions and unknown extensions, which are kept as text
)
