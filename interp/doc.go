// Package interp plays Pulseq MRI sequences. It is all that the pqrun command
// uses, and what a driver in Go embeds.
//
// [Open] returns a [Sequence]. A run is one playing of it, as [Options] say: with
// values for its soft delays, repeats, a window and a position. Blocks are decoded
// as the run reaches them, so memory does not grow with its length.
//
//   - To play: [Sequence.Frames] ranges over samples, and [Sequence.Render] and
//     [Sequence.RenderAs] write them.
//   - To steer while it plays: a [Control], and [Options.Lead].
//   - To scan on MaRCoS: [Sequence.Scan] and [Rest]. [Sequence.JoinData] takes another console's samples.
//   - To scan without hardware: [Sequence.Simulate].
//   - To inspect: [Sequence.Info], [Sequence.Check], [Sequence.Report], [Sequence.KSpace] and [Sequence.Diagram].
//   - To write Pulseq: [Sequence.Convert] from a file, [WriteFile] from rows and
//     libraries, and a [Builder] from blocks with their events in full.
//
// What is wrong with a sequence is an [*Error], which has its place and a kind, such as
// [pulseq.KindOverrun]. Warnings go to [Options.OnWarning]. Nothing here prints.
//
// # Which options a method takes
//
// Every method takes the soft delays, the repeats, the field, Strict, OnWarning and OnProgress.
// In this table "no" is an error of the kind [pulseq.KindOption], and a dash means that the option has no effect.
//
//	                              Window  FOV, RFScale, Shim  Commands  Control, Lead  NoModulate  Drive
//	Frames, Render                yes     yes                 yes       yes            yes         yes
//	RenderRaw                     yes     yes                 yes       yes            yes         -
//	RenderAs npz, mat, csv        yes     yes                 yes       no             yes         yes
//	RenderAs marcos, Scan         blocks  yes                 yes       no             no          -
//	JoinData, Simulate            blocks  yes                 yes       no             -           -
//	Diagram                       yes     yes                 yes       no             yes         yes
//	Check, Report, KSpace, Info   yes     yes                 yes       no             -           -
//	Blocks                        yes     no                  no        no             -           no
//	Convert, WriteFile            no      no                  no        no             -           no
//
// KeepGoing is for Diagram, Report, KSpace and Info.
// Rate and Corners are for RenderAs npz and mat. Any other render refuses them.
// NoCorrection counts wherever there is a drive, and for k-space. CommandFile goes with Commands.
// Spectrum, Timings, Repetitions and DescribeBlock are like Info.
// NoPreflight makes a render start at once, but Scan always checks the whole run first.
package interp
