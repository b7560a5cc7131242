package pulseq

// These are the values of [Error.Kind], and of a finding's kind. docs/checks.md says what causes each.

// The file cannot be read, or cannot be played as it is.
const (
	KindInput        = "input"
	KindSyntax       = "syntax"
	KindVersion      = "version"
	KindDefinition   = "definition"
	KindDuplicateID  = "duplicate-id"
	KindMissingEvent = "missing-event"
	KindShape        = "shape"
	KindExtension    = "extension"
	KindOverrun      = "overrun"
	KindLimit        = "limit"
)

// What is asked for does not fit the file or the output.
const (
	KindSoftDelay   = "soft-delay"
	KindOption      = "option"
	KindProfile     = "profile"
	KindUnwritable  = "unwritable"
	KindFullScale   = "full-scale"
	KindUnplayable  = "unplayable"
	KindSampleCount = "sample-count"
)

// The file is irregular, but plays.
const (
	KindStrayText         = "stray-text"
	KindUnknownSection    = "unknown-section"
	KindUnknownExtension  = "unknown-extension"
	KindRowLayout         = "row-layout"
	KindSignature         = "signature"
	KindRoundedDuration   = "rounded-duration"
	KindTotalDuration     = "total-duration"
	KindNoField           = "no-field"
	KindSlightOverrun     = "slight-overrun"
	KindShapeRange        = "shape-range"
	KindZeroDwell         = "zero-dwell"
	KindZeroDuration      = "zero-duration"
	KindSoftDelayEvents   = "soft-delay-events"
	KindSoftDelayConflict = "soft-delay-conflict"
	KindSoftDelayName     = "soft-delay-name"
	KindUnstatedUse       = "unstated-use"
	KindWaitTrigger       = "wait-trigger"
)

// A time is off its raster.
const (
	KindGradientRaster = "gradient-raster"
	KindRFRaster       = "rf-raster"
	KindADCRaster      = "adc-raster"
	KindTriggerRaster  = "trigger-raster"
	KindBlockRaster    = "block-raster"
)

// The run is past a limit of the scanner.
const (
	KindGradientLimit     = "gradient-limit"
	KindSlewLimit         = "slew-limit"
	KindGradientStep      = "gradient-step"
	KindB1Limit           = "b1-limit"
	KindB1RMS10s          = "b1-rms-10s"
	KindB1RMS6min         = "b1-rms-6min"
	KindStimulation       = "stimulation"
	KindIECStimulation    = "iec-stimulation"
	KindCardiac           = "cardiac"
	KindSAR10s            = "sar-10s"
	KindSAR6min           = "sar-6min"
	KindGradientRMS       = "gradient-rms"
	KindAcoustic          = "acoustic"
	KindFrequencyLimit    = "frequency-limit"
	KindADCSamplesMax     = "adc-samples-max"
	KindADCSamplesDivisor = "adc-samples-divisor"
	KindRFDeadTime        = "rf-dead-time"
	KindRFRingdown        = "rf-ringdown"
	KindADCDeadTime       = "adc-dead-time"
	KindGateOverlap       = "gate-overlap"
)

// An output differs from the run, or leaves hardware on.
const (
	KindOutputLoss   = "output-loss"
	KindWindowStep   = "window-step"
	KindLeftOn       = "left-on"
	KindRoundedDwell = "rounded-dwell"
	KindResampled    = "resampled"
	KindUncorrected  = "uncorrected"
	KindOutputName   = "output-name"
	KindOutputOwner  = "output-owner"
)

// A live run is steered, stopped or late.
const (
	KindRefusedCommand = "refused-command"
	KindStopped        = "stopped"
	KindLateOutput     = "late-output"
	KindUnpaced        = "unpaced"
)

// A scan on a MaRCoS console goes wrong, or may.
const (
	KindServer        = "server"
	KindServerWarning = "server-warning"
	KindRequestLimit  = "request-limit"
	KindSplit         = "split"
	KindMirroring     = "mirroring"
	KindFIFOOverflow  = "fifo-overflow"
)

// A converted file or a profile differs from its source.
const (
	KindConversionLoss = "conversion-loss"
	KindLostUse        = "lost-use"
	KindChangedVerdict = "changed-verdict"
	KindAssumed        = "assumed"
)
