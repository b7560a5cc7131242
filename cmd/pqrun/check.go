package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/report"
)

func checkCommand() *cli.Command {
	return &cli.Command{
		Name:      "check",
		Usage:     "find faults, and hold a sequence against a scanner's limits",
		ArgsUsage: "FILE...",
		Description: `Exits with 1 if a finding is an error. This is an aid, and no certified safety system.

Examples:
  pqrun check seq.seq --system whole-body.toml
  pqrun check *.seq --json`,
		Flags:  steerFlags(switchFlag(outputGroup, "json", "print JSON; for several files, one line for each")),
		Action: forEachFile(check),
	}
}

func check(c *call) error {
	var result *report.Check
	c.opts.AssumeField = true
	err := c.withSequence(func(seq *interp.Sequence) (err error) {
		result, err = seq.Check(c.ctx(), c.opts)
		return err
	})
	c.display.clear()
	if err != nil {
		return cmp.Or(c.printRefusal(err), err)
	}

	w := bufio.NewWriter(os.Stdout)
	if c.Bool("json") {
		err = printJSON(c, w, result)
	} else {
		printCheck(w, result)
	}
	if err := errors.Join(err, w.Flush()); err != nil {
		return err
	}
	if !result.OK {
		return errExplained
	}
	return nil
}

// printRefusal gives a file that cannot be checked its JSON all the same.
func (c *call) printRefusal(err error) error {
	refusal, isRefusal := errors.AsType[*interp.Error](err)
	isOfFile := isRefusal && (refusal.Kind != diag.Option || c.several)
	if !isOfFile || !c.Bool("json") {
		return nil
	}
	return printJSON(c, os.Stdout, report.Refusal(refusal))
}

func printCheck(w *bufio.Writer, r *report.Check) {
	g, s := r.PeakGradient, r.PeakSlew
	printRow(w, "Checked", "%s, %.9g s", wording.Count(r.Blocks, "block"), r.Duration)
	printRow(w, "Gradient", "x %.4g, y %.4g, z %.4g mT/m", g[0], g[1], g[2])
	printRow(w, "Slew rate", "x %.4g, y %.4g, z %.4g T/m/s", s[0], s[1], s[2])
	printRow(w, "B1", "peak %.4g, rms over 10 s %.4g, over 6 min %.4g uT", r.PeakB1, r.B1RMS10s, r.B1RMS6m)
	if r.PeakStimulation != nil {
		printRow(w, "Stimulation", "%.1f %% of the threshold", 100**r.PeakStimulation)
	}

	counts := map[report.Severity]int{}
	for _, f := range r.Findings {
		counts[f.Severity]++
		fmt.Fprintf(w, "%s: %s\n", f.Severity, printable.String(describeFinding(&f)))
	}

	for _, missing := range r.NotChecked {
		printRow(w, "Not checked", "%s", missing)
	}
	verdict := "FAILED"
	if r.OK {
		verdict = "passed"
	}
	printRow(w, "Result", "%s (errors: %d, warnings: %d)", verdict, counts[report.Error], counts[report.Warning])
}

func describeFinding(f *report.Finding) (text string) {
	if f.Block > 0 {
		text = fmt.Sprintf("block %d at %.9g s: ", f.Block, f.Time)
	} else if f.Line > 0 {
		text = fmt.Sprintf("line %d: ", f.Line)
	}
	text += f.Message + " [" + f.Kind
	if f.Count > 1 {
		text += fmt.Sprintf(", %d times", f.Count)
	}
	if f.Worst != f.Value {
		text += fmt.Sprintf(", at worst %.6g %s", f.Worst, f.Unit)
	}
	return text + "]"
}
