package main

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"time"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/spool"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
	"github.com/urfave/cli/v2"
)

const consoleGroup = "Console:"

func scanCommand() *cli.Command {
	return &cli.Command{
		Name:      "scan",
		Usage:     "play a sequence on a MaRCoS console, and write what it receives",
		ArgsUsage: "FILE",
		Description: `The profile describes the console, under [marcos].

Example:
  pqrun scan seq.seq --system marcos.toml --server 127.0.0.1:11111 --out data.mrd`,
		Flags: dataFlags("scan",
			serverFlag(),
			switchFlag(consoleGroup, "init", "initialise the gradient board first, as after switching it on"),
			switchFlag(consoleGroup, "split", "play a run that is too long for the server in parts"),
			textFlag(consoleGroup, "timeout", "give up `TIME` after the program should have ended (default: 60s)"),
		),
		Action: withCall(scanOnConsole),
	}
}

func serverFlag() cli.Flag {
	return textFlag(consoleGroup, "server", "the MaRCoS server at `HOST:PORT`")
}

func restCommand() *cli.Command {
	return &cli.Command{
		Name:  "rest",
		Usage: "switch off the outputs of a MaRCoS console, after a scan that could not",
		Description: `It shuts the gates, switches RF off, takes the gradients to their shims,
and empties the receivers.

Example:
  pqrun rest --system marcos.toml --server 127.0.0.1:11111`,
		Flags: []cli.Flag{
			serverFlag(),
			textFlag(consoleGroup, "system", "take the console's board and shims from `PROFILE`.toml"),
			switchFlag(consoleGroup, "no-shims", "take the gradients to zero, as before switching the amplifiers off"),
			textFlag(consoleGroup, "timeout", "give up if the server has not answered within `TIME` (default: 60s)"),
		},
		Action: restConsole,
	}
}

func restConsole(line *cli.Context) error {
	if line.NArg() > 0 || !line.IsSet("system") {
		return usagef("rest takes no file, and needs --system PROFILE.toml")
	}
	timeout, err := readServerFlags(line)
	if err != nil {
		return err
	}
	profile, err := system.Load(line.String("system"))
	if err != nil {
		return err
	}
	interrupt.bePatient()
	return interp.Rest(line.Context, profile, interp.RestOptions{
		Server:    line.String("server"),
		NoShims:   line.Bool("no-shims"),
		Timeout:   timeout,
		OnWarning: newDisplay().warn,
	})
}

func readServerFlags(line *cli.Context) (timeout time.Duration, err error) {
	if line.String("server") == "" {
		return 0, usagef("%s needs --server HOST:PORT: there is no default, so that no scanner plays by accident",
			line.Command.Name)
	}
	var length pulseq.Time
	r := &flagReader{flagValues: line}
	readFlag(r, "timeout", &length, parsePositiveTime)
	return time.Duration(length / pulseq.Nanosecond), r.err
}

// adviseRest ends the error of a scan that may have left the outputs on with the command that switches them off.
func (c *call) adviseRest(err error) error {
	if e, ok := errors.AsType[*interp.Error](err); ok && errors.Is(err, interp.ErrNotAtRest) {
		e.Message += fmt.Sprintf(": run pqrun rest --server %s --system %s",
			shellWord(c.String("server")), shellWord(c.String("system")))
	}
	return err
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// shellWord quotes text that a shell would otherwise take apart.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func mrdCommand() *cli.Command {
	return &cli.Command{
		Name:      "mrd",
		Usage:     "join the samples from any console to their sequence, for reconstruction",
		ArgsUsage: "FILE",
		Description: `Give the options of the run that made the samples.

Example:
  pqrun mrd seq.seq --data samples.npy --out data.h5 --image look.png`,
		Flags: dataFlags("mrd",
			&cli.StringFlag{
				Category: consoleGroup,
				Name:     "data",
				Usage: "the complex samples in `FILE`.npy, or -: channels by samples, " +
					"or any shape that fits the run",
				TakesFile: true,
			},
			switchFlag(consoleGroup, "demodulated", "the console has taken the receiver's phase out already"),
		),
		Action: withCall(joinData),
	}
}

func scanOnConsole(c *call) error {
	timeout, err := readServerFlags(c.Context)
	if err != nil {
		return err
	}

	c.readsCopy = true
	return c.writeData(true, func(seq *interp.Sequence, w io.Writer, data interp.DataOptions) error {
		return c.adviseRest(seq.Scan(c.ctx(), w, interp.ScanOptions{
			DataOptions: data,
			Server:      c.String("server"),
			Init:        c.Bool("init"),
			Split:       c.Bool("split"),
			Timeout:     timeout,
			GiveUp:      interrupt.bePatient(),
		}))
	})
}

func joinData(c *call) error {
	name := c.String("data")
	switch {
	case name == "":
		return usagef("mrd needs --data FILE.npy")
	case name == "-" && c.file == "-":
		return usagef("standard input can be read only once")
	}
	array, release, err := spool.Open(name)
	if err != nil {
		return diag.InputError(name, err)
	}
	defer release()

	return c.writeData(false, func(seq *interp.Sequence, w io.Writer, data interp.DataOptions) error {
		opts := interp.JoinOptions{DataOptions: data, Demodulated: c.Bool("demodulated")}
		return seq.JoinData(c.ctx(), w, name, array, opts)
	})
}
