package report

// A Protocol is what a physicist asks of a run. What has no meaning for it is nil.
// Vectors are along the axes of the field of view, but for those of the gradient coils.
type Protocol struct {
	Duration    float64 `json:"duration_s"`
	Excitations int64   `json:"excitations"`
	Readouts    int64   `json:"readouts"`

	// These describe the sample nearest to the centre of k-space, and of its excitation.
	TE             *float64 `json:"te_s"`
	TR             *float64 `json:"tr_s"` // to the next excitation of any slice
	SliceTR        *float64 `json:"slice_tr_s"`
	OuterTR        *float64 `json:"outer_tr_s"` // from one preparation of a train of shots to the next
	TI             *float64 `json:"ti_s"`       // from an inversion to the excitation
	EchoSpacing    *float64 `json:"echo_spacing_s"`
	Bandwidth      *float64 `json:"bandwidth_hz"`
	PixelBandwidth *float64 `json:"bandwidth_per_pixel_hz"`

	EchoTimes           []Tally   `json:"echo_times"`
	ExcitationSpacings  []Tally   `json:"excitation_spacings"`
	RepetitionTimes     []Tally   `json:"repetition_times"` // of one slice
	Slices              int       `json:"slices"`
	EchoesPerExcitation int64     `json:"echoes_per_excitation"` // the most
	FlipAngles          []float64 `json:"flip_angles_deg"`

	Resolution [3]*float64    `json:"resolution_m"`
	FOV        [3]*float64    `json:"fov_m"`
	KExtent    [3]*[2]float64 `json:"k_extent_per_m"` // the least and the greatest
	Matrix     [3]*int64      `json:"matrix"`
	Cartesian  *bool          `json:"cartesian"`

	RFEnergy          float64    `json:"rf_energy_uT2_s"` // ∫|B1|² dt, over all channels
	RFDutyCycle       float64    `json:"rf_duty_cycle"`
	GradientRMS       [3]float64 `json:"gradient_rms_mT_m"`
	GradientDutyCycle [3]float64 `json:"gradient_duty_cycle"`

	Pulses []Pulse `json:"pulses"`
	Echoes []Echo  `json:"echoes"`
	// UseIsInferred says that some pulse has no stated use, and was taken to refocus or to invert.
	UseIsInferred bool `json:"use_is_inferred"`
	// Truncated says that a list has reached its limit, and lacks further entries.
	Truncated bool `json:"truncated"`
}

// A Tally is a time, and how often it occurs.
type Tally struct {
	Time  float64 `json:"time_s"`
	Count int64   `json:"count"`
}

// A Pulse is a kind of RF pulse. Its offsets and phases may vary.
type Pulse struct {
	Use            string   `json:"use"`
	Block          uint32   `json:"block"` // the first that plays it
	Count          int64    `json:"count"`
	FlipAngle      float64  `json:"flip_angle_deg"`
	Duration       float64  `json:"duration_s"`
	Bandwidth      *float64 `json:"bandwidth_hz"` // full width at half maximum, of its spectrum
	SliceThickness *float64 `json:"slice_thickness_m"`

	// Adiabatic says that the flip angle and the bandwidth come from the Bloch equations, and not from the spectrum.
	Adiabatic bool `json:"adiabatic"`
	// Bands is nil unless the pulse has several, or has its one off resonance. The figures above are of the main one.
	// It is a pointer so that pulses can be compared with ==.
	Bands *[]PulseBand `json:"bands"`
}

// A PulseBand is a range of frequencies in which a pulse acts.
type PulseBand struct {
	FlipAngle      float64  `json:"flip_angle_deg"`
	Frequency      float64  `json:"frequency_hz"` // of its centre, with the offset of the first such pulse
	Bandwidth      *float64 `json:"bandwidth_hz"`
	SliceThickness *float64 `json:"slice_thickness_m"`
	Position       *float64 `json:"position_m"` // of its slice, along the gradient
}

// An Echo stands for all that have one echo time and nearly one b-tensor. Its values are
// those of the one nearest to the centre of k-space.
type Echo struct {
	TE          float64       `json:"te_s"`
	Block       uint32        `json:"block"`
	Count       int64         `json:"count"`
	BValue      float64       `json:"b_value_s_mm2"`
	BTensor     [3][3]float64 `json:"b_tensor_s_mm2"`
	FirstMoment [3]float64    `json:"first_moment_s_m"` // ∫G t dt, with G in Hz/m and t from the excitation
}
