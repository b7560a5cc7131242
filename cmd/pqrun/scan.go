package main

import (
	"io"
	"os"
	"time"

	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/spool"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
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
			textFlag(consoleGroup, "server", "the MaRCoS server at `HOST:PORT`"),
			switchFlag(consoleGroup, "init", "initialise the gradient board first, as after switching it on"),
			switchFlag(consoleGroup, "split", "play a run that is too long for the server in parts"),
			textFlag(consoleGroup, "timeout", "give up `TIME` after the program should have ended (default: 60s)"),
		),
		Action: withCall(scanOnConsole),
	}
}

func mrdCommand() *cli.Command {
	return &cli.Command{
		Name:      "mrd",
		Usage:     "join the samples from any console to their sequence, for reconstruction",
		ArgsUsage: "FILE",
		Description: `Give the options of the run that made the samples.

Example:
  pqrun mrd seq.seq --data samples.npy --out data.mrd`,
		Flags: dataFlags("mrd",
			&cli.StringFlag{
				Category:  consoleGroup,
				Name:      "data",
				Usage:     "the complex samples in `FILE`.npy, or -: channels by samples, or samples alone",
				TakesFile: true,
			},
			switchFlag(consoleGroup, "demodulated", "the console has taken the receiver's phase out already"),
		),
		Action: withCall(joinData),
	}
}

// dataFlags have no window by times, which would cut through readouts.
func dataFlags(command string, own ...cli.Flag) []cli.Flag {
	own = append(own, outFlag("write to `FILE`, or - for standard output"), formatFlag(command), inferUseFlag())
	return without(steerFlags(own...), "from", "to")
}

func (c *call) dataOptions(format output.Format) interp.DataOptions {
	return interp.DataOptions{KSpaceOptions: c.kspaceOptions(), Format: format.Name}
}

func scanOnConsole(c *call) error {
	format, err := c.format()
	if err != nil {
		return err
	}
	if c.String("server") == "" {
		return usagef("scan needs --server HOST:PORT: there is no default, so that no scanner plays by accident")
	}
	var timeout pulseq.Time
	r := &flagReader{flagValues: c.Context}
	readFlag(r, "timeout", &timeout, parsePositiveTime)
	if r.err != nil {
		return r.err
	}

	c.readsCopy = true
	return c.writeOutput(writing{format: format, cannotBeRedone: true}, func(seq *interp.Sequence, w io.Writer) error {
		interrupt.allowToFinish()
		return seq.Scan(c.ctx(), w, interp.ScanOptions{
			DataOptions: c.dataOptions(format),
			Server:      c.String("server"),
			Init:        c.Bool("init"),
			Split:       c.Bool("split"),
			Timeout:     time.Duration(timeout / pulseq.Nanosecond),
		})
	})
}

func joinData(c *call) error {
	format, err := c.format()
	if err != nil {
		return err
	}
	name := c.String("data")
	switch {
	case name == "":
		return usagef("mrd needs --data FILE.npy")
	case name == "-" && c.file == "-":
		return usagef("standard input can be read only once")
	}
	array, release, err := openArray(name)
	if err != nil {
		return diag.InputError(name, err)
	}
	defer release()

	return c.writeOutput(writing{format: format}, func(seq *interp.Sequence, w io.Writer) error {
		opts := interp.JoinOptions{DataOptions: c.dataOptions(format), Demodulated: c.Bool("demodulated")}
		return seq.JoinData(c.ctx(), w, name, array, opts)
	})
}

// openArray returns a file that can be read in any order. It spools a pipe.
func openArray(name string) (array *io.SectionReader, release func(), err error) {
	file := os.Stdin
	if name != "-" {
		if file, err = os.Open(name); err != nil {
			return nil, nil, err
		}
	}
	var kept spool.Spool
	release = func() { _, _ = file.Close(), kept.Close() } // they are only read

	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		return io.NewSectionReader(file, 0, info.Size()), release, nil
	}
	if _, err = io.Copy(&kept, file); err == nil {
		array, err = kept.Reader()
	}
	if err != nil {
		release()
	}
	return array, release, err
}
