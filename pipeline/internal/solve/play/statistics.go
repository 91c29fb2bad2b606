package play

import (
	"slices"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/ensemble"
	"sigplay/pipeline/internal/solve/measure"
)

// StatisticPrefix starts the metrics of a statistic.
const StatisticPrefix = "statistic_"

func (g *Game) ensemble(s Solution) (ensemble.Trial, error) {
	model, err := g.open(s)
	return ensemble.Trial{Model: model.Model, Coder: g.Coder, Seed: g.seed, Paths: g.Settings.Paths}, err
}

// Statistics returns those of the problem. appraisal is what Appraise gave for this game. Without it the error is estimated
// anew, as it must be wherever parameters are fixed: it differs across a range.
func (g *Game) Statistics(s Solution, appraisal []measure.Metric) ([]ensemble.Statistic, error) {
	if len(g.Problem.Statistics) == 0 {
		return nil, nil
	}
	trial, err := g.ensemble(s)
	if err != nil {
		return nil, err
	}
	if appraisal == nil {
		if evidence, err := g.Evidence(s); err == nil {
			appraisal = evidence.Estimate(g.Problem)
		}
	}
	size := func(metric string) float64 {
		if at := slices.IndexFunc(appraisal, func(m measure.Metric) bool { return m.Name == metric }); at >= 0 {
			return appraisal[at].Value
		}
		return 1 // a solution too poor to appraise
	}
	halved := trial.Model
	halved.Parts, halved.Afresh = 2*max(1, halved.Parts), true
	causes := []ensemble.Cause{{Neighbour: halved, Size: size("error_step"), Least: 4.0 / 3}}
	for _, part := range []struct {
		metric string
		other  versions
	}{{"error_fields", versions{fields: nn.Iterate}}, {"error_embedding", versions{law: nn.Iterate}}} {
		other, err := g.openWith(s, part.other)
		if err != nil {
			return nil, err
		}
		causes = append(causes, ensemble.Cause{Neighbour: other.Model, Size: size(part.metric)})
	}
	return trial.Statistics(causes)
}

// StatisticMetrics returns the three metrics of a statistic.
func StatisticMetrics(s ensemble.Statistic) []measure.Metric {
	name := StatisticPrefix + s.Name
	return []measure.Metric{{Name: name, Value: s.Value}, {Name: name + "_noise", Value: s.Noise}, {Name: name + "_error", Value: s.Error}}
}

// glance returns the statistics on one small sample, whose noise is the same for all parameters.
func (g *Game) glance(s Solution) ([]float64, error) {
	trial, err := g.ensemble(s)
	if err != nil {
		return nil, err
	}
	return trial.Glance()
}

// Profile is the statistics along the range of one parameter.
type Profile struct {
	Param      problem.Common
	Values     []float64
	Statistics [][]float64 // [value][statistic]
}

// Profiles returns one for each free parameter, with the others at the middle of their ranges.
func (g *Game) Profiles(s Solution) (profiles []Profile, err error) {
	const pieces = 8
	for _, param := range g.Free() {
		profile := Profile{Param: param}
		for i := range pieces + 1 {
			value := param.Range.At(float64(i) / pieces)
			found, err := g.With(map[string]float64{param.Name: value}).Centred().glance(s)
			if err != nil {
				return nil, err
			}
			profile.Values, profile.Statistics = append(profile.Values, value), append(profile.Statistics, found)
		}
		profiles = append(profiles, profile)
	}
	return profiles, nil
}
