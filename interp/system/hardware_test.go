package system_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/pqrun/pqrun/internal/layout/npy"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// array returns the bytes of a NumPy file.
func array(dtype string, values any, shape ...int64) []byte {
	head := npy.Head{Type: dtype, Shape: shape}
	b, _ := binary.Append(head.Bytes(), binary.LittleEndian, values)
	return b
}

func archive(arrays map[string][]byte) []byte {
	var b bytes.Buffer
	writer := zip.NewWriter(&b)
	for name, content := range arrays {
		member, _ := writer.Create(name + ".npy")
		_, _ = member.Write(content)
	}
	_ = writer.Close()
	return b.Bytes()
}

// loadWith loads a profile from a new folder that also holds some files.
func loadWith(t *testing.T, text string, files map[string][]byte) (*system.Profile, error) {
	t.Helper()
	folder := t.TempDir()
	all := map[string][]byte{"p.toml": []byte("format = 1\n" + text)}
	maps.Copy(all, files)
	for name, content := range all {
		if err := os.WriteFile(filepath.Join(folder, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return system.Load(filepath.Join(folder, "p.toml"))
}

func TestHardwareComesFromFilesBesideTheProfile(t *testing.T) {
	got, err := loadWith(t, `
		[amplifier.gx]
		delay = "25 us"
		lag = "40 us"
		table = "gx.npy"
		[amplifier.rf]
		table = [[0, 0], [1, 0.9]]
		[[eddy_current]]
		from = "gx"
		to = "b0"
		amplitude = "0.1 mm"
		tau = "2 ms"
		[gradient_response]
		file = "girf.npz"`,
		map[string][]byte{
			"gx.npy": array("<f8", []float64{0, 0, 1, 0.95}, 2, 2),
			"girf.npz": archive(map[string][]byte{
				"freq": array("<f8", []float64{5000, 0}, 2),
				"girf": array("<c16", []complex128{0.5i, 0.6, 0.7, 1, 1, 1}, 2, 3),
			}),
		})
	if err != nil {
		t.Fatal(err)
	}
	want := system.Hardware{
		Gradients: [3]system.Amplifier{
			{Delay: 25 * pulseq.Microsecond, Lag: 40 * pulseq.Microsecond, Table: [][2]float64{{0, 0}, {1, 0.95}}},
		},
		RF:           system.Amplifier{Table: [][2]float64{{0, 0}, {1, 0.9}}},
		EddyCurrents: []system.EddyCurrent{{From: "gx", To: "b0", Amplitude: 1e-4, Tau: 2 * pulseq.Millisecond}},
		Response: &system.GradientResponse{
			Frequencies: []float64{0, 5000},
			Values:      [][3][3]complex128{{{1}, {0, 1}, {0, 0, 1}}, {{0.5i}, {0, 0.6}, {0, 0, 0.7}}},
		},
	}
	if diff := cmp.Diff(want, got.Hardware); diff != "" {
		t.Error(diff)
	}
}

func TestBadHardwareNamesItsKey(t *testing.T) {
	const eddy = "[[eddy_current]]\nfrom = 'gx'\n"
	files := map[string][]byte{
		"flat.npy":  array("<f8", []float64{0, 0, 1}, 3),
		"empty.npz": archive(nil),
	}
	for text, want := range map[string]string{
		"[amplifier.gy]\ntable = [[0, 0], [0.5, 0.6], [1, 0.6]]": "amplifier.gy.table",
		"[amplifier.gy]\ntable = [0, 1]":                         "pairs of numbers",
		"[amplifier.gy]\ntable = 'flat.npy'":                     "rows of two real numbers",
		"[amplifier.gy]\ntable = 'missing.npy'":                  "missing.npy",
		"[amplifier.gz]\ndelay = '-1 us'":                        "amplifier.gz.delay",
		"[amplifier.rf]\nlag = '1 us'":                           "amplifier.rf.lag",
		"[gradient_response]\nfile = 'empty.npz'":                "no array freq",
		"[gradient_response]\nfile = 'flat.npy'":                 "no NumPy archive",
		eddy + "to = 'gx'\namplitude = 1.5\ntau = '1 ms'":        "eddy_current 1: amplitude",
		eddy + "to = 'gw'\namplitude = 0.1\ntau = '1 ms'":        "eddy_current 1: to",
		eddy + "to = 'b0'\namplitude = 0.1\ntau = '1 ms'":        "needs a unit",
		eddy + "to = 'gy'\namplitude = '1 mm'\ntau = '1 ms'":     "plain number",
		eddy + "to = 'gy'\namplitude = 0.1":                      "eddy_current 1: tau",
	} {
		if _, err := loadWith(t, text, files); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
