package bsde

import (
	"cmp"
	"math"
	"slices"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// chunkPaths is about how many paths are simulated at a time. Where the drift reads Y or Z,
// each chunk moves under the newest fields, which damps their feedback within the round.
const chunkPaths = 256

// trainingBatch returns the batch of a pass, and puts up the fence of the first.
//
// Agents who all take one path would never learn the slope of Y, which Newton's correction needs, nor find that a place
// beside that path is better. So their starts are spread. And fields that are still rough can send them anywhere.
func (f *Field) trainingBatch(l Lesson) (*batch, error) {
	const scatter = 0.4 // of the spread of all the places that agents visit
	p := f.problem
	plan := particle.Plan{Models: []dynamics.Model{l.model(f)}, Sampled: p.Endless}
	reaches, err := dynamics.Reaches(p)
	region, failure := dynamics.Region(p)
	if err = cmp.Or(err, failure); err != nil {
		return nil, err
	}
	if plan.Push = f.changeOfDrift(l.Settings.Detour, reaches); !MayTie(p) && !p.Endless {
		return f.newBatch(plan, l.Settings.Solver.Batch)
	}
	plan.Reuse = true // as the clouds do. What a reused drift misses, girsanov takes out
	if plan.Fence = f.fence; l.Earlier.Load([]*nn.Tensor{f.fence}) != nil {
		f.enclose(region)
	}
	plan.Scatter = make([]float32, p.Dims.X)
	for i, steerable := range p.Steerable() {
		if steerable { // any other state may be one that all agents share, and the law is not learnt where it differs
			plan.Scatter[i] = float32(max(0, region[i].Spread*scatter-2*reaches[i].Start.Spread))
		}
	}
	c, err := f.newBatch(plan, l.Settings.Solver.Batch)
	c.onward = onward(p)
	return c, err
}

// onward returns the share of training paths that go on from the end of others. With no horizon Y rests on all later times, as far
// as the discount lets them count, and a population that has not settled may go where no path of one span comes.
func onward(p *problem.Problem) float64 {
	const most = 0.8
	switch {
	case !p.Endless || p.Settle > 0:
		return 0
	case p.Game == nil:
		return most / 2
	}
	return min(most, math.Exp(-p.Game.Discount*p.Horizon))
}

// moving counts the first states, which an agent may steer.
func (f *Field) moving() int {
	if f.problem.Game != nil {
		return f.problem.Game.Moving
	}
	return f.problem.OwnStates()
}

// enclose puts the fence far round where the states lie.
func (f *Field) enclose(x []nn.Range) {
	const reach = 16
	for i, r := range x {
		if copy(f.fence.Row(i), []float32{-1e30, 1e30}); i < f.moving() && r.Spread > 0 {
			copy(f.fence.Row(i), []float32{float32(r.Mean - reach*r.Spread), float32(r.Mean + reach*r.Spread)})
		}
		if least, positive := f.least(i); positive {
			copy(f.fence.Row(i), []float32{float32(least), float32(reach * reach * r.Size())})
		}
	}
}

// firstDamping is how many times the first sums fade by e over the span, if there is no horizon.
const firstDamping = 12

// fit trains the fields on whole paths, each used once.
func (f *Field) fit(l Lesson) (*nn.Trainer, error) {
	training := l.Settings.Solver
	f.untrained = false
	trainer, err := nn.NewTrainer(f.nets(), training, l.Round, l.Earlier)
	if err != nil {
		return nil, err
	}
	if len(l.Earlier) == 0 {
		if err := f.chooseCoordinates(l.Model); err != nil {
			return nil, err
		}
	}
	c, err := f.trainingBatch(l)
	if err == nil && len(l.Earlier) == 0 {
		if f.problem.Endless { // agents who do not steer yet would sum their costs for ever, and the first step would be far too long
			c.damping = firstDamping / f.problem.Horizon
		}
		if err = c.begin(l); err == nil && f.line.steep() {
			c, err = f.trainingBatch(l)
		}
	}
	if err != nil {
		return nil, err
	}
	found, err := c.survey(l)
	if err != nil {
		return nil, err
	}
	sizes := found.sizes()
	if len(l.Earlier) == 0 && f.levels != nil && f.problem.Endless {
		if err := f.widen(sizes); err != nil {
			return nil, err
		}
	}
	f.enclose(sizes.x)
	f.setKnee(sizes.excess[0])
	f.standardise(trainer, sizes)
	add, err := c.gradient(trainer)
	if err != nil {
		return nil, err
	}
	chunkSteps, tiles := min(max(1, chunkPaths/training.Batch), training.Steps), training.Batch/c.width
	var job particle.Job
	for step := range training.Steps {
		if step%chunkSteps == 0 {
			job = l.job(step*training.Batch, min(chunkSteps, training.Steps-step)*training.Batch)
			if err := c.simulate(job); err != nil {
				return nil, err
			}
		}
		chosen := c.tiles[step%chunkSteps*tiles:]
		if err := trainer.Step(tiles, func(worker, tile int, sums [][]float32) { add(worker, chosen[tile], sums) }); err != nil {
			return nil, explain(err, f, l, job)
		}
		l.Progress(step+1, training.Steps)
	}
	return trainer, nil
}

// gradient returns a function that adds the loss of a tile and its gradients to sums.
func (c *batch) gradient(trainer *nn.Trainer) (func(worker int, tile []float32, sums [][]float32), error) {
	elements, moves := c.unknown.size(), c.lanes-c.width
	f, err := nn.Compile("field", func(b *nn.Builder) []*nn.Node {
		s := c.declare(b).steps()
		got := s.forPropagator()
		b.Pause()
		loss, objective := s.loss(b.Input(elements, moves), b.Input(elements, moves))
		sums, _ := trainer.Gradients(b, loss, objective)
		return append(got, sums...)
	})
	if err != nil {
		return nil, err
	}
	propagators, outs := c.newPropagators(), make([][][]float32, cpu.Workers())
	return func(worker int, tile []float32, sums [][]float32) {
		if outs[worker] == nil {
			outs[worker] = f.NewOutputs()
		}
		p, got := propagators[worker], slices.Concat(outs[worker][:gotCount], sums)
		f.Interleave(worker, got, gotCount, func() {
			p.load(got[gotTravel], got[gotFade])
			copy(p.sums, got[gotR])
			copy(p.weights, got[gotWeight])
			p.back(p.sums)
			p.forth(p.sums, p.weights, got[gotShift], p.pull, float32(c.startWeight()*float64(c.coder.Steps)))
		}, tile, p.sums, p.pull)
	}, nil
}
