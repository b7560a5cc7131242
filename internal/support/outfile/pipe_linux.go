package outfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// enlargePipe lets the writer and the reader of a pipe run side by side, where
// 64 KiB would make them take turns. For another kind of file it does nothing.
func enlargePipe(file *os.File) {
	if raw, err := file.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, 1<<20) })
	}
}
