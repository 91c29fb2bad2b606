package law

import (
	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/stat/distuv"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
)

// OriginAt returns the summary at time 0 under each common path, given the uniforms that draw its parameters. Like
// Origin, which is the mean over all their values, it takes the agents from a Latin hypercube.
func (m *Memory) OriginAt(b *nn.Builder, shared *nn.Node) *nn.Node {
	const agents = 1024
	p, paths := m.problem, nn.LaneCount(shared)
	random := brownian.Address{Purpose: brownian.Pilot}.Stream(0, 0)
	strata := func(rows int, quantile func(float64) float64) *nn.Node {
		if rows == 0 {
			return nil
		}
		draws := nn.NewTensor("", rows, agents)
		for r := range rows {
			for agent, stratum := range random.Shuffled(agents) {
				draws.Row(r)[agent] = float32(quantile((float64(stratum) + 0.5) / agents))
			}
		}
		return graph.Reshape(graph.BroadcastToDims(graph.Reshape(draws.Constant(b), rows, agents, 1), rows, agents, paths), rows, agents*paths)
	}
	normals, uniforms := strata(p.Normals, distuv.UnitNormal.Quantile), strata(p.Uniforms-p.SharedUniforms, func(u float64) float64 { return u })
	values := p.Initial(b.Graph, agents*paths, normals, nn.Stack(uniforms, nn.Repeated(shared, agents)))
	if m.followed != nil {
		cloud := dynamics.Site{State: dynamics.State{X: values}, T: b.Zeros(1, paths), Each: agents}
		values = nn.Stack(values, Integrands(p, m.followed, dynamics.Model{Problem: p, Law: Empirical{Problem: p}}.At(b, cloud)))
	}
	// The mean is taken about one agent, so that what all agents share comes out exactly.
	values = nn.Finite(values)
	one := nn.Lanes(values, 0, paths)
	return graph.Add(one, graph.ReduceMean(graph.Reshape(graph.Sub(values, nn.Repeated(one, agents)), m.Origin.Rows, agents, paths), 1))
}
