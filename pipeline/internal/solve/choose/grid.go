package choose

import (
	"cmp"
	"math"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/bsde"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/particle"
	"sigplay/pipeline/signature"
)

// usualSteps is the grid of the paper.
const usualSteps = 120

// trial simulates a few clouds of round 1 on a grid, and on a finer one.
func (c *chooser) trial(start string, steps, shortening int) (d measure.Distances, err error) {
	p, s := c.problem, c.Settings
	s.Scheme, s.Start, s.Solver.Layers = settings.Heun, start, []int{1}
	coder, err := history.NewCoder(history.Grid{Horizon: p.Horizon, Steps: steps, Refine: 1, Unit: p.Horizon}, p.Dims.W0, 1, signature.Log)
	if err != nil {
		return d, err
	}
	model, first := dynamics.Model{Problem: p}, law.Empirical{Problem: p}
	if model.Scheme, err = dynamics.NewScheme(p, s); err != nil {
		return d, err
	}
	if law.Follows(p, s) {
		first.Memory = law.NewMemory(p, s)
		model.Origin, err = first.Memory.Origin, first.Memory.Begin(start != settings.Terminal)
	}
	if model.Law = first; start != settings.Terminal && err == nil {
		fields := bsde.New(p, coder, s, c.seed)
		model.Fields, err = fields, bsde.Start(fields)
	}
	if err != nil {
		return d, err
	}
	model.Shortening = float64(shortening)
	address := func(round int) brownian.Address {
		return brownian.Address{Seed: c.seed, Round: round, Purpose: brownian.Pilot}
	}
	return measure.StepError(model, model, particle.Plan{Coder: coder, Each: 8, Paired: true}, particle.Job{
		Common: history.Paths{Count: 2 * particle.Band, Address: address(1)}, Own: address(2),
	})
}

// chooseShortening returns how much shorter the horizon must be for agents who act on the terminal condition
// alone: until twice the time neither overflows nor makes X or Y grow much faster than time does.
func (c *chooser) chooseShortening() int {
	const most, growth = 64, 3
	if c.Start != settings.Terminal || c.Method == settings.Shooting || !dynamics.Coupled(c.problem) {
		return 1
	}
	long, failure := c.trial(c.Start, usualSteps, 1)
	for shortening := 1; shortening < most; shortening *= 2 {
		short, err := c.trial(c.Start, usualSteps, 2*shortening)
		if failure == nil && err == nil && long.SizeX <= growth*short.SizeX && long.SizeY <= growth*short.SizeY {
			return shortening
		}
		long, failure = short, err
	}
	if failure != nil { // the fault is the problem's, and round 1 will name it
		return 1
	}
	return most
}

// chooseSteps returns the usual steps, or else the least multiple of half that at which the time step's error is small.
func (c *chooser) chooseSteps() int {
	const most, slight = 16 * usualSteps, 1e-3
	usual, tolerance, start := usualSteps, slight, c.Start
	if c.Rough {
		usual, tolerance = 20, 10*slight
		if bsde.MayTie(c.problem) { // a trial cannot see a tie, which the fields have yet to learn
			usual *= 2
		}
	} else if c.Scheme == settings.Heun && c.shortOfPaths() {
		usual = usualSteps / 2
	}
	excess := 1.0
	if hasKernel(c.problem) {
		excess /= 4 // a kernel is far rougher in the trial's small clouds than in the law
	}
	if dynamics.Coupled(c.problem) { // the guide is the best guess at how hard agents will steer
		start = cmp.Or(c.guided, start)
	}
	for steps := usualSteps; steps <= most && c.Scheme == settings.Heun && c.Shortening == 1; steps *= 4 {
		d, err := c.trial(start, steps, 1)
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
