package problem

import (
	"fmt"
	"slices"
)

// The adjoint equation is the slope in x of the value's. It closes by itself only where no term of that slope holds the value:
// a stopping rule, a rate that varies with x and a control of a rate all compare values, and a step in x has no slope.

// ByValue is Game.ByValue, and false without a game.
func (p *Problem) ByValue() bool { return p.Game != nil && p.Game.ByValue }

// Valued is Game.Valued, and false without a game.
func (p *Problem) Valued() bool { return p.Game != nil && p.Game.Valued }

// Smooth reports whether there are no walls, no events, no value to learn, and a horizon.
func (p *Problem) Smooth() bool { return !p.Interrupted() && !p.Valued() && !p.Endless }

// chooseUnknown decides whether the value is learnt, and whether Y is its slope.
func (c *compiler) chooseUnknown(movers []mover) {
	p, g := c.problem, c.problem.Game
	for _, e := range p.events {
		moved := func(t *term) bool { return p.reaches(t, false, ownControl) || g.Planner && has(t, isEntry) }
		e.Controlled = e.Trigger == Rate && (moved(e.trigger) || moved(e.payment))
	}
	s := p.newSymbols(false)
	reason := s.whyAdjointFails()
	if g.Planner {
		c.checkPlanner(movers[1:], reason)
	}
	// These have an adjoint too. Stored runs were trained on it, and the value has no place for those of common states.
	if reason == "" && !c.options.FirstNumerics && len(movers) == 1 {
		reason = s.whyValueIsBetter()
	}
	g.ByValue, g.Valued = reason != "", reason != "" || p.Interrupted() || p.Endless
	switch {
	case g.ByValue && g.Planner:
		p.findings = append(p.findings, Finding{"value", "the marginal social value is learnt, and y is its slope in x, since " + reason})
	case g.ByValue:
		p.findings = append(p.findings, Finding{"value", "it is learnt, and y is its slope in x, since " + reason})
	case g.Valued:
		p.findings = append(p.findings, Finding{"value", "it is learnt beside y, which follows the adjoint equation with the terms of the walls and events"})
	default:
		return
	}
	for p.ValueColumn = "value"; !p.Interrupted() && c.names[p.ValueColumn] != nil; {
		p.ValueColumn += "_"
	}
}

// whyAdjointFails returns the end of a sentence, or "".
func (s *symbols) whyAdjointFails() string {
	p := s.p
	moving := func(v symbol) bool { return v.source == fromX && v.row < p.Game.Moving }
	// The solver can take the slope of a formula, but not that of a mean over the others.
	kernel := func(v symbol) bool { return v.source == fromLaw && !s.shared[v.entry] }
	for _, e := range p.events {
		switch key := e.definition.key(); {
		case e.Trigger == When:
			return key + " happens at a boundary"
		case e.Trigger == Choice:
			return key + " is a choice"
		case e.Controlled && p.Game.Planner:
			return "the planner moves the rate or the payment of " + key
		case e.Controlled:
			return "a control moves the rate or the payment of " + key
		case readsSymbol(moving, s.All(e.trigger)...):
			return "the rate of " + key + " reads the agent's state"
		case readsSymbol(kernel, s.All(e.trigger, e.payment, e.after)...):
			return key + " reads a law entry that depends on the agent"
		case p.Game.Planner && readsSymbol(moving, s.All(e.payment)...):
			return "the payment of " + key + " reads the agent's state"
		case readsSymbol(moving, s.All(e.after)[p.Game.Moving:]...):
			return key + " sets a type by a state that moves"
		}
	}
	for _, w := range p.walls {
		if readsSymbol(kernel, s.All(w.cost)...) {
			return w.definition.key() + " reads a law entry that depends on the agent"
		}
	}
	if len(p.controls) == 0 {
		return "there are no controls"
	}
	return ""
}

// whyValueIsBetter is whyAdjointFails for an adjoint that exists, but is of no use or misses a step.
func (s *symbols) whyValueIsBetter() string {
	if jumps := s.p.Jumps(); len(jumps) > 0 {
		s.p.noteJump(jumps[0])
		return fmt.Sprintf("%s jumps at %s", jumps[0].Key, jumps[0].Text)
	}
	for row := range s.p.Game.Moving {
		if s.inMotion(row) {
			return ""
		}
	}
	return "no state has a drift or a noise"
}

// checkPlanner refuses the walls and events through which one agent acts on the others in a way that the derivation lacks.
// common are the common states that have an adjoint, and reason is why the adjoint equation fails, if it does.
func (c *compiler) checkPlanner(common []mover, reason string) {
	p := c.problem
	refuse := func(d *definition, what string) {
		c.reject(d, "%s, which %s=planner cannot solve; only the equilibrium can be found", what, goalKey)
	}
	steered := isAmong(common)
	for _, w := range p.walls {
		if has(w.cost, isEntry) || has(w.cost, steered) {
			refuse(w.definition, "has a payment that depends on the law")
		}
	}
	for _, e := range p.events {
		setsSteered := slices.ContainsFunc(e.sets, func(d *definition) bool {
			state := c.names[d.name]
			return state == nil || state.table != "common" || steered(c.commonNamed(d.name).input())
		})
		switch d := e.definition; {
		case e.Exit:
			refuse(d, "is an exit")
		case e.Trigger != Rate:
			refuse(d, "is set off by "+e.Trigger.String())
		case has(e.after, isEntry):
			refuse(d, "has a new state that reads the law")
		case e.Common && has(e.trigger, isEntry):
			refuse(d, "is a common event whose rate reads the law")
		case len(common) > 0 && (setsSteered || has(e.trigger, steered) || has(e.payment, steered) || c.newStatesRead(e, steered)):
			refuse(d, "is a jump beside a common state that the law moves ("+c.nameOf(common[0].variable)+")")
		}
	}
	if len(common) > 0 && reason != "" {
		refuse(c.names[c.nameOf(common[0].variable)], "is moved by the law while "+reason)
	}
}

// newStatesRead reports whether the formula of a state that an event sets reads an input of some kind.
func (c *compiler) newStatesRead(e *event, kind func(input) bool) bool {
	return slices.ContainsFunc(e.sets, func(d *definition) bool {
		s := c.commonNamed(d.name)
		return has(c.Part(e.after, s.Row, s.Size), kind)
	})
}

// deriveValue sets the driver and the terminal condition of the value. Where Y is its slope, a planner's is the marginal social value.
func (c *compiler) deriveValue(running, final *effects) {
	g := c.problem.Game
	g.valueDriver, g.valueTerminal = g.running, g.final
	if g.ByValue && running.planner {
		g.valueDriver, g.valueTerminal = c.Plus(g.running, running.externality()), c.atHorizon(c.Plus(g.final, final.externality()))
	}
	g.valueDriver = c.Apply("-", g.valueDriver, c.Times(g.discount, c.read(input{source: fromValue}, nil)))
}

// readsZ reports whether the controls or the value's driver depend on anyone's Z or Z0.
func (p *Problem) readsZ() bool {
	terms := []*term{p.Game.valueDriver}
	for _, u := range p.controls {
		terms = append(terms, u.policy.sources()...)
	}
	isZ := func(in input) bool { return in.source == fromZ || in.source == fromZ0 }
	return slices.ContainsFunc(terms, func(t *term) bool { return p.reaches(t, true, isZ) })
}
