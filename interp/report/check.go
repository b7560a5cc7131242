// Package report holds what package interp finds out about a sequence. The JSON
// of these types is what the command prints, with the unit in each key.
package report

import "github.com/pqrun/pqrun/interp/pulseq"

// A Check is the outcome of checking a run. Its peaks are on the physical axes x, y and z.
type Check struct {
	OK       bool    `json:"ok"` // no finding is an error
	Blocks   int64   `json:"blocks"`
	Duration float64 `json:"duration_s"`

	PeakGradient    [3]float64 `json:"peak_gradient_mT_m"`
	PeakSlew        [3]float64 `json:"peak_slew_T_m_s"` // a step that is an error is not in it
	PeakB1          float64    `json:"peak_b1_uT"`
	B1RMS10s        float64    `json:"b1_rms_10s_uT"`
	B1RMS6m         float64    `json:"b1_rms_6min_uT"`
	PeakStimulation *float64   `json:"peak_stimulation"` // 1 is the limit; nil without SAFE parameters

	// These are nil, or empty, if the profile lacks their model. A stimulation of 1 is the threshold.
	PeakIECStimulation *float64    `json:"peak_iec_stimulation"`
	PeakCardiac        *float64    `json:"peak_cardiac"`
	PeakGradientRMS    *[3]float64 `json:"peak_gradient_rms_mT_m"`
	SAR                []SAR       `json:"sar"`

	// These are what the amplifiers are sent, with the shims. Each is nil if the profile has nothing to correct there.
	PeakDrive   *[3]float64 `json:"peak_drive_mT_m"`
	PeakDriveB1 *float64    `json:"peak_drive_b1_uT"`

	Findings []Finding `json:"findings"`
	// NotChecked says in words what the verdict does not cover:
	// limits that are not known, and blocks that were left out.
	NotChecked []string `json:"not_checked"`
}

// SAR is the largest mean of the specific absorption rate in one region, over any 10 s and any 6 min, in W/kg.
type SAR struct {
	Name     string  `json:"name"`
	Peak10s  float64 `json:"peak_10s_W_kg"`
	Peak6min float64 `json:"peak_6min_W_kg"`
}

// A Severity says whether a finding fails a check.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// A Finding is the first fault of its kind on its channel.
type Finding struct {
	Severity Severity `json:"severity"`
	Kind     string   `json:"kind"` // see docs/checks.md
	Message  string   `json:"message"`
	Line     int64    `json:"line"`  // 0 if there is none
	Block    uint32   `json:"block"` // position in the file, from 1; 0 for the file as a whole
	Time     float64  `json:"time_s"`
	Channel  string   `json:"channel"` // gx, gy, gz, rf, adc or trigger; for SAR the region; or empty
	Count    int64    `json:"count"`   // how often it occurs

	// These are in Unit. They mean nothing if that is empty.
	Value float64 `json:"value"`
	Limit float64 `json:"limit"`
	Worst float64 `json:"worst"` // the value that is farthest past the limit
	Unit  string  `json:"unit"`
}

// Refusal returns the check of a file that cannot be opened.
func Refusal(e *pulseq.Error) *Check {
	return &Check{SAR: []SAR{}, NotChecked: []string{"the run, since the file cannot be opened"}, Findings: []Finding{{
		Severity: Error,
		Kind:     e.Kind,
		Message:  e.Message,
		Line:     e.Line,
		Block:    e.Block,
		Count:    1,
	}}}
}
