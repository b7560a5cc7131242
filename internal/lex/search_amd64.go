//go:build !noasm

package lex

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasPOPCNT

// numericPrefixAVX2 may read 63 bytes past the end of b, and may return up to that index.
//
//go:noescape
func numericPrefixAVX2(b []byte) int

// integersAVX2 reads 8 bytes before line and 64 from it.
//
//go:noescape
func integersAVX2(line *byte, dst *[8]uint32) (count, length int)

// numericPrefix needs the window's slack behind b.
func numericPrefix(b []byte) int {
	if useAVX2 {
		return min(numericPrefixAVX2(b), len(b))
	}
	return numericPrefixGo(b)
}

// integers needs the window's slack around the line.
func integers(b []byte, start int, dst *[8]uint32) (count, length int) {
	if useAVX2 {
		return integersAVX2(&b[start], dst)
	}
	return integersGo(b, start, dst)
}
