package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// flagsFirst moves a command's flags before its other arguments, where urfave/cli looks for them.
func flagsFirst(app *cli.App, args []string) []string {
	if len(args) < 3 || app.Command(args[1]) == nil || args[len(args)-1] == "--generate-bash-completion" {
		return args
	}
	flags, rest := slices.Clone(args[:2]), []string{"--"}
	for i := 2; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			return slices.Concat(flags, rest, args[i+1:])
		case arg == "-" || !strings.HasPrefix(arg, "-"):
			rest = append(rest, arg)
		case arg == "--help" || arg == "-h":
			return append(flags[:2], arg) // the library would take a file for a topic
		case !takesValue(app.Command(args[1]), strings.TrimLeft(arg, "-")):
			flags = append(flags, arg)
		case i+1 == len(args):
			return append(flags, arg) // the parser says that its value is missing
		default:
			flags = append(flags, arg, args[i+1])
			i++
		}
	}
	return append(flags, rest...)
}

func takesValue(command *cli.Command, name string) bool {
	return slices.ContainsFunc(command.Flags, func(flag cli.Flag) bool {
		_, isSwitch := flag.(*cli.BoolFlag)
		return !isSwitch && slices.Contains(flag.Names(), name)
	})
}

func fileArgument(c *cli.Context) (string, error) {
	if c.NArg() != 1 {
		return "", usagef("%s takes one file, or - for standard input, and was given %d", c.Command.Name, c.NArg())
	}
	return c.Args().First(), nil
}

func textFlag(category, name, usage string) cli.Flag {
	return &cli.StringFlag{Category: category, Name: name, Usage: usage}
}

func switchFlag(category, name, usage string) cli.Flag {
	return &cli.BoolFlag{Category: category, Name: name, Usage: usage, DisableDefaultText: true}
}

func outFlag(usage string) cli.Flag {
	return &cli.StringFlag{Category: outputGroup, Name: "out", Aliases: []string{"o"}, Usage: usage, TakesFile: true}
}

// A flagReader parses the flags that are given, and keeps the first fault.
type flagReader struct {
	*cli.Context
	err error
}

func readFlag[T any](r *flagReader, name string, into *T, parse func(string) (T, error)) {
	if r.err == nil && r.IsSet(name) {
		var err error
		if *into, err = parse(r.String(name)); err != nil {
			r.err = usagef("--%s: %w", name, err)
		}
	}
}
