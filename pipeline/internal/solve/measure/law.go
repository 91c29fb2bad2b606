package measure

import (
	"math"
	"slices"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/particle"
)

// The clouds that test the embedding.
const probePaths, probeParticles, probeTimes = 8, 512, 6

// With so few clouds, the square of the distance is often half again that of the noise.
const usualMargin = 1.5

// gaps compares the embedding with fresh clouds of a plan's size under so many fresh common paths.
func gaps(model dynamics.Model, plan particle.Plan, paths int, seed uint64, round int) ([]law.Gap, error) {
	p := model.Problem
	if len(p.Law) == 0 {
		return nil, nil
	}
	coder := plan.Coder
	plan.Models, plan.Paired = []dynamics.Model{model}, true
	plan.Observe = func(_ *nn.Builder, m particle.Moment) []*nn.Node { return law.Values(p, m.Points[0], true) }
	simulator, err := particle.New(plan)
	if err != nil {
		return nil, err
	}
	common := coder.Draw(brownian.Address{Seed: seed, Round: round, Purpose: brownian.ProbeCommon}, paths)
	common.Features = coder.Features(common)
	every := max(1, coder.Steps/probeTimes)
	cloud, err := simulator.Record(common, brownian.Address{Seed: seed, Round: round, Purpose: brownian.ProbeOwn},
		func(_, step int) bool { return step > 0 && (coder.Steps-step)%every == 0 })
	if err != nil {
		return nil, err
	}
	return law.Gaps(p, coder.Grid, cloud)
}

// oneCurve reports whether all entries are functions of the time alone, so that one large cloud tests them best.
func oneCurve(p *problem.Problem) bool {
	return !p.HasCommonNoise() && !p.HasCommonEvents() && p.SharedUniforms == 0 && !p.Endless &&
		!slices.ContainsFunc(p.Law, func(e problem.Entry) bool { return e.Own.State() })
}

// LawGap returns a round's metrics of the embedding.
func LawGap(model dynamics.Model, coder *history.Coder, seed uint64, round int) ([]Metric, error) {
	gaps, err := gaps(model, particle.Plan{Coder: coder, Each: probeParticles, Reuse: !dynamics.Coupled(model.Problem)}, probePaths, seed, round)
	if err != nil {
		return nil, err
	}
	var distance, noise, excess float64
	for _, gap := range gaps {
		share := 1 / math.Sqrt(float64(len(gaps)))
		distance, noise = math.Hypot(distance, gap.Distance*share), math.Hypot(noise, gap.Noise*share)
		if gap.Size > 0 {
			excess = max(excess, gap.Excess(usualMargin)/max(gap.Spread, gap.Size/100))
		}
	}
	return []Metric{{"law_gap", distance}, {"law_noise", noise}, {"law_excess", excess}}, nil
}
