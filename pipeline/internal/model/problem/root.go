package problem

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/model/formula"
	"sigplay/pipeline/internal/model/symbolic"
)

// An entry price = root(E) becomes the mean of price − E/s, where s is the mean slope of E in the price. Each round is then a
// step of Newton's method, and at the fixed point mean(E) is 0 whatever s is, so long as it is the same for all agents.

func (c *compiler) deriveRoots() {
	p := c.problem
	for i, d := range c.tables["law"] {
		if p.Law[i].Root && c.Err() == nil {
			p.Jumps() // they are those of E as it is written
			c.inside(d, inLaw, func() { response{c, input{source: fromLaw, entry: i}, p.Law[i].Size}.deriveRoot() })
		}
	}
}

func (r response) deriveRoot() {
	p, entry := r.problem, r.price.entry
	if !p.shared(r.price) {
		r.Stop("reads the agent's own values; a root is one price for all, so write other.x, and other.NAME for a control")
		return
	}
	excess := r.Spread(r.Flat(r.unfolded(p.integrands[entry])), shape{r.size})
	from, how := r.read(r.price, shape{r.size}), "by a step of Newton's method in each round"
	slope := r.slope(excess, false)
	if r.Err() != nil {
		return
	}
	// Where E is affine in the price, one step from 0 is exact, and the entry need not read itself.
	if solved := r.solved(excess); solved != nil && !solved.Jumps(among(is(r.price))) {
		if s := r.slope(solved, false); s.Constant() || r.size == 1 && !has(s, p.personal) && !has(s, is(r.price)) {
			excess, slope, from, how = r.replaced(solved, r.price, formula.Zero), s, formula.Zero, "in closed form, since E is affine in it"
		}
	}
	var step *term
	switch {
	case r.Err() != nil:
		return
	case !r.responds(slope) || slope.Constant() && !r.Aside(func() { step = r.Apply("solve", slope, excess) }):
		r.Stop("has an E that does not respond to %s at once, as the mean of a stock does not; "+
			"E must read it, or a control that does, so clear the market for the flow, as in root(other.trade - supply)", p.Law[entry].Name)
		return
	case from == formula.Zero && !slope.Constant():
		step = r.Times(excess, r.Times(r.Apply("sign", r.Flat(slope)), r.reciprocal(r.Apply("abs", r.Flat(slope)))))
	case !slope.Constant():
		step = r.dampedStep(excess, slope)
	}
	p.integrands[entry] = r.moved(r.Spread(r.Apply("-", from, step), p.Law[entry].Shape), otherSide)
	p.findings = append(p.findings, Finding{"root " + p.Law[entry].Name, "found " + how})
}

// responds reports whether no element of E is proved deaf to its own element of the price. A constant matrix need only be regular.
func (r response) responds(slope *term) bool {
	s := r.problem.newSymbols(false)
	for i := range r.size {
		if !slope.Constant() && s.At(slope, i*(r.size+1)).IsZero() {
			return false
		}
	}
	return true
}

// dampedStep returns E/s element by element, where s must be learnt. It is then a round old and rough, and 0 in the first
// round or if bounds hold all the controls. So s is raised to other slopes, each of its own unit, and the step is 0 if all are 0.
func (r response) dampedStep(excess, slope *term) *term {
	const (
		leastShare = 0.125 // of the slope without bounds
		steepness  = 8     // makes the agent's own slope count only where nearly all agents err on one side
	)
	p, abs := r.problem, func(t *term) *term { return r.Apply("abs", t) }
	diagonal := func(t *term) *term { return r.Spread(r.Flat(r.Apply("diag", t)), shape{r.size}) }
	free, bend := diagonal(r.slope(excess, true)), formula.Zero
	r.Aside(func() {
		if t := diagonal(r.slope(free, true)); r.Err() == nil {
			bend = t
		}
	})
	wanted := []*term{diagonal(slope), free, bend, excess, abs(excess)}
	for i, t := range wanted {
		wanted[i] = r.moved(t, otherSide)
	}
	name := p.Law[r.price.entry].Name
	means := r.averages(label{r.price.entry, "slope", fmt.Sprintf("the mean slope of E in %s, and the means that limit its step", name)}, wanted)
	meanSlope, meanFree, meanBend, meanExcess, meanSpread := means[0], means[1], means[2], means[3], means[4]

	// imbalance is 1 where all agents err on one side, as in the first round, and 0 at the root. With it, a step
	// is no longer than the mean of |E| over the slope without bounds.
	imbalance := r.Apply("?", r.Apply(">", meanSpread, abs(meanExcess)), r.Times(abs(meanExcess), r.reciprocal(meanSpread)), formula.One)
	s := r.Apply("max", abs(meanSlope), r.Times(abs(meanFree), r.Apply("max", imbalance, formula.Number(leastShare))))
	// A step towards a steeper part takes the slope that it will meet there.
	s = r.Plus(s, r.Times(r.Apply("max", r.Negative(r.Times(meanExcess, meanBend)), formula.Zero), r.reciprocal(abs(meanFree))))
	// After a long step the means are out of date, and the agent's own slope is not.
	s = r.Apply("max", s, r.Times(abs(free), r.Apply("^", imbalance, formula.Number(steepness))))
	return r.Times(excess, r.Times(r.Apply("sign", r.Plus(meanSlope, meanFree)), r.reciprocal(s)))
}

// checkMultipliers refuses a planner's root unless it is the multiplier of the constraint mean(E) = 0: the Hamiltonian must have
// the price times E, but for a factor and a term that all agents share. It is then the Lagrangian, and the price needs no slope.
func (c *compiler) checkMultipliers(running, final *effects, common []mover) {
	p := c.problem
	for i := range c.tables["law"] {
		if !p.Law[i].Root {
			continue
		}
		price := input{source: fromLaw, entry: i}
		excess, paid := c.moved(p.integrands[i], ownSide), c.Dense(running.slope(price), p.Law[i].Size)
		if has(excess, isEntry) || has(excess, isAmong(common)) || len(final.slope(price)) > 0 || c.Err() == nil && !p.newSymbols(false).proportional(paid, excess) {
			c.refuseEntry(i, fmt.Sprintf("is a root that %s=planner cannot solve: the planner takes it for the multiplier of mean(E) = 0, "+
				"so E must read no law entry, and the entry may enter only running, as the price of the agent's own part of E", goalKey))
		}
	}
}

// proportional reports whether each element of a is that of b, but for a factor and a term that all agents share.
func (s *symbols) proportional(a, b *term) bool {
	personal := func(v symbol) bool { return s.personal(v) || v.source == fromControl || v.source == fromMultiplier }
	own := func(e *scalar) *scalar {
		_, parts := e.Summands()
		return s.Sum(slices.DeleteFunc(slices.Clone(parts), func(p symbolic.Part) bool { return !readsSymbol(personal, p.Scalar) })...)
	}
	for i := range b.Size() {
		if readsSymbol(personal, s.Over(own(s.At(a, i)), own(s.At(b, i)))) {
			return false
		}
	}
	return true
}
