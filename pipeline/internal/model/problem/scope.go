package problem

import (
	"fmt"

	"sigplay/pipeline/internal/model/formula"
)

// scope decides what names mean, and which are allowed.
type scope int

const (
	inConstant     scope = iota // dimensions, the horizon, a probability
	inParam                     // parameters, which may have a range
	inInitial                   // t is 0, and randomness is allowed
	inDynamics                  // the coefficients of an FBSDE
	inTerminal                  // t is T
	inLaw                       // the agent's own side of a law entry
	inOther                     // behind other.NAME
	inOutput                    // the value is known
	inExact                     // exact values stand for learnt ones, and w0 is known
	inGame                      // the dynamics and the running cost of a file with costs
	inBound                     // a control's min or max, if it varies
	inCommon                    // the coefficients of a common state
	inComparison                // an event's when
	inInstant                   // what is paid at an instant at which no control acts
	inEffect                    // the new state after an event; randomness is allowed
	inCommonRate                // the rate of a common event
	inCommonEffect              // the new value of a common state; randomness is allowed
	inStatistic                 // outside the averages
	inUnused                    // a [let] name that nothing reads, perhaps left over from [exact]
)

// dynamicsScope returns the scope of the drift.
func (p *Problem) dynamicsScope() scope {
	if p.Game != nil {
		return inGame
	}
	return inDynamics
}

// outputScope returns the scope of the outputs. Where they may read no more than the coefficients, they share their [let] names.
func (p *Problem) outputScope() scope {
	if p.Game != nil || p.Endless {
		return inOutput
	}
	return inDynamics
}

// measures reports whether a scope is for what is only written out or checked.
func (s scope) measures() bool { return s == inOutput || s == inExact || s == inUnused }

// refuse reports a name that the scope forbids. It blames the key that set the
// scope: a [let] name on the way there may be right for other uses.
func (c *compiler) refuse(what, reason string) *term {
	chain := c.chain()
	root := len(chain) - 1
	for root > 0 && chain[root].definition.table == "let" {
		root--
	}
	if last := c.here().definition; root < len(chain)-1 {
		what += fmt.Sprintf(" through %s (line %d)", last.key(), last.line)
	}
	c.Check(c.errorIn(chain[root], fmt.Sprintf("uses %s, but %s", what, reason)))
	return formula.Invalid
}

func isAdjoint(in input) bool { return in.source == fromY || in.source == fromZ || in.source == fromZ0 }

// forbidden says why the scope may not read a variable, for the rules that games, common states and events bring.
func (c *compiler) forbidden(in input, name string) (what, reason string) {
	p, s := c.problem, c.scope
	called := func(dependence string) string {
		if in.source == fromLaw {
			return name + " (a law entry that depends on " + dependence + ")"
		}
		return name
	}
	const (
		ownValues  = "the agent's own values"
		ownChoice  = "the agent's own control"
		adjoints   = "y, z or z0"
		sharedOnly = "t, common states and the law entries that all agents share"
	)
	switch {
	case in.source == fromValue && !s.measures():
		return name, "only outputs and statistics may read the value"
	case s == inCommon && !p.shared(in):
		return called(ownValues), "a common state may depend on " + sharedOnly
	case (s == inCommonRate || s == inCommonEffect) && !p.shared(in):
		return called(ownValues), "a common event is the same for all agents: its rate and its new common states may depend on " + sharedOnly
	case s == inComparison && in.source != fromX && !p.shared(in):
		return called(ownValues), "the comparison may depend on x, " + sharedOnly
	case s == inEffect && p.throughEntries(in, false, ownControl):
		return called(ownChoice), "an event's new state cannot depend on a control"
	case s == inInstant && p.throughEntries(in, false, ownControl):
		return called(ownChoice), "a control acts over time: of walls and events, only one with a rate may be paid by it"
	case (s == inEffect || s == inInstant) && p.Game == nil && p.throughEntries(in, false, func(in input) bool { return !in.other && isAdjoint(in) }):
		return called(adjoints), "what an event does may depend on t, the states and the law alone"
	case p.Game == nil, s == inLaw, s == inOther, s.measures():
	case s == inTerminal && p.throughEntries(in, true, anyControl):
		return called("a control"), "no control acts at the horizon: final may depend on the states and their law alone"
	case s == inBound && p.throughEntries(in, false, ownControl):
		return called(ownChoice), "a bound may depend on t, the states and the law alone"
	case p.throughEntries(in, true, isAdjoint):
		return called(adjoints), "the dynamics and the costs of a game cannot: the adjoint is derived from them"
	}
	return "", ""
}
