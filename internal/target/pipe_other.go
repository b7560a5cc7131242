//go:build !linux

package target

import "os"

func enlargePipe(*os.File) {}
