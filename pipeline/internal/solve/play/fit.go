package play

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/ensemble"
	"sigplay/pipeline/internal/solve/fit"
	"sigplay/pipeline/internal/solve/particle"
)

// Target is a value that a statistic should take.
type Target struct {
	Statistic int
	Value     float64
	Noise     float64 // its standard error, or 0 if that is not known
}

// Scale returns what the target's miss is divided by.
func (t Target) Scale() float64 {
	if t.Noise > 0 {
		return t.Noise
	}
	return math.Abs(t.Value)
}

// Fitted is a parameter that a fit found.
type Fitted struct {
	problem.Common
	// Noise is the standard error from the targets and the simulation, and Error what the solver's own error may do.
	Value, Noise, Error float64
	AtEdge              bool
	// Undetermined says that the two leave it about as uncertain as its range does.
	Undetermined bool
}

// Fit returns the free parameters with the least sum of squared misses, and all the statistics there.
//
// It searches on a small sample. One large sample then tells that sample's own error, and it searches on with that taken out.
func (g *Game) Fit(s Solution, targets []Target) ([]Fitted, []ensemble.Statistic, error) {
	const triesEach = 8
	count, bias := len(g.Free()), make([]float64, len(g.Problem.Statistics))
	values := func(shares []float64) ([]float64, error) {
		found, err := g.Placed(shares).glance(s)
		if err == nil {
			floats.Sub(found, bias)
		}
		return found, err
	}
	misses := fit.Misses(func(shares []float64) (misses []float64, err error) {
		found, err := values(shares)
		for i := 0; i < len(targets) && err == nil; i++ {
			misses = append(misses, (found[targets[i].Statistic]-targets[i].Value)/targets[i].Scale())
		}
		return misses, err
	})
	search := func(starts ...[]float64) (at fit.Point, slopes *mat.Dense, found []float64, err error) {
		if at, err = misses.Best(starts); err == nil {
			at, slopes, err = misses.Descend(at)
		}
		if err == nil {
			found, err = values(at.Shares)
		}
		return at, slopes, found, err
	}
	var starts [][]float64
	for i := range triesEach * count {
		starts = append(starts, particle.Kronecker(i, count))
	}
	at, _, rough, err := search(starts...)
	if err != nil {
		return nil, nil, err
	}
	statistics, err := g.Placed(at.Shares).Statistics(s, nil)
	if err != nil {
		return nil, nil, err
	}
	for i, precise := range statistics {
		bias[i] = rough[i] - precise.Value
	}
	at, slopes, found, err := search(at.Shares)
	if err != nil {
		return nil, nil, err
	}
	for i := range statistics {
		statistics[i].Value = found[i]
	}
	return g.fitted(at.Shares, slopes, targets, statistics), statistics, nil
}

// fitted carries the uncertainty of the targets and the statistics over to the parameters.
func (g *Game) fitted(shares []float64, slopes *mat.Dense, targets []Target, statistics []ensemble.Statistic) (all []Fitted) {
	const loose = 0.15 // of the range; a value drawn from it at random has a standard deviation of 0.29
	noises, errors := make([]float64, len(targets)), make([]float64, len(targets))
	for i, t := range targets {
		noises[i], errors[i] = math.Hypot(t.Noise, statistics[t.Statistic].Noise)/t.Scale(), statistics[t.Statistic].Error/t.Scale()
	}
	noises, errors, unseen := fit.Spread(slopes, noises), fit.Spread(slopes, errors), fit.Unseen(slopes)
	for j, param := range g.Free() {
		value, perShare := param.Range.At(shares[j]), param.Range.To-param.Range.From
		if param.Range.Log {
			perShare = value * math.Log(param.Range.To/param.Range.From)
		}
		noise := max(noises[j], unseen[j])
		all = append(all, Fitted{
			Common: param, Value: value, Noise: noise * perShare, Error: errors[j] * perShare,
			AtEdge: slices.Contains([]float64{0, 1}, shares[j]), Undetermined: math.Hypot(noise, errors[j]) > loose || unseen[j] > loose/10,
		})
	}
	return all
}
