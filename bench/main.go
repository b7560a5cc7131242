// Command bench times pqrun on generated workloads, or on the files that it is
// given. docs/performance.md explains the figures.
//
//	go run ./bench [options] [FILE...]
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

type harness struct {
	Renderings []rendering `json:"renderings"`
	Scalings   []scaling   `json:"scalings"`
	Targets    []target    `json:"targets"`

	pqrun, peer, examples, dir string
	only, keep, json           string
	scale                      float64
	runs                       int
	quick, scanner, growth     bool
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
	flag.IntVar(&h.runs, "runs", 3, "take the median of this many runs")
	flag.BoolVar(&h.quick, "quick", false, "only render text to the null device")
	flag.BoolVar(&h.scanner, "scanner", false, "with -quick, time the run with a position and limits too")
	flag.BoolVar(&h.growth, "growth", false, "render ten times the input too, which needs 1 GB of disk")
	flag.Parse()
	if err := h.run(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (h *harness) run(files []string) error {
	if h.runs < 1 || !(h.scale > 0) {
		return fmt.Errorf("-runs is %d and -scale %g: both must be positive", h.runs, h.scale)
	}
	chosen, err := chooseWorkloads(h.only)
	if err != nil {
		return err
	}
	if h.keep != "" {
		return h.generate(chosen)
	}

	h.dir, err = os.MkdirTemp("", "pqrun-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(h.dir)
	if len(files) > 0 {
		chosen = nil
	}
	for _, file := range files {
		if err := h.measureFile(filepath.Base(file), file); err != nil {
			return err
		}
	}
	for _, l := range chosen {
		fmt.Fprintln(os.Stderr, "measuring", l.name)
		if err := h.measureWorkload(l); err != nil {
			return err
		}
	}
	return h.report()
}

func chooseWorkloads(names string) (chosen []workload, err error) {
	for name := range strings.SplitSeq(names, ",") {
		i := slices.IndexFunc(workloads, func(l workload) bool { return l.name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no workload %q", name)
		}
		chosen = append(chosen, workloads[i])
	}
	return chosen, nil
}

func (h *harness) generate(chosen []workload) error {
	for _, l := range chosen {
		if err := l.generate(filepath.Join(h.keep, l.name+".seq"), h.scale); err != nil {
			return err
		}
	}
	return nil
}
