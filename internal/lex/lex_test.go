package lex

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pqrun/pqrun/internal/support/proptest"
)

func scanner(text string) *Scanner {
	s := new(Scanner)
	s.Reset(strings.NewReader(text), 0, int64(len(text)))
	return s
}

// mismatch holds the reading of one field against strconv, which also takes forms that Pulseq does not.
func mismatch(field string) string {
	want, err := strconv.ParseFloat(field, 64)
	isNumber := err == nil && strings.Trim(field, "0123456789+-.eE") == "" && !strings.Contains(field, "_")
	for name, read := range map[string]func(*Scanner, []float64) int{
		"Numbers": (*Scanner).Numbers,
		"Column":  (*Scanner).Column,
	} {
		s, got := scanner("7 "+field+" 8\n"), make([]float64, 3)
		s.NextLine()
		if n := read(s, got); isNumber != (n == 3) ||
			isNumber && (math.Float64bits(got[1]) != math.Float64bits(want) || got[2] != 8) {
			return fmt.Sprintf("%s reads %q as %v; strconv gives %v, %v", name, field, got[:n], want, err)
		}
	}
	return ""
}

var fields = []string{
	"0",
	"-0",
	"+1",
	"1.",
	".5",
	"-.5",
	".",
	"-",
	"+",
	"-.",
	"1e5",
	"1E-05",
	"1e",
	"1e+",
	"e5",
	"1.2.3",
	"1-2",
	"--1",
	"1,5",
	"0x10",
	"nan",
	"inf",
	"1_0",
	"1e999",
	"1e-999",
	"123456789012345",
	"1234567890123456",
	"9007199254740993",
	"-0.000123456789",
	"0.1234567890123",
	"0.30000000000000004",
	"00000000000000000000001",
	"1\x01",
	"\xff1",
	"1e22",
	"1e23",
	"2.2250738585072011e-308",
}

func TestNumbersAreThoseOfStrconv(t *testing.T) {
	for _, field := range fields {
		if fault := mismatch(field); fault != "" {
			t.Error(fault)
		}
	}
	proptest.Check(t, func(t *rapid.T) {
		value := rapid.Float64Range(-10, 10).Draw(t, "mantissa") * math.Pow10(rapid.IntRange(-12, 12).Draw(t, "power"))
		for digits := range 18 {
			for _, form := range []byte("feg") {
				if fault := mismatch(strconv.FormatFloat(value, form, digits, 64)); fault != "" {
					t.Fatal(fault)
				}
			}
		}
	})
}

func FuzzNumber(f *testing.F) {
	for _, field := range fields {
		f.Add(field)
	}
	f.Fuzz(func(t *testing.T, field string) {
		if field == "" || strings.ContainsAny(field, " \t\v\f\r\n#") {
			t.Skip("not one field")
		}
		if fault := mismatch(field); fault != "" {
			t.Fatal(fault)
		}
	})
}

func TestColumnCrossesWindowsAndStopsAtItsFault(t *testing.T) {
	var text strings.Builder
	want := make([]float64, 30000)
	for i := range want {
		want[i] = float64(i-100) / 8
		fmt.Fprintf(&text, []string{"%v\n", "%v\r\n", "  %v ", "%e\t", "%v # note\n\n"}[i*i%7%5], want[i])
		if i*i%7%5 == 3 {
			want[i], _ = strconv.ParseFloat(fmt.Sprintf("%e", want[i]), 64)
		}
	}
	fault := int64(text.Len() + 1)
	s, got := scanner(text.String()+"\n5 oops 6\n"), make([]float64, len(want)+3)
	if n := s.Column(got); !slices.Equal(got[:n], append(want, 5)) {
		t.Fatalf("read %d values, or wrong ones", n)
	}
	if !s.More() || s.Offset() != fault || string(s.Field()) != "oops" {
		t.Errorf("stopped in the line at %d, want %d", s.Offset(), fault)
	}
}

func TestRowsTakePlainLinesAndLeaveOthers(t *testing.T) {
	line := rapid.OneOf(rapid.StringMatching(` {0,2}([0-9]{1,8} {1,2}){2}[0-9]{1,9} ?`),
		rapid.StringMatching(`[0-9 \t.#-]{0,70}`))
	proptest.Check(t, func(t *rapid.T) {
		lines := rapid.SliceOfN(line, 1, 40).Draw(t, "lines")
		s := scanner(strings.Join(lines, rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "end")))
		var want, got []string
		for _, line := range lines {
			line, _, _ = strings.Cut(line, "#")
			if f := strings.Fields(line); len(f) == 3 && strings.Trim(strings.Join(f, ""), "0123456789") == "" &&
				len(f[0]) <= 8 && len(f[1]) <= 8 && len(f[2]) <= 8 {
				for i := range f {
					n, _ := strconv.Atoi(f[i])
					f[i] = strconv.Itoa(n)
				}
				want = append(want, fmt.Sprint(f))
			}
		}
		rows := make([]Row, 4)
		for more := true; more; {
			n := s.Rows(rows, 3)
			for _, row := range rows[:n] {
				got = append(got, fmt.Sprint(row.Columns[:3]))
			}
			if n == 0 {
				more = s.NextLine()
				if more {
					got = appendIfPlain(got, s)
				}
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

func appendIfPlain(rows []string, s *Scanner) []string {
	var values []uint64
	for field := s.Field(); len(field) > 0; field = s.Field() {
		n, err := strconv.ParseUint(string(field), 10, 32)
		values = append(values, n)
		if err != nil || len(field) > 8 {
			return rows
		}
	}
	if len(values) != 3 {
		return rows
	}
	return append(rows, fmt.Sprint(values))
}

func TestNextWordLineFindsAWordAtAnyOffset(t *testing.T) {
	for n := range 200 {
		numbers := strings.Repeat("1e-3\n", n/5) + strings.Repeat(" ", n%5)
		s, lines := scanner(numbers+"shape_id 2\n"), int64(0)
		if !s.NextWordLine(&lines) || s.Offset() != int64(n) || lines <= int64(n/5) {
			t.Fatalf("after %d bytes of numbers: offset %d, %d lines", n, s.Offset(), lines)
		}
	}
}

func TestLocateCountsEveryKindOfLineEnd(t *testing.T) {
	text := "a\nb\r\nc\rhere it is\r\nlast"
	if line, shown := new(Locator).Locate(strings.NewReader(text), int64(len(text)), int64(strings.Index(text, "here")), 80); line != 4 || shown != "here it is" {
		t.Errorf("got line %d, %q", line, shown)
	}
}

type endlessLine struct{}

func (endlessLine) ReadAt(p []byte, _ int64) (int, error) {
	for n := copy(p, "x"); n < len(p); n *= 2 {
		copy(p[n:], p[:n])
	}
	return len(p), nil
}

func TestLongLineIsAnError(t *testing.T) {
	var s Scanner
	s.Reset(endlessLine{}, 0, 1<<40)
	if s.NextLine() || !errors.Is(s.Err(), ErrLongLine) {
		t.Errorf("got %v", s.Err())
	}
}

var (
	decimalText = strings.Repeat("-0.123456789\n0.00987654321\n1.5e-05\n0.5\n"+strings.Repeat("0.707106781\n", 96), 100)
	rowText     = strings.Repeat("123456 276 0 3 417 0 12 0\n", 10000)
)

func readAll(s *Scanner, text *strings.Reader, values []float64) {
	for s.Reset(text, 0, text.Size()); s.Column(values) > 0; {
	}
}

func TestScanningAllocatesNothing(t *testing.T) {
	s, text, values := new(Scanner), strings.NewReader(decimalText+"0.12345678901234567\n"), make([]float64, 1000)
	if n := testing.AllocsPerRun(3, func() { readAll(s, text, values) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkColumn(b *testing.B) {
	s, text, values := new(Scanner), strings.NewReader(decimalText), make([]float64, 1000)
	b.SetBytes(text.Size())
	for b.Loop() {
		readAll(s, text, values)
	}
}

func BenchmarkRows(b *testing.B) {
	s, text, rows := new(Scanner), strings.NewReader(rowText), make([]Row, 64)
	b.SetBytes(text.Size())
	for b.Loop() {
		for s.Reset(text, 0, text.Size()); s.Rows(rows, 8) > 0; {
		}
	}
}

func TestLineEndThatTwoReadsShareCountsOnce(t *testing.T) {
	text := strings.Repeat("x", windowSize-1) + "\r\nsecond"
	line, rest := new(Locator).Locate(strings.NewReader(text), int64(len(text)), windowSize+1, 10)
	if line != 2 || rest != "second" {
		t.Errorf("got line %d, %q", line, rest)
	}
}

func TestLineFrom(t *testing.T) {
	text := "ab\n" + strings.Repeat("c", 600) + "\rd"
	for offset, want := range map[int64]int64{1: 3, 3: 3, 4: 604, 605: 605} {
		if got := LineFrom(strings.NewReader(text), offset, int64(len(text))); got != want {
			t.Errorf("from %d: got %d, want %d", offset, got, want)
		}
	}
}
