package interp_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

// A driver ranges over the frames, and hands their samples to its hardware.
func Example() {
	ctx := context.Background()
	seq, err := interp.Open(ctx, "../testdata/features.seq", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer seq.Close()

	opts := interp.Options{SoftDelays: map[string]pulseq.Time{"TE": 5 * pulseq.Millisecond}}
	for f, err := range seq.Frames(ctx, opts) {
		switch {
		case err != nil:
			log.Fatal(err)
		case f.Kind == stream.Gradient && f.Channel == 2:
			fmt.Println("gz at", f.Start, f.Gradient)
		case f.Kind == stream.End:
			fmt.Println("end at", f.Start)
		}
	}
	// Output:
	// gz at 100 us [1000 3000 4000 4000 3000 1000]
	// gz at 2.17 ms [-500 -1000 -1000 -1000 -500]
	// end at 3.26 ms
}

func ExampleError() {
	text := "[VERSION]\nmajor 1\nminor 2\n[BLOCKS]\n1 0 7 0 0 0 0\n[SHAPES]\nshape_id 1\nnum_samples 1\n1\n"
	seq, err := interp.Read(context.Background(), "fid.seq", strings.NewReader(text), nil)
	if err != nil {
		log.Fatal(err)
	}
	defer seq.Close()
	_, err = seq.Render(context.Background(), io.Discard, interp.Options{})
	if e, ok := errors.AsType[*interp.Error](err); ok {
		fmt.Println(e.Kind, "in line", e.Line, "block", e.Block)
	}
	// Output: missing-event in line 5 block 1
}

func ExampleSequence_Check() {
	profile := &system.Profile{Limits: system.Limits{Gradient: 20e-3}}
	seq, err := interp.Open(context.Background(), "../testdata/gre.seq", profile)
	if err != nil {
		log.Fatal(err)
	}
	defer seq.Close()
	result, err := seq.Check(context.Background(), interp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range result.Findings {
		fmt.Println(f.Severity, f.Count, "times:", f.Message)
	}
	// Output: error 64 times: gz reaches 22 mT/m, past the limit of 20 mT/m
}

// Halve every pulse of a file.
func ExampleWriteFile() {
	ctx := context.Background()
	seq, err := interp.Open(ctx, "../testdata/features.seq", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer seq.Close()
	file, err := seq.File(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for id, rf := range file.RF {
		rf.Amplitude /= 2
		file.RF[id] = rf
	}
	var text strings.Builder
	if err := interp.WriteFile(ctx, &text, file, interp.Encoding{}, interp.Options{}); err != nil {
		log.Fatal(err)
	}
	_, rows, _ := strings.Cut(text.String(), "[RF]\n")
	fmt.Println(strings.Split(rows, "\n")[0])
	// Output: 1 1250 1 2 0 2 20 0 0 125000 0 e
}
