package play

import (
	"cmp"
	"math"
	"slices"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/particle"
	"sigplay/pipeline/signature"
)

// work is the size of a round: its clouds and its two networks. A size of 0 is left to follow from the grid and the noises.
type work struct {
	common, each, warmup, depth int
	embedding, solver           settings.Training
}

// work grows with what there is to learn. A linear game leaves the networks little. One in which
// agents steer by a Y that is not linear is the hardest, since its errors feed back.
func (c *chooser) work() work {
	const width, rate = settings.UsualWidth, 1e-2
	p, w := c.problem, work{
		common: 1024, each: 16, warmup: 6,
		embedding: settings.Training{Layers: []int{width, width}, Steps: 100, Rate: rate},
		solver:    settings.Training{Layers: []int{width, width}, Steps: 150, Rate: rate},
	}
	if c.straight {
		if w.common, w.embedding.Steps = 128, 30; hasKernel(p) { // only what all agents share is read off the mean
			w.embedding.Steps = 300
		}
	}
	if c.linear { // the guide is all but exact, and long strides would only shake it
		w.warmup, w.depth, w.embedding.Layers = 0, 1, []int{width / 4}
		w.solver = settings.Training{Layers: []int{width / 4}, Steps: 32, Rate: rate / 5}
		return w
	}
	if c.carried && c.Memory == settings.Frame {
		w.depth = 1
	}
	if breadth := c.breadth(); breadth > 1 {
		w.common, w.embedding.Steps = breadth*w.common, int(math.Sqrt(float64(breadth))*float64(w.embedding.Steps))
		w.embedding.Layers = []int{width / 2, width / 2} // it is short of clouds, and each weight adds to its noise
	} else if !particle.Feedback(p) && driftReadsKernel(p) { // each particle pays for that network at every step
		w.each, w.embedding.Layers = 24, []int{width / 2, width / 2}
	}
	if c.Loss != settings.Newton || !particle.Feedback(p) {
		if c.breadth() > 1 { // with so many inputs the fields are short of steps, and not of paths
			w.warmup, w.solver.Steps, w.solver.Batch = 2, 2*w.solver.Steps, 16
		}
		return w
	}
	effort := 450
	if c.straight { // a step with a guide is dearer, and has less to learn
		effort = 360
	}
	w.solver.Steps = max(w.solver.Steps, effort*usualSteps/max(usualSteps, c.Steps))
	if c.steersByKernel() { // a kernel is noisy where it is narrow
		w.each, w.embedding.Steps, w.solver.Steps = 4*w.each, 4*w.embedding.Steps, max(150, w.solver.Steps/2)
		if c.Embedding.Steps == 0 { // the fields train under the last iterate, and would follow its jitter
			w.embedding.Rate = 0.3 * rate
		}
	}
	if c.carried && c.Memory == settings.Frame {
		w.common, w.each = w.common/4, 4*w.each
	}
	return w
}

// breadth is the factor on the common paths. The embedding needs them in proportion to the number of
// common noises that it must tell apart, as far as a round's clouds then stay near a gigabyte.
func (c *chooser) breadth() int {
	const noisesPerThousand, mostStates, mostFeatures = 6, 400, 1000
	d := c.problem.Dims
	features, err := signature.Count(d.W0+1, max(1, c.Depth), c.SignatureKind())
	if c.straight || c.carried || idleLaw(c.problem) || err != nil {
		return 1
	}
	return max(1, min(d.W0/noisesPerThousand, mostStates/d.X, mostFeatures/features))
}

// idleLaw reports whether the law moves nothing, as in a study of the signature itself.
func idleLaw(p *problem.Problem) bool {
	reads := func(e problem.Equation) bool { return slices.Contains(p.Uses(e).Law, true) }
	return len(p.Law) == 0 || p.Dims.Y == 0 && !slices.ContainsFunc(particle.Forward, reads)
}

func (c *chooser) steersByKernel() bool {
	return !c.linear && c.Loss == settings.Newton && particle.Feedback(c.problem) && hasKernel(c.problem)
}

// hasKernel reports whether a law entry reads the agent's own state.
func hasKernel(p *problem.Problem) bool {
	return slices.ContainsFunc(p.Law, func(e problem.Entry) bool { return e.Own.X })
}

func driftReadsKernel(p *problem.Problem) bool {
	for i, read := range p.Uses(problem.Drift).Law {
		if read && p.Law[i].Own.X {
			return true
		}
	}
	return false
}

func (c *chooser) chooseSizes() {
	w := c.work()
	if c.breadth() > 1 && c.Common == 0 { // more paths, and less of each
		c.Refine, c.Every = cmp.Or(c.Refine, 1), cmp.Or(c.Every, max(1, c.Steps/4))
	}
	c.Refine = cmp.Or(c.Refine, min(4, max(1, 4*usualSteps/c.Steps)))
	c.Common, c.Each = cmp.Or(c.Common, w.common), cmp.Or(c.Each, w.each)
	if c.Depth = cmp.Or(c.Depth, w.depth); c.Warmup < 0 {
		c.Warmup = w.warmup
	}
	fillTraining(&c.Embedding, w.embedding)
	fillTraining(&c.Solver, w.solver)
}

func fillTraining(t *settings.Training, with settings.Training) {
	t.Steps, t.Batch, t.Rate = cmp.Or(t.Steps, with.Steps), cmp.Or(t.Batch, with.Batch), cmp.Or(t.Rate, with.Rate)
	if t.Layers == nil {
		t.Layers = with.Layers
	}
}
