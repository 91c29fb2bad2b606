package play

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/bsde"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/law"
)

// mayShorten reports whether round 1 is free to begin on a shorter horizon, and has no guide that steers the agents.
func (g *Game) mayShorten() bool {
	s := g.Settings
	return slices.Contains(s.Free, "solver.shortening") && s.Start == settings.Terminal && s.Method != settings.Shooting && g.Problem.Smooth() && dynamics.Coupled(g.Problem)
}

// firstClouds calls clouds, which simulates the model, and shortens the horizon further if that overflows. Agents who
// do not steer yet may go where the solution never does, and the trial that chose the shortening saw only a few of them.
func (g *Game) firstClouds(model *dynamics.Model, clouds func() (*frame.Frame, error)) (*frame.Frame, error) {
	const tries = 2
	model.Shortening = float64(g.Settings.Shortening)
	table, failure := clouds()
	if failure == nil || !g.mayShorten() {
		return table, failure
	}
	for range tries {
		model.Shortening *= 2
		if table, err := clouds(); err == nil {
			g.note(fmt.Sprintf("the first clouds overflowed, and began again on 1/%g of the horizon", model.Shortening))
			return table, nil
		}
	}
	return nil, failure
}

// retrainFields follows a training with a stride that overflowed. The longer step may be the cause, so it takes the whole grid.
func (g *Game) retrainFields(k int, work work, newest *law.Embedding, previous *frame.Frame) (*frame.Frame, error) {
	if work.stride = 1; k > 1 || !g.mayShorten() || g.Settings.Shortening >= bsde.Shortest {
		return g.trainFields(k, work, newest, previous)
	}
	shortened := *g
	shortened.Settings.Shortening = bsde.Shortest
	table, err := shortened.trainFields(k, work, newest, previous)
	if err == nil {
		g.note(bsde.Shortened)
	}
	return table, err
}
