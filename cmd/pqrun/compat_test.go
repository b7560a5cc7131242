package main

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"
)

var extend = flag.Bool("extend", false, "add what is new to testdata/stored/api.txt")

// TestNothingReleasedIsLost holds the public packages and the flags against a list, which only ever grows.
func TestNothingReleasedIsLost(t *testing.T) {
	path := filepath.Join(root(t), "testdata", "stored", "api.txt")
	stored, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	released, now := strings.FieldsFunc(string(stored), func(r rune) bool {
		return r == '\n' || r == '\r'
	}), append(flagLines(), apiLines(t)...)
	for _, line := range released {
		if !slices.Contains(now, line) {
			t.Errorf("lost or changed: %s", line)
		}
	}
	for _, line := range now {
		if slices.Contains(released, line) {
			continue
		}
		released = append(released, line)
		if !*extend {
			t.Errorf("new, and to be listed with -extend: %s", line)
		}
	}
	if *extend {
		if err := os.WriteFile(path, []byte(strings.Join(slices.Sorted(slices.Values(released)), "\n")+"\n"),
			0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, command := range newApp().Commands {
		if !strings.Contains(command.Description, "pqrun "+command.Name+" ") {
			t.Errorf("%s has none", command.Name)
		}
	}
}

func flagLines() (lines []string) {
	for _, command := range newApp().Commands {
		lines = append(lines, "pqrun "+command.Name)
		for _, f := range command.Flags {
			kind := " VALUE"
			if _, isSwitch := f.(*cli.BoolFlag); isSwitch {
				kind = ""
			}
			for _, name := range f.Names() {
				lines = append(lines, fmt.Sprintf("pqrun %s --%s%s", command.Name, name, kind))
			}
		}
	}
	return lines
}

func apiLines(t *testing.T) (lines []string) {
	const public = "github.com/pqrun/pqrun/interp"
	listed, err := exec.Command("go", "list", "-deps", "-export", "-f", "{{.ImportPath}} {{.Export}}",
		public+"/...").Output()
	if err != nil {
		t.Fatal(err)
	}
	exports := map[string]string{}
	for line := range strings.Lines(string(listed)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(),
		"gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for path := range exports {
		if !strings.HasPrefix(path, public) {
			continue
		}
		pkg, err := packages.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				lines = append(lines, describe(pkg.Name()+"."+name, object)...)
			}
		}
	}
	return lines
}

func describe(name string, object types.Object) (lines []string) {
	if constant, ok := object.(*types.Const); ok {
		return []string{fmt.Sprint(name, " ", typeText(object.Type()), " = ", constant.Val())}
	}
	named, ok := object.Type().(*types.Named)
	if _, isType := object.(*types.TypeName); !ok || !isType {
		return []string{name + " " + typeText(types.Unalias(object.Type()))}
	}
	if fields, ok := named.Underlying().(*types.Struct); ok {
		// Comparing with == must keep compiling too.
		lines = append(lines,
			fmt.Sprint(name, " struct", map[bool]string{true: ", comparable"}[types.Comparable(named)]))
		for i := range fields.NumFields() {
			if f := fields.Field(i); f.Exported() {
				lines = append(lines,
					strings.TrimSpace(fmt.Sprint(name, ".", f.Name(), " ", typeText(f.Type()), " ", fields.Tag(i))))
			}
		}
	} else {
		lines = append(lines, name+" "+typeText(named.Underlying()))
	}
	for method := range named.Methods() {
		if method.Exported() {
			lines = append(lines, name+"."+method.Name()+" "+typeText(method.Type()))
		}
	}
	return lines
}

// typeText leaves out the names of parameters, which a caller does not depend on.
func typeText(t types.Type) string {
	if signature, ok := t.(*types.Signature); ok {
		unnamed := func(tuple *types.Tuple) *types.Tuple {
			var variables []*types.Var
			for v := range tuple.Variables() {
				variables = append(variables, types.NewParam(token.NoPos, nil, "", v.Type()))
			}
			return types.NewTuple(variables...)
		}
		t = types.NewSignatureType(nil, nil, nil, unnamed(signature.Params()), unnamed(signature.Results()),
			signature.Variadic())
	}
	return types.TypeString(t, (*types.Package).Name)
}
