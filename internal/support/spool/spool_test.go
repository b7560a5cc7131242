package spool_test

import (
	"bytes"
	"errors"
	"os"
	"testing"

	"github.com/pqrun/pqrun/internal/support/spool"
)

func TestSpoolGivesAllBackAndLeavesNoFile(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	for _, parts := range []int{0, 1, 400} {
		var s spool.Spool
		var got, want bytes.Buffer
		for i := range parts {
			part := bytes.Repeat([]byte{byte(i)}, 7001)
			want.Write(part)
			if _, err := s.Write(part); err != nil {
				t.Fatal(err)
			}
		}
		_, err := s.WriteTo(&got)
		if err := errors.Join(err, s.Close()); err != nil || !bytes.Equal(got.Bytes(), want.Bytes()) {
			t.Errorf("got %d bytes and %v, want %d", got.Len(), err, want.Len())
		}
	}
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}
