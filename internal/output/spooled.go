package output

import (
	"cmp"
	"io"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/spool"
)

// A spooledArray is an array of float64 whose length is known only at its end.
type spooledArray struct {
	name    string
	count   int64
	pending []float64
	stored  spool.Spool
	err     error
}

func (a *spooledArray) add(value float64) {
	const mostPending = 8192
	a.pending = append(a.pending, value)
	a.count++
	if len(a.pending) == mostPending {
		a.flush()
	}
}

func (a *spooledArray) flush() {
	_, err := a.stored.Write(framing.Bytes(a.pending))
	a.err = cmp.Or(a.err, err)
	a.pending = a.pending[:0]
}

func (a *spooledArray) variable() variable {
	return variable{name: a.name, dtype: "<f8", rows: a.count, write: func(w io.Writer) error {
		_, err := a.stored.WriteTo(w)
		return err
	}}
}
