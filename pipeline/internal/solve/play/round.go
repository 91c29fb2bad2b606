package play

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/bsde"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/effort"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/particle"
)

// Noise draws the common paths of round k.
func (g *Game) Noise(k int) (*frame.Frame, error) {
	count := g.Settings.Common
	if g.Problem.Dims.W0 == 0 {
		count = 0
	}
	return g.NoiseTable(g.Coder.Draw(g.address(k, brownian.RoundCommon), count)), nil
}

// Features computes the signature of every prefix of the noise that ends on the solver's grid.
func (g *Game) Features(noise *frame.Frame) (*frame.Frame, error) {
	paths, err := g.ReadNoise(noise)
	if err != nil {
		return nil, err
	}
	return g.FeatureTable(paths), nil
}

// Particles simulates round k's clouds under the last round's solution.
func (g *Game) Particles(k int, noise, features *frame.Frame, before Solution) (*frame.Frame, error) {
	common, err := g.ReadNoise(noise)
	if err != nil {
		return nil, err
	}
	var count int
	if common.Features, count, err = g.ReadFeatures(features); err != nil {
		return nil, err
	}
	if count != common.Count {
		return nil, fmt.Errorf("the noise has %d paths and the features have %d", common.Count, count)
	}
	if g.Problem.Dims.W0 == 0 {
		common.Count = g.CommonCount()
	} else if len(g.Problem.Law) == 0 {
		common.Count = min(common.Count, particle.Band)
	}
	common.Address = g.address(k, brownian.RoundCommon) // for the common events, whose rates may read the solution
	model, err := g.openWith(before, versions{nn.Recent, nn.Recent})
	if err != nil {
		return nil, err
	}
	// Neighbouring steps say nearly the same, so a path keeps few. Which ones changes from band to band.
	s := g.Settings
	keep := func(path, step int) bool {
		return step == 0 || step == s.Steps || (step+(path/particle.Band+k)*7919)%s.Every == 0
	}
	s.Each = g.particles(model.embedding)
	plan := particle.Plan{Each: s.Each, Paired: g.Paired(s.Each), Even: s.Memory == settings.Frame || s.Memory == settings.Entries || !g.Problem.Smooth(), Reuse: true}
	if learnt, ok := model.Law.(*law.Embedding); ok && g.Problem.Endless && model.memory != nil {
		model.Law, plan.Whole, plan.Reuse = law.Closed{Embedding: learnt}, true, false
	}
	plan.Observe = func(b *nn.Builder, m particle.Moment) []*nn.Node {
		values := law.Values(g.Problem, m.Points[0], false)
		if model.memory != nil {
			values = append(values, model.memory.Values(b, model.Model, m, g.Coder.Dt())...)
		}
		for i := range g.Problem.Law {
			if values = append(values, nil); law.HasVariate(g.Problem, g.Settings, i) {
				values[len(values)-1] = law.Hermite(b, g.Problem, i, m)
			}
		}
		return values
	}
	if k == 1 {
		model.Shortening = float64(s.Shortening)
	}
	return g.retreat("the clouds", func() (*frame.Frame, error) {
		return g.clouds(model, plan, common, g.address(k, brownian.RoundOwn), keep)
	}, func() string { return g.calmClouds(k, &model, &plan) })
}

// clouds returns a table of what a plan observes, which is the first so many values of a round's particles.
func (g *Game) clouds(model solved, plan particle.Plan, common history.Paths, own brownian.Address, keep func(path, step int) bool) (*frame.Frame, error) {
	plan.Models, plan.Coder = []dynamics.Model{model.Model}, g.Coder
	simulator, err := particle.New(plan)
	if err != nil {
		return nil, err
	}
	cloud, err := simulator.Record(common, own, keep)
	if err != nil {
		return nil, err
	}
	return g.CloudTable(cloud), nil
}

// FitLaw fits round k's embedding, starting from the last round's.
func (g *Game) FitLaw(k int, particles, features, previous *frame.Frame) (*frame.Frame, error) {
	if g.Idle(settings.Embedding) != "" {
		return nn.Table(nil), nil
	}
	lesson := law.Lesson{Seed: g.seed, Round: k, Settings: g.Settings, Progress: g.progress}
	var count int
	var err error
	if lesson.Features, count, err = g.ReadFeatures(features); err != nil {
		return nil, err
	}
	if lesson.Cloud, err = g.ReadCloud(particles, count); err != nil {
		return nil, err
	}
	lesson.Hermites = g.ReadHermites(particles)
	embedding, earlier, err := g.embedding(previous)
	if err != nil {
		return nil, err
	}
	lesson.Earlier = earlier
	state, loss, err := embedding.Fit(lesson)
	if err != nil {
		return nil, err
	}
	return weightsTable(embedding.Tensors(), state, loss), nil
}

// FitFields fits round k's fields on fresh paths, starting from the last round's.
func (g *Game) FitFields(k int, embedding, previous *frame.Frame) (*frame.Frame, error) {
	if g.Idle(settings.Fields) != "" {
		return nn.Table(nil), nil
	}
	newest, store, err := g.embedding(embedding)
	if err != nil {
		return nil, fmt.Errorf("embedding: %w", err)
	}
	// The fields are averaged themselves. Under the averaged law too they would lag twice, and slow the rounds.
	store.LoadVersion(nn.Iterate, newest.Tensors())
	store.LoadVersion(nn.Recent, newest.Tensors())
	_, earlier, err := g.fields(previous)
	if err != nil {
		return nil, err
	}
	work, err := g.planFields(k, Solution{embedding, previous}, earlier)
	if err != nil {
		return nil, err
	}
	return g.retreat("training", func() (*frame.Frame, error) {
		return g.trainFields(k, work, newest, previous)
	}, func() string { return g.calmFields(k, &work) })
}

func (g *Game) trainFields(k int, work work, newest *law.Embedding, previous *frame.Frame) (*frame.Frame, error) {
	training, err := g.regridded(work.parts, work.stride)
	if err != nil {
		return nil, err
	}
	fields, earlier, err := training.fields(previous)
	if err != nil {
		return nil, err
	}
	s := training.Settings
	s.Solver, s.Shortening = effort.Scaled(s.Solver, work.updates), work.shortening
	s.Solver.Rate /= work.caution
	if !g.Problem.Smooth() { // little holds these weights in place, and a mean of weights that have wandered far apart is no mean of their functions
		s.Solver.Rate /= max(1, work.updates)
	}
	model := g.model(newest)
	startFrom(&model, earlier)
	state, loss, err := bsde.Fit(fields, bsde.Lesson{
		Seed: g.seed, Round: k, Settings: s, Coder: training.Coder,
		Model: model, Earlier: earlier, Progress: g.progress, Cautious: work.caution >= slowdown,
	})
	if err != nil {
		return nil, err
	}
	model.Fields, model.Parts = fields, work.parts
	pool, err := g.settle(k, model, newest.Memory)
	if err != nil {
		return nil, err
	}
	return weightsTable(bsde.Tensors(fields), slices.Concat(state, work.tensors(), pool), loss), nil
}

// heldOut is the noise of evaluation: the same in every round, and never trained on.
func (g *Game) heldOut() particle.Job {
	return particle.Job{
		Common: history.Paths{Count: g.Settings.Paths, Address: g.address(0, brownian.HeldOutCommon)},
		Own:    g.address(0, brownian.HeldOutOwn),
	}
}

// Evaluate measures round k's solution. In the first round, the change is that from the
// first guess of the fields under the same embedding.
func (g *Game) Evaluate(k int, now, before Solution) (*frame.Frame, error) {
	if before.Embedding == nil {
		before.Embedding = now.Embedding
	}
	model, err := g.open(now)
	if err != nil {
		return nil, err
	}
	earlier, err := g.open(before)
	if err != nil {
		return nil, err
	}
	if before.Fields == nil { // over the whole horizon the guess may overflow
		earlier.Shortening = float64(g.Settings.Shortening)
	}
	metrics, _, err := measure.Measure(model.Model, earlier.Model, g.Coder, g.heldOut())
	if err != nil {
		return nil, err
	}
	gaps, err := measure.LawGap(model.Model, g.Coder, g.seed, k)
	if err != nil {
		return nil, err
	}
	metrics = append(append(metrics, gaps...),
		measure.Metric{Name: "loss_embedding", Value: model.embedding.Scalar(lossName)}, measure.Metric{Name: "loss_fields", Value: model.fields.Scalar(lossName)})
	if metrics = append(metrics, g.efforts(model)...); model.fields[unrestName] != nil {
		metrics = append(metrics, measure.Metric{Name: "unrest", Value: model.fields.Scalar(unrestName)})
	}

	round, name, value := &frame.Column{Name: "k"}, &frame.Column{Name: "metric"}, &frame.Column{Name: "value"}
	for i, m := range metrics {
		round.Int32, value.Float64 = append(round.Int32, int32(k)), append(value.Float64, m.Value)
		name.Int32, name.Labels = append(name.Int32, int32(i)), append(name.Labels, m.Name)
	}
	return &frame.Frame{Columns: []*frame.Column{round, name, value}}, nil
}
