package problem

import "sigplay/pipeline/internal/model/formula"

// A control that sits at a bound moves with it, so the Hamiltonian's slope in a state, or for a planner in an entry, gains its
// slope in the control times that of the bound. That is the slope of multiplier·bound at a fixed multiplier. A planner's
// multiplier reads entries that are means of it, so it is an input until all slopes are taken, and is only then put in.

// multiplier returns the input that stands for the multiplier of a bound, and false if nothing could move that bound.
func (u *control) multiplier(side int) (input, bool) {
	return input{source: fromMultiplier, control: u, entry: side}, has(u.bounds[side].limit, beyondTime)
}

// constraints returns what the bounds add to the Hamiltonian.
func (c *compiler) constraints() (summands []summand) {
	for _, u := range c.problem.controls {
		for side, b := range u.bounds {
			if in, ok := u.multiplier(side); ok {
				value := c.Apply("dot", c.read(in, shape{u.Size}), c.Simplified(b.limit))
				summands = append(summands, summand{u.definition.key() + "." + boundKeys[side], value})
			}
		}
	}
	return summands
}

func isMultiplier(in input) bool { return in.source == fromMultiplier }

// putInMultipliers replaces them by their values, in the driver and in the derived entries.
func (c *compiler) putInMultipliers() {
	p := c.problem
	value := func(leaf *term) *term {
		in := inputOf(leaf)
		if !isMultiplier(in) {
			return nil
		}
		return c.moved(c.multiplierOf(in.control, in.entry), func(input) bool { return in.other })
	}
	for _, driver := range []**term{&p.terms[Driver], &p.Game.valueDriver} {
		if has(*driver, isMultiplier) {
			*driver = c.Substitute(*driver, value)
		}
	}
	for i, t := range p.integrands {
		if has(t, isMultiplier) {
			p.integrands[i] = c.asIntegrand(c.Substitute(t, value))
		}
	}
}

// multiplierOf returns the Hamiltonian's slope in a control where it presses on a bound, and else 0.
func (c *compiler) multiplierOf(u *control, side int) *term {
	g, binds := c.problem.Game, c.binds(u, side)
	slope := c.Apply([]string{"max", "min"}[side], c.Part(g.slope, u.row, u.Size), formula.Zero)
	if g.Rewards {
		slope = c.Negative(slope)
	}
	return c.Apply("?", binds, slope, formula.Zero)
}

// binds returns 1 for each element of a control that sits at a bound, and else 0.
func (c *compiler) binds(u *control, side int) *term {
	const rounding = 1e-5 // a control that was stored may have met its bound in another graph
	limit, outwards := u.bounds[side].limit, formula.Number(float64(2*side-1))
	beyond := c.Times(outwards, c.Apply("-", c.read(u.input(), shape{u.Size}), limit))
	return c.Apply(">=", beyond, c.Times(formula.Number(-rounding), c.Apply("abs", limit)))
}
