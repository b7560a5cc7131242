package system_test

import (
	"math/cmplx"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

func matricesFile(values ...complex128) map[string][]byte {
	return map[string][]byte{"vops.npz": archive(map[string][]byte{"vops": array("<c16", values, int64(len(values)/4), 2, 2)})}
}

func TestModelsOfThePatientAreRead(t *testing.T) {
	got, err := loadWith(t, `
		[limits]
		gradient_rms = "20 mT/m"
		gradient_rms_window = "5 s"
		[[sar]]
		name = "head"
		matrices = "vops.npz"
		default_shim = [[1, 0], [0.5, "90 deg"]]
		limit_10s = "6.4 W/kg"
		[[sar]]
		coefficient = 0.31
		limit_6min = "3200 mW/kg"
		[iec_stimulation]
		chronaxie = "334 us"
		rheobase = "23.4 T/s"
		alpha = "0.333 m"
		weights = [1, 1, 0.7]
		limit = 0.8`, matricesFile(2, 1i, -1i, 3))
	if err != nil {
		t.Fatal(err)
	}
	want := system.Limits{
		GradientRMS:       0.02,
		GradientRMSWindow: 5 * pulseq.Second,
		SAR: []system.SAR{
			{Name: "head", Matrices: [][][]complex128{{{2, 1i}, {-1i, 3}}}, DefaultShim: []complex128{1, 0.5i}, Limit10s: 6.4},
			{Name: "region 2", Matrices: [][][]complex128{{{0.31}}}, Limit6min: 3.2},
		},
		IECStimulation: &system.IECStimulation{
			Chronaxie: 334 * pulseq.Microsecond, Rheobase: 23.4, Alpha: 0.333, Weights: [3]float64{1, 1, 0.7}, Limit: 0.8,
		},
	}
	areClose := cmp.Comparer(func(a, b complex128) bool { return cmplx.Abs(a-b) < 1e-12 })
	if diff := cmp.Diff(want, got.Limits, areClose); diff != "" {
		t.Error(diff)
	}
}

func TestBadModelOfThePatientNamesItsKey(t *testing.T) {
	const sar = "[[sar]]\nname = 'a'\nmatrices = 'vops.npz'\n"
	const iec = "[iec_stimulation]\nchronaxie = '334 us'\nrheobase = '20 T/s'\n"
	sound := matricesFile(1, 0, 0, 1)
	for _, c := range []struct {
		text, want string
		files      map[string][]byte
	}{
		{sar, "matrix 2, counted from 1, is not Hermitian", matricesFile(1, 0, 0, 1, 2, 1i, 1i, 3)},
		{sar, "negative SAR", matricesFile(-1, 0, 0, 1)},
		{sar, "not finite", matricesFile(cmplx.NaN(), 0, 0, 1)},
		{sar, "[N, channels, channels]", matricesFile()},
		{sar, "vops.npz", nil},
		{sar + "coefficient = 1.0", "either", sound},
		{sar + "default_shim = [1, 0, 1, 0, 1, 0]", "default_shim has 3 channels", sound},
		{sar + "default_shim = [1, 0, 1]", "a magnitude and a phase", sound},
		{sar + "limit_10s = 6.4", "needs a unit", sound},
		{sar + sar, "sar 2: name", sound},
		{iec, "iec_stimulation.alpha", nil},
		{iec + "alpha = '0.3 m'\nlimit = 80", "iec_stimulation.limit", nil},
		{iec + "alpha = '0.3 m'\nweights = [1, 1]", "iec_stimulation.weights", nil},
		{"[cardiac.x]\ntau1 = '3 ms'", "cardiac.x.a1", nil},
		{"[limits]\ngradient_rms_window = '0 s'", "gradient_rms_window", nil},
	} {
		if _, err := loadWith(t, c.text, c.files); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}
