package measure

import (
	"math"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/particle"
)

// The clouds that test the embedding.
const probePaths, probeParticles, probeTimes = 8, 512, 6

// With so few clouds, the square of the distance is often half again that of the noise.
const usualMargin = 1.5

// gaps compares the embedding with fresh clouds of a size under a few fresh common paths.
func gaps(model dynamics.Model, coder *history.Coder, seed uint64, round, each int, reuse bool) ([]law.Gap, error) {
	p := model.Problem
	if len(p.Law) == 0 {
		return nil, nil
	}
	simulator, err := particle.New(particle.Plan{
		Models: []dynamics.Model{model}, Coder: coder, Each: each, Paired: true, Reuse: reuse,
		Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node { return law.Values(p, m.Points[0], true) },
	})
	if err != nil {
		return nil, err
	}
	common := coder.Draw(brownian.Address{Seed: seed, Round: round, Purpose: brownian.ProbeCommon}, probePaths)
	common.Features = coder.Features(common)
	every := max(1, coder.Steps/probeTimes)
	cloud, err := simulator.Record(common, brownian.Address{Seed: seed, Round: round, Purpose: brownian.ProbeOwn},
		func(_, step int) bool { return step > 0 && (coder.Steps-step)%every == 0 })
	if err != nil {
		return nil, err
	}
	return law.Gaps(p, coder.Grid, cloud)
}

// LawGap returns a round's metrics of the embedding.
func LawGap(model dynamics.Model, coder *history.Coder, seed uint64, round int) ([]Metric, error) {
	gaps, err := gaps(model, coder, seed, round, probeParticles, !dynamics.Coupled(model.Problem))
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
