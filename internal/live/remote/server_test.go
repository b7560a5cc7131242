//go:build unix

package remote

import (
	"net"
	"path/filepath"
	"testing"
)

func TestSocketOfAKilledRunIsTakenOver(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ctl")
	first, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	if err != nil {
		t.Fatal(err)
	}
	first.SetUnlinkOnClose(false)
	errFirst := first.Close()
	second, err := listenAt(path)
	if errFirst != nil || err != nil || second.Close() != nil {
		t.Errorf("got %v and %v", errFirst, err)
	}
}
