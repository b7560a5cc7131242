package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

// A task is something that a user wants to do, and the commands for that.
type task struct {
	title    string
	commands []listedCommand
}

// A listedCommand is a command, and the arguments of its example in the list of all commands.
type listedCommand struct {
	*cli.Command
	example string
}

// tasks returns all commands. A new command is one more line here.
func tasks() []task {
	return []task{
		{"Look at a sequence", []listedCommand{
			{viewCommand(), "seq.seq"},
			{plotCommand(), "seq.seq --to 20ms --out seq.png"},
			{reportCommand(), "seq.seq"},
			{infoCommand(), "seq.seq"},
			{kspaceCommand(), "seq.seq --out k.npy"},
		}},
		{"Check it", []listedCommand{
			{checkCommand(), "seq.seq --system scanner.toml"},
			{profileCommand(), "gradient.asc --out scanner.toml"},
		}},
		{"Play it", []listedCommand{
			{renderCommand(), "seq.seq --out waveforms.bin"},
			{dumpCommand(), "waveforms.bin --summary"},
			{controlCommand(), "ctl.sock set TR=20ms"},
		}},
		{"Get data and images", []listedCommand{
			{simulateCommand(), "seq.seq --image image.png"},
			{scanCommand(), "seq.seq --system marcos.toml --server 127.0.0.1:11111 --out data.h5"},
			{restCommand(), "--system marcos.toml --server 127.0.0.1:11111"},
			{mrdCommand(), "seq.seq --data samples.npy --out data.h5"},
		}},
		{"Other tasks", []listedCommand{
			{convertCommand(), "seq.seq --version 1.4 --out older.seq"},
			{completionCommand(), "bash"},
		}},
	}
}

// addCommands gives the app its commands, and a help that lists them by task.
func addCommands(app *cli.App) {
	var list strings.Builder
	for _, t := range tasks() {
		fmt.Fprintf(&list, "\n%s:\n", t.title)
		for _, c := range t.commands {
			app.Commands = append(app.Commands, c.Command)
			fmt.Fprintf(&list, "  %-12s%s\n%16spqrun %s %s\n", c.Name, c.Usage, "", c.Name, c.example)
		}
	}

	// Finding the version can take a call of git, so that waits until the help is printed.
	app.ExtraInfo = func() map[string]string { return map[string]string{"version": findVersion()} }
	app.CustomAppHelpTemplate = `pqrun: {{.Usage}}
Version {{index ExtraInfo "version"}}

Usage:
  pqrun COMMAND FILE [options]
` + list.String() + `
'pqrun COMMAND --help' lists the options of a command, and 'pqrun --version' prints only the version.
`
}
