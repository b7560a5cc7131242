//go:build !linux

package target

import "os"

func keepAttributes(*os.File, string) {}
