package view

import (
	"context"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/pqrun/pqrun/internal/layout/plane"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/report"
)

// A fileCache holds the latest version of the file.
type fileCache struct {
	path string
	open func(context.Context) (*interp.Sequence, error)

	mu     sync.Mutex
	latest *fileVersion
}

// A fileVersion is the file as it was at one time.
type fileVersion struct {
	version string
	seq     *interp.Sequence
	err     error
	users   sync.WaitGroup

	mu   sync.Mutex
	runs []*runCache // the latest used first
}

// version changes when the file does.
func (s *fileCache) version() string {
	if s.path == "" {
		return "fixed"
	}
	info, err := os.Stat(s.path)
	if err != nil {
		return "missing"
	}
	return fmt.Sprint(info.Size(), "-", info.ModTime().UnixNano())
}

// borrow returns the file as it is now. Its user calls users.Done.
func (s *fileCache) borrow() *fileVersion {
	s.mu.Lock()
	defer s.mu.Unlock()
	if version := s.version(); s.latest == nil || s.latest.version != version {
		go s.latest.close()
		s.latest = &fileVersion{version: version}
		s.latest.seq, s.latest.err = s.open(context.Background()) // it serves later requests too
	}
	s.latest.users.Add(1)
	return s.latest
}

func (s *fileCache) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.latest.close()
	s.latest = nil
}

func (e *fileVersion) close() {
	if e != nil && e.err == nil {
		e.users.Wait()
		_ = e.seq.Close() // it was only read
	}
}

func (e *fileVersion) runOf(key string, opts interp.KSpaceOptions) *runCache {
	const mostRuns = 2
	e.mu.Lock()
	defer e.mu.Unlock()
	var wanted *runCache
	if i := slices.IndexFunc(e.runs, func(s *runCache) bool { return s.key == key }); i >= 0 {
		wanted = e.runs[i]
		e.runs = slices.Delete(e.runs, i, i+1)
	} else {
		wanted = &runCache{key: key, version: e.version, seq: e.seq, opts: opts}
		wanted.tiles = make([][tileCount]memo[strips], len(rowNames))
	}
	e.runs = append([]*runCache{wanted}, e.runs[:min(len(e.runs), mostRuns-1)]...)
	return wanted
}

// A runCache is all that has been worked out for one version of the file, with one set of options.
type runCache struct {
	key, version string
	seq          *interp.Sequence
	opts         interp.KSpaceOptions

	info     memo[report.Info]
	protocol memo[protocol]
	check    memo[report.Check]
	spectrum memo[report.Spectrum]
	extent   memo[plane.Extent]
	planes   [len(planes)]memo[kspacePicture]
	tiles    [][tileCount]memo[strips] // by row
}

// A memo keeps what the first request that lasts long enough works out.
type memo[T any] struct {
	start sync.Once
	turn  chan struct{}
	value *T
}

func (m *memo[T]) get(ctx context.Context, work func() (*T, error)) (*T, error) {
	m.start.Do(func() { m.turn = make(chan struct{}, 1) })
	select {
	case m.turn <- struct{}{}:
		defer func() { <-m.turn }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	if m.value != nil {
		return m.value, nil
	}
	value, err := work()
	if err == nil {
		m.value = value
	}
	return value, err
}

func (q *query) described() (*report.Info, error) {
	return q.info.get(q.ctx, func() (*report.Info, error) { return q.seq.Info(q.ctx, q.opts.Options) })
}
