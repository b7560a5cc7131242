package schema

// A Dialect is how the versions of Pulseq differ, other than in the columns of their tables.
type Dialect struct {
	DelayComesFirst bool // a block's delay precedes its events, and does not run beside them
	HasExtensions   bool // a block has a column for its list of them
	StoresDurations bool // a block's second column is its duration, and not the id of a delay
	HasPlainShapes  bool // a shape need not be coded
	NeedsEveryTable bool // that of an extension must be there, even if it is unknown
	OldBinary       bool // the binary format of 1.0
}

// DialectOf returns that of version 1.minor.
func DialectOf(minor int, binary bool) Dialect {
	return Dialect{
		DelayComesFirst: minor <= 1,
		HasExtensions:   minor >= 3,
		StoresDurations: minor >= 4,
		HasPlainShapes:  minor >= 4,
		NeedsEveryTable: minor >= 5,
		OldBinary:       binary && minor == 0,
	}
}

// SampleSize returns the bytes of a shape's value in a binary file.
func (d Dialect) SampleSize() int64 {
	if d.OldBinary {
		return 8
	}
	return 4
}
