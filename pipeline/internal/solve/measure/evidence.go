package measure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/bsde"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/particle"
)

// Trial is a solution whose error is wanted, with the neighbours that show how errors travel in it.
type Trial struct {
	Own Gridded
	// Trained is the solution on the grid that trained it, and Fine on one of twice the steps, taken by Heun's rule.
	Trained, Fine dynamics.Model
	// OtherFields and OtherLaw have the optimiser's last iterate in place of that part's average.
	OtherFields, OtherLaw, TrainedOtherLaw dynamics.Model
	Seed                                   uint64
	// Paths and Particles are how many a round simulates for its fields and for its law.
	Paths, Particles int
}

// Gridded is a model on a grid.
type Gridded struct {
	dynamics.Model
	Coder *history.Coder
}

// Evidence is what the trials of a solution find. All of it is relative to the size of what it measures.
type Evidence struct {
	// Step, Fields and Law are how far the solution moves with half the step, with the other fields, and with the other law.
	Step, Fields, Law Distances
	// Miss is the mean of Newton's correction, and FineMiss the same on the finer grid.
	Miss, FineMiss float64
	// Doubt is the root of the standard error of the difference of their squares.
	Doubt float64
	// Pull is how far the other law moves the Y that solves the backward equation.
	Pull float64
	// Gap is the distance between the embedding and large clouds, beyond their sampling error.
	Gap float64
	// Rounding is the share that the function of that name finds.
	Rounding float64
}

// comparedPaths is how many paths compare two models, and branches how many leave each fork.
const comparedPaths, branches = 512, 16

func (t Trial) job(common history.Paths) particle.Job {
	common.Address = brownian.Address{Seed: t.Seed, Purpose: brownian.BranchCommon}
	return particle.Job{Common: common, Own: brownian.Address{Seed: t.Seed, Purpose: brownian.BranchOwn}}
}

// Gather runs the trials. They cost about as much as three rounds.
func (t Trial) Gather() (e Evidence, err error) {
	plan, job, heun := particle.Plan{Coder: t.Own.Coder, Each: 1}, t.job(history.Paths{Count: comparedPaths}), t.Own.Model
	heun.Scheme = t.Fine.Scheme
	if e.Step, err = StepError(t.Own.Model, heun, plan, job); err != nil {
		return e, err
	}
	for _, c := range []struct {
		other dynamics.Model
		found *Distances
	}{{t.OtherFields, &e.Fields}, {t.OtherLaw, &e.Law}} {
		if *c.found, err = Compare(t.Own.Model, c.other, plan, job); err != nil {
			return e, err
		}
	}
	clouds, paths := particle.Plan{Coder: t.Own.Coder, Each: max(1, min(8, t.Particles/probePaths/probeParticles)) * probeParticles}, probePaths
	if oneCurve(t.Own.Problem) {
		clouds.Each, clouds.Even, paths = clouds.Each*paths, true, 1
	}
	gaps, err := gaps(t.Own.Model, clouds, paths, t.Seed, 0)
	if err != nil {
		return e, err
	}
	margin := usualMargin
	if t.Own.Endless { // a cloud at rest keeps its error for long, so its times are one sample, and the 8 clouds pass this once in a hundred
		margin = 2.5
	}
	for i, gap := range gaps {
		if entry := t.Own.Problem.Law[i]; entry.Derived == "" {
			e.Gap = max(e.Gap, ratio(math.Sqrt(float64(entry.Size))*gap.Excess(margin), e.Step.Sizes[i]))
		}
	}
	switch t.Own.Fields.(type) {
	case *bsde.Field:
		err = t.probeFields(&e)
	case dynamics.Shooter:
		err = t.probeShots(&e)
	}
	return e, err
}

// probeShots takes the error of a Y that is stepped forward from what it misses at the horizon.
func (t Trial) probeShots(e *Evidence) error {
	// An error that grows as a Brownian motion has a mean size over time of about half its last root mean square.
	const share = 0.53
	metrics, _, err := Measure(t.Own.Model, t.Own.Model, t.Own.Coder, t.job(history.Paths{Count: comparedPaths}))
	for _, m := range metrics {
		if m.Name == "residual" {
			e.Miss = ratio(share*m.Value, e.Step.SizeY)
		}
	}
	e.FineMiss, e.Fields.Direct = e.Miss, e.Fields.Y // such a Y is no function of X
	return err
}

func (t Trial) probeFields(e *Evidence) (err error) {
	forks := min(256, max(64, t.Paths/branches))
	var own, fine, other []bsde.Probed
	for _, p := range []struct {
		model dynamics.Model
		forks int
		found *[]bsde.Probed
	}{{t.Trained, forks / 2, &own}, {t.Fine, forks, &fine}, {t.TrainedOtherLaw, forks / 4, &other}} {
		if *p.found, err = p.model.Fields.(*bsde.Field).Probe(p.model, t.job(history.Paths{Count: p.forks * branches, Branches: branches}), true); err != nil {
			return err
		}
	}
	for path, at := range other { // what the law changes of the correction, on the same noise
		for i := range at {
			at[i] -= own[path][i]
		}
	}
	p := t.Own.Problem
	miss, noise := meanCorrection(p, own)
	fineMiss, fineNoise := meanCorrection(p, fine)
	pull := 0.0 // it has little noise, so it can be a mean distance as the error is
	for _, square := range squaredMeans(other) {
		pull += math.Sqrt(max(0, square)) * branches / float64(len(other))
	}
	size := e.Step.SizeY
	e.Miss, e.FineMiss, e.Pull, e.Doubt = ratio(miss, size), ratio(fineMiss, size), ratio(pull, size), ratio(math.Sqrt(math.Hypot(noise, fineNoise)), size)
	return nil
}

// squaredMeans returns the square of the correction's mean at each fork. It multiplies different branches only, so their noise adds nothing on average.
func squaredMeans(found []bsde.Probed) (means []float64) {
	for fork := range slices.Chunk(found, branches) {
		products := 0.0
		for i := range fork[0] {
			var sum, squares float64
			for _, at := range fork {
				c := float64(at[i])
				sum, squares = sum+c, squares+c*c
			}
			products += sum*sum - squares
		}
		means = append(means, products/(branches*(branches-1)))
	}
	return means
}

// meanCorrection returns the root of the mean of those squares, and the standard error of that mean. A mean
// below its own standard error is unseen and not absent, and so counts as that error.
func meanCorrection(p *problem.Problem, found []bsde.Probed) (root, noise float64) {
	means := squaredMeans(found)
	// At a cusp one fork in a hundred can make all of a mean square. The error is a mean distance, so those count by their own.
	var few float64
	if count := len(means); dynamics.CuspCount(p) > 0 {
		slices.Sort(means)
		for _, square := range means[count-count/100:] {
			few += math.Sqrt(max(0, square)) / float64(count)
		}
		means = means[:count-count/100]
	}
	mean, spread := stat.MeanStdDev(means, nil)
	noise = stat.StdErr(spread, float64(len(means)))
	return few + math.Sqrt(max(mean, noise)), noise
}

// Check is a quick look at the errors that a round's fields start with.
type Check struct {
	Fields, Step float64
	// Drift is the part of Step that cutting each step in parts would cure, since they share one volatility. It is 0 if Step is below the floor.
	Drift float64
}

// CheckFields takes it for a model with the fields of the default method.
func CheckFields(own Gridded, training dynamics.Model, seed uint64, round int, floor float64) (c Check, err error) {
	const paths, forks = 128, 16
	job := func(common history.Paths) particle.Job {
		job := Trial{Seed: seed}.job(common)
		job.Common.Address.Round, job.Own.Round = round, round
		return job
	}
	plan, compared := particle.Plan{Coder: own.Coder, Each: 1}, job(history.Paths{Count: paths})
	step, err := StepError(own.Model, own.Model, plan, compared)
	if c.Step = max(step.X, step.Y); err == nil && c.Step > floor {
		var drift Distances
		drift, err = partsError(own.Model, own.Model, plan, compared)
		c.Drift = max(drift.X, drift.Y)
	}
	if err != nil {
		return c, err
	}
	found, err := training.Fields.(*bsde.Field).Probe(training, job(history.Paths{Count: forks * branches, Branches: branches}), false)
	if err != nil {
		return c, err
	}
	miss, _ := meanCorrection(own.Problem, found)
	c.Fields = ratio(miss, step.SizeY)
	return c, nil
}
