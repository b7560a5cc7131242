//go:build !linux

package outfile

import "os"

func enlargePipe(*os.File) {}
