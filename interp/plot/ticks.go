package plot

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// roundTicks puts up to about so many ticks at multiples of 1, 2 or 5, labelled
// in full: gonum's own turn to exponents, and run together in a late window.
type roundTicks int

func (most roundTicks) Ticks(from, to float64) (ticks []plot.Tick) {
	power := math.Floor(math.Log10((to - from) / float64(most)))
	step := math.Pow(10, power)
	for _, factor := range []float64{1, 2, 5, 10} {
		if (to-from)/(step*factor) <= float64(most) {
			step *= factor
			break
		}
	}
	digits := max(0, int(math.Ceil(-math.Log10(step)-1e-9)))
	for i := math.Ceil(from/step - 1e-9); i*step <= to+1e-9*step && len(ticks) <= int(most); i++ {
		value := i*step + 0 // not -0
		ticks = append(ticks, plot.Tick{Value: max(from, min(value, to)), Label: strings.Replace(strconv.FormatFloat(value, 'f', digits, 64), "-", "−", 1)})
	}
	return ticks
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
