package bloch

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A pulsePart is a pulse, or as much of one as lies between two ADC samples. Each of its cells has a constant field.
type pulsePart struct {
	cells   []cell
	signals int         // 1, or the number of transmit channels
	b1      []complex64 // Hz; cell after cell, with the signals side by side
	peak    float64
}

type cell struct {
	seconds float64
	areas   hardware.Areas
}

// takeOutPhase turns the part so that its first strong sample is real, and returns by how many turns.
func (p *pulsePart) takeOutPhase() (turns float64) {
	const strong = 0.83 // of the squared peak; a pulse is unlikely to have this very share
	squareOf := func(b complex64) float64 {
		return float64(real(b))*float64(real(b)) + float64(imag(b))*float64(imag(b))
	}
	var peakSquare float64
	for _, b := range p.b1 {
		peakSquare = max(peakSquare, squareOf(b))
	}
	p.peak = math.Sqrt(peakSquare)
	if first := slices.IndexFunc(p.b1, func(b complex64) bool { return squareOf(b) >= strong*peakSquare }); first >= 0 {
		turns = cmplx.Phase(complex128(p.b1[first])) / (2 * math.Pi)
	}
	back := complex64(wave.Phasor(-turns))
	for i := range p.b1 {
		p.b1[i] *= back
	}
	return turns
}

// isLike reports whether no spin could tell two parts apart.
func (p *pulsePart) isLike(other *pulsePart, s *spins) bool {
	const unnoticed = 1e-5 // of the peak, and in turns
	allowed := unnoticed * p.peak
	if len(p.cells) != len(other.cells) || p.signals != other.signals || math.Abs(p.peak-other.peak) > allowed {
		return false
	}
	for i, b := range p.b1 {
		if miss := b - other.b1[i]; math.Abs(float64(real(miss))) > allowed || math.Abs(float64(imag(miss))) > allowed {
			return false
		}
	}
	var apart hardware.Areas
	for i := range p.cells {
		for axis := range apart {
			apart[axis] += p.cells[i].areas[axis] - other.cells[i].areas[axis]
		}
		if p.cells[i].seconds != other.cells[i].seconds || s.mostTurnsOf(&apart) > unnoticed {
			return false
		}
	}
	return true
}

// A pulseSource gives the pulses of a run as the transmit coils play them.
type pulseSource struct {
	run      *timeline.Run
	log      *diag.Log
	waves    *wave.Waves
	channels int             // of the phantom's transmit maps; 0 if it has none
	delay    pulseq.Time     // of the amplifier, if that is not corrected
	curve    *hardware.Curve // likewise; nil for a linear one

	block    timeline.Block
	hasPulse bool
	samplers []wave.PulseSampler
	reached  pulseq.Time // within the pulse
	end      pulseq.Time // of the last part, in the run
	samples  []complex64
}

func (p *pulseSource) begin(job *timeline.Job, log *diag.Log, settings *Settings) {
	*p = pulseSource{
		run:      job.StartAgain(job.Ctx),
		log:      log,
		waves:    wave.New(job.Seq),
		channels: len(settings.Phantom.Transmit),
	}
	if model := settings.Prediction; model != nil {
		p.delay = model.RFDelay
		if !model.RFCurve.IsStraight() {
			p.curve = &model.RFCurve
		}
	}
	p.next()
}

// next moves to the next pulse that has an amplitude.
func (p *pulseSource) next() {
	b := &p.block
	for p.hasPulse = false; !p.hasPulse && p.run.Next(b); {
		p.hasPulse = b.RF != nil && b.RF.Samples > 0 && b.RF.Amplitude*b.RFScale != 0
	}
	if p.hasPulse {
		p.run.Log.Stop(p.waves.Load(b))
		if played := b.TransmitChannels(); played > 0 && p.channels > 0 && played != p.channels {
			p.run.Log.Stop(p.run.Seq.ErrorAt(b.Place, pulseq.KindOption,
				"the pulse has %s, and the phantom has maps for %d",
				wording.Count(int64(played), "transmit channel"), p.channels))
		}
	}
	p.log.Stop(p.run.Log.Err())
	if p.hasPulse = p.hasPulse && p.run.Log.Err() == nil; !p.hasPulse {
		return
	}
	p.reached = 0
	p.samplers = slices.Grow(p.samplers[:0], max(1, b.TransmitChannels()))[:max(1, b.TransmitChannels())]
	for channel := range p.samplers {
		p.samplers[channel].Begin(p.waves, channel)
	}
}

// origin returns when the pulse starts. Rounding in a file can make it overlap the one before, and then it waits.
func (p *pulseSource) origin() pulseq.Time {
	return max(p.block.Start+p.block.RFStart()+p.delay, p.end-p.reached)
}

// startsBefore reports whether any part of a pulse that has not been taken lies before a time.
func (p *pulseSource) startsBefore(t pulseq.Time) bool { return p.hasPulse && p.origin()+p.reached < t }

// takePart fills a part with the current pulse up to a time, and returns the part's two ends.
func (p *pulseSource) takePart(
	part *pulsePart, until pulseq.Time, instantAt func(pulseq.Time) instant,
) (start, end instant) {
	const mostCells = 1 << 16
	raster, origin := p.run.Seq.Rasters.RF, p.origin()
	length := pulseq.Time(p.block.RF.Samples) * raster
	first := p.reached / raster
	last := min(until-origin, length, (first+mostCells)*raster)

	part.cells = part.cells[:0]
	start = instantAt(origin + p.reached)
	for end = start; p.reached < last; {
		p.reached = min((p.reached/raster+1)*raster, last)
		before := end
		end = instantAt(origin + p.reached)
		c := cell{seconds: (end.time - before.time).Seconds()}
		for axis := range c.areas {
			c.areas[axis] = end.areas[axis] - before.areas[axis]
		}
		part.cells = append(part.cells, c)
	}
	p.sample(part, (float64(first)+0.5)*float64(raster), float64(raster))

	if p.end = end.time; p.reached == length {
		p.next()
	}
	return start, end
}

// sample gives each cell of a part its sample. Without transmit maps, all channels reach every spin alike.
func (p *pulseSource) sample(part *pulsePart, first, step float64) {
	count := len(part.cells)
	part.signals = 1
	if p.channels > 0 {
		part.signals = len(p.samplers)
	}
	part.b1 = slices.Grow(part.b1[:0], count*part.signals)[:count*part.signals]
	clear(part.b1)
	p.samples = slices.Grow(p.samples[:0], count)[:count]
	for channel := range p.samplers {
		p.samplers[channel].Sample(p.samples, first, step, wave.Carrier{})
		for i, b := range p.samples {
			if p.curve != nil && b != 0 {
				drive := cmplx.Abs(complex128(b))
				b *= complex(float32(p.curve.Current(drive)/drive), 0)
			}
			part.b1[i*part.signals+channel%part.signals] += b
		}
	}
}
