package play

import (
	"math"
	"slices"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/particle"
)

// A population that first settles starts from a pool of states. Each round moves the last one's pool
// on, under its new fields, and keeps it with them.

// The tensors of the pool, [state][agent], and of its summary.
const poolName, poolSummaryName = "pool/states", "pool/summary"

// poolClouds is the number of clouds in a pool, each of one tile.
const poolClouds = 32

// startFrom makes a model start from the pool of a table of weights, if that has one.
func startFrom(m *dynamics.Model, fields nn.Store) {
	if m.Pool = fields[poolName]; m.Pool != nil && m.Origin != nil {
		m.Origin = fields[poolSummaryName]
	}
}

// settle returns the tensors of round k's pool, or none if the population does not settle. The agents of a cloud
// really meet, since an error in a learnt law would add up over so long a time. They move for whole spans: as many as
// it takes in round 1, and one in each later round.
func (g *Game) settle(k int, model dynamics.Model, memory *law.Memory) (pool []*nn.Tensor, err error) {
	p, spans := g.Problem, 1
	if p.Settle == 0 {
		return nil, nil
	}
	if model.Pool == nil {
		spans = int(math.Ceil(p.Settle / p.Horizon))
	}
	model.Law = law.Empirical{Problem: p, Memory: memory}
	calm := history.Paths{Count: poolClouds, W0: slices.Repeat([][]float32{make([]float32, poolClouds*(g.Coder.Fine()+1))}, p.Dims.W0)}
	for span := range spans {
		simulator, err := particle.New(particle.Plan{
			Models: []dynamics.Model{model}, Coder: g.Coder, Each: particle.TileLanes,
			Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node {
				return []*nn.Node{m.Sites[0].X, m.Sites[0].Spread(m.Sites[0].Summary)}
			},
		})
		if err != nil {
			return nil, err
		}
		cloud, err := simulator.Record(calm, g.address(k-span, brownian.Settling), func(_, step int) bool { return step == g.Coder.Steps })
		if err != nil {
			return nil, err
		}
		model.Pool = nn.NewTensor(poolName, p.Dims.X, poolClouds*particle.TileLanes)
		for r, row := range cloud.Values[0] {
			if copy(model.Pool.Row(r), row); r >= p.OwnStates() {
				copy(model.Pool.Row(r), slices.Repeat([]float32{meanOf(row)}, len(row)))
			}
		}
		if pool = []*nn.Tensor{model.Pool}; memory != nil {
			summary := nn.NewTensor(poolSummaryName, len(cloud.Values[1]), 1)
			for r, row := range cloud.Values[1] {
				summary.Data[r] = meanOf(row)
			}
			pool = append(pool, summary)
		}
	}
	return pool, nil
}

func meanOf(values []float32) float32 {
	var moments nn.Moments
	moments.Add(values...)
	return float32(moments.Range().Mean)
}
