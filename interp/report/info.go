package report

import "github.com/pqrun/pqrun/interp/pulseq"

// Info describes a file, and the run that it gives.
type Info struct {
	Version     string              `json:"version"`
	Binary      bool                `json:"binary"`
	Definitions []pulseq.Definition `json:"definitions"`
	Rasters     pulseq.Rasters      `json:"rasters"`
	Signature   Signature           `json:"signature"`
	Extensions  []string            `json:"extensions"`
	Libraries   Libraries           `json:"libraries"`

	// TotalDuration is nil if the file does not define it.
	TotalDuration *TotalDuration `json:"total_duration"`

	// The rest is of the blocks that are played in the window.
	Duration   float64      `json:"duration_s"`
	Blocks     int64        `json:"blocks"`
	Events     Events       `json:"events"`
	Labels     []LabelRange `json:"labels"` // those that a block sets or raises
	SoftDelays []SoftDelay  `json:"soft_delays"`
}

// A Signature is a file's hash, and whether it holds.
type Signature struct {
	State string `json:"state"` // none, valid, mismatch or unchecked
	Type  string `json:"type,omitempty"`
	Hash  string `json:"hash,omitempty"`
}

// TotalDuration compares the definition of that name with the file's blocks, played once.
type TotalDuration struct {
	Defined float64 `json:"defined_s"`
	Actual  float64 `json:"actual_s"`
	Agrees  bool    `json:"agrees"`
}

// Libraries counts the rows that a file stores.
type Libraries struct {
	RF           int   `json:"rf"`
	Trapezoids   int   `json:"trapezoids"`
	Gradients    int   `json:"gradients"` // with a shape
	ADC          int   `json:"adc"`
	Shapes       int   `json:"shapes"`
	ShapeSamples int64 `json:"shape_samples"`
}

// Events counts the events that are played.
type Events struct {
	RF         int64    `json:"rf"`
	Gradients  [3]int64 `json:"gradients"` // on the blocks' own axes
	ADC        int64    `json:"adc"`
	ADCSamples int64    `json:"adc_samples"`
	Triggers   int64    `json:"triggers"`
}

// A LabelRange is the values that a label has at the readouts.
type LabelRange struct {
	Name string `json:"name"`
	Min  int32  `json:"min"`
	Max  int32  `json:"max"`
}

// A SoftDelay is a value that can be set at run time.
type SoftDelay struct {
	Hint    string   `json:"hint"`
	Number  int32    `json:"number"`
	Blocks  int64    `json:"blocks"`
	Default *float64 `json:"default_s"` // nil if a factor is 0, so that it cannot be set
	Min     *float64 `json:"min_s"`     // nil if there is no bound
	Max     *float64 `json:"max_s"`
}

// A BlockTiming is a block as it is played. An id of 0 is no event.
type BlockTiming struct {
	Block      uint32       `json:"block"`
	Pass       uint32       `json:"pass"`
	Start      float64      `json:"start_s"`
	Duration   float64      `json:"duration_s"`
	RF         pulseq.ID    `json:"rf"`
	Gradients  [3]pulseq.ID `json:"gradients"`
	ADC        pulseq.ID    `json:"adc"`
	Extensions pulseq.ID    `json:"extensions"`
}
