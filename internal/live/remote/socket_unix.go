//go:build unix

package remote

import (
	"net"
	"syscall"
)

// listenPrivately makes a socket that only its owner can use, from the first instant.
func listenPrivately(path string) (net.Listener, error) {
	usual := syscall.Umask(0o177)
	defer syscall.Umask(usual)
	return net.Listen("unix", path)
}
