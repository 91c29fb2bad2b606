package play

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/bsde"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// retreat calls try, and if that fails calls it again after each of at most two changes. change says what it did, or "" if
// there is nothing to do. If no change helps, the first failure is returned, since it is the one under the user's settings.
func (g *Game) retreat(what string, try func() (*frame.Frame, error), change func() string) (*frame.Frame, error) {
	const changes = 2
	table, failure := try()
	if failure == nil {
		return table, nil
	}
	for range changes {
		how := change()
		if how == "" {
			break
		}
		if table, err := try(); err == nil {
			g.note(what + " overflowed, and began again " + how)
			return table, nil
		}
	}
	return nil, failure
}

// mayShorten reports whether round k is free to begin on a shorter horizon: it is the first, and has no guide that steers the agents.
func (g *Game) mayShorten(k int) bool {
	s := g.Settings
	return k == 1 && slices.Contains(s.Free, "solver.shortening") && s.Start == settings.Terminal && s.Method != settings.Shooting && !g.Problem.Endless
}

// calmClouds changes the model or the plan of round k's clouds, which overflowed. Agents who do not steer yet may go where the
// solution never does, and the trial that chose the shortening saw only a few of them. Later a rare agent may leave all that the fields have learnt.
func (g *Game) calmClouds(k int, model *solved, plan *particle.Plan) string {
	switch p, fence := g.Problem, model.fields[bsde.FenceName]; {
	case !p.Smooth() || !dynamics.Coupled(p):
		return ""
	case g.mayShorten(k):
		model.Shortening *= 2
		return fmt.Sprintf("on 1/%g of the horizon", model.Shortening)
	case bsde.MayTie(p) && fence != nil && plan.Fence == nil:
		plan.Fence = fence
		return "with the agents kept to the region of the training paths"
	}
	return ""
}

// slowdown is the factor by which a retreat lowers the rate. Each later round takes back half of what is left.
const slowdown = 4

// calmFields changes the plan of round k's training, which overflowed. A longer step may be the cause, so it takes the whole grid too.
func (g *Game) calmFields(k int, w *work) string {
	const shortest = 32
	if w.stride = 1; g.Settings.Method == settings.Shooting {
		return ""
	}
	if g.mayShorten(k) && w.shortening < shortest {
		w.shortening = shortest
		return fmt.Sprintf("on 1/%d of the horizon, which it then lengthened", shortest)
	}
	w.caution *= slowdown
	return fmt.Sprintf("at solver.rate/%g", w.caution)
}
