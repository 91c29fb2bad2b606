package play

import (
	"fmt"
	"math"

	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/payoff"
)

func (g *Game) trial(model solved) payoff.Trial {
	return payoff.Trial{Model: model.Model, Coder: g.Coder, Seed: g.seed, Paths: g.Settings.Paths, Linear: g.Problem.Linear() && g.Problem.Smooth()}
}

// costs returns the mean cost and the Nash gap of a game that is stated by its costs. With an
// error it returns those that it has.
func (g *Game) costs(model solved) (metrics []measure.Metric, err error) {
	if g.Problem.Game == nil {
		return nil, nil
	}
	trial := g.trial(model)
	gap := trial.Gap
	if p := g.Problem; p.Interrupted() || p.Endless || len(p.Game.Controls) == 0 {
		gap = trial.GapByRungs
	}
	for _, figure := range []struct {
		name     string
		estimate func() (payoff.Estimate, error)
	}{{"cost", trial.Cost}, {"nash_gap", gap}} {
		e, err := figure.estimate()
		if err != nil {
			return metrics, err
		}
		metrics = append(metrics, measure.Metric{Name: figure.name, Value: e.Value}, measure.Metric{Name: figure.name + "_noise", Value: e.Noise})
	}
	return metrics, nil
}

// Finite is a solution's policy as so many agents play it among themselves.
type Finite struct {
	Players  int
	Cost     payoff.Estimate
	Distance float64 // of their law entries from the mean field's
}

// Players returns the cost in the mean field, and a game for each number of players.
func (g *Game) Players(s Solution, counts []int) (meanField float64, games []Finite, err error) {
	if g.Problem.Game == nil {
		return 0, nil, fmt.Errorf("%s: players need a game stated by [controls] and [costs], and this file states an FBSDE", g.Problem.Place(""))
	}
	model, err := g.open(s)
	if err != nil {
		return 0, nil, err
	}
	trial := g.trial(model)
	ideal, err := trial.Cost()
	if err != nil {
		return 0, nil, err
	}
	for i, count := range counts {
		g.progress(i, len(counts))
		excess, distance, err := trial.Players(count)
		if err != nil {
			return 0, nil, fmt.Errorf("%w, with %d playing", err, count)
		}
		games = append(games, Finite{count, payoff.Estimate{Value: ideal.Value + excess.Value, Noise: math.Hypot(ideal.Noise, excess.Noise)}, distance})
	}
	return ideal.Value, games, nil
}
