//go:build !amd64 || noasm

package lex

func numericPrefix(b []byte) int { return numericPrefixGo(b) }

func integerRows(b []byte, start int, rows []Row, columns int) (count, next int) {
	return integerRowsGo(b, start, rows, columns)
}

func decimals(_ []byte, start int, _ []float64, _ uint64) (count, next int) { return 0, start }
