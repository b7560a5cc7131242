package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/support/wording"
)

// flagsFirst moves a command's flags before its other arguments, where urfave/cli looks
// for them. It refuses a flag that is unknown, or that would take the next for its value.
func flagsFirst(app *cli.App, args []string) ([]string, error) {
	if len(args) < 3 || app.Command(args[1]) == nil || args[len(args)-1] == "--generate-bash-completion" {
		return args, nil
	}
	command := app.Command(args[1])
	head, words := args[:2], args[2:]
	var flags, files []string
	for len(words) > 0 {
		word := words[0]
		words = words[1:]
		if word == "--" {
			files = append(files, words...)
			break
		}
		if word == "-" || !strings.HasPrefix(word, "-") {
			files = append(files, word)
			continue
		}

		name, hasValue := flagName(word)
		flag := findFlag(command.Flags, name)
		switch {
		case asksForHelp(name):
			return slices.Concat(head, []string{"--help"}), nil // the library would take a file for a topic
		case flag == nil:
			return nil, unknownFlag(command.Name, command.Flags, name)
		case hasValue || isSwitch(flag):
			flags = append(flags, word)
		case len(words) == 0:
			return nil, usagef("%s needs a value", word)
		case looksLikeFlag(command, words[0]):
			return nil, usagef("%s needs a value, and %s is a flag: if it is the value, write %[1]s=%[2]s",
				word, words[0])
		default:
			flags = append(flags, word, words[0])
			words = words[1:]
		}
	}
	return slices.Concat(head, flags, []string{"--"}, files), nil
}

// flagName takes one dash or two off a word, and any value after "=".
func flagName(word string) (name string, hasValue bool) {
	name, _, hasValue = strings.Cut(strings.TrimPrefix(word[1:], "-"), "=")
	return name, hasValue
}

func asksForHelp(name string) bool { return slices.Contains(cli.HelpFlag.Names(), name) }

func findFlag(flags []cli.Flag, name string) cli.Flag {
	for _, flag := range flags {
		if slices.Contains(flag.Names(), name) {
			return flag
		}
	}
	return nil
}

func isSwitch(flag cli.Flag) bool {
	_, ok := flag.(*cli.BoolFlag)
	return ok
}

// looksLikeFlag leaves values such as -10mm alone.
func looksLikeFlag(command *cli.Command, word string) bool {
	if len(word) < 2 || word[0] != '-' {
		return false
	}
	name, _ := flagName(word)
	return word[1] == '-' || asksForHelp(name) || findFlag(command.Flags, name) != nil
}

func unknownFlag(command string, flags []cli.Flag, name string) error {
	if isCalledByPython() {
		return usagef("this method does not take the option %s", keywordOf(name))
	}
	known := []string{"help"}
	for _, flag := range flags {
		known = append(known, flag.Names()[0])
	}
	return usagef("%s has no flag --%s%s", command, name, suggestFlag(name, known))
}

func suggestFlag(name string, known []string) string {
	if nearest := wording.Nearest(name, known); nearest != "" {
		return " (did you mean --" + nearest + "?)"
	}
	return ""
}

func unknownCommand(app *cli.App, name string) error {
	var known []string
	for _, command := range app.Commands {
		known = append(known, command.Name)
	}
	return usagef("there is no command %q%s", name, wording.DidYouMean(name, known))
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

// without returns the flags but those of some names.
func without(flags []cli.Flag, names ...string) []cli.Flag {
	return slices.DeleteFunc(flags, func(f cli.Flag) bool { return slices.Contains(names, f.Names()[0]) })
}

// flagValues are the values of the flags of a command line, or of the viewer's page.
type flagValues interface {
	IsSet(name string) bool
	String(name string) string
	StringSlice(name string) []string
}

// A flagReader parses the flags that are given, and keeps the first fault.
type flagReader struct {
	flagValues
	err error
}

func readFlag[T any](r *flagReader, name string, into *T, parse func(string) (T, error)) {
	if r.err != nil || !r.IsSet(name) {
		return
	}
	value, err := parse(r.String(name))
	if err != nil {
		r.err = usagef("%s %w", inCallersWords("--"+name+":"), err)
	}
	*into = value
}
