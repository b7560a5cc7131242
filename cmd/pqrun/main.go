// Command pqrun plays, checks, draws and converts Pulseq MRI sequences.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/urfave/cli/v2"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

func main() {
	postponeCollection()
	spellOptions()
	app := newApp()
	args, err := flagsFirst(app, os.Args)
	if err == nil {
		err = app.RunContext(watchSignals(), args)
	}
	os.Exit(exitCode(err))
}

// postponeCollection lets the heap reach 64 MB before the first collection. Most
// renders then have none, where one would slow all lanes for as long as it runs.
func postponeCollection() {
	if os.Getenv("GOGC") == "" {
		const percentFor64MB = 1600
		usual := debug.SetGCPercent(percentFor64MB)
		// The first collection finds this array unused, and so restores the setting.
		runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
	}
}

func newApp() *cli.App {
	cli.VersionPrinter = printVersion
	app := &cli.App{
		Name:                      "pqrun",
		Usage:                     "play, check, draw, simulate and convert Pulseq MRI sequences",
		Version:                   "any", // which gives the app its flag; printVersion finds the real one
		Action:                    withoutCommand,
		OnUsageError:              appUsageError,
		ExitErrHandler:            func(*cli.Context, error) {},
		EnableBashCompletion:      true,
		DisableSliceFlagSeparator: true,
	}
	addCommands(app)
	app.CommandNotFound = func(_ *cli.Context, topic string) { os.Exit(exitCode(unknownCommand(app, topic))) }
	for _, command := range app.Commands {
		command.OnUsageError = asUsageError
		command.HideHelpCommand = true
	}
	return app
}

func withoutCommand(c *cli.Context) error {
	if c.Args().Present() {
		return unknownCommand(c.App, c.Args().First())
	}
	c.App.Writer = os.Stderr
	return errors.Join(cli.ShowAppHelp(c), usagef("a command is missing"))
}

// A usageError is a fault of the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error {
	return usageError{error: fmt.Errorf(inCallersWords(format), args...)}
}

func asUsageError(_ *cli.Context, err error, _ bool) error { return usageError{error: err} }

// appUsageError is for a flag that stands before the command.
func appUsageError(_ *cli.Context, err error, _ bool) error {
	if _, flag, ok := strings.Cut(err.Error(), "not defined: -"); ok {
		return usagef("there is no flag --%s before a command%s", flag, suggestFlag(flag, []string{"help", "version"}))
	}
	return usageError{error: err}
}

// errExplained is a failure that the command's output explains.
var errExplained = errors.New("failed")

// exitCode tells the user of an error, and returns the code for it.
func exitCode(err error) int {
	_, isUsage := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return 0
	case isUsage:
		tellUsage(err)
		return exitUsage
	case !errors.Is(err, errExplained) && !readerLeft(err):
		tell("error", err)
	}
	return exitFailure
}
