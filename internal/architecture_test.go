package internal_test

import (
	"go/build"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// stages are in the order of the pipeline. A package may import those of earlier stages only.
var stages = []string{
	"support/kernel support/option support/outfile support/printable support/proptest support/spool support/textio",
	"support/arith support/cores support/unit support/wording lex",
	"interp/pulseq support/space",
	"support/diag layout/channel layout/framing layout/schema",
	"layout/hdf5 layout/mat layout/npy",
	"hardware",
	"interp/control interp/report interp/stream interp/system",
	"decode/source decode/table layout/digest layout/plane layout/trajectory",
	"decode/asc decode/shape decode/signature",
	"decode/library",
	"decode/binary decode/text",
	"decode",
	"decode/decodetest write/encode timeline",
	"wave",
	"raster write/blockmodel write/compile write/convert write/filemodel",
	"raster/lanes analysis/check analysis/kspace analysis/repetition analysis/summary",
	"live analysis/diagram analysis/protocol",
	"analysis/encoding",
	"analysis/image scan/phantom",
	"scan/bloch",
	"live/remote output/card output/marcos",
	"output output/marcos/margatest",
	"scan/record scan/server",
	"scan",
	"interp interp/plot",
	"view",
	"cmd/pqrun bench",
}

// The branches of the pipeline know nothing of each other.
var branches = []string{"output", "analysis", "write"}

func stageOf(name string) int {
	return slices.IndexFunc(stages, func(stage string) bool { return slices.Contains(strings.Fields(stage), name) })
}

func branchOf(name string) int {
	top, _, _ := strings.Cut(name, "/")
	return slices.Index(branches, top)
}

// packages returns all that have source, by their path without "internal/".
func packages(t *testing.T) map[string]*build.Package {
	found := map[string]*build.Package{}
	for _, top := range []string{"bench", "cmd", "internal", "interp"} {
		err := fs.WalkDir(os.DirFS(".."), top, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || !entry.IsDir() {
				return err
			}
			if p, _ := build.ImportDir(filepath.Join("..", path), 0); len(p.GoFiles) > 0 {
				found[strings.TrimPrefix(path, "internal/")] = p
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return found
}

func TestImportsGoOneWay(t *testing.T) {
	all := packages(t)
	if want := len(strings.Fields(strings.Join(stages, " "))); len(all) != want {
		t.Errorf("there are %d packages, and the stages name %d", len(all), want)
	}
	for name, p := range all {
		if stageOf(name) < 0 {
			t.Errorf("%s is in no stage", name)
		}
		for _, path := range p.Imports {
			imported, isOurs := strings.CutPrefix(path, "github.com/pqrun/pqrun/")
			imported = strings.TrimPrefix(imported, "internal/")
			from, to := branchOf(name), branchOf(imported)
			crosses := from >= 0 && to >= 0 && from != to
			if isOurs && (stageOf(imported) >= stageOf(name) || crosses) {
				t.Errorf("%s imports %s", name, imported)
			}
		}
	}
}
