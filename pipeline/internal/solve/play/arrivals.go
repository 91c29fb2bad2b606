package play

import (
	"fmt"
	"math"
	"slices"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/tables"
)

// A table of noise that someone gives says when the common events arrive: it has a column of counts under the name of each.
// One that it lacks never happens. A round's own table has none, since a rate may read the solution.

// HasCommonPath reports whether anything random hits all agents alike.
func (g *Game) HasCommonPath() bool { return g.Problem.Dims.W0 > 0 || g.Problem.HasCommonEvents() }

// AddCounts gives a table from Scenario the counts of a common event: counts[p] at times[p], less the first. An event
// comes just before the first point that counts it, and the solver takes it in the middle of the step that has that time.
func (g *Game) AddCounts(noise *frame.Frame, event string, times, counts [][]float64) error {
	column, points := &frame.Column{Name: event}, g.Coder.Fine()+1
	for p, t := range times {
		for i, count := range counts[p] {
			if count != math.Round(count) || i > 0 && count < counts[p][i-1] {
				return fmt.Errorf("path %d has %s = %g at t = %g; it is how often that event has happened, a whole number that never falls", p, event, count, t[i])
			}
		}
		for step := range points {
			seen, _ := slices.BinarySearch(t, g.Coder.FineTime(step)+slack*g.Coder.Dt())
			column.Float32 = append(column.Float32, float32(min(step, 1))*float32(counts[p][max(0, seen-1)]-counts[p][0]))
		}
	}
	noise.Add(column)
	paths, err := g.ReadNoise(noise)
	for row := 0; err == nil && row < paths.Count*g.Coder.Steps; row++ {
		p, step, total := row/g.Coder.Steps, row%g.Coder.Steps, float32(0)
		for _, counts := range paths.Counts {
			if first := p*points + step*g.Coder.Refine; counts != nil {
				total += counts[first+g.Coder.Refine] - counts[first]
			}
		}
		if total > dynamics.Stages {
			return fmt.Errorf("path %d has %g common events in the step from t = %g, and a step holds %d at most; spread them out, or solve with more grid.steps", p, total, g.Coder.Time(step), dynamics.Stages)
		}
	}
	return err
}

// HeldOutScenario is HeldOutPath with the common events that a solution meets on it. It is nil without a common path.
func (g *Game) HeldOutScenario(s Solution, path int) (*frame.Frame, error) {
	noise := g.HeldOutPath(path)
	if !g.Problem.HasCommonEvents() {
		return noise, nil
	}
	if noise == nil {
		noise = g.NoiseTable(history.Paths{Count: 1})
	}
	sample, err := g.Sample(s, Glimpse{Paths: path + 1, Each: 1, Points: g.Coder.Steps})
	if err != nil {
		return nil, err
	}
	for _, track := range sample.Tracks {
		if slices.ContainsFunc(g.Problem.Events, func(e problem.Event) bool { return e.Common && e.Name == track.Column }) {
			var counts []float64
			for _, count := range track.Learnt[path*len(sample.Times):] {
				counts = append(counts, float64(count))
			}
			if err := g.AddCounts(noise, track.Column, [][]float64{sample.Times}, [][]float64{counts}); err != nil {
				return nil, err
			}
		}
	}
	return noise, nil
}

// Lengthen makes the paths of a game with no horizon cover a longer time, in steps of the same length, as far as whole steps go.
// Its policy has no clock, so it serves as it is. Any other game stays as it is.
func (g *Game) Lengthen(span float64) error {
	steps := math.Floor(span/g.Coder.Dt() + slack*float64(g.Coder.Steps))
	if !g.Problem.Endless || steps <= float64(g.Coder.Steps) {
		return nil
	}
	const mostSteps = 1 << 22
	if steps > mostSteps {
		return fmt.Errorf("t runs to %g, which takes %.3g steps, and the limit is %d", span, steps, mostSteps)
	}
	s := g.Settings
	s.Steps = int(steps)
	layout, err := tables.NewLayoutOver(g.Problem, s, steps*g.Coder.Dt())
	if err == nil {
		g.Layout = layout
	}
	return err
}
