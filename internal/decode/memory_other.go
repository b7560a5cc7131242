//go:build !linux

package decode

import "unsafe"

func preferLargePages(unsafe.Pointer, int) {}
