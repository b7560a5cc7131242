//go:build mips || mips64 || ppc64 || s390x

package framing

// Samples go out as they lie in memory, so a build for these would send wrong ones.
const _ = pqrunNeedsALittleEndianProcessor
