package schema

import (
	"math"
	"strconv"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// Definitions that have a meaning.
const (
	FieldOfView        = "FOV"
	SequenceName       = "Name"
	RequiredExtensions = "RequiredExtensions"
	TotalDuration      = "TotalDuration"
)

// A RasterDefinition ties a raster to its definition.
type RasterDefinition struct {
	Key     string
	Value   *pulseq.Time
	Default pulseq.Time // for files before 1.4
}

// RasterDefinitions returns the definitions of the four rasters in r.
func RasterDefinitions(r *pulseq.Rasters) [4]RasterDefinition {
	return [4]RasterDefinition{
		{Key: "AdcRasterTime", Value: &r.ADC, Default: 100 * pulseq.Nanosecond},
		{Key: "BlockDurationRaster", Value: &r.Block, Default: 10 * pulseq.Microsecond},
		{Key: "GradientRasterTime", Value: &r.Gradient, Default: 10 * pulseq.Microsecond},
		{Key: "RadiofrequencyRasterTime", Value: &r.RF, Default: pulseq.Microsecond},
	}
}

// ParseRaster reads the value of a raster's definition: seconds from 1e-12 to 1.
func ParseRaster(value string) (raster pulseq.Time, ok bool) {
	seconds, err := strconv.ParseFloat(value, 64)
	ps := math.Round(seconds * float64(pulseq.Second))
	return pulseq.Time(ps), err == nil && ps >= 1 && ps <= float64(pulseq.Second)
}
