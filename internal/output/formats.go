// Package output writes the samples and the k-space of a run in each format.
//
// A format is one file of this package and one row of [Formats]. The extensions, the help,
// the errors and the completion of the commands all come from that table.
//
// It decodes nothing.
package output

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/wording"
)

// A Target is what takes the samples of a format.
type Target int

// The targets.
const (
	ForAnalysis Target = iota // a person or a program, and no hardware
	ForDriver                 // a program that plays frames
	ForCard
	ForMaRCoS
)

// IsLive reports whether output for the target can be paced, and steered while it is written.
func (t Target) IsLive() bool { return t == ForDriver || t == ForCard }

// A Format is a kind of file that a command writes.
type Format struct {
	Name       string
	Title      string   // for messages, such as "a CSV table"
	Extensions []string // that choose it, without their dot
	IsText     bool     // it may go to a terminal
	Target     Target
	HasLayouts bool // its arrays can have any [Layout]

	// Either may be nil.
	WriteSamples func(io.Writer, *Request) (lanes.Result, error)
	WriteKSpace  func(io.Writer, KSpace) error
}

// Formats are all formats. The default for samples, or for k-space, is the first format that can write them.
var Formats = []Format{
	{Name: "stream", Title: "a waveform stream", Target: ForDriver, WriteSamples: writeStream},
	{Name: "raw", Title: "raw samples", Extensions: []string{"raw"}, Target: ForCard, WriteSamples: writeRaw},
	{
		Name:         "marcos",
		Title:        "a MaRCoS program",
		Extensions:   []string{"marcos"},
		Target:       ForMaRCoS,
		WriteSamples: writeMaRCoS,
	},
	{
		Name:         "npz",
		Title:        "a NumPy archive (npz)",
		Extensions:   []string{"npz"},
		HasLayouts:   true,
		WriteSamples: writeNPZ,
	},
	{Name: "npy", Title: "a NumPy array (npy)", Extensions: []string{"npy"}, WriteKSpace: writeKSpaceNPY},
	{
		Name:         "mat",
		Title:        "a MAT-file",
		Extensions:   []string{"mat"},
		HasLayouts:   true,
		WriteSamples: writeMAT,
		WriteKSpace:  writeKSpaceMAT,
	},
	{
		Name:         "csv",
		Title:        "a CSV table",
		Extensions:   []string{"csv"},
		IsText:       true,
		WriteSamples: writeCSV,
		WriteKSpace:  writeKSpaceCSV,
	},
}

// A List is the formats that one command can write. The first is its default.
type List []Format

// ForSamples returns the formats that hold samples.
func ForSamples() List {
	return slices.DeleteFunc(slices.Clone(Formats), func(f Format) bool { return f.WriteSamples == nil })
}

// ForKSpace returns the formats that hold k-space.
func ForKSpace() List {
	return slices.DeleteFunc(slices.Clone(Formats), func(f Format) bool { return f.WriteKSpace == nil })
}

// Names returns the names of the formats.
func (l List) Names() (names []string) {
	for _, f := range l {
		names = append(names, f.Name)
	}
	return names
}

// Named returns the format of a name, in any letter case.
func (l List) Named(name string) (Format, error) {
	name = strings.ToLower(name)
	names := l.Names()
	if i := slices.Index(names, name); i >= 0 {
		return l[i], nil
	}
	return Format{}, fmt.Errorf("%q is not one of %s%s", name, strings.Join(names, ", "),
		wording.DidYouMean(name, names))
}

// ByExtension returns the format that an extension chooses, or else the default.
func (l List) ByExtension(extension string) (f Format, isChosen bool) {
	for _, f := range l {
		if slices.Contains(f.Extensions, extension) {
			return f, true
		}
	}
	return l[0], false
}

// ForData are the formats of received data. The first is the default.
var ForData = List{
	{Name: "mrd", Title: "an MRD stream", Extensions: []string{"mrd"}},
	{Name: "h5", Title: "MRD in HDF5", Extensions: []string{"h5", "hdf5", "hdf"}},
	{Name: "npz", Title: "a NumPy archive (npz)", Extensions: []string{"npz"}},
}
