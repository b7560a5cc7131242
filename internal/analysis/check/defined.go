package check

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// LimitDefinitions are the definitions that stand in for a profile.
var LimitDefinitions = [...]string{maxGrad, maxSlew, maxB1, rfDeadTime, rfRingdownTime, adcDeadTime}

const (
	maxGrad        = "MaxGrad" // T/m
	maxSlew        = "MaxSlew" // T/m/s
	maxB1          = "MaxB1"   // T
	rfDeadTime     = "RfDeadTime"
	rfRingdownTime = "RfRingdownTime"
	adcDeadTime    = "AdcDeadTime"
)

// WithDefined returns limits, with each missing limit taken from the file's definitions.
func WithDefined(l system.Limits, definitions []pulseq.Definition) system.Limits {
	number := func(key string) (last float64) {
		for _, d := range definitions {
			value, err := strconv.ParseFloat(d.Value, 64)
			if strings.EqualFold(key, d.Key) && err == nil && value > 0 && value <= schema.MaxValue {
				last = value
			}
		}
		return last
	}
	time := func(key string) pulseq.Time {
		const longest = 1 // s, as in a profile
		return pulseq.Time(math.Round(min(number(key), longest) * float64(pulseq.Second)))
	}

	l.Gradient = cmp.Or(l.Gradient, number(maxGrad))
	l.Slew = cmp.Or(l.Slew, number(maxSlew))
	l.B1 = cmp.Or(l.B1, number(maxB1))
	l.RFDeadTime = cmp.Or(l.RFDeadTime, time(rfDeadTime))
	l.RFRingdown = cmp.Or(l.RFRingdown, time(rfRingdownTime))
	l.ADCDeadTime = cmp.Or(l.ADCDeadTime, time(adcDeadTime))
	return l
}
