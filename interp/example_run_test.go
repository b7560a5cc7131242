package interp_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"

	"github.com/pqrun/pqrun/internal/output/marcos/margatest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/system"
)

// Any goroutine can send commands while the run plays. Each takes effect at the start of a repetition.
func ExampleControl() {
	ctx := context.Background()
	seq, err := interp.Open(ctx, "../testdata/gre.seq", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer seq.Close()

	// A real driver also sets Lead, so that the run keeps to the wall clock.
	steering := interp.NewControl()
	answer := steering.Send(control.Command{Set: map[string]string{"TR": "20ms"}, At: "315ms"})
	summary, err := seq.Render(ctx, io.Discard, interp.Options{Control: steering})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("TR has changed at", (<-answer).Time, "s, and the run lasts", summary.Duration)
	// Output: TR has changed at 0.32 s, and the run lasts 960 ms
}

// This scans on a model of the console. For a real one, Server is its address, such as "192.168.1.100:11111".
func ExampleSequence_Scan() {
	address, stopServer, err := new(margatest.Server).Listen()
	if err != nil {
		log.Fatal(err)
	}
	defer stopServer()

	ctx := context.Background()
	profile, err := system.Load("../examples/marcos.toml")
	if err != nil {
		log.Fatal(err)
	}
	seq, err := interp.Open(ctx, "../testdata/gre.seq", profile)
	if err != nil {
		log.Fatal(err)
	}
	defer seq.Close()

	opts := interp.ScanOptions{Server: address}
	opts.Format = interp.OutputNPZ
	opts.Window.LastBlock = 10
	var data bytes.Buffer
	switch err := seq.Scan(ctx, &data, opts); {
	case errors.Is(err, interp.ErrNotAtRest):
		fmt.Println("switch the amplifiers off:", err)
	case errors.Is(err, interp.ErrIncomplete):
		fmt.Println("the first readouts are kept:", err)
	case err != nil:
		log.Fatal(err)
	default:
		fmt.Println("the scan is complete")
	}
	// Output: the scan is complete
}

func ExampleSequence_KSpace() {
	ctx := context.Background()
	seq, err := interp.Open(ctx, "../testdata/gre.seq", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer seq.Close()

	// The field of view is 256 mm, so the lines are 1 / 0.256 m apart.
	var opts interp.KSpaceOptions
	opts.Window.LastBlock = 15
	for sample, err := range seq.KSpace(ctx, opts) {
		if err != nil {
			log.Fatal(err)
		}
		if sample.First {
			fmt.Printf("line %.0f\n", sample.K[1]*0.256)
		}
	}
	// Output:
	// line -32
	// line -31
	// line -30
}
