package main

// A scaling is how a render on one core divides, in seconds.
type scaling struct {
	Workload  string  `json:"workload"`
	Starting  float64 `json:"starting_s"`  // the process; serial
	Hashing   float64 `json:"hashing_s"`   // serial, but beside Opening
	Opening   float64 `json:"opening_s"`   // the tables and the preflight
	Rendering float64 `json:"rendering_s"` // from the first frame on
}

func (s *scaling) serialShare() float64 {
	return (s.Starting + s.Hashing) / (s.Starting + s.Hashing + s.Opening + s.Rendering)
}

// predict returns the time on a given number of cores, if all but the serial parts spreads evenly.
func (s *scaling) predict(cores float64) float64 {
	untilFirstFrame := max(s.Hashing, (s.Hashing+s.Opening)/cores)
	return s.Starting + untilFirstFrame + s.Rendering/cores
}

func (h *harness) measureScaling(l workload, path string) error {
	alone := h.render(path, "--jobs", "1")
	times, err := race(h.runs, command(h.pqrun, "help"), hashing(path), untilFirstFrame(alone...), command(alone...))
	if err != nil {
		return err
	}
	h.Scalings = append(h.Scalings, scaling{
		Workload:  l.name,
		Starting:  times[0],
		Hashing:   times[1],
		Opening:   times[2] - times[1] - times[0],
		Rendering: times[3] - times[2],
	})
	return nil
}
