package digest

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/support/unit"
)

// rounded writes a value without an exponent. It keeps the whole part, and then as many decimals
// as make some significant digits, up to a most. So a value that is only the noise of rounding is 0.
func rounded(value float64, digits, mostDecimals int) string {
	decimals := mostDecimals
	if value != 0 {
		wholeDigits := int(math.Floor(math.Log10(math.Abs(value)))) + 1
		decimals = max(0, min(digits-wholeDigits, mostDecimals))
	}
	text := strconv.FormatFloat(value, 'f', decimals, 64)
	if decimals > 0 {
		text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
	}
	if text == "-0" {
		return "0"
	}
	return text
}

// milliseconds rounds a time below 10 ms to 1 µs, and a longer one to the usual raster of 10 µs.
func milliseconds(seconds float64) string {
	const shortTime, allDigits = 0.01, 15
	decimals := 2
	if seconds < shortTime {
		decimals = 3
	}
	return rounded(seconds*unit.Milli, allDigits, decimals) + " ms"
}

func millimetres(metres float64) string { return rounded(metres*unit.Milli, 4, 3) }

func degrees(angle float64) string { return rounded(angle, 3, 2) + "°" }

func signed(number string) string {
	if strings.HasPrefix(number, "-") {
		return number
	}
	return "+" + number
}

func byAxis(values [3]float64, digits, mostDecimals int) string {
	word := func(axis int) string { return rounded(values[axis], digits, mostDecimals) }
	return fmt.Sprintf("x %s, y %s, z %s", word(0), word(1), word(2))
}

// A countedRow is a text that ends in a count, and may have lines below it.
type countedRow struct {
	text    string
	details lines
	count   int64
}

// countedRows join the rows that rounding has made equal.
type countedRows struct {
	rows  []countedRow
	index map[string]int
}

func (c *countedRows) add(row countedRow, count int64) {
	key := fmt.Sprint(row.text, row.details)
	at, isKnown := c.index[key]
	if !isKnown {
		if c.index == nil {
			c.index = map[string]int{}
		}
		at = len(c.rows)
		c.index[key] = at
		c.rows = append(c.rows, row)
	}
	c.rows[at].count += count
}

func (c *countedRows) texts() (texts []string) {
	for _, row := range c.rows {
		texts = append(texts, fmt.Sprintf("%s (%d×)", row.text, row.count))
	}
	return texts
}

func (l *lines) addRows(name string, c countedRows) {
	texts := c.texts()
	for i, text := range texts[:min(len(texts), mostShown)] {
		l.add(name, "%s", text)
		*l = append(*l, c.rows[i].details...)
	}
	if len(texts) > mostShown {
		l.add(name, "and %d more", len(texts)-mostShown)
	}
}
