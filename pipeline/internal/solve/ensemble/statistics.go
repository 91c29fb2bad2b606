package ensemble

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/particle"
)

// Statistic is one of a problem's, with its standard error and what the solver's own error may do to it.
// Its Value is NaN or infinite where its formula is, or something that it averages.
type Statistic struct {
	Name                string
	Value, Noise, Error float64
}

// Defined reports whether the statistic is a number.
func (s Statistic) Defined() bool {
	sum := s.Value + s.Noise + s.Error
	return !math.IsNaN(sum) && !math.IsInf(sum, 0)
}

// averaged stacks the E of all the averages.
func averaged(p *problem.Problem, at problem.Point) (rows *nn.Node) {
	for i := range p.Averages {
		rows = nn.Stack(rows, p.Averaged(i, at))
	}
	return rows
}

// weights returns those of the steps in each row of averaged: the trapezoid rule over time, or a straight line
// between the steps round one time. They use one step in so many, and the last.
func (t Trial) weights(stride int) (rows [][]float64) {
	steps := t.Coder.Steps
	for _, a := range t.Model.Averages {
		weights, at := make([]float64, steps+1), a.Time/t.Coder.Dt()
		if whole := math.Round(at); math.Abs(at-whole) < 1e-6 {
			weights[int(whole)], at = 1, -1
		}
		if a.OverTime {
			clear(weights)
		}
		for from := 0; from < steps; from += stride {
			switch to := min(from+stride, steps); {
			case a.OverTime:
				half := float64(to-from) / float64(2*steps)
				weights[from], weights[to] = weights[from]+half, half
			case at > float64(from) && at < float64(to):
				weights[to] = (at - float64(from)) / float64(to-from)
				weights[from] = 1 - weights[to]
			}
		}
		rows = append(rows, slices.Repeat([][]float64{weights}, a.Size)...)
	}
	return rows
}

// averager simulates the rows of averaged.
type averager struct {
	Trial
	*particle.Simulator
	fine, coarse [][]float64
}

func (t Trial) newAverager() (a averager, err error) {
	a = averager{Trial: t, fine: t.weights(1), coarse: t.weights(2)}
	a.Simulator, err = t.simulator(fewAgents, func(b *nn.Builder, m particle.Moment) *nn.Node {
		// An E need be a number only at the times that its average takes, so a second set of rows marks where it is none.
		rows := nn.Stack(averaged(t.Model.Problem, m.Points[0]), b.Zeros(1, nn.LaneCount(m.Points[0].X)))
		return nn.Stack(nn.Finite(rows), graph.OneMinus(graph.ConvertDType(graph.IsFinite(rows), rows.DType())))
	})
	return a, err
}

// sample returns the rows' averages in one replicate, and the same from every second step.
func (a averager) sample(index, paths int) (fine, coarse []float64, err error) {
	steps, err := means(a.Simulator, a.replicate(index, paths))
	integrate := func(weights [][]float64) []float64 {
		sums := make([]float64, len(weights))
		for step, rows := range steps {
			for r := range sums {
				if sums[r] += weights[r][step] * rows[r]; weights[r][step] != 0 && rows[len(rows)/2+r] > 0 {
					sums[r] = math.NaN()
				}
			}
		}
		return sums
	}
	return integrate(a.fine), integrate(a.coarse), err
}

// evaluate returns the statistics at some values of the rows of averaged.
func evaluate(p *problem.Problem, rows []float64) []float64 {
	averages, values := make([][]float64, len(p.Averages)), make([]float64, len(p.Statistics))
	for i, a := range p.Averages {
		averages[i], rows = rows[:a.Size], rows[a.Size:]
	}
	for i := range values {
		values[i] = p.Statistic(i, averages)
	}
	return values
}

// Glance returns the statistics on one small sample. It is the same noise in every call, so they move smoothly with the model.
func (t Trial) Glance() ([]float64, error) {
	a, err := t.newAverager()
	if err != nil {
		return nil, err
	}
	rows, _, err := a.sample(0, t.Paths/4)
	return evaluate(t.Model.Problem, rows), err
}

// Statistics returns the problem's. It samples until the noise of each is well below its error, or until a limit in proportion to Paths.
func (t Trial) Statistics(causes []Cause) (found []Statistic, err error) {
	const usualSteps = 120
	a, err := t.newAverager()
	if err != nil {
		return nil, err
	}
	var errors []float64
	err = enough(t.Paths/32, t.Paths*max(1, 4*usualSteps/max(usualSteps, t.Coder.Steps*t.Model.Parts, t.Coder.Steps)), func(paths int) (excess float64, err error) {
		samples, mean, coarse := make([][]float64, replicates), make([]float64, len(a.fine)), make([]float64, len(a.fine))
		for i := range samples {
			var rough []float64
			if samples[i], rough, err = a.sample(i, paths); err != nil {
				return 0, err
			}
			floats.AddScaled(mean, 1.0/replicates, samples[i])
			floats.AddScaled(coarse, 1.0/replicates, rough)
		}
		if errors == nil {
			if errors, err = t.errors(causes, mean, coarse); err != nil {
				return 0, err
			}
		}
		values, noises := evaluate(t.Model.Problem, mean), jackknife(t.Model.Problem, mean, samples)
		found = make([]Statistic, len(values))
		for i, value := range values {
			if found[i] = (Statistic{t.Model.Statistics[i].Name, value, noises[i], errors[i]}); found[i].Defined() && noises[i] > 0 {
				excess = max(excess, noises[i]/wantedNoise(found[i]))
			}
		}
		return excess, nil
	})
	return found, err
}

// wantedNoise is half the error. An error leans high, so a large one does not excuse more noise than shows in a third digit.
func wantedNoise(s Statistic) float64 {
	const thirdDigit, negligible = 1.5e-3, 1e-4
	size := math.Abs(s.Value)
	return max(min(s.Error/2, thirdDigit*size), s.Error/10, negligible*size)
}

// jackknife returns the standard error of each statistic, from how it moves as each sample is left out of the mean.
func jackknife(p *problem.Problem, mean []float64, samples [][]float64) []float64 {
	n, without := float64(len(samples)), make([][]float64, len(p.Statistics))
	for _, sample := range samples {
		rest := slices.Clone(mean)
		for r := range rest {
			rest[r] += (mean[r] - sample[r]) / (n - 1)
		}
		for i, value := range evaluate(p, rest) {
			without[i] = append(without[i], value)
		}
	}
	noises := make([]float64, len(without))
	for i, values := range without {
		noises[i] = math.Sqrt(max(0, (n-1)*stat.PopVariance(values, nil)))
	}
	return noises
}
