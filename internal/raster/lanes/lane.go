package lanes

import (
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A lane is what one core needs to render batches.
type lane struct {
	*raster.Renderer
	blocks []timeline.Block
	lists  []lists
	batch  int64 // the number of the current one
}

// lists is room for what most blocks have of extensions, so that they allocate nothing.
type lists struct {
	sets, incs, changes [4]library.LabelChange
	triggers            [1]pulseq.Trigger
}

func newLane(seq *decode.Sequence, opts raster.Options) *lane {
	return &lane{
		Renderer: raster.New(seq, opts, batchBytes),
		blocks:   make([]timeline.Block, 0, batchBlocks),
		lists:    make([]lists, batchBlocks),
	}
}

// fill takes a batch from a run.
func (l *lane) fill(run *timeline.Run) []timeline.Block {
	n := 0
	for size := int64(0); size < batchBytes && n < batchBlocks; n++ {
		if n == len(l.blocks) {
			l.addBlock()
		}
		if !run.Next(&l.blocks[n]) {
			break
		}
		size += l.Estimate(&l.blocks[n])
	}
	return l.blocks[:n]
}

// addBlock touches memory only when a batch needs it, which a short run notices.
func (l *lane) addBlock() {
	room := &l.lists[len(l.blocks)]
	var b timeline.Block
	b.Changes = room.changes[:0]
	b.Sets = room.sets[:0]
	b.Incs = room.incs[:0]
	b.Triggers = room.triggers[:0]
	l.blocks = append(l.blocks, b)
}

// render returns the blocks that it has rendered, which are all unless there is an error.
func (l *lane) render(blocks []timeline.Block) ([]timeline.Block, error) {
	for i := range blocks {
		if err := l.Block(&blocks[i]); err != nil {
			return blocks[:i], err
		}
	}
	return blocks, nil
}
