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
	stride  int     // the time steps that make one of training's
	// The rate is divided by caution, and round 1 begins on a horizon that is shortening times shorter.
	caution    float64
	shortening int
}

const cautionName = "caution"

// storedWork returns the plan that follows a round's, before anything is measured.
func storedWork(earlier nn.Store, s settings.Settings) work {
	return work{
		updates: effort.FieldUpdates.Stored(earlier, s), parts: int(effort.Parts.Stored(earlier, s)), stride: int(effort.Strides.Stored(earlier, s)),
		caution: max(1, earlier.Scalar(cautionName)/2), shortening: s.Shortening,
	}
}

func (w work) tensors() (tensors []*nn.Tensor) {
	if w.caution > 1 {
		tensors = append(tensors, nn.Number(cautionName, w.caution))
	}
	return append(tensors, effort.FieldUpdates.Tensor(w.updates), effort.Parts.Tensor(float64(w.parts)), effort.Strides.Tensor(float64(w.stride)))
}

// planFields measures the last round's fields under the new law. If they overflow there, training will say why.
func (g *Game) planFields(k int, s Solution, earlier nn.Store) (work, error) {
	w := storedWork(earlier, g.Settings)
	if k == 1 {
		w.stride = g.firstStride()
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
	fine, err := g.regridded(w.parts, w.stride)
	if err != nil {
		return w, err
	}
	training, err := fine.open(s)
	if err != nil {
		return w, err
	}
	training.Parts = 1
	check, failure := measure.CheckFields(measure.Gridded{Model: own.Model, Coder: g.Coder}, training.Model, g.seed, k, 2*effort.Aim)
	if failure != nil {
		w.stride = 1
		return w, nil //nolint:nilerr // see above
	}
	// Up to two thirds of what the fields miss may be the law's latest move, which their own work does not lessen.
	missed := max(check.Fields/3, check.Fields-own.embedding.Scalar(law.MovingName))
	w.updates = effort.FieldUpdates.Next(earlier, g.Settings, k, effort.Error{Whole: check.Fields, Curable: missed})
	w.stride = effort.Stride(w.stride, k, check.Step, check.Fields)
	// Halving the step takes away three quarters of its error, and a few paths tell that error only roughly.
	if g.scheme.Heun && !g.Problem.Interrupted() && check.Drift > 2*max(effort.Aim, missed) {
		w.parts = int(effort.Parts.Set(g.Settings, float64(2*w.parts)))
	}
	return w, nil
}

// firstStride is above 1 where the first rounds will be far off whatever their grid. Walls and events need every step.
func (g *Game) firstStride() int {
	const fewestSteps = 60
	s, stride := g.Settings, 1
	if !slices.Contains(s.Free, effort.Strides.Setting) || s.Warmup == 0 || s.Method == settings.Shooting || !g.scheme.Heun || !g.Problem.Smooth() {
		return 1
	}
	for stride < effort.LongestStride && s.Steps%(2*stride) == 0 && s.Steps >= 2*stride*fewestSteps {
		stride *= 2
	}
	return stride
}

// regridded returns the game on a grid of parts/stride times the steps.
func (g *Game) regridded(parts, stride int) (*Game, error) {
	if parts == stride {
		return g, nil
	}
	s := g.Settings
	if s.Steps, s.Refine = parts*s.Steps/stride, (s.Refine*stride+parts-1)/parts; parts > 1 && slices.Contains(s.Free, "solver.batch") {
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
