// Package diag collects the findings of a run, once for each kind.
//
// A finding is an error, which refuses the run, or a warning. Its kind is a stable name.
package diag

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// Errorf returns an error of a kind, with no place yet.
func Errorf(kind, format string, args ...any) *pulseq.Error {
	return &pulseq.Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// InputError says that the file called name cannot be read.
func InputError(name string, err error) *pulseq.Error {
	cause := err
	if onPath, ok := errors.AsType[*fs.PathError](err); ok && onPath.Path == name {
		cause = onPath.Err
	}
	return &pulseq.Error{Kind: pulseq.KindInput, File: name, Message: cause.Error(), Err: err}
}

// Extend returns err with more at the end of its message. The result wraps err and some further
// errors. It has the kind and the place of err, or else the kind that is given.
func Extend(err error, kind, more string, wrapped ...error) *pulseq.Error {
	extended := pulseq.Error{Kind: kind, Message: err.Error()}
	if placed, hasPlace := errors.AsType[*pulseq.Error](err); hasPlace {
		extended = *placed
	}
	extended.Message += more
	extended.Err = errors.Join(append(wrapped, err)...)
	return &extended
}

// An Entry is the first finding of its kind.
type Entry struct {
	Error   *pulseq.Error
	Warning bool
	Time    pulseq.Time // the start of the block at fault
	Count   int64
}

// A Log decides what a finding does to a run. The zero Log ignores warnings and stops at the first error.
type Log struct {
	Strict    bool                // warnings are errors
	KeepGoing bool                // errors that spoil only one block do not stop the run
	IsQuiet   bool                // Tally keeps the kinds, and asks for no message
	OnWarning func(*pulseq.Error) // may be nil

	Now     pulseq.Time // the clock of the run, kept by the timeline
	Entries []*Entry
	err     error
}

// Err returns the error that stopped the run.
func (l *Log) Err() error { return l.err }

// Stop ends the run with err, unless that is nil or the run has ended.
func (l *Log) Stop(err error) {
	if l.err == nil {
		l.err = err
	}
}

// Wrap replaces the error that stopped the run with one that says more.
func (l *Log) Wrap(wrap func(error) error) { l.err = wrap(l.err) }

// Has reports whether the log has a finding of a kind.
func (l *Log) Has(kind string) bool {
	return slices.ContainsFunc(l.Entries, func(entry *Entry) bool { return entry.Error.Kind == kind })
}

// Tally counts a warning whose kind is in the log. If it is not, the caller is to give
// it to Warn. That saves composing a message that nobody will see.
func (l *Log) Tally(kind string) (isNew bool) {
	for _, entry := range l.Entries {
		if entry.Error.Kind == kind {
			entry.Count++
			return false
		}
	}
	if l.IsQuiet {
		l.Entries = append(l.Entries, &Entry{Error: &pulseq.Error{Kind: kind}, Warning: true, Count: 1})
	}
	return !l.IsQuiet
}

// TallyError is Tally for Fail. No warning of the same kind stands in for an error.
func (l *Log) TallyError(kind string) (isNew bool) {
	for _, entry := range l.Entries {
		if entry.Error.Kind == kind && !entry.Warning {
			entry.Count++
			return false
		}
	}
	return true
}

// Fail records an error.
func (l *Log) Fail(e *pulseq.Error) {
	if !l.KeepGoing {
		l.Stop(e)
	} else if l.TallyError(e.Kind) {
		l.Entries = append(l.Entries, &Entry{Error: e, Time: l.Now, Count: 1})
	}
}

// WarnAgain is Warn for a kind of which every warning is told.
func (l *Log) WarnAgain(e *pulseq.Error) {
	isRepeat := l.Has(e.Kind)
	l.Warn(e)
	if isRepeat && !l.Strict && l.OnWarning != nil {
		l.OnWarning(e)
	}
}

// Warn records a warning.
func (l *Log) Warn(e *pulseq.Error) {
	if l.Strict {
		l.Fail(e)
		return
	}
	if !l.Tally(e.Kind) {
		return
	}
	l.Entries = append(l.Entries, &Entry{Error: e, Warning: true, Time: l.Now, Count: 1})
	if l.OnWarning != nil {
		l.OnWarning(e)
	}
}
