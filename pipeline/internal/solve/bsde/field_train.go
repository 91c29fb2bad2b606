package bsde

import (
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/particle"
)

// chunkPaths is about how many paths are simulated at a time. Where the drift reads Y or Z,
// each chunk moves under the newest fields, which damps their feedback within the round.
const chunkPaths = 256

// Thrifty reports whether a model's many paths can do with one evaluation a step. That rule is
// stable only while the drift's slope times Δt is below 1, and an agent who steers may exceed that.
func Thrifty(m particle.Model) bool { return !m.Heun || !particle.Feedback(m.Problem) }

func (f *Field) trainingCourse(l Lesson) (*course, error) {
	model := l.model(f)
	plan := particle.Plan{Models: []particle.Model{model}, Corrected: Thrifty(model)}
	if f.newton {
		plan.Detour = f.detour(model, l.Settings)
	}
	return f.newCourse(plan, l.Settings.Solver.Batch)
}

// fit trains the fields on whole paths, each used once.
func (f *Field) fit(trainer *nn.Trainer, l Lesson) error {
	training := l.Settings.Solver
	c, err := f.trainingCourse(l)
	if err == nil && f.newton && len(l.Earlier) == 0 {
		if err = c.begin(l); err == nil && f.line.steep() {
			c, err = f.trainingCourse(l)
		}
	}
	if err != nil {
		return err
	}
	prepare := c.prepareSums
	if f.newton {
		prepare = c.prepareNewton
	}
	add, err := prepare(trainer, l)
	if err != nil {
		return err
	}

	chunkSteps, tiles := min(max(1, chunkPaths/training.Batch), training.Steps), training.Batch/c.width
	var job particle.Job
	for step := range training.Steps {
		if step%chunkSteps == 0 {
			job = l.job(step*training.Batch, min(chunkSteps, training.Steps-step)*training.Batch)
			if err := c.simulate(job); err != nil {
				return err
			}
		}
		batch := c.tiles[step%chunkSteps*tiles:]
		if err := trainer.Step(tiles, func(worker, tile int, sums [][]float32) { add(worker, batch[tile], sums) }); err != nil {
			return explain(err, f, l, job, c.simulator.Corrected)
		}
		l.Progress(step+1, training.Steps)
	}
	return nil
}

// adder adds the loss of a tile and its gradients to sums.
type adder func(worker int, tile []float32, sums [][]float32)

func (c *course) compile(trainer *nn.Trainer, objective func(paths) (loss, objective *nn.Node)) (*nn.Function, error) {
	return nn.Compile("field", func(b *nn.Builder) []*nn.Node {
		loss, objective := objective(c.declare(b))
		sums, _ := trainer.Gradients(b, loss, objective)
		return sums
	})
}

func (c *course) prepareSums(trainer *nn.Trainer, l Lesson) (adder, error) {
	c.standardise(trainer, l.sizes)
	gradient, err := c.compile(trainer, func(p paths) (loss, objective *nn.Node) { return p.sumsObjective(trainer) })
	return func(worker int, tile []float32, sums [][]float32) { gradient.Accumulate(worker, sums, 0, tile) }, err
}

func (c *course) prepareNewton(trainer *nn.Trainer, l Lesson) (adder, error) {
	sizes, err := c.takeSurvey(l)
	if err != nil {
		return nil, err
	}
	c.standardise(trainer, sizes)
	corrector, err := c.newCorrector(nil)
	if err != nil {
		return nil, err
	}
	gradient, err := c.compile(trainer, paths.newtonObjective)
	return func(worker int, tile []float32, sums [][]float32) {
		got := corrector.correct(worker, tile)
		corrector.propagators[worker].forth(got[gotCorrection], got[gotWeight], got[gotShift], got[gotPull], float32(startWeight*float64(c.coder.Steps)))
		gradient.Accumulate(worker, sums, 0, tile, got[gotEarned], got[gotCorrection], got[gotPull])
	}, err
}
