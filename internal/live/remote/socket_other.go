//go:build !unix

package remote

import "net"

// listenPrivately makes a socket that has the rights of its folder.
func listenPrivately(path string) (net.Listener, error) { return net.Listen("unix", path) }
