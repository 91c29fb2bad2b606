package particle

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/floats"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// fromPool returns the states and the summaries that the tile takes from the first model's pool, or nil if it has none.
// uniforms are those of the start. A job takes the agents in turn from a random place on, so a large one has the pool's own mean.
func (t *Tile) fromPool(job Job, uniforms []float32) (states, summaries []float32) {
	pool, p := t.Models[0].Pool, t.problem
	if pool == nil {
		return nil, nil
	}
	states, summaries = cpu.Floats(p.Dims.X*t.Lanes), cpu.Floats(pool.Summaries.Rows*t.paths)
	random, size := job.Own.Stream(-3, 0), pool.States.Cols/pool.Summaries.Cols
	first := random.Below(pool.States.Cols)
	for path := range t.paths {
		var shares []float64
		for i := p.Uniforms - p.SharedUniforms; i < p.Uniforms; i++ {
			shares = append(shares, float64(uniforms[i*t.Lanes+path]))
		}
		clouds := nearest(p, pool, shares)
		for r := range pool.Summaries.Rows {
			var sum float64
			for _, cloud := range clouds {
				sum += float64(pool.Summaries.Row(r)[cloud])
			}
			summaries[r*t.paths+path] = float32(sum / float64(len(clouds)))
		}
		for i, param := range p.Ranged() {
			summaries[param.Row*t.paths+path] = float32(param.Range.At(shares[i]))
		}
		turn := t.pathOf(path) / max(1, job.Common.Branches)
		for particle := range t.each {
			agent := first + turn*t.Each + t.Particle + particle
			for r := range p.Dims.X {
				value := summaries[r*t.paths+path]
				if r < p.OwnStates() {
					value = pool.States.Row(r)[clouds[agent%len(clouds)]*size+agent/len(clouds)%size]
				}
				states[r*t.Lanes+t.Lane(path, particle)] = value
			}
		}
	}
	return states, summaries
}

// nearest returns the clouds of a pool whose parameters are nearest to some shares of their ranges. Without a range that is all of them.
func nearest(p *problem.Problem, pool *dynamics.Pool, shares []float64) []int {
	const kept = 8
	clouds, distances := make([]int, pool.Summaries.Cols), make([]float64, pool.Summaries.Cols)
	for cloud := range clouds {
		clouds[cloud] = cloud
		for i, param := range p.Ranged() {
			distances[cloud] = math.Hypot(distances[cloud], shares[i]-param.Range.Share(float64(pool.Summaries.Row(param.Row)[cloud])))
		}
	}
	if len(shares) == 0 {
		return clouds
	}
	floats.ArgsortStable(distances, clouds)
	return slices.Sorted(slices.Values(clouds[:kept]))
}

// sampledSummary returns, for each lone particle, the summary of some neighbours.
func sampledSummary(b *nn.Builder, model dynamics.Model, site dynamics.Site) *nn.Node {
	const neighbours = 64
	mean := site.Centre.Summarise(model.At(b, site))
	rows, states := nn.RowCount(mean), model.Dims.X
	for shift := 1; shift < neighbours; shift *= 2 {
		mean = graph.MulScalar(graph.Add(mean, dynamics.Rotated(mean, shift)), 0.5)
	}
	sampled := nn.Split(mean, states, rows-states)
	return nn.Stack(model.OwnRows(sampled[0], site.Mean()), sampled[1])
}
