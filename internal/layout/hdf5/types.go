package hdf5

// A Type is a datatype. All numbers are little-endian.
type Type struct {
	size    int
	encoded []byte
}

// The classes of datatype.
const (
	fixedPointClass = 0
	floatClass      = 1
	compoundClass   = 6
	variableClass   = 9
	arrayClass      = 10
)

func newType(class, version byte, bits uint32, size int, properties []byte) Type {
	b := le.AppendUint32(nil, uint32(version<<4|class)|bits<<8)
	return Type{size: size, encoded: append(le.AppendUint32(b, uint32(size)), properties...)}
}

func integer(size int, bits uint32) Type {
	const offset = 0
	return newType(fixedPointClass, 1, bits, size, le.AppendUint16(le.AppendUint16(nil, offset), uint16(8*size)))
}

func float32Type() Type {
	const impliedLeadingOne, signBit = 2 << 4, 31 << 8
	const precision, exponentAt, exponentBits, mantissaAt, mantissaBits, bias = 32, 23, 8, 0, 23, 127
	properties := []byte{0, 0, precision, 0, exponentAt, exponentBits, mantissaAt, mantissaBits}
	return newType(floatClass, 1, impliedLeadingOne|signBit, 4, le.AppendUint32(properties, bias))
}

// The simple types.
var (
	Uint16  = integer(2, 0)
	Uint32  = integer(4, 0)
	Uint64  = integer(8, 0)
	Int32   = integer(4, isSigned)
	Float32 = float32Type()
	// Text is a string of variable length. HDF5 does not convert between character sets, so it is marked as ASCII.
	Text = newType(variableClass, 1, isString, referenceSize, integer(1, 0).encoded)
)

// These are bits of a class.
const isSigned, isString = 1 << 3, 1

// Array returns the type of a fixed number of elements.
func Array(count int, element Type) Type {
	const rank, permutation = 1, 0
	properties := le.AppendUint32(le.AppendUint32(le.AppendUint32(nil, rank), uint32(count)), permutation)
	return newType(arrayClass, 2, 0, count*element.size, append(properties, element.encoded...))
}

// List returns the type of any number of elements.
func List(element Type) Type { return newType(variableClass, 1, 0, referenceSize, element.encoded) }

// A Member is a part of a compound type.
type Member struct {
	Name string
	Type Type
}

// Compound returns the type of some members without gaps between them.
func Compound(members ...Member) Type {
	var properties []byte
	size := 0
	for _, m := range members {
		properties = append(properties, pad([]byte(m.Name+"\x00"))...)
		properties = append(le.AppendUint32(properties, uint32(size)), m.Type.encoded...)
		size += m.Type.size
	}
	return newType(compoundClass, 2, uint32(len(members)), size, properties)
}

// Size returns the bytes of one element.
func (t Type) Size() int { return t.size }
