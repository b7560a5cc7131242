package server

import (
	"slices"
	"strings"
	"testing"
)

// [128, 1, 0, 0x010005, {"run_seq": {"rx0_i": [1, 2³² − 2], "rx0_q": [-3, 4]}}, {"warnings": ["w"], "infos": ["i"]}]
const sound = "\x96\xcc\x80\x01\x00\xce\x00\x01\x00\x05\x81\xa7run_seq\x82\xa5rx0_i\x92\x01\xce\xff\xff\xff\xfe" +
	"\xa5rx0_q\x92\xfd\x04\x82\xa8warnings\x91\xa1w\xa5infos\x91\xa1i"

func read(text string) (*Reply, error) {
	r := &Reply{mostSamples: 100}
	return r, r.read(newReader(strings.NewReader(text)), 1)
}

func TestReplyIsReadWholeOrRefused(t *testing.T) {
	r, err := read(sound)
	if err != nil || !slices.Equal(r.I[0], []int32{1, -2}) || !slices.Equal(r.Q[0], []int32{-3, 4}) || r.Warnings[0] != "w" {
		t.Errorf("got %+v, %v", r, err)
	}
	for length := range len(sound) {
		if _, err := read(sound[:length]); err == nil {
			t.Errorf("%d bytes pass for the whole", length)
		}
	}
	for _, wrong := range []string{
		strings.Replace(sound, "\x80\x01", "\x80\x02", 1),
		strings.Replace(sound, "\x92\x01", "\xdd\x7f\xff\xff\xff", 1),
		"HTTP/1.1 400 Bad Request",
	} {
		if _, err := read(wrong); err == nil {
			t.Errorf("%q passes", wrong)
		}
	}
}

func FuzzReply(f *testing.F) {
	f.Add(sound)
	f.Fuzz(func(t *testing.T, text string) {
		if r, _ := read(text); cap(r.I[0]) > 100 || len(r.Errors) > mostEntries {
			t.Errorf("the reply is past its limits: %+v", r)
		}
	})
}
