package marcos

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// The receiver's decimator is a CIC filter. Each of its samples is a weighted mean over
// as many of its periods as it has stages.
const (
	stages              = 6
	fastestRate         = 4 // cycles for a sample
	slowestRate         = 4095
	unsettledSamples    = stages
	cyclesToChangeRate  = 64
	cyclesThroughFilter = 64 // after which the last sample is safe from a reset
	mostCentring        = slowestRate
	receiverLead        = (unsettledSamples-2)*slowestRate + mostCentring + cyclesToChangeRate
)

// A Reception is how the receiver takes a readout.
type Reception struct {
	Samples      int64 // of the file
	Oversampling int64 // the receiver's samples for each sample of the file
	Rate         int64 // cycles for each of the receiver's samples
}

// Received returns the number of samples that the receiver gives.
func (r Reception) Received() int64 { return unsettledSamples + r.Samples*r.Oversampling }

// gainSteps returns by how many powers of two the filter's gain is below that at a rate of 4096.
func (r Reception) gainSteps() (whole, fraction float64) {
	return math.Modf(stages * math.Log2((slowestRate+1)/float64(r.Rate)))
}

// scale gives samples that of marcos_client at every rate: the FPGA makes up for whole powers of two.
func (r Reception) scale() float64 {
	const unity = 1 << 24
	_, fraction := r.gainSteps()
	return math.Exp2(fraction) / unity
}

// Decimate fills dst with the samples of the file, as the means of I and Q of all that were received.
func (r Reception) Decimate(dst []complex64, i, q []int32) {
	scale := r.scale() / float64(r.Oversampling)
	next := unsettledSamples
	for n := range dst {
		var sumI, sumQ int64
		for range r.Oversampling {
			sumI += int64(i[next])
			sumQ += int64(q[next])
			next++
		}
		dst[n] = complex(float32(float64(sumI)*scale), float32(float64(sumQ)*scale))
	}
}

// receptionOf picks the oversampling that rounds a dwell least, up to twice the least that will do.
func (c *Console) receptionOf(adc *library.ADC) Reception {
	dwell := float64(adc.Dwell) / c.clock.Period()
	least := max(int64(c.Oversampling), int64(math.Ceil(dwell/slowestRate)))
	const mostTried = 64
	best := Reception{Samples: adc.Samples}
	bestError := math.Inf(1)
	for factor := least; factor < least+min(least, mostTried); factor++ {
		rate := math.Round(dwell / float64(factor))
		rounding := math.Abs(rate*float64(factor) - dwell)
		if factor == least || rounding < bestError-1e-6 && rate >= fastestRate {
			best.Oversampling = factor
			best.Rate = int64(rate)
			bestError = rounding
		}
	}
	return best
}

// The bits of the buffer receiverControl, for receiver 0. Those for receiver 1 are one higher.
const (
	rateIsValid = 1 << 4
	outOfReset  = 1 << 6
	enabled     = 1 << 8
)

// A receiverTrack runs the receivers around each readout.
type receiverTrack struct {
	queue
	*Console
	rate      int64 // 0 until one is set
	busyUntil int64
	backlog   float64 // the samples that are thought to wait in each FIFO at busyUntil
}

// firstCycle returns when the receiver is enabled for a readout that starts at a time.
func (r *receiverTrack) firstCycle(start, dwell pulseq.Time, reception Reception) int64 {
	// Where the dwell is rounded, the middle of the readout is on time.
	played := float64(reception.Oversampling * reception.Rate)
	excess := float64(reception.Samples) * (played - float64(dwell)/r.clock.Period())
	centring := max(-mostCentring, min(excess/2, mostCentring))

	// Sample k, from 1, is centred (k − 3) × rate + 2 cycles after the first cycle.
	rate := float64(reception.Rate)
	firstCentre := (unsettledSamples+1-stages/2)*rate + stages/2 - 1
	return r.cycleOf(start) + int64(math.Round(rate/2-centring-firstCentre))
}

// shortfall returns by how many cycles a reception would start too early.
func (r *receiverTrack) shortfall(first int64, reception Reception) int64 {
	if reception.Rate != r.rate {
		first -= cyclesToChangeRate + cyclesThroughFilter
	}
	return r.busyUntil + 1 - first
}

const (
	// Each receiver's FIFO holds 16,384 samples. The server gives an error once fewer than 2,048 places are free.
	fifoAlarm = 16384 - 2048
	// The server takes one sample at a time, with two reads over the processor's bus. On the simulator,
	// where the processor takes no time, that is one in 7 cycles. A board was not measured: its
	// reads are taken to be ten times as slow.
	cyclesToTakeASample = 70
)

// backlogAfter returns how many samples wait in each FIFO when a reception that starts at a cycle ends.
func (r *receiverTrack) backlogAfter(first int64, reception Reception) float64 {
	takenPerCycle := 1 / float64(cyclesToTakeASample*r.Receivers)
	left := max(0, r.backlog-float64(first-r.busyUntil)*takenPerCycle)
	return max(0, left+float64(reception.Received())*(1-float64(reception.Rate)*takenPerCycle))
}

// receive enables the receivers for whole periods, so that they carry no remainder on.
func (r *receiverTrack) receive(first int64, reception Reception) {
	if reception.Rate != r.rate {
		r.changeRate(first-cyclesToChangeRate, reception)
	}
	r.backlog = r.backlogAfter(first, reception)
	r.busyUntil = first + reception.Received()*reception.Rate
	r.control(first, outOfReset|enabled)
	r.control(r.busyUntil, outOfReset)
}

func (r *receiverTrack) changeRate(cycle int64, reception Reception) {
	const (
		resetCycles    = 8
		cyclesToWake   = 32 // the decimator takes no rate in the first 20
		cyclesForWord  = 4
		addressOfShift = 1 << 12
	)
	r.rate = reception.Rate
	r.control(cycle, 0)
	r.control(cycle+resetCycles, outOfReset)
	cycle += resetCycles + cyclesToWake

	words := []uint16{uint16(r.rate)}
	if r.CICShift {
		shift, _ := reception.gainSteps()
		words = []uint16{addressOfShift | uint16(shift), uint16(r.rate)}
	}
	for _, value := range words {
		for receiver := range uint8(r.Receivers) {
			r.add(cycle, receiverRates+receiver, value)
		}
		r.control(cycle, outOfReset|rateIsValid)
		r.control(cycle+1, outOfReset)
		cycle += cyclesForWord
	}
}

// control sets some bits for all receivers. Both follow oscillator 0.
func (r *receiverTrack) control(cycle int64, bits uint16) {
	if r.Receivers == 2 {
		bits |= bits << 1
	}
	r.add(cycle, receiverControl, bits)
}
