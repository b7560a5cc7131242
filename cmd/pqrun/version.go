package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/urfave/cli/v2"
)

// version is set by "make dist".
var version string

func printVersion(c *cli.Context) { fmt.Fprintln(c.App.Writer, "pqrun version", findVersion()) }

func findVersion() string {
	if version != "" {
		return version
	}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" && build.Main.Version != "(devel)" {
		return build.Main.Version // from a clone, a tag or a name that ends in the commit
	}
	if commit := commitOfClone(); commit != "" {
		return commit + " (where its clone is now: the build has no stamp)"
	}
	return "unknown (built without a stamp, and not from a clone that is still there)"
}

// commitOfClone serves "go run" and -buildvcs=false, which leave no commit in the program.
func commitOfClone() string {
	_, source, _, _ := runtime.Caller(0)
	if !filepath.IsAbs(source) { // after -trimpath
		return ""
	}
	commit, err := exec.Command("git", "-C", filepath.Dir(source), "rev-parse", "--short=12", "HEAD").Output()
	if err != nil {
		return ""
	}
	return strings.TrimSpace(string(commit))
}
