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
	"github.com/pqrun/pqrun/internal/layout/plane"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/report"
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
		Options: func(url.Values) (interp.KSpaceOptions, error) {
			return interp.KSpaceOptions{Options: interp.Options{KeepGoing: true}}, nil
		},
		Gamma: 42.576e6,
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

func answerOf[T any](t *testing.T, s *Server, target string) (answer T) {
	t.Helper()
	response := get(t.Context(), s, target)
	if err := json.Unmarshal(response.Body.Bytes(), &answer); err != nil || response.Code != 200 {
		t.Fatalf("%s: %v: %.200s", target, err, response.Body)
	}
	return answer
}

// A noise scan, a dummy shot, and two shots with a readout. Each block lasts 1 ms. After each readout, which goes
// out to 10 /m, a spoiler goes on to about 1000 /m.
var shots = "[BLOCKS];1 100 0 0 0 0 1 0;2 100 1 0 0 0 0 0;3 100 0 1 0 0 0 0;" +
	strings.Repeat("4 100 1 0 0 0 0 0;5 100 0 1 0 0 1 0;6 100 0 2 0 0 0 0;", 2) +
	"[TRAP];1 1e4 0 1000 0 0;2 1e6 0 1000 0 0;[ADC];1 10 100000 0 0 0 0 0 0;" +
	"[RF];1 42.576 1 0 2 0 0 0 0 0 0 e" + decodetest.Shapes("1 1", "0 20")

func TestThePageOpensOnARepetitionWithAReadout(t *testing.T) {
	s, _ := serverOf(t, shots)
	if got := answerOf[sequence](t, s, "/api/sequence").Opening; got == nil || *got != [2]float64{3e-3, 6e-3} {
		t.Errorf("it opens on %v, want 3 to 6 ms", got)
	}
}

func TestKSpaceFitsTheSamplesAndZooms(t *testing.T) {
	s, _ := serverOf(t, shots)
	fitted := answerOf[kspacePicture](t, s, "/api/kspace")
	if fitted.Reach < 9.5 || fitted.Reach > 11 || fitted.PathReach < 1010 {
		t.Errorf("the samples fit in %g /m, and the path in %g", fitted.Reach, fitted.PathReach)
	}

	// From 2 to 4 /m there are the samples at 2.5 and 3.5, and the path goes right across.
	zoomed := answerOf[kspacePicture](t, s, "/api/kspace?reach=1&across=3&up=0.001")
	counts := map[byte]int{}
	for _, marks := range zoomed.Cells {
		counts[marks&plane.Passed]++
		counts[marks&plane.Sampled]++
	}
	if counts[plane.Passed] != zoomed.Size || counts[plane.Sampled] < 2 || counts[plane.Sampled] > 4 {
		t.Errorf("%d cells are passed, and %d sampled", counts[plane.Passed], counts[plane.Sampled])
	}
	if away := answerOf[kspacePicture](t, s, "/api/kspace?reach=1&across=3&up=5"); slices.Max(away.Cells) != 0 {
		t.Error("a picture beside the path has marks")
	}
}

func TestEveryRouteGoesOnAfterAFault(t *testing.T) {
	overrun := strings.Replace(shots, "5 100 0 1 0 0 1 0", "5 40 0 1 0 0 1 0", 1)
	s, _ := serverOf(t, strings.Replace(overrun, "2 100 1 0", "2 100 1 9", 1))
	for _, route := range []string{"sequence", "report", "kspace", "spectrum", "block?block=5", "repetition?time=0"} {
		answerOf[json.RawMessage](t, s, "/api/"+route)
	}
	for _, row := range []string{"labels", "slew", "moment", "drive", "b1-rms"} {
		answerOf[json.RawMessage](t, s, "/api/traces?columns=100&from=0&to=1&row="+row)
	}
	got := answerOf[struct{ Faults [][2]float64 }](t, s, "/api/traces?columns=100&from=0&to=1&row=main").Faults
	if want := [][2]float64{{1e-3, 2e-3}, {4e-3, 5e-3}}; !slices.Equal(got, want) {
		t.Errorf("the faults lie at %v, want %v", got, want)
	}
	if answerOf[report.Check](t, s, "/api/check").OK {
		t.Error("the check has passed")
	}
}
