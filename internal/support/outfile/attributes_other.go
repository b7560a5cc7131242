//go:build !linux

package outfile

import "os"

func keepAttributes(*os.File, string) {}
