package choose

import (
	"cmp"
	"math"
	"slices"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/bsde"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/signature"
)

// chooseSizes gives a round what there is to learn. A linear game leaves the networks little. A rate is
// lowered only beside steps that the solver chooses, since fewer steps would not get there.
func (c *chooser) chooseSizes() {
	const rate = 1e-2
	p, breadth := c.problem, c.breadth()
	common, each, warmup := 1024*breadth, 16, 6
	embedding := settings.Training{Layers: []int{32, 32}, Steps: int(100 * math.Sqrt(float64(breadth))), Rate: rate}
	solver := settings.Training{Layers: []int{32, 32}, Steps: 150, Rate: rate}
	switch {
	case breadth > 1: // with so many inputs the work will rise by itself, and the first rounds' errors are soon forgotten
		warmup, each, embedding.Rate = 1, 12, 2*rate
		solver = settings.Training{Layers: []int{64, 64}, Steps: 100, Batch: 32, Rate: 1.5 * rate}
	case (!bsde.MayTie(p) || p.Endless) && c.Solver.Steps == 0: // Y has no sharp edge to learn or no terminal value to hold it, and what the optimiser's jitter leaves in it counts for more
		solver.Rate /= 2
	case p.Dims.Y > 3: // each element of Y may have edges of its own
		solver.Layers = []int{64, 64}
	}
	if c.lawFollowsMean() {
		common, embedding.Steps = 128, 30
	}
	// A kernel's targets are noisy where it is narrow, and errors in a summary's motion add up along a path.
	// But a network that has the signature alone would use more steps to learn each cloud's noise.
	if (hasKernel(p) && c.Memory != settings.Signature || c.Memory == settings.Entries) && breadth == 1 && c.Embedding.Steps == 0 {
		embedding.Steps, embedding.Rate = 3*embedding.Steps, rate/3
	}
	if p.Linear() && c.Start == settings.Linear { // the guide is all but exact, and a large rate would only add noise
		warmup, embedding.Layers = 0, []int{16}
		solver = settings.Training{Layers: []int{16}, Steps: 32, Rate: rate / 5}
	}
	if c.Depth == 0 && (p.Linear() && c.Start == settings.Linear || c.lawFollowsMean() || c.Memory == settings.Frame && p.TranslationInvariant()) {
		c.Read = cmp.Or(c.Read, 1) // the mean tells all of the common path that matters
	}
	c.Read = cmp.Or(c.Read, settings.Deepest)
	if breadth > 1 && c.Common == 0 { // more paths, and less of each
		c.Refine, c.Every = cmp.Or(c.Refine, 1), cmp.Or(c.Every, max(1, c.Steps/4))
	}
	c.Refine = cmp.Or(c.Refine, min(4, max(1, 4*usualSteps/c.Steps)))
	c.Common, c.Each = cmp.Or(c.Common, common), cmp.Or(c.Each, each)
	if c.Warmup < 0 {
		c.Warmup = warmup
	}
	fillTraining(&c.Embedding, embedding)
	fillTraining(&c.Solver, solver)
}

// lawFollowsMean reports whether the mean's motion and all entries are read off an agent at the mean.
func (c *chooser) lawFollowsMean() bool {
	p := c.problem
	affine := p.AffineDrift(true)
	for i := range p.Law {
		affine = append(affine, p.AffineEntry(i, true)...)
	}
	return p.LinearInAgent() && c.Start != settings.Terminal && c.Memory == settings.State && !slices.Contains(affine, false)
}

// breadth is the factor on the common paths. The embedding needs them in proportion to the number of
// common noises that it must tell apart, as far as a round's clouds then stay below two gigabytes.
func (c *chooser) breadth() int {
	const mostStates = 600
	d := c.problem.Dims
	if c.lawFollowsMean() || c.problem.TranslationInvariant() || idleLaw(c.problem) {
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
	return len(p.Law) == 0 || p.Dims.Y == 0 && !slices.ContainsFunc(dynamics.Forward, reads)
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

func fillTraining(t *settings.Training, with settings.Training) {
	t.Steps, t.Batch, t.Rate = cmp.Or(t.Steps, with.Steps), cmp.Or(t.Batch, with.Batch), cmp.Or(t.Rate, with.Rate)
	if t.Layers == nil {
		t.Layers = with.Layers
	}
}
