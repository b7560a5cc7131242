package main

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/outfile"
	"github.com/pqrun/pqrun/internal/support/wording"
)

// The formats of the commands that write no samples.
var (
	pictureFormats = output.List{
		{Name: "png", Title: "a PNG picture", Extensions: []string{"png"}},
		{Name: "svg", Title: "an SVG picture", Extensions: []string{"svg"}, IsText: true},
		{Name: "pdf", Title: "a PDF picture", Extensions: []string{"pdf"}},
	}
	profileFormats = output.List{{Name: "toml", Title: "a profile", Extensions: []string{"toml"}, IsText: true}}
	// The text is the input's own, control characters too, so it does not go to a terminal.
	pulseqFormats = output.List{
		{Name: "text", Title: "Pulseq text", Extensions: []string{"seq"}},
		{Name: "binary", Title: "binary Pulseq", Extensions: []string{"bseq"}},
	}
)

var commandFormats = map[string]output.List{
	"render":   output.ForSamples(),
	"kspace":   output.ForKSpace(),
	"scan":     output.ForData,
	"simulate": output.ForData,
	"mrd":      output.ForData,
	"plot":     pictureFormats,
	"convert":  pulseqFormats,
}

func formatFlag(command string) cli.Flag {
	names := commandFormats[command].Names()
	usage := fmt.Sprintf("`FORMAT`: %s (default: by the extension, else %s)", wording.Or(names), names[0])
	return textFlag(outputGroup, "format", usage)
}

// format returns --format, or else the one that the extension of --out chooses, or else the command's default.
func (c *call) format() (output.Format, error) {
	formats := commandFormats[c.Command.Name]
	if !c.IsSet("format") {
		format, _ := formats.ByExtension(c.extension())
		return format, nil
	}
	format, err := formats.Named(c.String("format"))
	if err != nil {
		return format, usagef("--format: %w", err)
	}
	return format, nil
}

// extension returns the extension of --out, without any extension of compression.
func (c *call) extension() string {
	name, _ := outfile.SplitCompression(c.String("out"))
	return strings.TrimPrefix(strings.ToLower(filepath.Ext(name)), ".")
}

// foreignExtensions promise a format that pqrun does not write.
var foreignExtensions = []struct{ extensions, advice string }{
	{"jpg jpeg gif tif tiff eps html", "'pqrun plot' draws " + wording.Or(pictureFormats.Names())},
	{"nc pkl nii", "for analysis, render has --format npz, mat and csv, and kspace npy, mat and csv"},
	{"xls xlsx tsv", "render and kspace write a table with --format csv"},
	{"json", "info, check and report print JSON with --json"},
	{"toml", "a profile is read with --system, and 'pqrun profile' makes one"},
	{"wav", "'pqrun render --format raw' writes samples at one rate, without a header"},
	{"zip xz bz2 lz4 7z tar", "a name that ends in .zst or .gz is compressed"},
}

// adviseOnName says what was probably meant, if an extension promises something else than
// a format of a command. Otherwise it returns "".
func adviseOnName(command, extension string, format output.Format) string {
	if slices.Contains(format.Extensions, extension) {
		return ""
	}
	if extension == "txt" && !format.IsText && format.Name != "text" {
		return "render and kspace write text with --format csv"
	}

	// The command's own formats come first, and then those of the most used.
	for _, other := range slices.Concat([]string{command, "render"}, slices.Sorted(maps.Keys(commandFormats))) {
		if commandFormats[command] == nil { // it has one format, and no flag for it
			break
		}
		meant, isChosen := commandFormats[other].ByExtension(extension)
		if !isChosen {
			continue
		}
		advice := fmt.Sprintf("'pqrun %s --format %s' writes %s", other, meant.Name, meant.Title)
		if other != command {
			advice += fmt.Sprintf(", and %s has --format %s", command, wording.Or(commandFormats[command].Names()))
		}
		return advice
	}

	for _, foreign := range foreignExtensions {
		if slices.Contains(strings.Fields(foreign.extensions), extension) {
			return foreign.advice
		}
	}
	return ""
}
