// Package pulseq is the model of a Pulseq sequence. It holds data only:
// package interp reads, plays and writes it.
//
// A sequence has two representations. A [File] is what Pulseq stores: rows of
// ids, and libraries of events and shapes that the ids refer to. A [Block] has
// its events in full, with their samples in physical units.
//
// All times are a [Time], in whole picoseconds.
package pulseq
