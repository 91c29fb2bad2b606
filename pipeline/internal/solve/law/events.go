package law

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// interruptions returns what walls and an agent's own events add to the drift of its part in the summary, or nil without any.
// An event with a rate adds that times its change, by Dynkin's formula. The others add what they do in the step.
func (m *Memory) interruptions(model dynamics.Model, moment particle.Moment, dt float64) (drift *nn.Node) {
	p, at := m.problem, moment.Points[0]
	if !p.Interrupted() {
		return nil
	}
	part := func(x, alive *nn.Node) *nn.Node {
		there := at
		there.X, there.Alive = model.Domain.Inside(x), alive
		return moment.Sites[0].Centre.Summarise(there)
	}
	here, draws := part(at.X, at.Alive), dynamics.Lottery{Problem: p}.Split(moment.Draws.Own)[0]
	for i, e := range p.Events {
		if e.Trigger != problem.Rate || e.Common {
			continue
		}
		alive := at.Alive
		if e.Exit {
			alive = graph.ZerosLike(alive)
		}
		change := graph.Sub(part(p.After(i, at, draws[i].Normals, draws[i].Uniforms), alive), here)
		drift = nn.Plus(drift, dynamics.If(at.Alive, nn.Finite(graph.Mul(model.Intensity(i, at), change)), nil))
	}
	// A choice counts in the step that follows it. At time 0 it is part of the start.
	passage, before := moment.Passages[0], moment.Arrived[0]
	chosen := dynamics.If(at.T, graph.Sub(here, part(before.X, before.Alive)), nil)
	met := graph.Sub(part(passage.Met.X, passage.Met.Alive), part(moment.Moves[0].Unfolded.X, moment.Moves[0].Unfolded.Alive))
	return nn.Plus(drift, nn.Finite(graph.DivScalar(graph.Add(chosen, met), dt)))
}
