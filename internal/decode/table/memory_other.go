//go:build !linux

package table

import "unsafe"

func preferLargePages(unsafe.Pointer, int) {}
