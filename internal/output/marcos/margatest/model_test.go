package margatest

import (
	"encoding/binary"
	"flag"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var traces = flag.String("traces", "", "a folder of programs (.marcos), each with the simulator's trace (.csv)")

func TestDelaysOfOneBufferAddUp(t *testing.T) {
	words := []uint32{0x8f050001, 0x8f020000, 0x02000010, 0x8f000004, 0x01000000}
	program, _ := binary.Append(nil, binary.LittleEndian, words)
	got := Play(program).Outputs
	want := map[string][]Step{"tx_gate": {{5, 1}, {8, 0}}, "trig_out": {{2 + 16 + 3, 1}}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestModelGivesTheTracesOfTheSimulator(t *testing.T) {
	if *traces == "" {
		t.Skip("needs -traces")
	}
	programs, _ := filepath.Glob(filepath.Join(*traces, "*.marcos"))
	if len(programs) == 0 {
		t.Fatal("there are no programs")
	}
	for _, path := range programs {
		program, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		got := Play(program)
		maps.DeleteFunc(got.Outputs, func(name string, _ []Step) bool { return strings.HasPrefix(name, "lo") })
		want := readTrace(t, strings.TrimSuffix(path, "marcos")+"csv")
		fromFirstChange(got)
		fromFirstChange(want)
		for _, name := range slices.Concat(slices.Collect(maps.Keys(got.Outputs)), slices.Collect(maps.Keys(want.Outputs))) {
			if a, b := got.Outputs[name], want.Outputs[name]; !slices.Equal(a, b) {
				t.Errorf("%s: %s has %d steps %v, want %d %v", path, name, len(a), a[:min(len(a), 6)], len(b), b[:min(len(b), 6)])
			}
		}
	}
}

func readTrace(t *testing.T, path string) *Trace {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	names := strings.Split(strings.ReplaceAll(lines[0], " ", ""), ",")
	trace := &Trace{Outputs: map[string][]Step{}}
	for _, line := range lines[1:] {
		fields := strings.Split(strings.ReplaceAll(line, " ", ""), ",")
		cycle, _ := strconv.ParseInt(fields[0], 10, 64)
		for i := 1; i < len(fields); i++ {
			value, err := strconv.Atoi(fields[i])
			if err != nil {
				t.Fatal(err)
			}
			switch name := names[i]; {
			case strings.HasPrefix(name, "fhdo"):
				value -= 0x8000
			case strings.HasPrefix(name, "ocra1"):
				value = int(int32(value) << 14 >> 14)
			case strings.HasPrefix(name, "tx"):
				value = int(int16(value))
			}
			trace.set(names[i], cycle, value)
		}
	}
	return trace
}

func fromFirstChange(trace *Trace) {
	first := int64(math.MaxInt64)
	for _, steps := range trace.Outputs {
		first = min(first, steps[0].Cycle)
	}
	for _, steps := range trace.Outputs {
		for i := range steps {
			steps[i].Cycle -= first
		}
	}
}
