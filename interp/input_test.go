package interp_test

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// oldBinary returns a file in the binary format of 1.0: a delay of 20 µs, and then a trapezoid on x.
func oldBinary() string {
	const section = -1 << 32
	b := []byte("\x01pulseq\x02")
	b, _ = binary.Append(b, binary.LittleEndian, struct {
		Version, Blocks, BlockCount int64
		Block                       [6]int32
		Traps, TrapCount            int64
		TrapID                      int32
		Amplitude                   float64
		Rise, Flat, Fall            int64
		Delays, DelayCount          int64
		DelayID                     int32
		Delay                       int64
	}{1, section + 2, 1, [6]int32{1, 0, 1}, section + 5, 1, 1, 10, 10, 10, 10, section + 7, 1, 1, 20})
	return string(b)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	tidy := testdata(t, "features.seq")
	wide, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(tidy)
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, err := w.Write([]byte(tidy))
	must(t, err)
	must(t, w.Close())
	packer, err := zstd.NewWriter(nil)
	must(t, err)
	head, tail, _ := strings.Cut(tidy, "[RF]")
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(tidy) }
	want := play(t, tidy, interp.Options{})
	for name, c := range map[string]struct{ text, warning string }{
		"CRLF":               {text: replace("\n", "\r\n")},
		"CR":                 {text: replace("\n", "\r")},
		"byte-order mark":    {text: "\ufeff" + tidy},
		"UTF-16":             {text: wide},
		"Latin-1":            {text: "# \xb5s\n" + tidy},
		"tabs and comments":  {text: replace(" ", "\t", "\n", " # note\n\n")},
		"no last line end":   {text: strings.TrimSpace(tidy)},
		"lower case":         {text: strings.ToLower(tidy)},
		"sections reordered": {text: "[RF]" + tail + head},
		"old keywords": {text: replace("[GRADIENTS]", "[GRAD]", "shape_id", "Shape_ID", "num_samples",
			"Num_Uncompressed")},
		"samples on one line": {text: replace("0.25\n0.75\n0.75\n", "0.25 0.75 0.75 ")},
		"exponents":           {text: replace("4000 20 20 20 0", "4e3 2e1 20.0 +20 0", "3 100 0", "3 1e2 0")},
		"sparse ids":          {text: replace("2 6 1 0 0 1", "9 6 1 0 0 2000000000", "1 4000", "2000000000 4000")},
		"long line":           {text: "#" + strings.Repeat("x", 1<<20) + "\n" + tidy},
		"gzip":                {text: zipped.String()},
		"zstd":                {text: string(packer.EncodeAll([]byte(tidy), nil))},
		"gzip and zeros":      {text: zipped.String() + strings.Repeat("\x00", 5000)},
		"zstd, skippable": {text: "\x5f\x2a\x4d\x18\x02\x00\x00\x00ab" +
			string(packer.EncodeAll([]byte(tidy), nil))},
		"a title":           {"My sequence\n" + tidy, "stray-text"},
		"unknown section":   {tidy + "[NOTES]\nanything\n", "unknown-section"},
		"unknown extension": {replace("[SHAPES]", "extension MINE 9\n1 2 3\n[SHAPES]"), "unknown-extension"},
	} {
		got := play(t, c.text, interp.Options{})
		if fmt.Sprint(got.frames) != fmt.Sprint(want.frames) || strings.Join(got.warnings, " ") != c.warning {
			t.Errorf("%s: the frames differ, or the warnings %q", name, got.warnings)
		}
	}
}

func TestLargeTablesOfManyTimings(t *testing.T) {
	const count = 20000
	var readouts, trapezoids strings.Builder
	for id := 1; id <= count; id++ {
		fmt.Fprintf(&readouts, "%d 1 1000 0 0 0 0 %d 0;", id, id)
		fmt.Fprintf(&trapezoids, "%d %d 10 %d 10 0;", id, 2*id, 10*(id%count))
	}
	text := v15(fmt.Sprintf("[BLOCKS];1 2 0 %d 0 0 %d 0;[TRAP];%s[ADC];%s", count, count, &trapezoids, &readouts))
	p := play(t, text+"99999 1 1000 0 0 0\n", interp.Options{})
	same(t, p.samples(), join(gx(count, count), series("adc", us/2, 0, cmplx.Rect(1, count))), 1e-6)
	if fmt.Sprint(p.warnings) != "[row-layout]" {
		t.Errorf("got the warnings %q", p.warnings)
	}
	if e := refusal(t, text+"7 1 1000 0 0 0 0 0 0\n", interp.Options{}); e.Kind != "duplicate-id" {
		t.Errorf("got %v", e)
	}
}

func TestSignatures(t *testing.T) {
	body := []byte(testdata(t, "features.seq"))
	for kind, sum := range map[string]string{
		"md5":    fmt.Sprintf("%x", md5.Sum(body)),
		"sha1":   fmt.Sprintf("%x", sha1.Sum(body)),
		"sha256": fmt.Sprintf("%x", sha256.Sum256(body)),
	} {
		signed := fmt.Sprintf("%s\n[SIGNATURE]\nType %s\nHash %s\n", body, kind, sum)
		inBinary := convert(t, signed, interp.Encoding{Format: interp.Binary15, Signature: kind}, interp.Options{})
		for text, want := range map[string]string{
			signed:                                   "valid",
			strings.ReplaceAll(signed, "\n", "\r\n"): "valid",
			"#" + signed:                             "mismatch",
			signed[:len(signed)-9]:                   "unchecked",
			inBinary:                                 "valid",
			strings.Replace(inBinary, "features", "fEatures", 1): "mismatch",
		} {
			info, err := open(t, text).Info(ctx, interp.Options{})
			must(t, err)
			if info.Signature.State != want || info.Signature.Type != kind {
				t.Errorf("got %+v, want %s %s", info.Signature, want, kind)
			}
			if want != "valid" && refusal(t, text, interp.Options{Strict: true}).Kind != "signature" {
				t.Errorf("a signature that is %s passes a strict run", want)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	const block, onX = "[BLOCKS];1 10 0 0 0 0 0 ", "[BLOCKS];1 10 0 1 0 0 0 0;"
	features := testdata(t, "features.seq")
	set := func(name string, value pulseq.Time) interp.Options {
		return interp.Options{SoftDelays: map[string]pulseq.Time{name: value}}
	}
	for _, c := range []struct {
		text, kind, want string
		opts             interp.Options
	}{
		{text: "", kind: "input", want: "empty"},
		{text: "version https://git-lfs.github.com/spec/v1\n", kind: "input", want: "Git LFS"},
		{text: "\n<!DOCTYPE html>", kind: "input", want: "web page"},
		{text: "PK\x03\x04", kind: "input", want: "zip archive"},
		{text: "PQWAVES\n\x01\x00", kind: "input", want: "waveform stream"},
		{text: "Dear colleague\n", kind: "input", want: "not a Pulseq file"},
		{text: "\x1f\x8b\x08\x00", kind: "input", want: "cut short"},
		{
			text: "\x28\xb5\x2f\xfd\x00\xa8\x09\x00\x00x",
			kind: "input",
			want: "limit of 256 MiB: unpack the file first",
		}, // a window of 2 GiB
		{text: features, opts: set("te", ms), kind: "soft-delay", want: "did you mean TE?"},
		{text: version(6, ""), kind: "version", want: "1.6.1"},
		{text: "[BLOCKS]\n1 0 0 0 0 0 0 0\n", kind: "version", want: "[VERSION]"},
		{text: "[VERSION]\nmajor 1\nminor 4\n[BLOCKS]\n", kind: "definition", want: "AdcRasterTime"},
		{text: v15("RequiredExtensions WARP;" + block + "0"), kind: "extension", want: "WARP"},
		{text: v15("[BLOCKS]"), kind: "syntax", want: "no blocks"},
		{text: v15(onX + "[TRAP];1 1,5 10 10 10 0"), kind: "syntax", want: "decimal point"},
		{
			text: v15(onX + "[TRAP];1 \x1b[2J 10 10 10 0"),
			kind: "syntax",
			want: "test.seq:13: \"\\x1b[2J\" is not a finite number\n    1 \\x1b[2J 10",
		},
		{text: v15(onX + "[TRAP];1 1 10 10 10 0;2 1 10 10 10 0 0"), kind: "syntax", want: "7 columns"},
		{text: v15(onX + "[TRAP];1 1 -10 10 10 0"), kind: "syntax", want: "negative"},
		{text: v15(onX + "[TRAP];1 1 10 10 10 0;[GRADIENTS];1 1 0 0 1 0 0"), kind: "duplicate-id", want: "gradient 1"},
		{text: v15(onX + "[TRAP];2 1 10 10 10 0"), kind: "missing-event", want: "test.seq:11: block 1: gradient 1"},
		{text: v15(onX + "[TRAP];1 1 10 90 10 0"), kind: "overrun", want: "ends at 110 us"},
		{text: v15(onX + "[GRADIENTS];1 1 0 0 1 2 0" + shapes("0 1 0", "0 2 1")), kind: "shape", want: "backwards"},
		{text: v15(onX + "[GRADIENTS];1 1 0 0 1 -1 0" + shapes("0 1")), kind: "shape", want: "odd"},
		{
			text: v15(onX + "[GRADIENTS];1 1 0 0 1 0 0;[SHAPES];shape_id 1;num_samples 5;1;1;1"),
			kind: "shape",
			want: "make 3",
		},
		{text: v15(onX + "[GRADIENTS];1 1 0 0 1 0 0" + shapes("0 nan")), kind: "syntax", want: "nan"},
		{text: v15(block + "1;[EXTENSIONS];1 1 1 1;extension LABELINC 1;1 1 LIN"), kind: "extension", want: "loop"},
		{
			text: v15(block + "1;[EXTENSIONS];1 1 1 0;extension ROTATIONS 1;1 0 0 0 0"),
			kind: "syntax",
			want: "quaternion",
		},
		{text: v15("[BLOCKS];1 1 0 0 0 0 1 0;[ADC];1 1 100 0 3 0 0 0 0"), kind: "no-field", want: "Options.B0"},
		{text: features, opts: set("TE", 900*us), kind: "soft-delay", want: "at least 1 ms"},
		{text: features, opts: set("TR", ms), kind: "soft-delay", want: "TE (0)"},

		{
			text: v15(onX + "[GRADIENTS];1 1 0 0 1 0 0;[SHAPES];shape_id 1;num_samples 134217729;0;0;134217727"),
			kind: "limit",
			want: "134217728",
		},
		{
			text: v15("[BLOCKS];1 1 0 1 2 0 0 0;[GRADIENTS];1 1 0 0 1 0 0;2 1 0 0 2 0 0;[SHAPES];shape_id 1;num_samples 1e8;0;shape_id 2;num_samples 1e8;0"),
			kind: "limit",
			want: "200000000",
		},
		{text: v15("[BLOCKS];1 1e15 0 0 0 0 0 0"), kind: "limit", want: "duration"},
		{
			text: features,
			opts: interp.Options{Repeats: 1<<31 - 1, SoftDelays: set("TE", pulseq.Second).SoftDelays},
			kind: "limit",
			want: "repeats",
		},
		{text: v15(block + "0;[ADC];1 2000000000 100 0 0 0 0 0 0"), kind: "limit", want: "readout"},
		{text: v15(block + "0;extension RF_SHIMS 1;1 5000 1 0"), kind: "limit", want: "1024"},
		{
			text: v15(block + "1;1 1 0 0 0 0 0 1;[EXTENSIONS];1 1 1 0;extension LABELINC 1;1 2000000000 LIN"),
			kind: "limit",
			want: "overflows",
		},
		{text: oldBinary()[:24] + "\xff\xff\xff\xff\xff\xff\xff\x0f", kind: "syntax", want: "cut short"},
	} {
		if e := refusal(t, c.text, c.opts); e.Kind != c.kind || !strings.Contains(e.Error(), c.want) {
			t.Errorf("got %s: %v\nwant %s: %s", e.Kind, e, c.kind, c.want)
		}
	}
}

// A cut can leave a file that is whole in every sense, such as one without its signature. It must then play as before.
func TestCutFileIsRefusedOrPlaysTheSame(t *testing.T) {
	for _, format := range []interp.Format{interp.Text15, interp.Binary15} {
		whole := convert(t, testdata(t, "features.seq"), interp.Encoding{Format: format}, interp.Options{})
		want, hinted, refused := play(t, whole, interp.Options{}).frames, 0, 0
		for n := 1; n < len(whole); n++ {
			var frames []string
			seq, err := interp.Read(ctx, "cut", strings.NewReader(whole[:n]), nil)
			if err == nil {
				for f, fault := range seq.Frames(ctx, interp.Options{}) {
					if err = fault; err == nil {
						frames = append(frames, fmt.Sprint(*f))
					}
				}
				must(t, seq.Close())
			}
			switch {
			case err != nil:
				refused++
				if strings.Contains(err.Error(), "cut short") {
					hinted++
				}
			case strings.HasPrefix(whole[n:], "0\n\n\n[SIGNATURE]"): // within the very last number, which nothing can show
			case "["+strings.Join(frames, " ")+"]" != fmt.Sprint(want):
				t.Errorf("format %d, cut at byte %d of %d, plays otherwise", format, n, len(whole))
			}
		}
		if hinted < refused*95/100 {
			t.Errorf("format %d: only %d of %d refusals say that the file looks cut short", format, hinted, refused)
		}
	}
}
