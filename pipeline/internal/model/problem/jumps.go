package problem

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/model/symbolic"
	"sigplay/pipeline/internal/model/syntax"
)

// Jump is a discontinuity in the agent's own state, which the maximum principle misses since its slope is 0: see Game.ByValue.
type Jump struct {
	Key, Place string // where it is written: "let.alive", "game.toml:17"
	Text       string // "x > 0"
	Costs      bool   // it reaches the costs, and perhaps the dynamics too; otherwise the dynamics alone
}

// stated holds formulas as the file has them, before a game's derivation rewrites them.
type stated struct {
	motion  []*term // the agent's drift and volatilities, with its own rows alone
	other   []*term // the bounds, and the dynamics of the common states
	running *term   // the running cost, or the driver
	final   *term

	rates, effects []*term // of events
	payments       []*term // of walls and events
}

func (c *compiler) keepStated() {
	p := c.problem
	p.stated = stated{motion: slices.Clone(p.terms[Drift:Driver]), other: p.limits(), running: p.terms[Driver]}
	for _, s := range c.common {
		p.stated.other = append(p.stated.other, s.terms[Drift])
		if p.Dims.W0 > 0 {
			p.stated.other = append(p.stated.other, s.terms[Sigma0])
		}
	}
	p.stated.payments = p.wallCosts()
	for _, e := range p.events {
		p.stated.effects, p.stated.payments = append(p.stated.effects, e.after), append(p.stated.payments, e.payment)
		if e.Trigger == Rate {
			p.stated.rates = append(p.stated.rates, e.trigger)
		}
	}
	if p.Game != nil {
		p.stated.running, p.stated.final = p.Game.running, p.Game.final
	}
}

// Jumps returns the comparisons, signs, floors, remainders and choices that switch with a moving state of the agent's own,
// reach the costs or the dynamics of a Game, and are not proved to leave them continuous. For a planner every agent's state
// counts, and so does the law. A file that states an FBSDE has none.
func (p *Problem) Jumps() []Jump {
	if p.Game == nil {
		return nil
	}
	return slices.Clone(p.proofs.jumps.get(func() []Jump {
		s := p.stated
		costs, dynamics := append([]*term{s.running, s.final}, s.payments...), slices.Concat(s.motion, s.other, s.rates, s.effects)
		stepwise := func(t *term) bool { return t.Jumps(func(any) bool { return true }) }
		if !slices.ContainsFunc(slices.Concat(costs, dynamics, p.integrands), stepwise) {
			return nil // every parse of a game asks, and a proof is dear in many dimensions
		}
		f := &jumpFinder{symbols: p.newSymbols(false), entries: map[symbol]bool{}, places: map[cursor]bool{}}
		f.search(costs, true)
		f.search(dynamics, false)
		return f.found
	}))
}

type jumpFinder struct {
	*symbols
	entries map[symbol]bool // whether each moves with the agent
	places  map[cursor]bool
	found   []Jump
}

func (f *jumpFinder) search(roots []*term, costs bool) {
	p := f.p
	for _, root := range f.withEntries(roots...) {
		jumps := map[*scalar]bool{}
		for _, e := range f.All(root) {
			for _, step := range symbolic.Steps(e) {
				jumps[step] = jumps[step] || f.moves(symbolic.Argument(step)) && !f.Continuous(e, step)
			}
		}
		for _, step := range f.Steps(root) {
			if at := cursorAt(step.Origin); jumps[step.Scalar] && !f.places[at] {
				f.places[at] = true
				f.found = append(f.found, Jump{at.definition.key(), fmt.Sprintf("%s:%d", p.file, at.line()), syntax.Excerpt(at.value.Text, at.offset, step.Choice), costs})
			}
		}
	}
}

// inMotion reports whether a state of the agent's own has a drift or a noise.
func (s *symbols) inMotion(row int) bool {
	return slices.ContainsFunc(s.p.stated.motion, func(t *term) bool { return t != nil && !s.At(t, row).IsZero() })
}

// moves reports whether e has a slope in a state that the agent, or the planner, can move.
func (f *jumpFinder) moves(e *scalar) bool {
	return slices.ContainsFunc(symbolic.Sloped(e), func(key any) bool {
		switch v := key.(symbol); {
		case v.other && !f.p.Game.Planner:
		case v.source == fromX:
			return f.inMotion(v.row)
		case v.source == fromLaw:
			if _, tried := f.entries[v]; !tried {
				f.entries[v] = false
				f.entries[v] = f.moves(f.At(f.p.integrands[v.entry], v.row))
			}
			return f.entries[v]
		}
		return false
	})
}

// noteJump warns that a jump is dear to resolve, and says what to write in its place.
func (p *Problem) noteJump(j Jump) {
	remedy := "smooth it, as tanh does, or raise grid.steps"
	if j.Key != "costs.final" && j.Key != "rewards.final" {
		remedy = fmt.Sprintf(`if agents leave there, write that under [events], as leave = { when = "not (%s)", exit = true }, or without the "not" if they leave once it holds; `+
			"else smooth it, as tanh does", j.Text)
	}
	p.Notes = append(p.Notes, fmt.Sprintf("%s: %s jumps at %s, which the time steps resolve only slowly; %s", j.Place, j.Key, j.Text, remedy))
}
