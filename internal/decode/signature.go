package decode

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"io"
	"strings"
	"sync/atomic"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Hashes are the types of signature.
var Hashes = map[string]func() hash.Hash{"md5": md5.New, "sha1": sha1.New, "sha256": sha256.New}

// A claim is what a signature says: these bytes have this hash.
type claim struct {
	pulseq.Signature
	span
	text bool
}

// A verifier tests a claim on a goroutine of its own.
type verifier struct {
	claim
	src     io.ReaderAt
	stopped atomic.Bool
	done    chan struct{}
	matches bool
}

// verify starts on c, unless that has been done.
func (s *Sequence) verify(c claim) {
	if s.verifier != nil && s.verifier.claim == c {
		return
	}
	s.verifier.stop()
	v := &verifier{claim: c, src: s.src, done: make(chan struct{})}
	s.verifier = v
	go func() {
		defer close(v.done)
		// Editors change line ends and add a byte-order mark; a writer may have signed its own mark.
		v.matches = v.try(v.start, false) || v.text && (v.try(v.start, true) || v.start > 0 && v.try(0, false))
	}()
}

func (v *verifier) stop() {
	if v != nil {
		v.stopped.Store(true)
		<-v.done
	}
}

// try hashes from start. In text, the claim holds with or without the last line end.
func (v *verifier) try(start int64, toLF bool) bool {
	h := Hashes[v.Type]()
	matches := func() bool { return hex.EncodeToString(h.Sum(nil)) == v.Hash }
	const tail = 2
	buf, afterCR := make([]byte, min(v.end-start, 128<<10)), false
	for at := start; at < v.end; {
		left := v.end - at
		if left <= tail && v.text && matches() {
			return true
		}
		part := buf[:max(1, min(int64(len(buf)), left-tail))]
		if _, err := v.src.ReadAt(part, at); err != nil || v.stopped.Load() {
			return false
		}
		at += int64(len(part))
		if toLF {
			part, afterCR = turnToLF(part, afterCR)
		}
		h.Write(part)
	}
	return matches()
}

// turnToLF rewrites CR and CRLF in place. afterCR says that the bytes before b ended in CR.
func turnToLF(b []byte, afterCR bool) (turned []byte, endsInCR bool) {
	if !afterCR && bytes.IndexByte(b, '\r') < 0 {
		return b, false
	}
	turned = b[:0]
	for _, c := range b {
		if c == '\r' {
			turned = append(turned, '\n')
		} else if c != '\n' || !afterCR {
			turned = append(turned, c)
		}
		afterCR = c == '\r'
	}
	return turned, afterCR
}

// SignatureState waits for the hash, and returns "none", "valid", "mismatch" or
// "unchecked" (for a signature that is incomplete or of an unknown type).
func (s *Sequence) SignatureState() string {
	switch {
	case s.verifier != nil:
		if <-s.verifier.done; s.verifier.matches {
			return "valid"
		}
		return "mismatch"
	case s.Signature != pulseq.Signature{}:
		return "unchecked"
	}
	return "none"
}

// SignatureWarning waits for the hash, and returns a warning if it does not match.
func (s *Sequence) SignatureWarning() *pulseq.Error {
	if s.SignatureState() != "mismatch" {
		return nil
	}
	return s.errorAt(s.verifier.end, diag.Signature, "the %s signature does not match the content of the file", s.Signature.Type)
}

// sign notes the file's signature, which stands at the end of what it covers.
func (l *loader) sign(c claim) {
	l.Signature = c.Signature
	newHash := Hashes[c.Type]
	if newHash != nil && len(c.Hash) >= 2*newHash().Size() {
		l.verify(c)
		return
	}
	l.verifier.stop()
	l.verifier = nil
	if newHash == nil && c.Hash != "" {
		l.warn(c.end, diag.Signature, "the signature's type %s is unknown, so it is not checked", quoted(c.Type))
	} else {
		l.warn(c.end, diag.Signature, "the signature is incomplete, so it is not checked%s", l.lostEnd(true))
	}
}

// readClaim reads the lines of a [SIGNATURE] section.
func (t *textReader) readClaim(section *textSection) (claim, error) {
	c := claim{span: span{t.start, section.header}, text: true}
	err := t.eachLine(section, func() error {
		switch key, value := t.scan.Field(), t.scan.Field(); {
		case lex.Is(key, "type"):
			c.Type = strings.ToLower(string(value))
		case lex.Is(key, "hash"):
			c.Hash = strings.ToLower(string(value))
		}
		return nil
	})
	return c, err
}

func (t *textReader) readSignature() error {
	for i := len(t.sections) - 1; i >= 0; i-- {
		if t.sections[i].kind == schema.Signature {
			c, err := t.readClaim(&t.sections[i])
			t.sign(c)
			return err
		}
	}
	t.verifier.stop()
	t.verifier = nil
	return nil
}

// startHashEarly looks for the signature where writers put it, since hashing
// takes longer than all the rest of opening. readSignature has the last word.
func (t *textReader) startHashEarly() {
	const header = "[SIGNATURE]"
	tail := make([]byte, min(t.src.Size-t.start, 1024))
	from := t.src.Size - int64(len(tail))
	if _, err := t.src.ReadAt(tail, from); err != nil {
		return
	}
	if i := bytes.LastIndex(tail, []byte("\n"+header)); i >= 0 {
		at := from + int64(i) + 1
		c, err := t.readClaim(&textSection{header: at, span: span{at + int64(len(header)), t.src.Size}})
		if err == nil && Hashes[c.Type] != nil {
			t.verify(c)
		}
	}
}
