package cores

import "math"

// Work of fewer batches is over before a second lane would have warmed up.
const soloBatches = 16

// A Lane is one core's part of work whose results must be handed in in order.
type Lane interface {
	// Work takes the next batch from the team and works it out. It reports whether there was one.
	Work() (batch int64, ok bool)
	// HandIn is called when all earlier batches have been handed in. It reports whether the team is to go on.
	HandIn() bool
}

// A Team is lanes that work side by side, and hand in one after another.
type Team struct {
	Numbers
	*Turnstile
	lanes int
}

// NewTeam returns a team of at most the given number of lanes.
func NewTeam(lanes int) *Team { return &Team{Turnstile: NewTurnstile(lanes), lanes: lanes} }

// Run works until no batch is left. The first lane starts alone, on the caller's goroutine, and
// newLane makes the others if the work turns out to be long. busy is as for [Run].
func (t *Team) Run(first Lane, busy <-chan struct{}, newLane func() Lane) {
	if hasMore := t.work(first, soloBatches); !hasMore {
		return
	}
	Run(t.lanes, busy, func(number int) {
		lane := first
		if number > 0 {
			lane = newLane()
		}
		t.work(lane, math.MaxInt64)
	})
}

// work does at most the given number of batches in one lane, and reports whether there may be more.
func (t *Team) work(lane Lane, batches int64) bool {
	for range batches {
		batch, ok := lane.Work()
		if !ok {
			return false
		}
		t.Wait(batch)
		if !lane.HandIn() {
			t.Stop()
		}
		t.Pass(batch)
	}
	return true
}
