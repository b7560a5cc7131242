// Package margatest has a model of marga's instruction decoder and gradient links, and a
// server on loopback that plays programs on it. They stand in for the simulator in tests.
//
// It may import nothing of pqrun's, so that it shares no mistake with the compiler.
package margatest

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sort"
)

// A Step is a new value of an output, from a cycle on.
type Step struct {
	Cycle int64
	Value int
}

// A Trace is what a program does.
type Trace struct {
	// Outputs have the names of the simulator's columns, and lo0 to lo2 for the oscillators.
	// They start at 0, which on GPA-FHDO is the middle of the range.
	Outputs map[string][]Step
	Waits   []int64 // the cycles at which it awaits a trigger, which comes at once
	End     int64
	Faults  []string // that the server would tell
}

// At returns an output's value at a cycle.
func (t *Trace) At(output string, cycle int64) int {
	steps := t.Outputs[output]
	after := sort.Search(len(steps), func(i int) bool { return steps[i].Cycle > cycle })
	if after == 0 {
		return 0
	}
	return steps[after-1].Value
}

func (t *Trace) set(output string, cycle int64, value int) {
	if t.At(output, math.MaxInt64) != value {
		t.Outputs[output] = append(t.Outputs[output], Step{Cycle: cycle, Value: value})
	}
}

func (t *Trace) fault(text string) {
	if !slices.Contains(t.Faults, text) {
		t.Faults = append(t.Faults, text)
	}
}

// A strobe is a value that leaves a buffer.
type strobe struct {
	cycle         int64
	buffer, value int
}

// Play returns the trace of a program.
func Play(program []byte) *Trace {
	t := &Trace{Outputs: map[string][]Step{}}
	strobes := t.decode(program)
	slices.SortStableFunc(strobes, func(a, b strobe) int { return cmp.Compare(a.cycle, b.cycle) })

	var buffers [128]int
	link := link{trace: t}
	startsWord := false
	for i, s := range strobes {
		buffers[s.buffer] = s.value
		t.show(s, &buffers)
		startsWord = startsWord || s.buffer == 1 || s.buffer == 2 && buffers[0]&(1<<9) != 0
		if isLastOfCycle := i+1 == len(strobes) || strobes[i+1].cycle > s.cycle; isLastOfCycle && startsWord {
			link.take(s.cycle, buffers[0], uint32(buffers[2])<<16|uint32(buffers[1]))
			startsWord = false
		}
	}
	return t
}

func (t *Trace) decode(program []byte) (strobes []strobe) {
	const queueSize = 4
	var queued [128][]int64
	for ; len(program) >= 4; program = program[4:] {
		word := binary.LittleEndian.Uint32(program)
		switch op := int(word >> 24); {
		case op >= 0x80:
			queue := slices.DeleteFunc(queued[op-0x80], func(cycle int64) bool { return cycle < t.End })
			start := t.End
			if len(queue) > 0 {
				start = queue[len(queue)-1] + 1
			}
			if len(queue) >= queueSize {
				t.fault("output buffers were full during sequence")
			}
			cycle := start + int64(word>>16&0x7f)
			queued[op-0x80] = append(queue, cycle)
			strobes = append(strobes, strobe{cycle: cycle, buffer: op - 0x80, value: int(word & 0xffff)})
			t.End++
		case op == 1:
			return strobes
		case op == 2 || op == 3:
			t.End += int64(word&0xffffff) + 3
		case op == 4:
			t.Waits = append(t.Waits, t.End)
			t.End += 3
		default:
			t.End++
		}
	}
	t.fault("the program has no end")
	return strobes
}

var (
	gateNames    = []string{"tx_gate", "rx_gate", "trig_out"}
	controlNames = []string{"rx0_rate_valid", "rx1_rate_valid", "rx0_rst_n", "rx1_rst_n", "rx0_en", "rx1_en"}
)

func (t *Trace) show(s strobe, buffers *[128]int) {
	setBits := func(names []string, bits int) {
		for i, name := range names {
			t.set(name, s.cycle, bits>>i&1)
		}
	}
	switch b := s.buffer; {
	case b == 3 || b == 4:
		t.set(fmt.Sprintf("rx%d_rate", b-3), s.cycle, s.value)
	case b >= 5 && b <= 8:
		t.set([]string{"tx0_i", "tx0_q", "tx1_i", "tx1_q"}[b-5], s.cycle+1, int(int16(s.value)))
	case b >= 9 && b <= 14:
		n := (b - 9) / 2
		t.set(fmt.Sprint("lo", n), s.cycle, buffers[10+2*n]&0x7fff<<16|buffers[9+2*n])
	case b == 15:
		setBits(gateNames, s.value)
		t.set("leds", s.cycle, s.value>>8)
	case b == 16:
		setBits(controlNames, s.value>>4)
	}
}

// A link carries words to either gradient board.
type link struct {
	trace     *Trace
	busyUntil int64
	collected [4]uint32 // for OCRA1
}

var axisNames = []string{"vx", "vy", "vz", "vz2"}

func (l *link) take(cycle int64, control int, word uint32) {
	bit := int64(control>>2&63) + 1
	if control&3 != 0 && cycle < l.busyUntil {
		l.trace.fault("gradient error; possibly missing samples")
		return
	}
	if control&1 != 0 {
		l.takeOCRA1(cycle+24*bit+5, word)
	}
	if control&2 != 0 {
		l.busyUntil = cycle + 26*bit + 2
		if register := word >> 16 & 0xf; register >= 8 && register < 12 {
			l.trace.set("fhdo_"+axisNames[register-8], cycle+25*bit+2, int(word&0xffff)-0x8000)
		}
	}
}

func (l *link) takeOCRA1(arrival int64, word uint32) {
	l.collected[word>>25&3] = word
	if word&(1<<24) == 0 {
		return
	}
	l.busyUntil = arrival + 1
	for axis, collected := range l.collected {
		if isForDAC := collected>>20&0xf == 1; isForDAC {
			l.trace.set("ocra1_"+axisNames[axis], arrival, int(int32(collected<<12)>>14))
		}
	}
}
