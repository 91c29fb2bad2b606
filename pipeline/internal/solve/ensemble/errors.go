package ensemble

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/particle"
)

// Cause is one part of a solution's estimated error, with a neighbouring solution that differs in that part alone.
type Cause struct {
	Neighbour dynamics.Model
	// Size is the relative error that it makes: of Y, or without one of X or the law.
	Size float64
	// Least is the multiple of the neighbour's distance that the error is known to reach.
	Least float64
}

// errors estimates what the solver's error does to each statistic, given the rows' averages from all steps and from every second.
//
// For each cause it takes how far the neighbour moves an agent's own contribution to the statistic, and scales that from the
// neighbour's distance to the cause's size. It lets no two agents' moves cancel, since a true error may lean one way where the neighbour's does not.
// A near neighbour moves too few agents across a threshold to show its effect, so the cause counts at least as that share of the contributions' spread.
func (t Trial) errors(causes []Cause, mean, coarse []float64) ([]float64, error) {
	const rounding = 3e-5 // a neighbour nearer than this shows nothing, and the statistic then takes the error at its own scale
	p := t.Model.Problem
	values, errors, slopes := evaluate(p, mean), evaluate(p, coarse), t.slopes(mean)
	for i, value := range values { // Richardson's estimate for the rule over time
		if errors[i] = math.Abs(errors[i]-value) / 3; math.IsNaN(errors[i]) {
			errors[i] = 0
		}
	}
	for _, cause := range causes {
		job := t.replicate(replicates, min(256, t.Paths))
		apart, err := measure.Compare(t.Model, cause.Neighbour, particle.Plan{Coder: t.Coder, Each: 1}, job)
		if err != nil {
			return nil, err
		}
		if p.Dims.Y == 0 {
			apart.Y = max(apart.X, apart.Law)
		}
		moves, spreads, err := t.moves(cause.Neighbour, job, slopes)
		if err != nil {
			return nil, err
		}
		for i, move := range moves {
			gain := (move + rounding*math.Abs(values[i])) / (apart.Y + rounding)
			errors[i] = math.Hypot(errors[i], max(cause.Least*move, cause.Size*max(gain, spreads[i])))
		}
	}
	return errors, nil
}

// slopes returns those of the statistics in each row's average, by central differences: [row][statistic].
func (t Trial) slopes(mean []float64) [][]float64 {
	slopes := make([][]float64, len(mean))
	for r, at := range mean {
		moved, h := slices.Clone(mean), max(1e-8*math.Abs(at), 1e-12)
		moved[r] = at + h
		slopes[r] = evaluate(t.Model.Problem, moved)
		moved[r] = at - h
		for i, below := range evaluate(t.Model.Problem, moved) {
			if slopes[r][i] = (slopes[r][i] - below) / (2 * h); math.IsNaN(slopes[r][i]) {
				slopes[r][i] = 0
			}
		}
	}
	return slopes
}

// moves returns, for each statistic, the mean size of the change in an agent's contribution to it under another model,
// and the standard deviation of those contributions.
func (t Trial) moves(other dynamics.Model, job particle.Job, slopes [][]float64) (moves, spreads []float64, err error) {
	p, rows := t.Model.Problem, len(slopes)
	moves, spreads = make([]float64, len(p.Statistics)), make([]float64, len(p.Statistics))
	if rows == 0 {
		return moves, spreads, nil
	}
	simulator, err := particle.New(particle.Plan{
		Models: []dynamics.Model{t.Model, other}, Coder: t.Coder, Each: 1,
		Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node {
			own := averaged(p, m.Points[0])
			return []*nn.Node{nn.Finite(nn.Stack(own, graph.Sub(averaged(p, m.Points[1]), own)))}
		},
	})
	if err != nil {
		return nil, nil, err
	}
	weights, sums := t.weights(1), make([]float64, job.Common.Count*2*rows) // [path][each row, then each change]
	job.Visit = func(tile *particle.Tile) {
		for r := range 2 * rows {
			for path, value := range tile.Values[0][r*tile.Lanes:][:tile.Paths] {
				sums[(tile.Path+path)*2*rows+r] += weights[r%rows][tile.Step] * float64(value)
			}
		}
	}
	if err := simulator.Run(job); err != nil {
		return nil, nil, err
	}
	for i := range moves {
		var contributions []float64
		for path := range slices.Chunk(sums, 2*rows) {
			var own, move float64
			for r, slope := range slopes {
				own, move = own+slope[i]*path[r], move+slope[i]*path[rows+r]
			}
			contributions, moves[i] = append(contributions, own), moves[i]+math.Abs(move)/float64(job.Common.Count)
		}
		spreads[i] = stat.StdDev(contributions, nil)
	}
	return moves, spreads, nil
}
