package play

import (
	"cmp"
	"errors"
	"math"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/bsde"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/particle"
	"sigplay/pipeline/internal/solve/riccati"
)

// Choose fills in the settings that are left to the solver, by trials that take a fraction of
// a second. Its choices depend on the problem and the seed alone.
func Choose(p *problem.Problem, s settings.Settings, seed uint64) (settings.Settings, error) {
	if !s.Open() {
		return s, nil
	}
	c := &chooser{problem: p, Settings: s, seed: seed}
	c.chooseMethod()
	if err := c.chooseStart(); err != nil {
		return s, err
	}
	if err := c.chooseMemory(); err != nil {
		return s, err
	}
	if c.Steps == 0 {
		c.Steps = c.chooseSteps()
	}
	if s.Loss == settings.Auto && c.Loss == settings.Newton && c.Start == settings.Terminal && c.mild() {
		c.Loss = settings.Sums
	}
	c.chooseSizes()
	return c.With(p, nil)
}

type chooser struct {
	settings.Settings
	problem *problem.Problem
	seed    uint64
	guided  string // the start of the nearest linear game that can be solved, or ""
	linear  bool   // the problem is that game
	// straight says that all is linear in the agent's own state, so that the law follows from the mean.
	straight bool
	// carried says that the common noise only carries the population along, so that all common paths show the same cloud.
	carried bool
}

func fill(setting *string, value string) {
	if *setting == settings.Auto {
		*setting = value
	}
}

func (c *chooser) chooseMethod() {
	if c.Method == settings.Shooting {
		fill(&c.Scheme, settings.Euler)
		fill(&c.Memory, settings.Signature)
		fill(&c.Loss, settings.Sums)
		if c.Damping < settings.Adaptive {
			c.Damping = 0
		}
	}
	if c.Architecture == settings.Linear {
		fill(&c.Memory, settings.Signature)
	}
	fill(&c.Scheme, settings.Heun)
	if c.Damping < 0 {
		c.Damping = settings.Adaptive
	}
	fill(&c.Loss, settings.Newton)
	if c.Method == settings.Shooting || c.Loss != settings.Newton || c.problem.Dims.Y == 0 {
		fill(&c.Start, settings.Terminal)
	}
}

// nearlyLinear is the misfit up to which the nearest linear game is a better start than the terminal condition.
const nearlyLinear = 0.1

func (c *chooser) chooseStart() error {
	p := c.problem
	// A method that will not solve the whole linear game must still be told if it has no solution.
	if p.Dims.Y > 0 && (c.Start == settings.Terminal || c.Memory == settings.Signature) {
		if _, err := riccati.NewGuide(p, true).Solve(); errors.As(err, &riccati.BlowUp{}) {
			return err
		}
	}
	if p.Dims.Y == 0 || c.Start == settings.Terminal {
		return nil
	}
	for _, start := range []string{settings.Linear, settings.Frozen} {
		misfit, err := riccati.NewGuide(p, start == settings.Linear && law.Follows(p, c.Settings)).Solve()
		if errors.As(err, &riccati.BlowUp{}) || err != nil && c.Start == start {
			return err
		}
		if err != nil {
			continue
		}
		if c.guided = start; misfit < nearlyLinear {
			fill(&c.Start, start)
			c.straight = misfit < riccati.Linear && c.Start == start
			c.linear = c.straight && start == settings.Linear
			return nil
		}
	}
	if c.Start == settings.Auto && c.guided != "" && c.runsAway() {
		c.Start = c.guided
	}
	fill(&c.Start, settings.Terminal)
	return nil
}

// fewStates is the most in which a small network learns a distance by itself.
const fewStates = 12

// chooseMemory follows the mean unless its drift would have to be learnt, and tells nothing.
func (c *chooser) chooseMemory() error {
	p := c.problem
	if len(p.Law) == 0 || idleLaw(p) && c.Memory == settings.Auto {
		fill(&c.Memory, settings.Signature)
		return nil
	}
	memory := law.NewMemory(p, c.Settings)
	if err := memory.Survey(c.Start != settings.Terminal); err != nil {
		return err
	}
	carried, err := memory.Carried()
	if c.carried = carried && !memory.LinearDrift(); c.carried {
		fill(&c.Memory, settings.Frame)
	}
	// The mean's drift would be learnt from a kernel that is learnt itself, and the rounds would swing.
	if driftReadsKernel(p) && !memory.LinearDrift() {
		if p.Dims.X > fewStates { // the kernel needs its value at the mean as a hint
			fill(&c.Memory, settings.Frame)
		}
		fill(&c.Memory, settings.Signature)
	}
	fill(&c.Memory, settings.State)
	c.straight = c.straight && c.Memory == settings.State && memory.Linear()
	c.linear = c.linear && c.straight
	return err
}

// usualSteps is the grid of the paper.
const usualSteps = 120

// small returns the game with the least of everything, for a trial.
func (c *chooser) small(start string, steps int) (*Game, error) {
	s := c.Settings
	s.Start, s.Steps, s.Refine, s.Depth, s.Common, s.Every = start, steps, 1, 1, 1, 1
	s.Each, s.Embedding.Layers, s.Solver.Layers, s.Scheme = 8, []int{1}, []int{1}, settings.Heun
	return build(c.problem, s, c.seed)
}

// mild reports whether the backward equation needs no Newton's method.
func (c *chooser) mild() bool {
	if c.problem.Dims.Y == 0 {
		return false
	}
	g, err := c.small(c.Start, c.Steps)
	if err != nil {
		return false
	}
	// The law of a population that is all at its mean is near enough, and needs no cloud.
	memory := law.NewMemory(c.problem, c.Settings)
	model := particle.Model{Problem: c.problem, Law: law.Lone{Problem: c.problem}, Scheme: g.scheme}
	if len(c.problem.Law) > 0 {
		model.Origin, err = memory.Origin, memory.Survey(false)
	}
	lesson := bsde.Lesson{Seed: c.seed, Settings: g.settings, Coder: g.coder, Model: model}
	lesson.Settings.Solver.Batch = particle.Band
	return err == nil && bsde.Mild(bsde.New(c.problem, g.coder, g.settings, c.seed), lesson)
}

// trial simulates a few clouds of round 1 on a grid, and on a finer one.
func (c *chooser) trial(start string, steps int) (measure.Distances, error) {
	g, err := c.small(start, steps)
	if err != nil {
		return measure.Distances{}, err
	}
	model, err := g.open(Solution{})
	if err != nil {
		return measure.Distances{}, err
	}
	fine := model.Model
	fine.Parts = 2
	return measure.Compare(model.Model, fine, particle.Plan{Coder: g.coder, Each: 8, Paired: true}, particle.Job{
		Common: history.Paths{Count: 2 * particle.Band, Address: g.address(1, brownian.Pilot)}, Own: g.address(2, brownian.Pilot),
	})
}

// runsAway reports whether agents who act on the terminal condition alone stray far beyond those who follow the guide.
func (c *chooser) runsAway() bool {
	if !particle.Feedback(c.problem) {
		return false
	}
	guided, err := c.trial(c.guided, 4*usualSteps)
	if err != nil {
		return false
	}
	bare, err := c.trial(settings.Terminal, 4*usualSteps)
	return err != nil || bare.SizeX > 10*guided.SizeX
}

// chooseSteps returns the usual steps, or else the least multiple of half that at which the time step's error is small.
func (c *chooser) chooseSteps() int {
	const most, slight = 16 * usualSteps, 1e-3
	usual, tolerance, start := usualSteps, slight, c.Start
	if c.Rough {
		usual, tolerance = 20, 10*slight
		if bsde.Curved(c.problem, c.Settings) { // a trial cannot see a tie, which the fields have yet to learn
			usual *= 2
		}
	} else if c.Scheme == settings.Heun && c.shortOfPaths() && !particle.Feedback(c.problem) {
		usual, tolerance = usualSteps/3, 10*slight
		if c.problem.Dims.Y > 0 { // the step biases Y, and a law that reads Y feeds the bias back
			usual = usualSteps / 2
		}
	}
	excess := 4.0 / 3 // halving the step takes away three quarters of its error
	if hasKernel(c.problem) {
		excess /= 4 // a kernel is far rougher in the trial's small clouds than in the law
	}
	if particle.Feedback(c.problem) { // the guide is the best guess at how hard agents will steer
		start = cmp.Or(c.guided, start)
	}
	for steps := usualSteps; steps <= most && c.Scheme == settings.Heun; steps *= 4 {
		d, err := c.trial(start, steps)
		if miss := max(d.X, d.Y) * excess; err == nil && (miss < 0.1 || steps == most) {
			if steps == usualSteps && miss <= slight {
				return usual
			}
			needed := float64(steps) * math.Sqrt(miss/tolerance)
			return min(most, max(usual, usual/2*int(math.Ceil(needed/float64(usual/2)))))
		}
	}
	return usual
}
