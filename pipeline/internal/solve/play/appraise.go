package play

import (
	"cmp"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/measure"
)

// Appraise returns the figures that are too dear for every round, and that a run takes of its
// last alone. Their names are not among Evaluate's. With an error it returns those that it has.
func (g *Game) Appraise(now Solution) ([]measure.Metric, error) {
	model, err := g.open(now)
	if err != nil {
		return nil, err
	}
	evidence, err := g.Evidence(now)
	var estimate []measure.Metric
	if err == nil {
		estimate = evidence.Estimate(g.Problem)
	}
	costs, failure := g.costs(model)
	return append(estimate, costs...), cmp.Or(err, failure)
}

// Evidence runs the trials that tell a solution's error.
func (g *Game) Evidence(now Solution) (measure.Evidence, error) {
	opened, err := g.open(now)
	if err != nil {
		return measure.Evidence{}, err
	}
	s, parts := g.Settings, max(1, opened.Parts)
	trained, err := g.regridded(parts, 1)
	fine, failure := g.regridded(2*parts, 1)
	if err = cmp.Or(err, failure); err != nil {
		return measure.Evidence{}, err
	}
	s.Scheme = settings.Heun
	if fine.scheme, err = dynamics.NewScheme(g.Problem, s); err != nil {
		return measure.Evidence{}, err
	}
	trial := measure.Trial{Seed: g.seed, Paths: s.Solver.Steps * s.Solver.Batch, Particles: s.Common * g.particles(opened.embedding)}
	trial.Own.Coder = g.Coder
	for _, m := range []struct {
		game  *Game
		which versions
		model *dynamics.Model
	}{{g, versions{}, &trial.Own.Model}, {trained, versions{}, &trial.Trained}, {fine, versions{}, &trial.Fine}, {g, versions{fields: nn.Iterate}, &trial.OtherFields}, {g, versions{law: nn.Iterate}, &trial.OtherLaw}, {trained, versions{law: nn.Iterate}, &trial.TrainedOtherLaw}} {
		opened, err := m.game.openWith(now, m.which)
		if err != nil {
			return measure.Evidence{}, err
		}
		if *m.model = opened.Model; m.game != g {
			m.model.Parts = 1
		}
	}
	evidence, err := trial.Gather()
	if err == nil {
		evidence.Rounding, _, err = measure.Rounding(g.Problem, s.Steps)
	}
	return evidence, err
}
