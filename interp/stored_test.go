package interp_test

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/pqrun/pqrun/internal/output/marcos/margatest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/system"
)

// What a release has written or read must mean the same in every later one.

func TestStoredMaRCoSProfileGivesItsProgram(t *testing.T) {
	profile, err := system.Load("../testdata/stored/v1-marcos.toml")
	must(t, err)
	want := &system.MaRCoS{
		Board: system.GPAFHDO, Clock: 125e6, GradientInterval: 10 * us, SerialDivider: 6, RFGateLead: 15 * us,
		Receivers: 2, Oversampling: 5, CICShift: true, RequestBytes: 1 << 20,
		Gradients:    [3]system.GradientOutput{{FullScale: 1e-3, Invert: true, Offset: -1e-4}, {FullScale: 2e-3}, {FullScale: 3e-3}},
		Transmitters: [2]system.Transmitter{{FullScale: 1e-4, Invert: true, Conjugate: new(true)}, {FullScale: 5e-5, Conjugate: new(false)}},
	}
	stored := margatest.Play([]byte(testdata(t, "stored/v1.marcos")))
	fresh := compile(t, testdata(t, "features.seq"), profile, interp.Options{})
	if diff := cmp.Diff(want, profile.MaRCoS) + cmp.Diff(stored.Outputs, fresh.Outputs); diff != "" {
		t.Error(diff)
	}
}

func TestStoredMRDIsWrittenAgain(t *testing.T) {
	data, err := joinSamples(open(t, testdata(t, "features.seq")), []complex128{1, 2i, 3, 4i}, interp.JoinOptions{})
	must(t, err)
	storedHeader, stored := readMRD(t, []byte(testdata(t, "stored/v1.mrd")))
	header, fresh := readMRD(t, data)
	// The stored file has the layout, the samples and the trajectory. What is said about them has been corrected since.
	for i := range min(len(fresh), len(stored)) {
		fresh[i].directions, fresh[i].position, fresh[i].centre = stored[i].directions, stored[i].position, stored[i].centre
	}
	if got, want := fmt.Sprintf("%v %.5v", header.Protocol, fresh), fmt.Sprintf("%v %.5v", storedHeader.Protocol, stored); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
