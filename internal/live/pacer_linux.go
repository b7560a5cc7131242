package live

import (
	"io"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// sleepExactly is for less than the runtime's timers resolve, which is a millisecond.
func sleepExactly(wait time.Duration) {
	spec := unix.NsecToTimespec(int64(wait))
	_ = unix.Nanosleep(&spec, nil) // if a signal cuts it short, a timer does the rest
}

// unreadOf returns a function that counts the bytes in a pipe, which is 0 for any other writer.
func unreadOf(w io.Writer) func() int64 {
	return func() (unread int64) {
		conn, hasDescriptor := w.(syscall.Conn)
		if !hasDescriptor {
			return 0
		}
		raw, err := conn.SyscallConn()
		if err != nil {
			return 0
		}
		_ = raw.Control(func(fd uintptr) { unread = unreadIn(int(fd)) }) // a closed one has none
		return unread
	}
}

func unreadIn(fd int) int64 {
	var stat unix.Stat_t
	if unix.Fstat(fd, &stat) != nil || stat.Mode&unix.S_IFMT != unix.S_IFIFO {
		return 0
	}
	unread, err := unix.IoctlGetUint32(fd, unix.TIOCINQ)
	if err != nil || unread == 0 {
		return 0
	}

	// What a reader has left behind will never be taken. The next write says so.
	state := []unix.PollFd{{Fd: int32(fd)}}
	if _, err := unix.Poll(state, 0); err == nil && state[0].Revents&unix.POLLERR != 0 {
		return 0
	}
	return int64(unread)
}
