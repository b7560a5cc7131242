package timeline

// A Stage sees the blocks of a run in order, and may remember them. The first stage of a run gives each block
// its position, and the next its eddy currents. The further stages are guards:
// they judge a block, and tell the run's log what is wrong with it.
type Stage interface {
	// Block takes the next block.
	Block(*Block)
	// End follows the last block, unless the run has failed.
	End()
	// CopyFrom gives the stage all that another stage of its kind remembers. So a trial can go on from
	// where a run stands, and leave that run as it is.
	CopyFrom(other Stage)
}

// NoMemory is embedded in a stage that judges each block by itself.
type NoMemory struct{}

// End does nothing.
func (NoMemory) End() {}

// CopyFrom does nothing.
func (NoMemory) CopyFrom(Stage) {}

// A Guard makes the stage that judges one run.
type Guard struct {
	New func(*Run) Stage
	// OfWindow says that the stage needs only the blocks of the window. Other guards need the whole run.
	OfWindow bool
	// NeedsDrive says that the stage needs the eddy currents of each block.
	NeedsDrive bool
	// HasPassed says that the run is known to pass, unless commands change it.
	HasPassed bool
}

// A Steerer changes a run while it plays.
type Steerer interface {
	// Admit is given the block from [Run.Peek], and may change the soft delays and the pose before it.
	// It reports whether the block is to be played.
	Admit(*Block) bool
	// Played is given a block that has passed all stages.
	Played(*Block)
	// End is called once, however the run ends. It may fill the block with a ramp down, and reports whether it has.
	End(*Block) (hasRamp bool)
}
