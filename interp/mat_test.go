package interp_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"testing"

	"github.com/pqrun/pqrun/interp"
)

func TestMATFileHasItsArraysByColumns(t *testing.T) {
	var out bytes.Buffer
	_, err := open(t, testdata(t, "features.seq")).RenderAs(ctx, &out, "mat", interp.Options{Repeats: 2, RepeatLabel: "LIN", Larmor: 1})
	must(t, err)
	le := binary.LittleEndian
	elements := func(b []byte) (all [][]byte) {
		for len(b) > 0 {
			size := le.Uint32(b[4:])
			all = append(all, b[8:8+size])
			b = b[8+(size+7)/8*8:]
		}
		return all
	}
	variables := map[string][][]byte{} // the flags, the size, the name and the parts
	for _, variable := range elements(out.Bytes()[128:]) {
		parts := elements(variable)
		variables[string(parts[2])] = parts
	}

	encoded := func(values any) []byte {
		b, _ := binary.Append(nil, le, values)
		return b
	}
	const lin = 7
	for name, pair := range map[string][2][]byte{
		"the version":        {out.Bytes()[124:128], []byte("\x00\x01IM")},
		"gy":                 {variables["gy"][3], encoded([]float32{250, 750, 750, 250, 250, 750, 750, 250})},
		"the size of labels": {variables["labels"][1], encoded([]int32{2, 23})},
		"LIN":                {variables["labels"][3][lin*8:][:8], encoded([]int32{1, 2})},
	} {
		if !bytes.Equal(pair[0], pair[1]) {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
	// The fifth RF sample is 1000 Hz at a quarter turn.
	near(t, "a real part", float64(math.Float32frombits(le.Uint32(variables["rf"][3][16:]))), 0, 1e-3)
	near(t, "an imaginary part", float64(math.Float32frombits(le.Uint32(variables["rf"][4][16:]))), 1000, 1e-3)
}

func TestWhatIsTooLargeForAMATFileIsRefused(t *testing.T) {
	var out bytes.Buffer
	seq := open(t, v15("[BLOCKS];1 2700000 0 0 0 0 1 0;[ADC];1 268435456 100 0 0 0 0 0 0"))
	err := seq.WriteKSpaceAs(ctx, &out, "mat", interp.KSpaceOptions{})
	wantError(t, err, "unwritable", "limit of 2 GiB")
	if out.Len() > 0 {
		t.Errorf("%d bytes are written", out.Len())
	}
}
