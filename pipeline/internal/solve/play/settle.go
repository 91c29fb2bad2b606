package play

import (
	"cmp"
	"fmt"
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

// The tensors of a dynamics.Pool.
const poolName, poolSummaryName = "pool/states", "pool/summary"

// unrestName is the tensor that holds how far the last span moved the pool.
const unrestName = "pool/unrest"

// startFrom makes a model start from the pool of a table of weights, if that has one.
func startFrom(m *dynamics.Model, fields nn.Store) {
	if fields[poolName] != nil && fields[poolSummaryName] != nil {
		m.Pool = &dynamics.Pool{States: fields[poolName], Summaries: fields[poolSummaryName]}
	}
}

// settle returns the tensors of round k's pool, or none if the population does not settle. The agents of a cloud
// really meet, since an error in a learnt law would add up over so long a time. They move for whole spans: as many as
// it takes in round 1, and one in each later round.
func (g *Game) settle(k int, model dynamics.Model, memory *law.Memory) ([]*nn.Tensor, error) {
	p, spans := g.Problem, 1
	if p.Settle == 0 {
		return nil, nil
	}
	if model.Pool == nil {
		spans = int(math.Ceil(p.Settle / p.Horizon))
	}
	model.Law = law.Empirical{Problem: p, Memory: memory}
	clouds := 32 * (1 + min(p.SharedUniforms, 3)) // each of one tile
	calm := history.Paths{Count: clouds, W0: slices.Repeat([][]float32{make([]float32, clouds*(g.Coder.Fine()+1))}, p.Dims.W0)}
	var before *dynamics.Pool
	for span := range spans {
		simulator, err := particle.New(particle.Plan{
			Models: []dynamics.Model{model}, Coder: g.Coder, Each: particle.TileLanes,
			Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node {
				return []*nn.Node{m.Sites[0].X, cmp.Or(m.Sites[0].Spread(m.Sites[0].Summary), m.Sites[0].X)}
			},
		})
		if err != nil {
			return nil, err
		}
		cloud, err := simulator.Record(calm, g.address(k-span, brownian.Settling), func(_, step int) bool { return step == g.Coder.Steps })
		if err != nil {
			return nil, fmt.Errorf("the population cannot settle, as one whose wealth grows for ever cannot: %w", err)
		}
		states, summaries := nn.NewTensor(poolName, p.Dims.X, clouds*particle.TileLanes), nn.NewTensor(poolSummaryName, len(cloud.Values[1]), clouds)
		for r, row := range cloud.Values[0] {
			copy(states.Row(r), row)
		}
		for r, row := range cloud.Values[1] {
			for c := range clouds {
				summaries.Row(r)[c] = float32(rangeOf(row[c*particle.TileLanes:][:particle.TileLanes]).Mean)
			}
		}
		before, model.Pool = model.Pool, &dynamics.Pool{States: states, Summaries: summaries}
	}
	tensors := []*nn.Tensor{model.Pool.States, model.Pool.Summaries}
	if before == nil {
		return tensors, nil
	}
	reaches, err := dynamics.Reaches(p)
	if err != nil {
		return nil, err
	}
	return append(tensors, nn.Number(unrestName, unrest(before.States, model.Pool.States, reaches[:p.OwnStates()]))), nil
}

// unrest returns how far the mean and the spread of a state have moved, beside its spread, for the state where that is most.
func unrest(before, after *nn.Tensor, reaches []dynamics.Reach) (most float64) {
	const slight = 0.05 // the share of a state's size, now or at first, that counts as its spread if it has less
	for r, reach := range reaches {
		was, is := rangeOf(before.Row(r)), rangeOf(after.Row(r))
		if size := max(is.Spread, slight*is.Size(), slight*reach.Start.Size()); size > 0 {
			most = max(most, math.Hypot(is.Mean-was.Mean, is.Spread-was.Spread)/size)
		}
	}
	return most
}

func rangeOf(values []float32) nn.Range {
	var moments nn.Moments
	moments.Add(values...)
	return moments.Range()
}
