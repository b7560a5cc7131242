package library

import "github.com/pqrun/pqrun/internal/lex"

// A BlockRow is a row of [BLOCKS] as either reader gives it. The lexer fills it in place.
type BlockRow = lex.Row

// The columns of a BlockRow. Its timing is the duration in block rasters, or before 1.4
// the id of a delay, and takes the place of the block's own id too.
const (
	TimingHigh = iota
	TimingLow
	RFColumn
	GXColumn
	GYColumn
	GZColumn
	ADCColumn
	ExtensionsColumn
	BlockColumns
)

// TimingOf returns the timing of a row.
func TimingOf(row *BlockRow) int64 {
	return int64(row.Columns[TimingHigh])<<32 | int64(row.Columns[TimingLow])
}

// SetTiming is the inverse of TimingOf.
func SetTiming(row *BlockRow, timing int64) {
	row.Columns[TimingHigh] = uint32(timing >> 32)
	row.Columns[TimingLow] = uint32(timing)
}
