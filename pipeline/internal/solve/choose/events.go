package choose

import (
	"cmp"
	"math"
	"slices"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/law"
)

// chooseForEvents makes the choices that walls, events, a learnt value or an endless horizon decide.
func (c *chooser) chooseForEvents() {
	p := c.problem
	if p.Smooth() {
		return
	}
	fill(&c.Start, settings.Terminal) // the nearest linear game knows none of them
	switch summarised := p.HasCommonEvents() || p.Endless || p.SharedUniforms > 0; {
	case len(p.Law) == 0 || !summarised && (!p.HasCommonNoise() || c.Architecture == settings.Linear): // without common noise the law is a function of the time
		fill(&c.Memory, settings.Signature)
	case p.LinearInAgent() && law.Moments(p) == nil:
		fill(&c.Memory, settings.State)
	default:
		fill(&c.Memory, settings.Entries)
	}
	if p.Endless {
		c.Read = cmp.Or(c.Read, 1)                                   // the signature grows with the time, so only the summary tells of the common path
		c.Common, c.Each = cmp.Or(c.Common, 256), cmp.Or(c.Each, 64) // the agents of a cloud meet, so it must be large
	}
	if c.Shortening == 0 && (p.Interrupted() || p.Endless) {
		c.Shortening = 1
	}
}

// stepsForEvents returns the least steps, from some on, that give an event a small chance in each, and put one on every date of a choice.
func (c *chooser) stepsForEvents(steps int) int {
	const most, chance = 16 * usualSteps, 0.1
	p := c.problem
	if len(p.Events) == 0 {
		return steps
	}
	if rate, err := dynamics.Busiest(p); err == nil { // else round 1 will name the fault
		if c.Rough {
			rate /= 3
		}
		steps = max(steps, int(min(most, math.Round(rate*p.Horizon/chance))))
	}
	if slices.ContainsFunc(p.Events, func(e problem.Event) bool { return e.Trigger == problem.Choice }) {
		for even := steps; even <= most; even++ {
			if dynamics.OffGrid(p, even) == nil {
				return even
			}
		}
	}
	return steps
}
