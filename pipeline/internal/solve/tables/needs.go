package tables

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/model/settings"
)

// Limits on a round, well above real use.
const (
	mostRows  = 1 << 31
	mostBytes = 256 << 30
)

// sizes holds the bytes of the tables of a round, and of the other large things that it keeps.
type sizes struct{ noise, features, particles, weights, batch, paths, rows float64 }

func (l Layout) sizes() sizes {
	s, d := l.Settings, l.Problem.Dims
	common, points, inputs := float64(s.Common), float64(s.Steps+1), float64(l.Coder.Inputs())
	values := float64(d.X + d.Y*(1+d.W+d.W0))
	entries := 0.0
	for _, entry := range l.Problem.Law {
		entries += float64(entry.Size)
	}
	network := func(layers []int, outputs float64) (weights float64) {
		width := float64(d.X) + inputs
		for _, next := range layers {
			weights, width = weights+(width+1)*float64(next), float64(next)
		}
		return weights + (width+float64(d.X)+inputs)*outputs
	}
	heads := 3.0
	if s.Architecture == settings.Linear {
		heads = 1 + inputs
	}
	// With its optimiser, a weight is about eight numbers.
	z := sizes{weights: 4 * 8 * (2*network(s.Embedding.Layers, heads*entries) + 2*network(s.Solver.Layers, values))}
	fineRows, particleRows := common*float64(l.Coder.Fine()+1), float64(l.CommonCount())*float64(s.Each)*(points/float64(s.Every)+2)
	if d.W0 > 0 {
		z.noise, z.features = 4*fineRows*float64(d.W0+1), 4*common*points*float64(len(l.Written.Names())+1)
	}
	z.particles, z.rows = 4*particleRows*float64(len(slices.Concat(append(l.cloudNames(), l.hermiteNames()...)...))+1), max(fineRows, particleRows, float64(s.Paths)*points)
	z.batch = 4 * float64(max(256, s.Solver.Batch)) * points * (inputs + float64(d.X+d.W+d.W0))
	outputs := 0.0
	for _, output := range l.Problem.Outputs {
		outputs += float64(output.Size)
	}
	z.paths = 4 * float64(s.Paths) * points * (2*(values+entries+outputs+1) + float64(d.W+d.W0))
	return z
}

// Needs estimates the bytes of memory that the largest stage takes, and of disk for one round.
func (l Layout) Needs() (memory, disk int64) {
	z := l.sizes()
	const base, perWorker = 40 << 20, 8 << 20
	peak := base + perWorker*float64(cpu.Workers()) + 1.5*max(4*z.noise+z.features+2*z.particles, z.batch, z.paths) + 10*z.weights
	return int64(min(peak, 1<<62)), int64(min(z.noise+z.features+z.particles+2*z.weights, 1<<62))
}

// Disk is an estimate of a run's files, in bytes.
type Disk struct {
	Bulky, Kept int64 // of each round: what pruning drops, and the rest
	Paths       int64 // the held-out paths with their exact values, which a run has once
}

// Disk estimates the files of a run.
func (l Layout) Disk() Disk {
	z := l.sizes()
	_, round := l.Needs()
	return Disk{Bulky: round - int64(2*z.weights), Kept: int64(2 * z.weights), Paths: int64(z.paths)}
}

// CheckSize refuses a round that would be too large.
func (l Layout) CheckSize() error {
	const advice = "lower particles.common, particles.each, grid.steps, signature.depth, evaluate.paths or the networks' sizes"
	if rows := l.sizes().rows; rows >= mostRows {
		return fmt.Errorf("a table would have %.3g rows, and the limit is %d; %s", rows, mostRows, advice)
	}
	if memory, _ := l.Needs(); memory > mostBytes {
		return fmt.Errorf("a round would need about %d GB of memory, and the limit is %d GB; %s", memory>>30, mostBytes>>30, advice)
	}
	return nil
}

// CheckRows refuses a table of paths that would be too large.
func (l Layout) CheckRows(paths, each, steps int) error {
	d := l.Problem.Dims
	rows := float64(paths) * float64(each) * float64(steps)
	if each < 1 || paths < 1 {
		return fmt.Errorf("there must be at least one path and one particle, not %d and %d", paths, each)
	}
	if rows >= mostRows || 4*rows*float64(4+d.X+d.Y*(1+d.W+d.W0)) > mostBytes {
		return fmt.Errorf("%d paths with %d particles each make %.3g rows, which is past the limit; ask for fewer", paths, each, rows)
	}
	return nil
}
