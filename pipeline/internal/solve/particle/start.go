package particle

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
)

// fromPool returns the states that the tile's particles take from the first model's pool, or nil if it has none.
// A job takes them in turn from a random place on, so a large one has the pool's own mean.
func (t *Tile) fromPool(job Job) []float32 {
	pool := t.Models[0].Pool
	if pool == nil {
		return nil
	}
	random, states := job.Own.Stream(-3, 0), cpu.Floats(pool.Rows*t.Lanes)
	first := random.Below(pool.Cols)
	for path := range t.paths {
		turn := (t.Path + min(path, t.Paths-1)) / max(1, job.Common.Branches)
		for particle := range t.each {
			for r := range pool.Rows {
				states[r*t.Lanes+t.Lane(path, particle)] = pool.Row(r)[(first+turn*t.Each+t.Particle+particle)%pool.Cols]
			}
		}
	}
	return states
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
