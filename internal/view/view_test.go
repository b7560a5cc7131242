package view

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/interp"
)

func serverOf(t *testing.T, body string) (s *Server, path string) {
	path = filepath.Join(t.TempDir(), "s.seq")
	write(t, path, body)
	s = New(Config{
		Path: path,
		Open: func(ctx context.Context) (*interp.Sequence, error) {
			content, _ := os.ReadFile(path)
			return interp.Read(ctx, path, bytes.NewReader(content), nil)
		},
		Options: func(url.Values) (interp.KSpaceOptions, error) { return interp.KSpaceOptions{}, nil },
	}, 8000)
	t.Cleanup(s.Close)
	return s, path
}

func write(t *testing.T, path, body string) {
	if err := os.WriteFile(path, []byte(decodetest.Version(5, body)), 0o666); err != nil {
		t.Fatal(err)
	}
}

// get calls the handler, and opens no socket.
func get(ctx context.Context, s *Server, target string, headers ...string) *httptest.ResponseRecorder {
	request := httptest.NewRequestWithContext(ctx, "GET", "http://127.0.0.1:8000"+target, nil)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = cmp.Or(request.Header.Get("Host"), request.Host)
	recorder := httptest.NewRecorder()
	s.ServeHTTP(recorder, request)
	return recorder
}

// An hour with a gradient of 1 mT/m and a pulse of 1 µT, each for 20 µs, among 2000 others of half that.
var spiked = "[BLOCKS];" + strings.Repeat("1 180000 2 2 0 0 0 0;", 1111) + "1 2 1 1 0 0 0 0;" +
	strings.Repeat("1 180000 2 2 0 0 0 0;", 889) + "[TRAP];1 42576 10 0 10 0;2 21288 10 0 10 0;" +
	"[RF];1 42.576 1 0 2 0 0 0 0 0 0 e;2 21.288 1 0 2 0 0 0 0 0 0 e" + decodetest.Shapes("1 1", "0 20")

func TestNoPeakIsLostAtAnyZoom(t *testing.T) {
	s, _ := serverOf(t, spiked)
	const spike, columns = 1111*1.8 + 10e-6, 700
	for span := 3600.0; span > 1e-6; span /= 3 {
		from := spike - span/3
		var answer struct {
			From, To float64
			Strips   []struct {
				Name    string
				Extrema []byte
			}
		}
		body := get(t.Context(), s, fmt.Sprintf("/api/traces?row=main&columns=%d&from=%.12f&to=%.12f", columns, from, from+span)).Body
		if err := json.Unmarshal(body.Bytes(), &answer); err != nil || len(answer.Strips) != 7 {
			t.Fatalf("%v: %.200s", err, body)
		}
		for _, strip := range answer.Strips {
			want, isSpiked := map[string]float64{"gx": 1e-3, "rf1": 1e-6}[strip.Name]
			extrema := make([]float32, 2*columns)
			_, _ = binary.Decode(strip.Extrema, binary.LittleEndian, extrema)
			column := int((spike - answer.From) / (answer.To - answer.From) * columns)
			if got := slices.Max([]float32{extrema[2*column-1], extrema[2*column+1], extrema[2*column+3]}); isSpiked && math.Abs(float64(got)/want-1) > 1e-5 {
				t.Errorf("in %g s %s peaks at %g, want %g", span, strip.Name, got, want)
			}
		}
	}
}

func TestOnlyItsOwnPageIsAnswered(t *testing.T) {
	s, _ := serverOf(t, spiked)
	for _, c := range []struct {
		target  string
		headers []string
		want    int
	}{
		{"/", nil, 200},
		{"/main.js", []string{"Host", "localhost:8000", "Origin", "http://localhost:8000"}, 200},
		{"/", []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Mode", "navigate"}, 200},
		{"/", []string{"Host", "other.example:8000"}, 403},
		{"/api/sequence", []string{"Origin", "http://127.0.0.1:9000"}, 403},
		{"/api/sequence", []string{"Origin", "null"}, 403},
		{"/api/sequence", []string{"Sec-Fetch-Site", "same-site"}, 403},
		{"/s.seq", nil, 404},
		{"/view.go", nil, 404},
		{"/api/traces?row=main&from=NaN&to=1&columns=9", nil, 422},
		{"/api/traces?row=main&from=0&to=1&columns=1e9", nil, 422},
		{"/api/traces?row=stimulation&from=0&to=1&columns=9", nil, 422},
		{"/api/block?block=2002", nil, 422},
	} {
		if got := get(t.Context(), s, c.target, c.headers...); got.Code != c.want {
			t.Errorf("%s with %v gives %d, want %d: %.100s", c.target, c.headers, got.Code, c.want, got.Body)
		}
	}
}

func TestAnswersFollowTheFile(t *testing.T) {
	s, path := serverOf(t, spiked)
	dropped, drop := context.WithCancel(t.Context())
	drop()
	if got := get(dropped, s, "/api/report").Body.String(); !strings.Contains(got, "canceled") {
		t.Errorf("a dropped request is worked on: %.100s", got)
	}

	want := func(target, part string) {
		t.Helper()
		if got := get(t.Context(), s, target).Body.String(); !strings.Contains(got, part) {
			t.Errorf("%s lacks %s: %.300s", target, part, got)
		}
	}
	want("/api/report", "2001 excitations")
	want("/api/repetition?time=1.8", "3.6")
	want("/api/repetition?time=3.6&before=1", "1.8")
	want("/api/repetition?time=0&before=1", "null")
	want("/api/block?time=1999.80001", `"line":1122,"text":"1 2 1 1 0 0 0 0"`)
	want("/api/kspace?from=0&to=2", `"plane":0`)
	want("/api/check", `"ok":true`)

	write(t, path, "[BLOCKS];1 <b> 0 0 0 0 0 0")
	want("/api/sequence", `s.seq:11: `)
	write(t, path, "[BLOCKS];1 100 0 0 0 0 0 0")
	want("/api/report", "0.001 s, with 0 excitations")
}

// Each line of the list, which only grows, is a request and what its answer holds.
func TestReleasedRoutesAnswer(t *testing.T) {
	s, _ := serverOf(t, "[BLOCKS];1 180000 1 0 0 0 0 0;2 2 1 1 0 0 0 0;[TRAP];1 1 10 0 10 0;[RF];1 1 1 0 2 0 0 0 0 0 0 e"+
		decodetest.Shapes("1 1", "0 20"))
	list, err := os.ReadFile("../../testdata/stored/viewer.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(list)) {
		words := strings.Fields(line)
		got := get(t.Context(), s, words[0])
		for _, part := range words[1:] {
			if got.Code != 200 || !strings.Contains(got.Body.String(), part) {
				t.Errorf("%s lacks %s: %.200s", words[0], part, got.Body)
			}
		}
	}
}
