//go:build !unix

package outfile

import (
	"errors"
	"io/fs"
	"os"
)

func descriptorAt(string) (number int, own, ok bool) { return 0, false, false }

func openDescriptor(int, string) (*os.File, error) { return nil, errors.ErrUnsupported }

func keepOwner(*os.File, fs.FileInfo) error { return nil }
