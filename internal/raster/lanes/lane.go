package lanes

import (
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const mostBlocksInABatch = 256

// A lane is what one core needs to render batches.
type lane struct {
	*raster.Renderer
	shared *rendering

	// Either it has a run of its own,
	own   *timeline.Run
	block timeline.Block
	// or it takes blocks from one that is shared.
	blocks []timeline.Block
	lists  []lists
	taken  int

	batch     int64       // the number of the current one
	hasBlocks bool        // some of it are rendered
	reached   pulseq.Time // the end of the rendered blocks
	err       error       // that ended it early
}

// lists is room for what most blocks have of extensions, so that they allocate nothing.
type lists struct {
	sets, incs, changes [4]library.LabelChange
	triggers            [1]pulseq.Trigger
}

// fill takes a batch from a run, and reports whether there was one.
func (l *lane) fill(run *timeline.Run) bool {
	l.taken = 0
	for work := int64(0); work < timeline.BatchWork && l.taken < mostBlocksInABatch; l.taken++ {
		if l.taken == len(l.blocks) {
			l.addBlock()
		}
		b := &l.blocks[l.taken]
		if !run.Next(b) {
			break
		}
		work += run.WorkOf(b)
	}
	return l.taken > 0
}

// addBlock touches memory only when a batch needs it, which a short run notices.
func (l *lane) addBlock() {
	if l.blocks == nil {
		l.blocks = make([]timeline.Block, 0, mostBlocksInABatch)
		l.lists = make([]lists, mostBlocksInABatch)
	}
	room := &l.lists[len(l.blocks)]
	var b timeline.Block
	b.Changes = room.changes[:0]
	b.Sets = room.sets[:0]
	b.Incs = room.incs[:0]
	b.Triggers = room.triggers[:0]
	l.blocks = append(l.blocks, b)
}

// render renders the current batch, up to any error.
func (l *lane) render() error {
	l.hasBlocks = false
	if l.own != nil {
		return l.renderChunk()
	}
	for i := range l.blocks[:l.taken] {
		if err := l.renderBlock(&l.blocks[i]); err != nil {
			return err
		}
	}
	return nil
}

func (l *lane) renderChunk() error {
	l.own.PlayChunk(l.batch)
	for l.own.Next(&l.block) {
		if err := l.renderBlock(&l.block); err != nil {
			return err
		}
	}
	return l.own.Log.Err()
}

func (l *lane) renderBlock(b *timeline.Block) error {
	if err := l.Block(b); err != nil {
		return err
	}
	l.hasBlocks = true
	l.reached = b.End()
	return nil
}
