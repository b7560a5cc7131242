package signature_test

import (
	"crypto/md5"
	"fmt"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/signature"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func TestClaims(t *testing.T) {
	const md5OfABC = "900150983cd24fb0d6963f7d28e17f72" // RFC 1321
	ofTwoLines := fmt.Sprintf("%x", md5.Sum([]byte("a\nb")))
	for _, c := range []struct {
		content, hash string
		isText, want  bool
	}{
		{"abc", md5OfABC, false, true},
		{"abd", md5OfABC, false, false},
		{"abc\n", md5OfABC, true, true},
		{"abc\n", md5OfABC, false, false},
		{"abcd", md5OfABC + "0", true, false},
		{"a\r\nb\r\n", ofTwoLines, true, true},
		{"a\rb", ofTwoLines, true, true},
		{"a\r\nb", ofTwoLines, false, false},
	} {
		claim := signature.Claim{
			Signature: pulseq.Signature{Type: "md5", Hash: c.hash},
			Span:      source.Span{End: int64(len(c.content))},
			IsText:    c.isText,
		}
		if got := signature.Verify(strings.NewReader(c.content), claim).Matches(); got != c.want {
			t.Errorf("%+v gives %v", c, got)
		}
	}
}

func TestByteOrderMarkMayBeSigned(t *testing.T) {
	const content = "\ufeffabc"
	for signed, want := range map[string]bool{content: true, "abc": true, "abd": false} {
		claim := signature.Claim{
			Signature: pulseq.Signature{Type: "md5", Hash: fmt.Sprintf("%x", md5.Sum([]byte(signed)))},
			Span:      source.Span{Start: 3, End: int64(len(content))},
			IsText:    true,
		}
		if got := signature.Verify(strings.NewReader(content), claim).Matches(); got != want {
			t.Errorf("the hash of %q gives %v", signed, got)
		}
	}
}
