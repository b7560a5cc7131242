// Package wording words the parts of messages that many have in common.
package wording

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/xrash/smetrics"
)

// Count returns a number of things, such as "1 block" or "2 blocks".
func Count[N int | int32 | int64](n N, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}

// Or lists choices, as in "png, svg or pdf".
func Or(choices []string) string {
	last := len(choices) - 1
	if last < 1 {
		return strings.Join(choices, "")
	}
	return strings.Join(choices[:last], ", ") + " or " + choices[last]
}

// DidYouMean returns a question for the end of a message, if one of the known names is
// near to what was typed. Otherwise it returns "".
func DidYouMean(typed string, known []string) string {
	if name := Nearest(typed, known); name != "" {
		return " (did you mean " + name + "?)"
	}
	return ""
}

// Nearest returns the known name that a slip of the fingers or of the memory turns into typed, or "".
func Nearest(typed string, known []string) (nearest string) {
	const longestName = 64
	typed = strings.ToLower(typed)
	fewest := math.MaxInt
	for _, name := range known {
		if max(len(typed), len(name)) > longestName {
			continue
		}
		lower := strings.ToLower(name)
		slips := countSlips(typed, lower)
		isNear := slips <= max(1, len(typed)/3) || sharesStem(typed, lower)
		if isNear && slips < fewest {
			nearest, fewest = name, slips
		}
	}
	return nearest
}

func countSlips(a, b string) int {
	edits := smetrics.WagnerFischer(a, b, 1, 1, 1)
	if edits == 2 && sameLetters(a, b) { // two are swapped
		return 1
	}
	return edits
}

// sharesStem reports whether one name is a short form of the other, as "grad" of "gradient".
func sharesStem(a, b string) bool {
	const shortestStem = 3
	return min(len(a), len(b)) >= shortestStem && (strings.Contains(a, b) || strings.Contains(b, a))
}

func sameLetters(a, b string) bool {
	return slices.Equal(slices.Sorted(slices.Values([]byte(a))), slices.Sorted(slices.Values([]byte(b))))
}
