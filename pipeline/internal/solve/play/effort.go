package play

import (
	"math"
	"slices"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/effort"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/tables"
)

// work is the plan of a round's fields.
type work struct {
	updates float64 // as a multiple of solver.steps
	parts   int     // of each time step
}

// planFields measures the last round's fields under the new law. If they overflow there, training will say why.
func (g *Game) planFields(k int, s Solution, earlier nn.Store) (work, error) {
	w := work{effort.FieldUpdates.Stored(earlier, g.Settings), int(effort.Parts.Stored(earlier, g.Settings))}
	if k == 1 {
		_, advice, err := measure.Rounding(g.Problem, g.Settings.Steps)
		if advice != "" {
			g.note(advice)
		}
		return w, err
	}
	if g.Settings.Method == settings.Shooting || len(g.Settings.Free) == 0 {
		return w, nil
	}
	own, err := g.open(s)
	if err != nil {
		return w, err
	}
	fine, err := g.refined(w.parts)
	if err != nil {
		return w, err
	}
	training, err := fine.open(s)
	if err != nil {
		return w, err
	}
	training.Parts = 1
	check, failure := measure.CheckFields(measure.Gridded{Model: own.Model, Coder: g.Coder}, training.Model, g.seed, k)
	if failure != nil {
		return w, nil //nolint:nilerr // see above
	}
	// Up to two thirds of what the fields miss may be the law's latest move, which their own work does not lessen.
	missed := max(check.Fields/3, check.Fields-own.embedding.Scalar(law.MovingName))
	w.updates = effort.FieldUpdates.Next(earlier, g.Settings, k, effort.Error{Whole: check.Fields, Curable: missed})
	// Halving the step takes away three quarters of its error, and a few paths tell that error only roughly.
	if g.scheme.Heun && check.Step > 2*max(effort.Aim, missed) {
		w.parts = int(effort.Parts.Set(g.Settings, float64(2*w.parts)))
	}
	return w, nil
}

// refined returns the game on a grid of so many times the steps.
func (g *Game) refined(parts int) (*Game, error) {
	if parts == 1 {
		return g, nil
	}
	s := g.Settings
	if s.Steps, s.Refine = parts*s.Steps, (s.Refine+parts-1)/parts; slices.Contains(s.Free, "solver.batch") {
		s.Solver.Batch = s.FieldBatch()
	}
	layout, err := tables.NewLayout(g.Problem, s)
	return &Game{Layout: layout, seed: g.seed, scheme: g.scheme}, err
}

// particles returns the size of a cloud under the last round's embedding. It grows only while the table stays small.
func (g *Game) particles(earlier nn.Store) int {
	const mostBytes, unit = 300e6, 8
	factor := effort.Particles.Stored(earlier, g.Settings)
	if factor == 1 {
		return g.Settings.Each
	}
	factor = min(factor, max(1, mostBytes/float64(g.Disk().Bulky)))
	each := unit
	for float64(each)*math.Sqrt2 < factor*float64(g.Settings.Each) {
		each *= 2
	}
	return each
}

// efforts returns the work that a round did, where it chose that itself.
func (g *Game) efforts(now solved) (metrics []measure.Metric) {
	add := func(name string, store nn.Store, c effort.Control, value int) {
		if store[c.Name] != nil {
			metrics = append(metrics, measure.Metric{Name: name, Value: float64(value)})
		}
	}
	s := g.Settings
	add("effort_fields", now.fields, effort.FieldUpdates, effort.Scaled(s.Solver, now.fields.Scalar(effort.FieldUpdates.Name)).Steps)
	add("effort_steps", now.fields, effort.Parts, s.Steps*now.Parts)
	add("effort_embedding", now.embedding, effort.LawUpdates, effort.Scaled(s.Embedding, now.embedding.Scalar(effort.LawUpdates.Name)).Steps)
	add("effort_particles", now.embedding, effort.Particles, int(now.embedding.Scalar(law.EachName)))
	return metrics
}
