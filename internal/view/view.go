// Package view serves the viewer: one page, and the JSON that it draws.
//
// The file is opened again whenever it changes. For each set of options, a runCache keeps all that has been
// worked out. A tile is a sixteenth of a run in fine columns, from which every wide view is made.
package view

import (
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strconv"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

//go:embed page
var page embed.FS

// A Config says what is shown.
type Config struct {
	Name string
	Path string // to watch; empty if the sequence cannot change
	Open func(context.Context) (*interp.Sequence, error)

	Gamma  float64
	Limits system.Limits

	// Settings are the options that the page can change, by the names of their flags.
	Settings url.Values
	Options  func(settings url.Values) (interp.KSpaceOptions, error)
}

// A Server is the handler of one address on loopback.
type Server struct {
	config    Config
	hosts     []string
	mux       *http.ServeMux
	fileCache fileCache
}

// New returns the server for a port of 127.0.0.1.
func New(config Config, port int) *Server {
	s := &Server{config: config, mux: http.NewServeMux(), fileCache: fileCache{path: config.Path, open: config.Open}}
	for _, name := range []string{"127.0.0.1", "localhost"} {
		s.hosts = append(s.hosts, fmt.Sprint(name, ":", port))
		if port == 80 { // which browsers leave out
			s.hosts = append(s.hosts, name)
		}
	}

	files, _ := fs.Sub(page, "page") // the name is sound
	s.mux.Handle("GET /", withTypes(http.FileServerFS(files)))
	s.mux.HandleFunc("GET /api/version", func(w http.ResponseWriter, _ *http.Request) {
		respond(w, s.fileCache.version(), nil)
	})
	route(s, "sequence", s.describe)
	route(s, "traces", traces)
	route(s, "block", describeBlock)
	route(s, "repetition", findRepetition)
	route(s, "kspace", drawKSpace)
	route(s, "report", reportProtocol)
	route(s, "check", func(q *query) (*report.Check, error) {
		return q.check.get(q.ctx, func() (*report.Check, error) { return q.seq.Check(q.ctx, q.opts.Options) })
	})
	route(s, "spectrum", func(q *query) (*report.Spectrum, error) {
		return q.spectrum.get(q.ctx, func() (*report.Spectrum, error) { return q.seq.Spectrum(q.ctx, q.opts.Options) })
	})
	return s
}

// withTypes does not leave it to the system, on some of which a script is plain text.
func withTypes(files http.Handler) http.Handler {
	types := map[string]string{".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8"}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if known := types[path.Ext(r.URL.Path)]; known != "" {
			w.Header().Set("Content-Type", known)
		}
		files.ServeHTTP(w, r)
	})
}

// Close releases the file.
func (s *Server) Close() { s.fileCache.close() }

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !s.isOwn(r) {
		http.Error(w, "this viewer answers only its own page, at http://"+s.hosts[0], http.StatusForbidden)
		return
	}
	header := w.Header()
	header.Set("Content-Security-Policy",
		"default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-store")
	s.mux.ServeHTTP(w, r)
}

// isOwn refuses a page of another site, also one whose name has been pointed at this machine.
func (s *Server) isOwn(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	site := r.Header.Get("Sec-Fetch-Site")
	isLinkToPage := r.URL.Path == "/" && r.Header.Get("Sec-Fetch-Mode") == "navigate"
	isFromElsewhere := site != "" && site != "same-origin" && site != "none" && !isLinkToPage
	return slices.Contains(s.hosts, r.Host) && (origin == "" || origin == "http://"+r.Host) && !isFromElsewhere
}

// An answer is what a route can give.
type answer interface {
	string | *float64 | *sequence | *strips | *kspacePicture | *protocol |
		*report.Block | *report.Check | *report.Spectrum
}

func route[T answer](s *Server, name string, work func(*query) (T, error)) {
	s.mux.HandleFunc("GET /api/"+name, func(w http.ResponseWriter, r *http.Request) {
		var result T
		err := s.inRun(r, func(q *query) (err error) {
			result, err = work(q)
			return err
		})
		respond(w, result, err)
	})
}

// inRun works until the request is dropped.
func (s *Server) inRun(r *http.Request, work func(*query) error) error {
	values := r.URL.Query()
	settings := url.Values{}
	for name, given := range s.config.Settings {
		settings[name] = given
		if values.Has(name) {
			settings[name] = values[name]
		}
	}
	opts, err := s.config.Options(settings)
	if err != nil {
		return err
	}

	e := s.fileCache.borrow()
	defer e.users.Done()
	if e.err != nil {
		return e.err
	}
	return work(&query{ctx: r.Context(), values: values, runCache: e.runOf(settings.Encode(), opts)})
}

func respond[T answer](w http.ResponseWriter, result T, err error) {
	w.Header().Set("Content-Type", "application/json")
	var body []byte
	if err == nil {
		body, err = json.Marshal(result)
	}
	if err != nil {
		body, _ = json.Marshal(map[string]string{"error": err.Error()}) // which cannot fail
		w.WriteHeader(http.StatusUnprocessableEntity)
	}
	_, _ = w.Write(body) // the page may have gone
}

// A query is a request of the page.
type query struct {
	*runCache
	ctx    context.Context
	values url.Values
	err    error // of the first value that is malformed
}

func (q *query) number(name string, least, most float64) float64 {
	value, err := strconv.ParseFloat(q.values.Get(name), 64)
	if isValid := err == nil && value >= least && value <= most; !isValid {
		q.err = cmp.Or(q.err, fmt.Errorf("%s must be a number from %g to %g", name, least, most))
		return least
	}
	return value
}

func (q *query) time(name string) pulseq.Time {
	return timeOf(q.number(name, 0, schema.MaxDuration.Seconds()))
}

func timeOf(seconds float64) pulseq.Time {
	return pulseq.Time(math.Round(seconds * float64(pulseq.Second)))
}

// within returns the options of the runCache, with a window.
func (q *query) within(from, to pulseq.Time) interp.KSpaceOptions {
	opts := q.opts
	opts.Window = stream.Window{From: from, To: to}
	return opts
}
