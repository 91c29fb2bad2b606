package bsde

import (
	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// Probed is Newton's correction to each element of Y, as a path finds it at its fork. Its mean
// over the branches of the fork is the error of Y there, to first order. Where Y is the slope of the value, it is the correction to that.
// A path with no fork gives it at time 0.
type Probed []float32

// Probe follows the branching paths of a job, whose number 16 divides, under a model with these fields.
// With shared, an error counts as one that all agents make. Without, the correction is the one that training lowers.
func (f *Field) Probe(model dynamics.Model, job particle.Job, shared bool) ([]Probed, error) {
	plan := particle.Plan{Models: []dynamics.Model{model}}
	if f.line.steep() { // off the controlled paths the sums fade, and would see nothing
		plan.Push = func(at problem.Point, _ dynamics.State, _ *nn.Node) particle.Push {
			return particle.Push{Own: f.control(at)}
		}
	}
	c, err := f.newBatch(plan, particle.Band)
	if err != nil {
		return nil, err
	}
	c.shared = shared && f.means > 0 && f.problem.LinearInAgent() // the slope in the agent's own state is then the easy part
	correct, err := c.corrector(func(s steps) []*nn.Node { return []*nn.Node{s.toLevel()} })
	if err != nil {
		return nil, err
	}
	found := make([]Probed, job.Common.Count)
	for chunk := job; chunk.First < len(found); chunk.First += chunkPaths {
		chunk.Common.Count = min(len(found), chunk.First+chunkPaths)
		if err := c.simulate(chunk); err != nil {
			return nil, err
		}
		cpu.Parallel((chunk.Common.Count-chunk.First)/c.width, func(worker, tile int) {
			got := correct(worker, c.tiles[tile])
			for j := range c.width {
				path := chunk.First + tile*c.width + j
				for at := max(0, job.Common.Fork(path, f.coder.Steps))*c.width + j; at < f.problem.Dims.Y*(c.lanes-c.width) && at < len(got[gotR]); at += c.lanes - c.width {
					found[path] = append(found[path], got[gotR][at]*got[gotCount][at])
				}
			}
		})
	}
	return found, nil
}
