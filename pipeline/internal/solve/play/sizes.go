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

const (
	usualWidth = settings.UsualWidth
	usualRate  = 1e-2
)

// work grows with what there is to learn. A linear game leaves the networks little. One in which
// agents steer by a Y that is not linear is the hardest, since its errors feed back.
func (c *chooser) work() work {
	w := work{
		common: 1024, each: 16, warmup: 6,
		embedding: settings.Training{Layers: []int{usualWidth, usualWidth}, Steps: 100, Rate: usualRate},
		solver:    settings.Training{Layers: []int{usualWidth, usualWidth}, Steps: 150, Rate: usualRate},
	}
	if c.straight {
		if w.common, w.embedding.Steps = 128, 30; hasKernel(c.problem) { // only what all agents share is read off the mean
			w.embedding.Steps = 300
		}
	}
	if c.linear { // the guide is all but exact, and long strides would only shake it
		w.warmup, w.depth, w.embedding.Layers = 0, 1, []int{usualWidth / 4}
		w.solver = settings.Training{Layers: []int{usualWidth / 4}, Steps: 32, Rate: usualRate / 5}
		return w
	}
	if c.carried && c.Memory == settings.Frame {
		w.depth = 1
	}
	breadth := c.breadth()
	if breadth > 1 {
		w.common, w.embedding.Steps = breadth*w.common, int(math.Sqrt(float64(breadth))*float64(w.embedding.Steps))
		w.embedding.Layers = []int{usualWidth / 2, usualWidth / 2} // it is short of clouds, and each weight adds to its noise
	}
	if c.Loss == settings.Newton && particle.Feedback(c.problem) {
		return c.steering(w)
	}
	return c.drifting(w, breadth)
}

// drifting adapts the work to agents who do not steer.
func (c *chooser) drifting(w work, breadth int) work {
	broad := breadth > 1
	if !broad && !particle.Feedback(c.problem) && driftReadsKernel(c.problem) { // each particle pays for that network at every step
		w.each, w.embedding.Layers = 24, []int{usualWidth / 2, usualWidth / 2}
	}
	if broad { // with so many inputs the fields are short of steps
		w.warmup, w.solver.Steps, w.solver.Batch = 2, 2*w.solver.Steps, 16
		if c.Steps < usualSteps { // shorter paths, and more of them
			w.solver.Batch *= 4
		}
	}
	switch {
	case c.Mild() && broad: // a round hands on its recent mean, so long strides shake nothing, and the first rounds' errors are soon forgotten
		w.each, w.warmup, w.embedding.Rate, w.solver.Rate = 12, 0, 2*usualRate, 1.5*usualRate
		if c.problem.Dims.W0/noisesPerThousand >= 2*breadth { // memory denies the embedding half its paths, so it works harder on the rest
			w.embedding.Steps, w.embedding.Rate = 2*w.embedding.Steps, 2*w.embedding.Rate
		}
	case c.Mild() && driftReads(c.problem, c.problem.Backward): // round 1's law rests on a guess of Y, and is not worth a long warm-up
		w.warmup, w.solver.Rate = 2, 0.7*usualRate
		if driftReadsKernel(c.problem) { // the average of a network that jitters blurs a kernel
			w.embedding.Steps, w.embedding.Rate = 2*w.embedding.Steps, 0.4*usualRate
		}
	}
	return w
}

// steering adapts the work to agents who steer by their own Y or Z.
func (c *chooser) steering(w work) work {
	effort := 450
	if c.straight { // a step with a guide is dearer, and has less to learn
		effort = 360
	}
	w.solver.Steps = max(w.solver.Steps, effort*usualSteps/max(usualSteps, c.Steps))
	if hasKernel(c.problem) { // a kernel is noisy where it is narrow
		w.each, w.embedding.Steps, w.solver.Steps = 4*w.each, 4*w.embedding.Steps, max(150, w.solver.Steps/2)
		if c.Embedding.Steps == 0 { // the fields train under the last iterate, and would follow its jitter
			w.embedding.Rate = 0.3 * usualRate
		}
	}
	if c.carried && c.Memory == settings.Frame {
		w.common, w.each = w.common/4, 4*w.each
	}
	return w
}

// breadth is the factor on the common paths. The embedding needs them in proportion to the number of
// common noises that it must tell apart, as far as a round's clouds then stay below two gigabytes.
func (c *chooser) breadth() int {
	const mostStates = 600
	d := c.problem.Dims
	if c.straight || c.carried || idleLaw(c.problem) {
		return 1
	}
	return max(1, min(d.W0/noisesPerThousand, mostStates/d.X, manyFeatures/c.features()))
}

// noisesPerThousand is how many common noises a thousand paths can tell apart.
const noisesPerThousand = 6

// manyFeatures is where the features outweigh all else in a round.
const manyFeatures = 1000

// features counts those of the signature, whose depth is 1 unless it is set.
func (c *chooser) features() int {
	count, _ := signature.Count(c.problem.Dims.W0+1, max(1, c.Depth), c.SignatureKind()) // the settings have checked it
	return max(1, count)
}

// shortOfPaths reports whether the networks have so many inputs that sampling error far outweighs the time step's.
func (c *chooser) shortOfPaths() bool { return c.breadth() > 1 || c.features() > manyFeatures }

// idleLaw reports whether the law moves nothing, as in a study of the signature itself.
func idleLaw(p *problem.Problem) bool {
	reads := func(e problem.Equation) bool { return slices.Contains(p.Uses(e).Law, true) }
	return len(p.Law) == 0 || p.Dims.Y == 0 && !slices.ContainsFunc(particle.Forward, reads)
}

// hasKernel reports whether a law entry reads the agent's own state.
func hasKernel(p *problem.Problem) bool {
	return slices.ContainsFunc(p.Law, func(e problem.Entry) bool { return e.Own.X })
}

func driftReadsKernel(p *problem.Problem) bool {
	return driftReads(p, func(entry int) bool { return p.Law[entry].Own.X })
}

func driftReads(p *problem.Problem, such func(entry int) bool) bool {
	for i, read := range p.Uses(problem.Drift).Law {
		if read && such(i) {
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
