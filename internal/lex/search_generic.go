//go:build !amd64 || noasm

package lex

func numericPrefix(b []byte) int { return numericPrefixGo(b) }

func integers(b []byte, start int, dst *[8]uint32) (count, length int) {
	return integersGo(b, start, dst)
}
