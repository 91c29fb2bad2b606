package play

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/dynamics"
)

// unsupported refuses what a file can state and the solver cannot solve, at all or under these settings.
func unsupported(p *problem.Problem, s settings.Settings) error {
	key, what := unsolved(p)
	if key == "" {
		key, what = unsuited(p, s)
	}
	if key == "" {
		return nil
	}
	return fmt.Errorf("%s: the solver cannot solve %s", p.Place(key), what)
}

// unsolved returns the key of what the solver has no method for, and the end of a sentence on it.
func unsolved(p *problem.Problem) (key, what string) {
	switch {
	case p.Settle > 0 && (p.Exits() || p.Dims.Y == 0):
		return "settle", "settle beside an exit, or without a backward equation"
	case p.Endless && p.ByValue() && p.Game.Planner:
		return "horizon", "the planner's problem with no horizon, where y is the slope of a learnt value"
	case p.Steered() && dynamics.CuspCount(p) > 0:
		return "equations.sigma", `a wall of the kind "keep" beside a control in the volatility that has no convex cost`
	}
	kernel := false // in the final cost
	for i, read := range p.Uses(problem.Terminal).Law {
		kernel = kernel || read && p.Law[i].Own.State()
	}
	for _, e := range p.Events {
		const mostDates = 256
		key, compared := "events."+e.Name, e.Controlled || e.Trigger != problem.Rate
		switch {
		case e.Common && e.Exit:
			return key, key + ", a common event that is an exit"
		case compared && e.Normals+e.Uniforms > 0:
			return key, key + ", whose new state is random: only an event with a rate that no control moves may draw"
		case compared && !e.Exit && kernel:
			return key, key + " beside a final cost that reads a law entry which depends on the agent"
		case e.Controlled && p.Game.Planner:
			return key, "the planner's problem with " + key + ", whose rate or payment the planner moves"
		case len(e.Dates) > mostDates:
			return key, fmt.Sprintf("%s, a choice with more than %d dates; write choice = true", key, mostDates)
		}
	}
	for _, entry := range p.Law {
		if key := "law." + entry.Name; entry.Own.Alive && entry.Own.State() && !entry.Own.X || entry.Own.Value && !entry.Own.Control {
			return key, key + ", which reads alive or value of the agent itself; take that factor out of the mean"
		}
	}
	if p.ByValue() {
		readsZ := func(u problem.Uses) bool { return u.Z || u.Z0 }
		if p.Game.ReadsZ || p.Steered() {
			return "equations.sigma", "a control in the volatility where y is the slope of a learnt value; `simulate check` says why it is"
		}
		if slices.ContainsFunc(p.Outputs, func(o problem.Output) bool { return readsZ(o.Uses) }) || slices.ContainsFunc(p.Law, func(e problem.Entry) bool { return readsZ(e.Own) || readsZ(e.Other) }) {
			return "outputs", "for z or z0 where y is the slope of a learnt value; `simulate check` says why it is"
		}
	}
	return "", ""
}

// unsuited is unsolved for what other settings would solve.
func unsuited(p *problem.Problem, s settings.Settings) (key, what string) {
	if p.Smooth() {
		return "", ""
	}
	const subject = "a problem with walls, events, a learnt value or no horizon"
	switch {
	case s.Method == settings.Shooting && p.Dims.Y > 0:
		return "horizon", subject + " by solver.method=shooting; choose field"
	case s.Start != settings.Terminal:
		return "horizon", subject + " from solver.start=" + s.Start + "; choose terminal"
	case s.Memory == settings.Frame && len(p.Law) > 0:
		return "horizon", subject + " under embedding.memory=frame; choose entries"
	case s.Memory == settings.Signature && len(p.Law) > 0 && (p.HasCommonEvents() || p.Endless):
		return "horizon", "a problem with a common event or no horizon under embedding.memory=signature; choose entries"
	}
	if e := dynamics.OffGrid(p, s.Steps); e != nil {
		return "events." + e.Name, fmt.Sprintf("events.%s on %d steps, since a date of it lies between two; set grid.steps so that each date is a step", e.Name, s.Steps)
	}
	return "", ""
}
