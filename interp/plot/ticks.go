package plot

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// roundTicks puts up to about the wanted number of ticks at multiples of 1, 2 or 5, labelled
// in full: gonum's own turn to exponents, and run together in a late window.
type roundTicks int

func (most roundTicks) Ticks(from, to float64) (ticks []plot.Tick) {
	const rounding = 1e-9
	step := roundStep(to-from, float64(most))
	digits := max(0, int(math.Ceil(-math.Log10(step)-rounding)))
	for i := math.Ceil(from/step - rounding); i*step <= to+rounding*step && len(ticks) <= int(most); i++ {
		value := i*step + 0 // not -0
		label := strconv.FormatFloat(value, 'f', digits, 64)
		ticks = append(ticks, plot.Tick{Value: max(from, min(value, to)), Label: strings.Replace(label, "-", "−", 1)})
	}
	return ticks
}

// roundStep returns the shortest round step that cuts a length into no more than the wanted number of steps.
func roundStep(length, most float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(length/most)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if length/(power*factor) <= most {
			return power * factor
		}
	}
	return power
}

// unlabelled keeps the marks of a ticker.
type unlabelled struct{ plot.Ticker }

func (u unlabelled) Ticks(from, to float64) []plot.Tick {
	ticks := u.Ticker.Ticks(from, to)
	for i := range ticks {
		ticks[i].Label = ""
	}
	return ticks
}
