package problem

import (
	"fmt"
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/model/formula"
)

// steering is for a control in the volatility whose running cost is not proved convex.
//
// The Hamiltonian's slope in such a control is 0 at the solution, but does not read the
// control: it says what Z must be, and Z = (∂Y/∂x)·sigma depends on the control in turn. So Z is
// split into P·sigma and a rest, and the control minimises the Hamiltonian at that rest plus
// ½ tr(sigmaᵀ P sigma). The slope is then 0 at the whole Z whatever P is. P, the stiffness, is a
// positive diagonal that only scales the step, and does no harm by being too large.
type steering struct {
	rows []float64 // 1 for each state whose volatility reads a control
	// floor is the stiffness that the costs show by themselves, and bend the final cost's own, with its sign.
	floor, bend *term
	shifts      [equationCount]*term // P·sigma and P·sigma0; nil if they read no control
	unbounded   bool                 // a control is held back by nothing but the value's curvature
}

func isStiffness(in input) bool { return in.source == fromStiffness }

// deriveSteering returns ½ tr(sigmaᵀ P sigma) for both volatilities, or 0 if the Hamiltonian alone fixes the controls.
func (c *compiler) deriveSteering(x mover) (variance *term) {
	p, variance := c.problem, formula.Zero
	first := c.firstSteered(x)
	if first == nil {
		return variance
	}
	s := &steering{rows: make([]float64, x.size), unbounded: c.heldByRiskAlone(first)}
	stiffness := c.read(input{source: fromStiffness}, shape{x.size})
	for _, e := range []Equation{Sigma, Sigma0} {
		sigma := x.coefficients[e]
		if !has(sigma, ownControl) {
			continue
		}
		for i, row := range controlsOf(sigma) {
			s.rows[i/sigma.Shape[1]] = max(s.rows[i/sigma.Shape[1]], truth(row != formula.NoRow))
		}
		byRow := c.Apply("outer", stiffness, c.Spread(formula.One, sigma.Shape[1:]))
		if s.shifts[e] = c.Apply("*", byRow, sigma); p.Game.Rewards {
			s.shifts[e] = c.Negative(s.shifts[e])
		}
		if diagonal := c.DiagonalOf(sigma); diagonal != nil {
			byRow, sigma = stiffness, diagonal
		}
		variance = c.Plus(variance, c.Times(formula.Number(0.5), c.Apply("sum", c.Apply("*", byRow, c.Apply("*", sigma, sigma)))))
	}
	// The running cost counts for the time that is left, and a little more so that it counts at the horizon.
	left := c.Apply("-", formula.Number(1.1*p.Horizon), c.read(input{source: fromT}, nil))
	if p.Endless {
		left = c.Over(formula.One, p.Game.discount)
	}
	s.bend = c.bendOf(p.Game.final, true, s.rows)
	s.floor = c.Apply("abs", s.bend)
	if running := c.bendOf(p.Game.running, false, s.rows); !has(running, ownControl) {
		s.floor = c.Plus(s.floor, c.Times(left, c.Apply("abs", running)))
	}
	// Where a utility flattens out, a small error in Y or Z must not make a large control.
	s.floor = c.Apply("max", s.floor, c.Times(formula.Number(0.1), c.atStart(s.floor, s.rows)))
	if p.Endless && s.floor.All(0) && c.spends(first) { // the value is then concave through a utility, and counts as a logarithm at least
		states := c.Part(c.read(input{source: fromX}, shape{p.Dims.X}), 0, x.size)
		s.floor = c.Apply("abs", c.Over(c.read(input{source: fromY, row: x.row}, shape{x.size}), states))
	}
	if s.unbounded && s.floor.All(0) && c.spends(first) {
		c.refuseControl(first, fmt.Sprintf("cannot be found: it sets the volatility, and only the utility of another control makes the agent averse to risk. "+
			"Such an agent spends all by the horizon, at a rate with no bound; give [%s] a final utility of wealth, or set horizon = inf", c.costTable()))
	}
	if s.unbounded && (s.floor.All(0) || s.bend.Constant() && slices.Min(s.bend.Values) < 0) {
		c.refuseControl(first, fmt.Sprintf("has no best value: %s, since the control sets the volatility and nothing in [%s] makes the agent "+
			"averse to risk; give it min and max, or give [%[2]s] a term that curves in the state, such as a final utility of wealth", p.Game.noOptimum(), c.costTable()))
	}
	p.Game.steering = s
	if entry := c.unsteerable(); entry >= 0 {
		c.refuseEntry(entry, "is more than quadratic in the agent's own control; beside a control in the volatility that has no convex cost, it may be quadratic at most")
	}
	return variance
}

// spends reports whether the running cost is more than quadratic in a control other than u, as a utility of consumption is.
func (c *compiler) spends(u *control) bool {
	return slices.ContainsFunc(c.problem.controls, func(other *control) bool {
		t := c.problem.Game.running
		for range 2 {
			if t != nil {
				t = c.Apply("sum", c.Dense(c.Gradient(t, other.input()), other.Size))
			}
		}
		return other != u && t != nil && has(t, is(other.input()))
	})
}

// atStart returns t with the states that have a 1 in rows at the middle of their initial law.
func (c *compiler) atStart(t *term, rows []float64) *term {
	start := c.Substitute(c.problem.terms[Initial], func(draw *term) *term {
		if inputOf(draw).source == fromCommon { // a parameter with a range
			return nil
		}
		return formula.Number(truth(inputOf(draw).source == fromUniforms) / 2)
	})
	rows = append(slices.Clone(rows), make([]float64, c.problem.Dims.X-len(rows))...)
	return c.Substitute(t, func(leaf *term) *term {
		if inputOf(leaf) != (input{source: fromX}) {
			return nil
		}
		return c.Apply("?", formula.Constant(leaf.Shape, rows), start, leaf)
	})
}

// heldByRiskAlone reports whether the Hamiltonian is linear in a control that lacks a bound.
func (c *compiler) heldByRiskAlone(u *control) bool {
	return (!u.bounds[lowSide].present[0] || !u.bounds[highSide].present[0]) && !has(c.Part(c.problem.Game.slope, u.row, u.Size), is(u.input()))
}

// firstSteered returns a control in the volatility that the Hamiltonian does not fix, one held by risk alone if it can, or nil.
func (c *compiler) firstSteered(x mover) (first *control) {
	curved := func(t *term, u *control) (all, some bool) {
		if t == nil {
			return false, false
		}
		rows := c.Jacobian(c.Dense(c.Gradient(t, u.input()), u.Size), u.input())
		empty := func(row sparse) bool { return len(row) == 0 }
		return !slices.ContainsFunc(rows, empty), len(slices.Concat(rows...)) > 0
	}
	if !slices.ContainsFunc(c.problem.controls, x.volatilityReads) {
		return nil
	}
	// Steering does no harm to a cost that is convex after all, but it is not open to every game.
	doubtful := !c.options.FirstNumerics && c.unsteerable() < 0 && !c.convexInVolatility(x)
	for _, u := range c.problem.controls {
		if !x.volatilityReads(u) {
			continue
		}
		costly, _ := curved(c.problem.Game.running, u)
		_, bent := curved(x.coefficients[Sigma], u)
		_, bent0 := curved(x.coefficients[Sigma0], u)
		if (!costly || doubtful || bent || bent0) && (first == nil || c.heldByRiskAlone(u)) {
			first = u
		}
	}
	return first
}

// bendOf returns the second derivative of a cost, or of minus a reward, in each state that has a 1 in rows.
func (c *compiler) bendOf(t *term, final bool, rows []float64) *term {
	x, size := input{source: fromX}, len(rows)
	d := c.Differentiate(c.Dense(c.effectsOn(t, final, c.options.planner).slope(x), size), x)
	var diagonal sparse
	for i, steered := range rows {
		element := formula.Span{Start: i, End: i + 1}
		for _, p := range d.Along(sparse{element.With(formula.Number(steered))}) {
			if p.Meet(element).Size() > 0 {
				diagonal = append(diagonal, element.With(c.Part(p.Value, i-p.Start, 1)))
			}
		}
	}
	if c.problem.Game.Rewards {
		diagonal = c.Scaled(formula.Number(-1), diagonal)
	}
	return c.Dense(diagonal, size)
}

// unsteerable returns an entry that the controls are found from although it must wait for them, or −1.
func (c *compiler) unsteerable() int {
	p, entry := c.problem, -1
	has(p.Game.slope, func(in input) bool {
		if in.source == fromLaw && p.throughEntries(in, false, ownControl) {
			entry = in.entry
		}
		return entry >= 0
	})
	return entry
}

// Steered reports whether the controls need Steer. If so, whoever keeps a point for later must keep its Control.
func (p *Problem) Steered() bool { return p.Game != nil && p.Game.steering != nil }

// Steer completes a point whose Y is a function of its X, as it comes from the fields. For most
// problems it changes nothing. Where a control sets the volatility and the Hamiltonian does not
// fix it, Steer takes Z and Z0 for the part that the control does not explain, finds the
// control, and returns it with the whole Z and Z0. The control cannot be found again from those.
// Training should give at.Control the control that moved the paths: with the newest one the
// whole Z stays the same while the rest changes, and nothing holds the rest in place.
func (p *Problem) Steer(at Point) Point {
	if !p.Steered() || at.stiffness != nil {
		return at
	}
	s, l := p.Game.steering, lower(at, Point{}, nil)
	own, rows := len(s.rows), l.Build(formula.Constant(shape{len(s.rows)}, s.rows))
	slope := graph.Gradient(graph.ReduceAllSum(graph.Mul(formula.Rows(at.Y, 0, own), rows)), at.X)[0]
	floor := l.Build(s.floor)
	if at.Logarithmic != nil { // the errors are then relative, and the agent is taken for at least half as averse to risk as at the horizon
		aversion := graph.Mul(l.Build(s.bend), formula.Rows(graph.Div(at.Y, p.Terminal(at)), 0, own))
		floor = graph.Where(graph.GreaterThan(formula.Rows(at.Logarithmic, 0, own), l.fill(0, own)), graph.MulScalar(graph.Abs(aversion), 0.5), floor)
	}
	stiffness := graph.Mul(graph.Max(graph.Abs(formula.Rows(slope, 0, own)), floor), rows)
	if s.unbounded {
		stiffness = graph.Where(graph.LessThan(graph.StopGradient(l.Build(s.bend)), l.fill(0, own)), l.fill(math.NaN(), own), stiffness)
	}
	at.stiffness = graph.StopGradient(stiffness)
	at.Control = p.Control(at)
	l = lower(at, Point{}, nil)
	for e, z := range []**graph.Node{Sigma: &at.Z, Sigma0: &at.Z0} {
		if s.shifts[e] == nil {
			continue
		}
		shift := graph.StopGradient(l.Build(s.shifts[e]))
		if rest := (*z).Shape().Dim(0) - shift.Shape().Dim(0); rest > 0 {
			shift = graph.Concatenate([]*graph.Node{shift, l.fill(0, rest)}, 0)
		}
		*z = graph.Add(*z, shift)
	}
	return at
}
