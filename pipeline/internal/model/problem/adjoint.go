package problem

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/formula"
)

// mover is a state that has an adjoint: x without its types, or for a planner a common state that the law moves.
type mover struct {
	variable input
	size     int
	row      int // in Y
	// drift, and the volatilities as matrices, by Equation; nil where there is none.
	coefficients [equationCount]*term
}

func isAmong(movers []mover) func(input) bool {
	return func(in input) bool {
		return slices.ContainsFunc(movers, func(m mover) bool { return m.variable == in })
	}
}

// summand is one term of the Hamiltonian, under the key that it comes from.
type summand struct {
	key   string
	value *term
}

// deriveGame turns the costs into a driver, a terminal condition and a policy, by the maximum principle.
func (c *compiler) deriveGame() {
	p, table := c.problem, c.costTable()
	if p.Game == nil {
		return
	}
	p.places["equations.driver"] = c.placeOf(c.firstCost().line)
	p.places["equations.terminal"] = c.placeOf(cmp.Or(c.defined[table+".final"], c.firstCost()).line)
	c.slopes = map[slopeKey][]sparse{}
	c.inside(c.firstCost(), inGame, func() {
		c.expandEntries()
		movers := c.movers()
		if c.Err() == nil {
			c.chooseUnknown(movers)
		}
		if c.Err() != nil {
			return
		}
		if c.options.planner { // so that the equilibrium's entries come first
			c.deriveFBSDE(movers[:1], false)
		}
		c.derivePolicies(c.deriveFBSDE(movers, c.options.planner), movers[0])
		if c.Err() == nil {
			c.putInMultipliers()
			p.Game.ReadsZ = p.readsZ()
		}
	})
}

// expandEntries takes the agent's own control out of the entries that the dynamics, the running cost and the events read.
func (c *compiler) expandEntries() {
	p, expansions := c.problem, map[int]*term{}
	expand := func(leaf *term) *term {
		i := inputOf(leaf).entry
		if inputOf(leaf).source != fromLaw || p.Law[i].Quantile {
			return nil
		}
		if _, tried := expansions[i]; !tried {
			meaning := "the coefficients of " + p.Law[i].Name + " as a polynomial in the agent's own control"
			expansions[i] = c.expanded(label{i, "terms", meaning}, c.Simplified(p.integrands[i]))
		}
		return expansions[i]
	}
	terms := []**term{&p.terms[Drift], &p.terms[Sigma], &p.terms[Sigma0], &c.volatility[Sigma], &c.volatility[Sigma0], &p.Game.running}
	for _, e := range p.events {
		terms = append(terms, &e.trigger, &e.payment, &e.after)
	}
	for _, w := range p.walls {
		terms = append(terms, &w.cost)
	}
	for _, t := range terms {
		*t = c.Substitute(*t, expand)
	}
	p.Game.final = c.Simplified(p.Game.final)
}

func (c *compiler) movers() []mover {
	p := c.problem
	p.Game.Moving = p.Dims.X - c.types()
	p.Dims.Y = p.Game.Moving
	x := mover{variable: input{source: fromX}, size: p.Dims.Y}
	x.coefficients[Drift] = p.terms[Drift]
	x.coefficients[Sigma] = c.asMatrix(c.volatility[Sigma], p.Dims.X, p.Dims.W)
	x.coefficients[Sigma0] = c.asMatrix(c.volatility[Sigma0], p.Dims.X, p.Dims.W0)
	for e, t := range x.coefficients {
		if t != nil && x.size < p.Dims.X {
			rows := append(shape{x.size}, t.Shape[1:]...)
			x.coefficients[e] = c.Spread(c.Part(t, 0, rows.Size()), rows)
		}
	}
	movers := []mover{x}
	moved := func(in input) bool { return isEntry(in) || isAmong(movers)(in) }
	var adjoint []*commonState
	for range c.common {
		for _, s := range c.common {
			if c.options.planner && !moved(s.input()) && (has(c.Simplified(s.terms[Drift]), moved) || has(c.Simplified(s.sigma0), moved)) {
				movers, adjoint = append(movers, mover{variable: s.input()}), append(adjoint, s)
			}
		}
	}
	slices.SortFunc(adjoint, func(a, b *commonState) int { return a.Row - b.Row })
	for i, s := range adjoint {
		m := mover{variable: s.input(), size: s.Size, row: movers[i].row + movers[i].size}
		m.coefficients[Drift] = c.Simplified(s.terms[Drift])
		m.coefficients[Sigma0] = c.asMatrix(c.Simplified(s.sigma0), s.Size, p.Dims.W0)
		movers[i+1] = m
	}
	return movers
}

// types counts the states at the end of x that have no drift, no noise and no wall. Nothing reads their adjoints, so they get none.
func (c *compiler) types() (count int) {
	p := c.problem
	for _, entry := range p.Law { // it was compiled with a y as long as x
		if entry.Own.backward() || entry.Other.backward() {
			return 0
		}
	}
	moves := func(t *term) bool {
		if t == nil || t.Size() == 1 {
			return t != nil && !t.All(0)
		}
		width := t.Size() / p.Dims.X
		return !c.Part(t, t.Size()-(count+1)*width, width).All(0)
	}
	walled := func(w Wall) bool { return w.State == p.Dims.X-count-1 }
	for count+1 < p.Dims.X && !slices.ContainsFunc(p.Walls, walled) && !slices.ContainsFunc([]*term{p.terms[Drift], c.volatility[Sigma], c.volatility[Sigma0]}, moves) {
		count++
	}
	return count
}

// asMatrix returns a volatility that diffusion has accepted as a matrix, or nil for one that is constant.
func (c *compiler) asMatrix(sigma *term, x, w int) *term {
	switch {
	case sigma == nil || sigma.Constant():
		return nil
	case sigma.Size() == x*w:
		return c.Reshape(sigma, shape{x, w})
	}
	return c.Diagonal(c.Spread(sigma, shape{x}))
}

// adjointOf returns a mover's rows of Y, Z or Z0, whichever goes with a coefficient.
func (c *compiler) adjointOf(m mover, e Equation) *term {
	switch d := c.problem.Dims; e {
	case Sigma:
		return c.read(input{source: fromZ, row: m.row * d.W}, shape{m.size, d.W})
	case Sigma0:
		return c.read(input{source: fromZ0, row: m.row * d.W0}, shape{m.size, d.W0})
	}
	return c.read(input{source: fromY, row: m.row}, shape{m.size})
}

// hamiltonian returns the terms of drift·y + tr(sigmaᵀz) + tr(sigma0ᵀz0) + running that may vary, and those of the bounds and the controlled events.
func (c *compiler) hamiltonian(movers []mover) (summands []summand) {
	for i, m := range movers {
		for e, coefficient := range m.coefficients {
			if coefficient == nil {
				continue
			}
			key, adjoint := "equations."+equationKeys[e], c.adjointOf(m, Equation(e))
			if i > 0 {
				key = "common." + c.nameOf(m.variable) + "." + equationKeys[e]
			}
			if diagonal := c.DiagonalOf(coefficient); diagonal != nil {
				coefficient, adjoint = diagonal, c.Apply("diag", adjoint)
			}
			summands = append(summands, summand{key, c.Apply("sum", c.Apply("*", coefficient, adjoint))})
		}
	}
	summands = append(summands, summand{c.costTable() + ".running", c.problem.Game.running})
	for _, e := range c.problem.events {
		if e.Controlled {
			gain := c.Plus(c.read(input{source: fromGain, entry: e.index}, nil), cmp.Or(e.payment, formula.Zero))
			summands = append(summands, summand{e.definition.key(), c.Times(e.trigger, gain)})
		}
	}
	return append(summands, c.constraints()...)
}

// deriveFBSDE sets the driver and the terminal condition, and returns the slope of the Hamiltonian in each control.
func (c *compiler) deriveFBSDE(movers []mover, planner bool) (slopes []sparse) {
	p, summands, total := c.problem, c.hamiltonian(movers), formula.Zero
	for _, s := range summands {
		total = c.Plus(total, s.value)
	}
	running, final := c.effectsOn(total, false, planner), c.effectsOn(p.Game.final, true, planner)
	if planner {
		c.checkMultipliers(running, final, movers[1:])
	}
	p.Game.Derivation = nil
	if p.Game.Moving < p.Dims.X {
		p.Game.Derivation = []Finding{{"types", p.describeTypes()}}
	}
	if c.deriveValue(running, final); p.Game.ByValue {
		none := c.Spread(formula.Zero, shape{p.Game.Moving})
		c.adjoints, p.terms[Driver], p.terms[Terminal] = p.Game.Moving, none, none
	} else {
		c.deriveAdjoint(movers, running, final, summands)
	}
	for _, u := range p.controls {
		slope := running.slope(u.input())
		if p.Game.Rewards {
			slope = c.Scaled(formula.Number(-1), slope)
		}
		slopes = append(slopes, slope)
		p.Game.Derivation = append(p.Game.Derivation, Finding{"control " + u.Name, "acts through " + running.describe(u.input(), summands)})
	}
	return slopes
}

func (p *Problem) describeTypes() string {
	types := fmt.Sprintf("x[%d:%d]", p.Game.Moving, p.Dims.X)
	if p.StateNames != nil {
		types += " (" + strings.Join(p.StateNames[p.Game.Moving:], ", ") + ")"
	}
	if len(p.events) > 0 {
		return types + " has no drift and no noise, and no adjoint"
	}
	return types + " never moves, and has no adjoint"
}

func (c *compiler) deriveAdjoint(movers []mover, running, final *effects, summands []summand) {
	p := c.problem
	var driver, terminal []*term
	c.adjoints = 0
	for _, m := range movers {
		discount := c.Times(c.Negative(p.Game.discount), c.adjointOf(m, Drift))
		driver = append(driver, c.Dense(slices.Concat(running.slope(m.variable), formula.Filled(discount, m.size)), m.size))
		terminal = append(terminal, c.Dense(final.slope(m.variable), m.size))
		c.adjoints += m.size
		c.describeAdjoint(m, running, final, summands)
	}
	p.terms[Driver], p.terms[Terminal] = c.Join(shape{c.adjoints}, driver), c.atHorizon(c.Join(shape{c.adjoints}, terminal))
}

// atHorizon puts the horizon for the t that the entries bring into a derivative of final.
func (c *compiler) atHorizon(t *term) *term {
	return c.Substitute(t, func(leaf *term) *term {
		if inputOf(leaf).source == fromT {
			return formula.Number(c.problem.Horizon)
		}
		return nil
	})
}

func (c *compiler) describeAdjoint(m mover, running, final *effects, summands []summand) {
	g, name, rows := c.problem.Game, c.nameOf(m.variable), ""
	if m.row > 0 {
		rows = fmt.Sprintf(" y[%d:%d]", m.row, m.row+m.size)
	}
	slope := func(through string) string {
		if through == "" {
			return "0"
		}
		return "the slope in " + name + " of " + through
	}
	driver := slope(running.describe(m.variable, summands))
	if !g.discount.Constant() {
		driver += "; less the discount times y"
	} else if g.Discount != 0 {
		driver += fmt.Sprintf("; less %s y, for the discount", formula.FormatNumber(g.Discount))
	}
	terminal := slope(final.describe(m.variable, []summand{{c.costTable() + ".final", g.final}}))
	g.Derivation = append(g.Derivation, Finding{"driver" + rows, driver}, Finding{"terminal" + rows, terminal})
}

// describe lists the terms of the slope in a variable.
func (e *effects) describe(variable input, summands []summand) string {
	var terms []string
	for _, s := range summands {
		if !e.Differentiate(s.value, variable).Vanishes() {
			terms = append(terms, s.key)
		}
	}
	for _, name := range e.itself[variable] {
		terms = append(terms, "law."+name)
	}
	for _, name := range e.others[variable] {
		terms = append(terms, "the others' law."+name)
	}
	return strings.Join(terms, ", ")
}
