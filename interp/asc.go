package interp

import (
	"embed"
	"io"

	"github.com/pqrun/pqrun/internal/decode/asc"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// An ImportedProfile is a profile that was made from the .asc file of a Siemens gradient system.
type ImportedProfile struct {
	TOML     string   // for a file, or for system.Read
	Warnings []*Error // about what the file lacks, and what was assumed
	Files    []string // all that were read
}

// OpenASC makes a profile from an .asc file, from what that includes, and from the safety file beside it.
// Such a file gives no limit for a forbidden band: bandLimit sets that limit, in T/m.
func OpenASC(path string, bandLimit float64) (*ImportedProfile, error) {
	file, err := asc.Load(path)
	if err != nil {
		return nil, err
	}
	return importASC(path, file, bandLimit)
}

// ReadASC is OpenASC for the content of a file called name, which can include no other.
func ReadASC(name string, r io.Reader, bandLimit float64) (*ImportedProfile, error) {
	file, err := asc.Read(name, r, embed.FS{}) // which is an empty folder
	if err != nil {
		return nil, err
	}
	return importASC(name, file, bandLimit)
}

func importASC(name string, file *asc.File, bandLimit float64) (*ImportedProfile, error) {
	text, warnings, err := file.Profile(bandLimit)
	if err != nil {
		return nil, err
	}
	imported := &ImportedProfile{TOML: text, Files: file.Paths}
	for _, warning := range warnings {
		imported.Warnings = append(imported.Warnings, &Error{Kind: pulseq.KindAssumed, File: name, Message: warning})
	}
	return imported, nil
}
