package particle

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
)

func (s *Simulator) lottery(common bool) dynamics.Lottery {
	return dynamics.Lottery{Problem: s.problem, Common: common}
}

// drawEvents sets the numbers that the events of the step take. Twins take theirs one after the other from their stream.
func (t *Tile) drawEvents(common history.Paths) {
	for first := 0; first < t.Lanes && len(t.in[inOwnDraws]) > 0; first += len(t.random) {
		t.lottery(false).Fill(t.in[inOwnDraws][first:], t.Lanes, t.random)
	}
	if len(t.in[inCommonDraws]) == 0 {
		return
	}
	const brownianStreams = 2 // those of a path that its Brownian motion has
	random, steps := make([]brownian.Stream, t.paths), t.Coder.Steps
	for l := range random {
		path := t.pathOf(l)
		if t.Step < common.Fork(path, steps) {
			path = common.Stem(path)
		}
		if common.Alike {
			path = 0
		}
		random[l] = common.Address.Stream(path, brownianStreams+t.Step)
	}
	t.lottery(true).Fill(t.in[inCommonDraws], t.paths, random)
	given := common.Given[t.Step]
	for l := 0; l < t.paths && (given != nil || common.Counts != nil || common.Address == brownian.Address{}); l++ {
		first := t.pathOf(l)*(t.Coder.Fine()+1) + t.Step*t.Coder.Refine
		t.lottery(true).Fix(t.in[inCommonDraws], t.paths, l, func(event int) int {
			if given != nil {
				return given[event]
			}
			if common.Counts == nil || common.Counts[event] == nil || t.Step == steps {
				return 0
			}
			return int(common.Counts[event][first+t.Coder.Refine] - common.Counts[event][first])
		})
	}
}

// marked returns NaN in the lanes that have a fault, and else 0. So a fault stops a run, as any value does that is not finite.
func marked(fault dynamics.Fault) *nn.Node {
	return dynamics.If(fault.Where, graph.AddScalar(graph.ZerosLike(fault.Where), math.NaN()), nil)
}
