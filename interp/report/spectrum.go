package report

// A Spectrum is the strongest that each frequency gets in a run, over short windows.
type Spectrum struct {
	Step      float64      `json:"step_hz"`       // from line to line; the first is at 0
	Amplitude [3][]float64 `json:"amplitude_T_m"` // of a sine, on the physical axes
	Bands     []Band       `json:"bands"`         // the forbidden ones
}

// A Band is a range of frequencies, and the amplitude that is allowed in it.
type Band struct {
	From  float64 `json:"from_hz"`
	To    float64 `json:"to_hz"`
	Limit float64 `json:"limit_T_m"`
}
