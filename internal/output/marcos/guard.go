package marcos

import (
	"io"

	"github.com/pqrun/pqrun/internal/timeline"
)

// Guard returns the guard that finds what the console cannot play. Only compiling shows
// all of that, so it compiles the window, and throws the program away.
func (c *Console) Guard() timeline.Guard {
	newGuard := func(run *timeline.Run) timeline.Stage {
		return &guard{compiler: c.NewCompiler(run.Context(), io.Discard, run.Log), isTrial: run.Role == timeline.Trial}
	}
	return timeline.Guard{New: newGuard, OfWindow: true}
}

type guard struct {
	compiler *Compiler
	// A trial jumps about in the run, so it judges each block by itself. That finds all that a pose can break.
	isTrial bool
}

func (g *guard) Block(b *timeline.Block) {
	switch {
	case !g.compiler.window.Touches(b):
	case g.isTrial:
		g.compiler.admit(b)
	default:
		g.compiler.Block(b)
	}
}

func (g *guard) End() {
	if !g.isTrial {
		g.compiler.End()
	}
}

func (g *guard) CopyFrom(timeline.Stage) {}
