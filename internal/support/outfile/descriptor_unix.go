//go:build unix

package outfile

import (
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// descriptorAt reports whether path is an entry of a folder of open descriptors, and
// which process's: "/dev/fd/3" is the same as "/proc/self/fd/3".
func descriptorAt(path string) (number int, own, ok bool) {
	folder, name := filepath.Split(path)
	number, err := strconv.Atoi(name)
	if err != nil || number < 0 {
		return 0, false, false
	}
	folder, err = filepath.EvalSymlinks(folder + ".")
	if err == nil {
		folder, err = filepath.Abs(folder)
	}
	if err != nil {
		return 0, false, false
	}

	if folder == "/dev/fd" { // where that is no link into /proc
		return number, true, true
	}
	self, _ := filepath.EvalSymlinks("/proc/self")
	ok = strings.HasPrefix(folder, "/proc/") && filepath.Base(folder) == "fd"
	return number, strings.HasPrefix(folder, self+"/"), ok
}

// openDescriptor returns a copy of a descriptor that the process was started with.
func openDescriptor(number int, name string) (*os.File, error) {
	flags, err := unix.FcntlInt(uintptr(number), unix.F_GETFD, 0)
	if err != nil {
		return nil, err
	}
	if flags&unix.FD_CLOEXEC != 0 { // then it is one of the process's own, such as the input
		return nil, unix.EBADF
	}
	copied, err := unix.FcntlInt(uintptr(number), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(copied), name), nil
}

// keepOwner gives file the owner and the group of old, as far as the user may.
func keepOwner(file *os.File, old fs.FileInfo) error {
	want, ok := old.Sys().(*syscall.Stat_t)
	if !ok {
		return nil
	}
	now, err := file.Stat()
	if err != nil {
		return err
	}
	if has := now.Sys().(*syscall.Stat_t); has.Uid == want.Uid && has.Gid == want.Gid {
		return nil
	}

	const unchanged = -1
	if err := file.Chown(unchanged, int(want.Gid)); err != nil {
		return err
	}
	return file.Chown(int(want.Uid), unchanged)
}
