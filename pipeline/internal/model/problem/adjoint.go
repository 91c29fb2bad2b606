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
	running, final := c.defined[table+".running"], c.defined[table+".final"]
	p.places["equations.driver"] = c.placeOf(cmp.Or(running, final).line)
	p.places["equations.terminal"] = c.placeOf(cmp.Or(final, running).line)
	c.slopes = map[slopeKey][]sparse{}
	c.inside(cmp.Or(running, final), inGame, func() {
		c.expandEntries()
		movers := c.movers()
		if c.options.planner { // so that the equilibrium's entries come first
			c.deriveFBSDE(movers[:1], false)
		}
		c.derivePolicies(c.deriveFBSDE(movers, c.options.planner), movers[0])
		if c.Err() == nil {
			c.putInMultipliers()
		}
	})
}

// expandEntries takes the agent's own control out of the entries that the dynamics and the running cost read.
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
	for _, t := range []**term{&p.terms[Drift], &p.terms[Sigma], &p.terms[Sigma0], &c.volatility[Sigma], &c.volatility[Sigma0], &p.Game.running} {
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
	moved := func(in input) bool {
		return in.source == fromLaw || slices.ContainsFunc(movers, func(m mover) bool { return m.variable == in })
	}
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

// types counts the states at the end of x that never move. Nothing reads their adjoints, so they get none.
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
	for count+1 < p.Dims.X && !slices.ContainsFunc([]*term{p.terms[Drift], c.volatility[Sigma], c.volatility[Sigma0]}, moves) {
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

// hamiltonian returns the terms of drift·y + tr(sigmaᵀz) + tr(sigma0ᵀz0) + running that may vary, and those of the bounds.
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
	return slices.Concat(summands, []summand{{c.costTable() + ".running", c.problem.Game.running}}, c.constraints())
}

// deriveFBSDE sets the driver and the terminal condition, and returns the slope of the Hamiltonian in each control.
func (c *compiler) deriveFBSDE(movers []mover, planner bool) (slopes []sparse) {
	p, summands, total := c.problem, c.hamiltonian(movers), formula.Zero
	for _, s := range summands {
		total = c.Plus(total, s.value)
	}
	running, final := c.effectsOn(total, false, planner), c.effectsOn(p.Game.final, true, planner)
	var driver, terminal []*term
	size := 0
	p.Game.Derivation = nil
	for _, m := range movers {
		discount := c.Times(formula.Number(-p.Game.Discount), c.adjointOf(m, Drift))
		driver = append(driver, c.Dense(slices.Concat(running.slope(m.variable), formula.Filled(discount, m.size)), m.size))
		terminal = append(terminal, c.Dense(final.slope(m.variable), m.size))
		size += m.size
		c.describeAdjoint(m, running, final, summands)
	}
	c.adjoints = size
	p.terms[Driver] = c.Join(shape{size}, driver)
	p.terms[Terminal] = c.Substitute(c.Join(shape{size}, terminal), func(leaf *term) *term {
		if inputOf(leaf).source == fromT {
			return formula.Number(p.Horizon)
		}
		return nil
	})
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
	if g.Discount != 0 {
		driver += fmt.Sprintf("; less %s y, for the discount", formula.FormatNumber(g.Discount))
	}
	terminal := slope(final.describe(m.variable, []summand{{c.costTable() + ".final", g.final}}))
	if states := c.problem.Dims.X; m.row == 0 && m.size < states {
		g.Derivation = append(g.Derivation, Finding{"types", fmt.Sprintf("x[%d:%d] never moves, and has no adjoint", m.size, states)})
	}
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

// finish completes a file with costs or common states: it gives X and Y all their rows, and
// counts as read what the controls are found from.
func (c *compiler) finish() {
	p := c.problem
	if p.Game == nil && len(c.common) == 0 {
		return
	}
	c.appendCommon()
	if p.Game != nil {
		p.Dims.Y = c.adjoints
	}
	for i := range p.Law {
		p.Law[i].Own, p.Law[i].Other = usesOf(p.integrands[i], len(p.Law))
		p.Law[i].Roles = nil
	}
	p.inheritOwnValues()
	for e := range equationCount {
		p.noteUses(e)
	}
	for i, t := range p.outputs {
		p.Outputs[i].Uses, _ = usesOf(t, len(p.Law))
	}
}
