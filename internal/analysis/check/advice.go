package check

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A finding about B1 rms or SAR says what would pass: weaker pulses, or a longer repetition.
// Each piece of advice has been played, on the pulses alone, before it is given.

// IsOfRFHeating reports whether there can be advice for a kind of finding.
func IsOfRFHeating(kind string) bool {
	kinds := []string{pulseq.KindB1RMS10s, pulseq.KindB1RMS6min, pulseq.KindSAR10s, pulseq.KindSAR6min}
	return slices.Contains(kinds, kind)
}

// advise adds the advice to the findings that it is for.
func (c *Checker) advise(job *timeline.Job) {
	advice := sync.OnceValue(func() string { return Advice(job, Scanner{Limits: c.limits, Gamma: c.gamma}) })
	for i := range c.result.Findings {
		if f := &c.result.Findings[i]; IsOfRFHeating(f.Kind) {
			f.Message += advice()
		}
	}
}

// Advice returns the end of a message, which says how the whole run of a job would keep to
// the scanner's limits on B1 rms and SAR. It is empty if nothing was found that does.
func Advice(job *timeline.Job, scanner Scanner) string {
	a := adviser{job: *job, scanner: scanner}
	a.job.Plan = job.Whole()
	a.job.Drive, a.job.PlaysDrive = nil, false
	a.job.Position = timeline.Position{}
	a.job.WithoutField = timeline.IgnoreField

	var ways []string
	if scale, isFound := a.largestScale(); isFound {
		ways = append(ways, option.RFScale.With(strconv.FormatFloat(scale, 'g', -1, 64)))
	}
	if job.Steering == nil { // else a longer repetition would move the commands to other blocks
		for _, delay := range a.lengtheningDelays() {
			if value, isFound := a.leastValue(delay); isFound {
				oneWord := strings.ReplaceAll(value.String(), " ", "")
				ways = append(ways, option.SoftDelay.With(printable.Name(delay.hint), oneWord))
			}
		}
	}
	if ways == nil {
		return ""
	}
	return ": the pulses would pass with " + strings.Join(ways, ", or with ")
}

type adviser struct {
	job     timeline.Job
	scanner Scanner
}

// A headroom is the factor by which the pulses of a run could be stronger. It is below 1 if they break a limit.
type headroom struct{ ofHeating, ofPeak float64 }

// play returns the headroom of a job, and whether its run is sound. It gives up when the headroom is below a factor.
func (a *adviser) play(job *timeline.Job, giveUpBelow float64) (room headroom, isSound bool) {
	limits, gamma := &a.scanner.Limits, a.scanner.Gamma
	heating := newRFHeating(limits, gamma)
	figures := slices.DeleteFunc(heating.figures(), func(f *figure) bool { return f.limit == 0 })
	waves := wave.New(job.Seq)
	room = headroom{ofHeating: math.Inf(1), ofPeak: math.Inf(1)}

	run := job.StartAgain(job.Ctx)
	var b timeline.Block
	for room.ofHeating >= giveUpBelow && run.Next(&b) {
		if b.RF == nil {
			continue
		}
		strongest, err := waves.Strongest(&b)
		run.Log.Stop(err)
		heating.takePulse(run, &b, waves, strongest)
		if limits.B1 > 0 {
			room.ofPeak = min(room.ofPeak, limits.B1*gamma/strongest.Peak)
		}
		for _, f := range figures {
			squareOfRoom := f.limit / f.largest
			if f.isSquare {
				squareOfRoom *= f.limit
			}
			room.ofHeating = min(room.ofHeating, math.Sqrt(squareOfRoom))
		}
	}
	return room, run.Log.Err() == nil
}

// fits is the least headroom that passes. It leaves room for rounding, and stays within the check's tolerance.
const fits = 1 / roundingMargin

func (a *adviser) largestScale() (scale float64, isFound bool) {
	room, isSound := a.play(&a.job, 0)
	scale = min(room.ofHeating, room.ofPeak) / fits
	if a.job.RFScale != nil {
		scale *= *a.job.RFScale
	}
	if !isSound || room.ofHeating >= fits || !(scale > 0) {
		return 0, false
	}
	const digits = 4
	shift := math.Pow10(digits - 1 - int(math.Floor(math.Log10(scale))))
	scale = math.Floor(scale*shift) / shift

	tried := a.job
	tried.RFScale = &scale
	room, isSound = a.play(&tried, fits*fits)
	return scale, isSound && min(room.ofHeating, room.ofPeak) >= fits*fits
}

// A lengthening is a soft delay whose blocks together grow longer with its value.
type lengthening struct {
	hint, number string
	value        pulseq.Time // that the run has
	step         pulseq.Time // of the value, which changes some block by one raster
	allowed      timeline.Range
	growth       float64 // of the run, for each unit of the value
}

func (a *adviser) lengtheningDelays() (delays []*lengthening) {
	const mostTried = 4
	byHint := map[string]*lengthening{}
	run := a.job.StartAgain(a.job.Ctx)
	var b timeline.Block
	for a.job.Seq.SoftDelays.Len() > 0 && run.Next(&b) {
		row := b.SoftDelay
		if row == nil || row.Factor == 0 {
			continue
		}
		delay := byHint[row.Hint]
		if delay == nil {
			delay = &lengthening{
				hint:    row.Hint,
				number:  strconv.Itoa(int(row.Number)),
				value:   timeline.ValueFor(row, b.Duration),
				step:    max(1, pulseq.Time(math.Round(math.Abs(row.Factor)*float64(a.job.Seq.Rasters.Block)))),
				allowed: timeline.Unbounded,
			}
			byHint[row.Hint] = delay
			delays = append(delays, delay)
		}
		delay.allowed.Narrow(&b.Block)
		delay.growth += 1 / row.Factor
	}
	const rounding = 1e-3
	delays = slices.DeleteFunc(delays, func(delay *lengthening) bool { return delay.growth < rounding })
	return delays[:min(len(delays), mostTried)]
}

// leastValue doubles what it adds to a soft delay until the run passes, and then halves the interval that is left.
func (a *adviser) leastValue(delay *lengthening) (value pulseq.Time, isFound bool) {
	const longest = 400 * pulseq.Second // after which no window holds two repetitions
	tried := a.job
	tried.SoftDelays = map[string]pulseq.Time{}
	maps.Copy(tried.SoftDelays, a.job.SoftDelays)
	delete(tried.SoftDelays, delay.number)
	passes := func(steps pulseq.Time) bool {
		tried.SoftDelays[delay.hint] = delay.value + steps*delay.step
		room, isSound := a.play(&tried, fits)
		return isSound && room.ofHeating >= fits
	}

	mostSteps := min(delay.allowed.Max-delay.value, longest) / delay.step
	tooFew, enough := pulseq.Time(0), min(max(1, delay.value/delay.step/4), mostSteps)
	for !passes(enough) {
		if enough >= mostSteps {
			return 0, false
		}
		tooFew, enough = enough, min(2*enough, mostSteps)
	}
	for enough-tooFew > 1 {
		if middle := (tooFew + enough) / 2; passes(middle) {
			enough = middle
		} else {
			tooFew = middle
		}
	}
	return delay.value + enough*delay.step, true
}
