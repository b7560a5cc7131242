package stream

import (
	"encoding/json"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Header explains a stream. Only Labels is needed to read the frames.
type Header struct {
	Labels      []string               `json:"labels"` // by number, from 1
	Units       map[string]string      `json:"units,omitempty"`
	Rasters     pulseq.Rasters         `json:"rasters"`
	Version     string                 `json:"pulseq_version,omitempty"`
	Definitions []pulseq.Definition    `json:"definitions,omitempty"`
	Larmor      float64                `json:"larmor_hz,omitempty"` // 0 if none was given
	Repeats     int                    `json:"repeats,omitempty"`
	RepeatLabel string                 `json:"repeat_label,omitempty"`
	SoftDelays  map[string]pulseq.Time `json:"soft_delays_ps,omitempty"`
	Window      *Window                `json:"window,omitempty"`   // nil for a whole run
	FOV         *FOV                   `json:"fov,omitempty"`      // nil without positioning
	RFScale     *float64               `json:"rf_scale,omitempty"` // nil is 1
	Drive       bool                   `json:"drive,omitempty"`    // the samples are what the amplifiers are sent
	Shim        *[3]float64            `json:"shim_T_m,omitempty"` // that is in a drive
}

// A Window is the part of a run that a stream holds. A zero bound is an open one.
type Window struct {
	From       pulseq.Time `json:"from_ps,omitempty"`
	To         pulseq.Time `json:"to_ps,omitempty"` // not included
	FirstBlock uint32      `json:"first_block,omitempty"`
	LastBlock  uint32      `json:"last_block,omitempty"` // included
}

// FOV positions the field of view. Gradients are scaled and then turned, after a
// block's own rotation. The shift, turned by Rotation, names the place in the magnet
// that acts as the centre. The labels NOSCL, NOPOS and NOROT switch the three off.
type FOV struct {
	Scale    *[3]float64      `json:"scale,omitempty"` // multiplies the gradients
	Shift    [3]float64       `json:"shift_m,omitzero"`
	Rotation *pulseq.Rotation `json:"rotation,omitempty"`
}

// MarshalBinary returns the bytes that start a stream.
func (h *Header) MarshalBinary() ([]byte, error) {
	object, err := json.Marshal(h)
	return framing.Header(object), err
}
