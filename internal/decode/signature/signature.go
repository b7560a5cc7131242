// Package signature tests the hash that a file carries, on a goroutine of its own.
//
// A claim is what a signature says: these bytes have this hash.
package signature

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"io"
	"sync/atomic"

	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Hashes are the types of signature.
var Hashes = map[string]func() hash.Hash{"md5": md5.New, "sha1": sha1.New, "sha256": sha256.New}

// A Claim is a signature, and the bytes that it covers.
type Claim struct {
	pulseq.Signature
	source.Span
	IsText bool // then an editor may have changed the line ends
}

// IsKnown reports whether the type of the claim is one of Hashes.
func (c Claim) IsKnown() bool { return Hashes[c.Type] != nil }

// IsComplete reports whether the claim can be tested.
func (c Claim) IsComplete() bool {
	return c.IsKnown() && len(c.Hash) >= hex.EncodedLen(Hashes[c.Type]().Size())
}

// A Verifier tests a claim.
type Verifier struct {
	Claim
	src     io.ReaderAt
	stopped atomic.Bool
	done    chan struct{}
	matches bool
}

// Verify starts to test a claim of a known type.
func Verify(src io.ReaderAt, claim Claim) *Verifier {
	v := &Verifier{Claim: claim, src: src, done: make(chan struct{})}
	go func() {
		defer close(v.done)
		v.matches = v.holds()
	}()
	return v
}

// Matches waits for the hash, and reports whether it is the claim's.
func (v *Verifier) Matches() bool {
	<-v.done
	return v.matches
}

// Done returns a channel that is closed once the hash needs no core. v may be nil, and then the channel is nil too.
func (v *Verifier) Done() <-chan struct{} {
	if v == nil {
		return nil
	}
	return v.done
}

// Stop ends the work, if there is any. v may be nil.
func (v *Verifier) Stop() {
	if v != nil {
		v.stopped.Store(true)
		<-v.done
	}
}

func (v *Verifier) holds() bool {
	asItIs := func(b []byte) []byte { return b }
	if v.holdsFrom(v.Start, asItIs) {
		return true
	}
	if !v.IsText {
		return false
	}
	if v.holdsFrom(v.Start, new(lineEnds).turnToLF) {
		return true
	}
	hasByteOrderMark := v.Start > 0 // which its writer may have signed
	return hasByteOrderMark && v.holdsFrom(0, asItIs)
}

// holdsFrom hashes from start. In text, the claim holds with or without the last line
// end, so the bytes that this may be are taken one by one.
func (v *Verifier) holdsFrom(start int64, rewrite func([]byte) []byte) bool {
	const longestLineEnd, bufferSize = 2, 128 << 10
	h := Hashes[v.Type]()
	matches := func() bool { return hex.EncodeToString(h.Sum(nil)) == v.Hash }

	buf := make([]byte, min(v.End-start, bufferSize))
	for offset := start; offset < v.End; {
		beforeLineEnd := v.End - offset - longestLineEnd
		if beforeLineEnd <= 0 && v.IsText && matches() {
			return true
		}
		part := buf[:max(1, min(int64(len(buf)), beforeLineEnd))]
		if _, err := v.src.ReadAt(part, offset); err != nil || v.stopped.Load() {
			return false
		}
		offset += int64(len(part))
		h.Write(rewrite(part))
	}
	return matches()
}

// lineEnds rewrites a text that comes in parts.
type lineEnds struct{ afterCR bool }

// turnToLF rewrites CR and CRLF in place.
func (l *lineEnds) turnToLF(part []byte) []byte {
	if !l.afterCR && bytes.IndexByte(part, '\r') < 0 {
		return part
	}
	turned := part[:0]
	for _, c := range part {
		if c == '\r' {
			turned = append(turned, '\n')
		} else if c != '\n' || !l.afterCR {
			turned = append(turned, c)
		}
		l.afterCR = c == '\r'
	}
	return turned
}
