package decode

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferLargePages saves most of the page faults of filling a large library.
func preferLargePages(start unsafe.Pointer, size int) {
	const page = 2 << 20
	if size >= 4*page {
		skip := int(-uintptr(start) % page)
		memory := unsafe.Slice((*byte)(start), size)
		_ = unix.Madvise(memory[skip:skip+(size-skip)/page*page], unix.MADV_HUGEPAGE) // only a hint
	}
}
