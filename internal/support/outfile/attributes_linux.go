package outfile

import (
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// keepAttributes gives file the extended attributes of the one at path, which hold its
// access list. Many file systems have none, and some may not be set, so it does what it can.
func keepAttributes(file *os.File, path string) {
	const largest = 64 << 10 // the kernel's limit, on the list and on each value
	buf := make([]byte, largest)
	size, err := unix.Listxattr(path, buf)
	if err != nil {
		return
	}
	for name := range strings.SplitSeq(string(buf[:size]), "\x00") {
		if size, err := unix.Getxattr(path, name, buf); err == nil {
			_ = unix.Setxattr(file.Name(), name, buf[:size], 0)
		}
	}
}
