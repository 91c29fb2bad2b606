package particle

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
)

// fenced returns 1 where the fence holds a particle back, and else 0.
func (s *Simulator) fenced(b *nn.Builder, x *nn.Node, move dynamics.Move) *nn.Node {
	to, end := graph.Add(x, move.By.X), move.End
	end.X = s.Models[0].Domain.Inside(dynamics.Folded(s.problem, to)) // Heun's corrector may cross an edge that the predictor does not
	if !dynamics.ReadsFields(s.problem, dynamics.Forward[1:]...) {    // they would cost as much again as the step
		end.Z, end.Z0 = nn.Mapped(graph.ZerosLike, end.Z), nn.Mapped(graph.ZerosLike, end.Z0)
	}
	free := graph.IsFinite(nn.SumRows(nn.Stack(to, s.problem.Driver(end))))
	if !s.problem.Endless {
		beyond := nn.SumRows(graph.Abs(graph.Sub(to, s.confined(b, dynamics.State{X: to}).X)))
		free = graph.LogicalAnd(free, graph.Equal(beyond, graph.ZerosLike(beyond)))
	}
	return graph.OneMinus(graph.ConvertDType(free, x.DType()))
}

// confined returns a state with X and the population's mean inside the fence.
func (s *Simulator) confined(b *nn.Builder, state dynamics.State) dynamics.State {
	fence := b.Bind(s.Fence)
	inside := func(x *nn.Node) *nn.Node {
		return graph.Min(graph.Max(x, nn.Lanes(fence, 0, 1)), nn.Lanes(fence, 1, 1))
	}
	if state.X = nn.Mapped(inside, state.X); state.Summary != nil {
		rows := nn.Split(state.Summary, s.Fence.Rows, nn.RowCount(state.Summary)-s.Fence.Rows)
		state.Summary = nn.Stack(inside(rows[0]), rows[1])
	}
	return state
}
