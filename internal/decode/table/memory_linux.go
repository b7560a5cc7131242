package table

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferLargePages saves most of the page faults of filling a large library.
func preferLargePages(start unsafe.Pointer, size int) {
	const page = 2 << 20
	if size >= page {
		// Rounding outwards takes in a little of the heap around it, which does no harm.
		first := uintptr(start) &^ (page - 1)
		end := (uintptr(start) + uintptr(size) + page - 1) &^ (page - 1)
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, first, end-first, unix.MADV_HUGEPAGE) // only a hint
	}
}
