package decode

import (
	"fmt"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Misfit is a time of a block that is no multiple of its raster.
type Misfit struct {
	library.Misfit
	Channel string // gx, gy, gz, rf, adc or trigger; or empty
	Event   string // such as "ADC event 3"
}

// Describe says what is off whose raster: "the" file's, or "the profile's".
func (m Misfit) Describe(whose string) string {
	return fmt.Sprintf("%s of %s, %v, is no multiple of %s %s raster of %v",
		m.What, m.Event, m.Time, whose, m.RasterName, m.Raster)
}

// A RasterRule finds the first time of one kind that is off some rasters.
type RasterRule struct {
	Kind string
	Find func(*Block, *pulseq.Rasters) Misfit
	note library.Notes // that says so for the file's own rasters
}

// RasterRules are all the times of a block that lie on a raster.
var RasterRules = [...]RasterRule{
	{Kind: pulseq.KindGradientRaster, Find: gradientMisfit, note: library.GradientOffRaster},
	{Kind: pulseq.KindRFRaster, Find: rfMisfit, note: library.RFOffRaster},
	{Kind: pulseq.KindADCRaster, Find: adcMisfit, note: library.ADCOffRaster},
	{Kind: pulseq.KindTriggerRaster, Find: triggerMisfit, note: library.TriggerOffRaster},
	{Kind: pulseq.KindBlockRaster, Find: durationMisfit},
}

func named(m library.Misfit, channel, event string, id pulseq.ID) Misfit {
	if !m.Found() {
		return Misfit{}
	}
	return Misfit{Misfit: m, Channel: channel, Event: fmt.Sprint(event, " ", id)}
}

func gradientMisfit(b *Block, r *pulseq.Rasters) Misfit {
	for axis := range b.Gradients {
		var m library.Misfit
		if g := &b.Gradients[axis]; g.Trapezoid != nil {
			m = g.Trapezoid.Misfit(r)
		} else if g.Shaped != nil {
			m = g.Shaped.Misfit(r)
		}
		if m.Found() {
			return named(m, channel.Axes[axis], "gradient", b.Row.Gradients[axis])
		}
	}
	return Misfit{}
}

func rfMisfit(b *Block, r *pulseq.Rasters) Misfit {
	if b.RF == nil {
		return Misfit{}
	}
	return named(b.RF.Misfit(r), "rf", "RF event", b.Row.RF)
}

func adcMisfit(b *Block, r *pulseq.Rasters) Misfit {
	if b.ADC == nil {
		return Misfit{}
	}
	return named(b.ADC.Misfit(r), "adc", "ADC event", b.Row.ADC)
}

func triggerMisfit(b *Block, r *pulseq.Rasters) Misfit {
	for _, t := range b.Triggers {
		if m := library.TriggerMisfit(t, r); m.Found() {
			return named(m, "trigger", "the trigger on channel", pulseq.ID(t.Channel))
		}
	}
	return Misfit{}
}

func durationMisfit(b *Block, r *pulseq.Rasters) Misfit {
	return Misfit{Misfit: library.DurationMisfit(b.Duration, r), Event: "the block"}
}
