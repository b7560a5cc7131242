package marcos

import (
	"cmp"

	"github.com/pqrun/pqrun/interp/system"
)

// A Link is the serial line to a gradient board.
type Link struct {
	board   system.Board
	divider int64 // a bit lasts one cycle more than this
}

func newLink(m *system.MaRCoS) Link {
	usual := 19 // as marcos_client has it by default, on each board
	if m.Board == system.GPAFHDO {
		usual = 4
	}
	return Link{board: m.Board, divider: int64(cmp.Or(m.SerialDivider, usual))}
}

// control returns a value for the buffer gradientControl.
func (l Link) control(isRunning bool) uint16 {
	value := uint16(l.divider<<2) | 1
	if l.board == system.GPAFHDO {
		value++
	}
	if isRunning {
		value |= 1 << 8
	}
	return value
}

// latency returns the cycles from a word to the output of the board.
func (l Link) latency() int64 {
	if l.board == system.GPAFHDO {
		return 25*(l.divider+1) + 2
	}
	return 24*(l.divider+1) + 5
}

// slot returns the cycles from a word that starts a transfer until the link takes the next.
func (l Link) slot() int64 {
	const margin = 4
	if l.board == system.GPAFHDO {
		return 26*(l.divider+1) + margin
	}
	return l.latency() + margin
}

// shortestInterval returns the cycles that an update of three axes needs.
func (l Link) shortestInterval() int64 {
	if l.board == system.GPAFHDO {
		return 3 * l.slot()
	}
	return l.slot() + 2
}

// fullScale returns the code of the largest output. A code is signed, and 0 is no output.
func (l Link) fullScale() float64 {
	if l.board == system.GPAFHDO {
		return 1<<15 - 1
	}
	return 1<<17 - 1
}

// Codes are the values that the gradient board is given for x, y and z.
type Codes [3]int32

// A word is what the link takes at a cycle.
type word struct {
	cycle int64
	bits  uint32
}

// appendWords appends the words that take the outputs from some codes to others at a cycle.
func (l Link) appendWords(words []word, cycle int64, from, to Codes) []word {
	if l.board == system.GPAFHDO {
		return l.appendInTurn(words, cycle-l.latency(), from, to)
	}
	return appendSideBySide(words, cycle-l.latency(), from, to)
}

// appendSideBySide is for OCRA1, which collects words until one has the broadcast bit.
func appendSideBySide(words []word, cycle int64, from, to Codes) []word {
	const dacRegister, broadcast, valueBits = 1 << 20, 1 << 24, 1<<18 - 1
	first := len(words)
	for axis, code := range to {
		if code != from[axis] {
			words = append(words, word{bits: uint32(axis)<<25 | dacRegister | (uint32(code)&valueBits)<<2})
		}
	}
	last := len(words) - 1
	for i := first; i <= last; i++ {
		words[i].cycle = cycle - int64(last-i)
	}
	words[last].bits |= broadcast
	return words
}

// appendInTurn is for GPA-FHDO, which takes one axis at a time. Each axis has its own
// slot whether or not the others change, since only a constant delay keeps the areas.
func (l Link) appendInTurn(words []word, cycle int64, from, to Codes) []word {
	const dacRegister, zero = 1 << 19, 1 << 15
	for turn, axis := range [3]uint32{1, 0, 2} { // x, which usually reads out, is on time
		if to[axis] != from[axis] {
			bits := axis<<25 | dacRegister | axis<<16 | uint32(to[axis]+zero)
			words = append(words, word{cycle: cycle + int64(turn-1)*l.slot(), bits: bits})
		}
	}
	return words
}

// decode is the inverse of appendWords, for one word.
func (l Link) decode(bits uint32) (axis int, code int32) {
	axis = int(bits >> 25 & 3)
	if l.board == system.GPAFHDO {
		return axis, int32(bits&0xffff) - 1<<15
	}
	return axis, int32(bits<<12) >> 14 // the 18 bits above the lowest two, with their sign
}

// A Reset is how a gradient board is initialised, with direct writes to the buffers.
type Reset struct {
	Before  []uint32    // writes
	Words   [][2]uint32 // pairs of writes, each for an idle link
	After   uint32      // a write of 0 to gradientControl, which stops the link as marcos_client does
	BusyBit int64       // of the status register
}

// Reset returns what resets the DACs of the board, and sets them to zero.
func (l Link) Reset() Reset {
	reset := Reset{BusyBit: 1 << 16}
	words := []uint32{
		0x00400004, 0x02400004, 0x04400004, 0x07400004, // reset each DAC
		0x00200002, 0x02200002, 0x04200002, 0x07200002, // switch its output on
		0x00100000, 0x02100000, 0x04100000, 0x07100000, // zero
	}
	if l.board == system.GPAFHDO {
		l.divider = 30 // for the board's ADC, which is slower than its DAC
		reset.BusyBit = 1 << 17
		words = []uint32{
			0x0005000a, 0x00030100, // reset the DAC, and switch its own reference off
			0x40850000, 0x400b0600, 0x400d0600, 0x400f0600, 0x40110600, // reset the ADC, and set its ranges
			0x00088000, 0x00098000, 0x000a8000, 0x000b8000, // zero
		}
	}

	reset.Before = []uint32{uint32(l.control(false)), uint32(l.control(true))}
	for _, bits := range words {
		reset.Words = append(reset.Words, [2]uint32{gradientHigh<<24 | bits>>16, gradientLow<<24 | bits&0xffff})
	}
	return reset
}
