package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"text/tabwriter"
)

func (h *harness) report() error {
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	h.printRenderings(w)
	h.printScalings(w)
	if err := w.Flush(); err != nil {
		return err
	}
	for _, t := range h.Targets {
		verdict := "MISSED"
		if t.Met {
			verdict = "met"
		}
		fmt.Printf("%-7s %8.4g %-7s %s\n", verdict, t.Value, t.Bound, t.What)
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

func (h *harness) printRenderings(w io.Writer) {
	fmt.Fprint(w, "workload\tinput\tsink\tMB in\tMB out\tms\tMblocks/s\tMsamples/s\tGB/s\tx real time\t",
		"first frame ms\tRssAnon MB\tpeer ms\tx peer\t/ hashing\t/ writing\t\n")
	for _, r := range h.Renderings {
		peer := "-\t-"
		if r.PeerSeconds > 0 {
			peer = fmt.Sprintf("%.0f\t%.1f", 1e3*r.PeerSeconds, r.FasterBy)
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t", r.Workload, r.Input, r.Sink)
		fmt.Fprintf(w, "%.0f\t%.0f\t%.0f\t", float64(r.InputBytes)/1e6, float64(r.OutputBytes)/1e6, 1e3*r.Seconds)
		fmt.Fprintf(w, "%.2f\t%.0f\t%.1f\t%.0f\t", r.BlockRate/1e6, r.SampleRate/1e6, r.ByteRate/1e9, r.RealTime)
		fmt.Fprintf(w, "%.0f\t%.1f\t%s\t", 1e3*r.FirstFrame, r.Memory, peer)
		fmt.Fprintf(w, "%.2f\t%.2f\t\n", r.HashingFloor, r.WritingFloor)
	}
	fmt.Fprintln(w)
}

func (h *harness) printScalings(w io.Writer) {
	fmt.Fprint(w, "one core\tstarting ms\thashing\topening\trendering\tserial share\tpredicted: 2 cores\t8 cores\t\n")
	for _, s := range h.Scalings {
		fmt.Fprintf(w, "%s\t%.0f\t%.0f\t%.0f\t%.0f\t", s.Workload,
			1e3*s.Starting, 1e3*s.Hashing, 1e3*s.Opening, 1e3*s.Rendering)
		fmt.Fprintf(w, "%.2f\t%.0f\t%.0f\t\n", s.serialShare(), 1e3*s.predict(2), 1e3*s.predict(8))
	}
	fmt.Fprintln(w)
}
