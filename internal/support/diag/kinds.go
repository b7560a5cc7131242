package diag

import "github.com/pqrun/pqrun/interp/pulseq"

// IsOfWriting reports whether a kind of finding is about how a file was written, and about nothing that it plays.
func IsOfWriting(kind string) bool {
	switch kind {
	case pulseq.KindVersion, pulseq.KindStrayText, pulseq.KindUnknownSection, pulseq.KindUnknownExtension,
		pulseq.KindRowLayout, pulseq.KindSignature, pulseq.KindRoundedDuration, pulseq.KindTotalDuration,
		pulseq.KindNoField, pulseq.KindAssumed:
		return true
	}
	return false
}

// IsOfHardware reports whether a kind of finding is about a limit of the scanner, other than one on timing.
func IsOfHardware(kind string) bool {
	switch kind {
	case pulseq.KindGradientLimit, pulseq.KindSlewLimit, pulseq.KindGradientStep, pulseq.KindB1Limit,
		pulseq.KindB1RMS10s, pulseq.KindB1RMS6min, pulseq.KindStimulation, pulseq.KindAcoustic,
		pulseq.KindIECStimulation, pulseq.KindCardiac, pulseq.KindSAR10s, pulseq.KindSAR6min, pulseq.KindGradientRMS,
		pulseq.KindFrequencyLimit, pulseq.KindADCSamplesMax, pulseq.KindADCSamplesDivisor:
		return true
	}
	return false
}
