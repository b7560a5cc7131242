// Command bench times pqrun on generated workloads, or on the files that it is
// given. docs/performance.md explains the figures.
//
//	go run ./bench [options] [FILE...]
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
)

type harness struct {
	Renderings []rendering `json:"renderings"`
	Targets    []target    `json:"targets"`

	pqrun, peer, examples, dir string
	only, keep, json           string
	scale                      float64
	runs                       int
	quick, growth              bool
}

func main() {
	h := new(harness)
	flag.StringVar(&h.pqrun, "pqrun", "bin/pqrun", "the `program` to time")
	flag.StringVar(&h.peer, "peer", "", "a `program` that reads the file that it is given, such as Pulseq's parsemr")
	flag.StringVar(&h.examples, "examples", "examples", "the `folder` of the example profiles")
	flag.StringVar(&h.only, "only", "gre,zte,spiral,shapes", "the `workloads`")
	flag.StringVar(&h.keep, "generate", "", "only write the workloads into `folder`")
	flag.StringVar(&h.json, "json", "", "write the results to `file` too")
	flag.Float64Var(&h.scale, "scale", 1, "the size of the workloads; the targets are for 1")
	flag.IntVar(&h.runs, "runs", 3, "take the median of so many runs")
	flag.BoolVar(&h.quick, "quick", false, "only render text to the null device")
	flag.BoolVar(&h.growth, "growth", false, "render ten times the input too, which needs 1 GB of disk")
	flag.Parse()
	if err := h.run(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (h *harness) run(files []string) (err error) {
	if h.runs < 1 || !(h.scale > 0) {
		return fmt.Errorf("-runs is %d and -scale %g: both must be positive", h.runs, h.scale)
	}
	if h.dir, err = os.MkdirTemp("", "pqrun-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(h.dir)
	for _, file := range files {
		if _, err := h.measureFile(filepath.Base(file), file); err != nil {
			return err
		}
	}
	for name := range strings.SplitSeq(h.only, ",") {
		i := slices.IndexFunc(workloads, func(l workload) bool { return l.name == name })
		switch {
		case i < 0:
			err = fmt.Errorf("there is no workload %q", name)
		case h.keep != "":
			err = workloads[i].generate(filepath.Join(h.keep, name+".seq"), h.scale)
		case len(files) == 0:
			fmt.Fprintln(os.Stderr, "measuring", name)
			err = h.measureWorkload(workloads[i])
		}
		if err != nil {
			return err
		}
	}
	if h.keep != "" {
		return nil
	}
	return h.report()
}

func (h *harness) report() error {
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(w,
		"workload\tinput\tsink\tMB in\tMB out\tms\tMblocks/s\tMsamples/s\tGB/s\tx real time\tfirst frame ms\tRssAnon MB\tpeer ms\tx peer\t/ hashing\t/ writing\t")
	for _, r := range h.Renderings {
		peer := "-\t-"
		if r.PeerSeconds > 0 {
			peer = fmt.Sprintf("%.0f\t%.1f", 1e3*r.PeerSeconds, r.FasterBy)
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%.0f\t%.0f\t%.0f\t%.2f\t%.0f\t%.1f\t%.0f\t%.0f\t%.1f\t%s\t%.2f\t%.2f\t\n",
			r.Workload, r.Input, r.Sink,
			float64(r.InputBytes)/1e6, float64(r.OutputBytes)/1e6, 1e3*r.Seconds, r.BlockRate/1e6, r.SampleRate/1e6,
			r.ByteRate/1e9, r.RealTime,
			1e3*r.FirstFrame, r.Memory, peer, r.HashingFloor, r.WritingFloor)
	}
	if err := w.Flush(); err != nil {
		return err
	}
	fmt.Println()
	for _, t := range h.Targets {
		fmt.Printf("%-7s %8.4g %-7s %s\n", map[bool]string{true: "met", false: "MISSED"}[t.Met], t.Value, t.Bound,
			t.What)
	}
	if h.json == "" {
		return nil
	}
	object, err := json.MarshalIndent(h, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(h.json, append(object, '\n'), 0o666)
}
