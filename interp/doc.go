// Package interp plays Pulseq MRI sequences. It is all that the pqrun command
// uses, and what a driver in Go embeds.
//
// [Open] returns a [Sequence]. A run is one playing of it, as [Options] say: with
// values for its soft delays, repeats, a window and a position. Blocks are decoded
// as the run reaches them, so memory does not grow with its length.
//
//   - To play: [Sequence.Frames] ranges over samples, and [Sequence.Render] and
//     [Sequence.RenderRaw] write them.
//   - To steer while it plays: a [Control], and [Options.Lead].
//   - To inspect: [Sequence.Info], [Sequence.Check], [Sequence.KSpace] and [Sequence.Diagram].
//   - To write Pulseq: [Sequence.Convert] from a file, [WriteFile] from rows and
//     libraries, and a [Builder] from blocks with their events in full.
//
// What is wrong with a sequence is an [*Error], which has its place. Warnings go to
// [Options.OnWarning]. Nothing here prints.
package interp
