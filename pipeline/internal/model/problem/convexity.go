package problem

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sigplay/pipeline/internal/model/formula"
	"sigplay/pipeline/internal/model/symbolic"
)

// hessian is the Hamiltonian's curvature in the controls, or a part of it, as far as it is proved.
type hessian struct {
	low, high []float64     // of the diagonal; NaN if unknown
	stepwise  []bool        // a diagonal element has steps, so that it may be 0 on a whole interval
	mixed     *mat.SymDense // the elements off the diagonal; NaN for one that varies
}

// hessianOf takes a slope in all the controls, and bounds its own slopes between two times.
func (c *compiler) hessianOf(slope *term, from, to float64) hessian {
	type element struct {
		input
		i int
	}
	algebra, n := new(symbolic.Algebra), slope.Size()
	elements := formula.NewElements(algebra, func(leaf *term, i int) *scalar { return algebra.Variable(element{inputOf(leaf), i}) })
	domain := func(key any) (low, high float64) {
		switch e := key.(element); e.source {
		case fromT:
			return from, to
		case fromControl:
			return e.control.Min[e.i], e.control.Max[e.i]
		case fromCommon:
			return c.problem.domain(symbol{source: fromCommon, row: e.row + e.i})
		}
		return math.Inf(-1), math.Inf(1)
	}
	h := hessian{make([]float64, n), make([]float64, n), make([]bool, n), mat.NewSymDense(n, nil)}
	for i, row := range c.controlJacobian(slope, c.problem.controls) {
		for _, p := range row {
			for j := p.Start; j < p.End && c.Err() == nil; j++ {
				e := elements.At(p.Value, j-p.Start)
				switch low, high := symbolic.Range(e, domain); {
				case i == j:
					h.low[i], h.high[i], h.stepwise[i] = low, high, len(symbolic.Steps(e)) > 0
				case low == high:
					h.mixed.SetSym(i, j, low)
				default:
					h.mixed.SetSym(i, j, math.NaN())
				}
			}
		}
	}
	return h
}

func (h hessian) alone(i int) bool {
	return !slices.ContainsFunc(mat.Row(nil, i, h.mixed), func(x float64) bool { return x != 0 })
}

// definite reports whether some rows are positive definite with a given diagonal, and known says whether that can be told.
// slack is added to a diagonal that has been scaled to 1.
func (h hessian) definite(rows []int, diagonal []float64, slack float64) (definite, known bool) {
	if len(rows) == 0 {
		return true, true
	}
	var part mat.SymDense
	part.SubsetSym(h.mixed, rows)
	for i, row := range rows {
		part.SetSym(i, i, diagonal[row])
	}
	if sum := mat.Sum(&part); math.IsNaN(sum) || !finite(sum) {
		return false, false
	}
	scaled, _ := equilibrated(&part)
	for i := range rows {
		scaled.SetSym(i, i, scaled.At(i, i)+slack)
	}
	return new(mat.Cholesky).Factorize(scaled), true
}

// equilibrated returns D·a·D and the diagonal D that gives it a diagonal of ±1 or 0, whatever the units of its rows.
func equilibrated(a *mat.SymDense) (scaled *mat.SymDense, scales []float64) {
	n := a.SymmetricDim()
	scaled, scales = mat.NewSymDense(n, nil), make([]float64, n)
	for i := range n {
		scales[i] = 1 / math.Sqrt(cmp.Or(math.Abs(a.At(i, i)), 1))
		for j := range i + 1 {
			scaled.SetSym(i, j, a.At(i, j)*scales[i]*scales[j])
		}
	}
	return scaled, scales
}

// controlSlope returns the slope in all the controls of a cost, or of minus a reward.
func (c *compiler) controlSlope(t *term) *term {
	slope := c.Dense(c.controlJacobian(t, c.problem.controls)[0], c.problem.ControlRows())
	if c.problem.Game.Rewards {
		return c.Negative(slope)
	}
	return slope
}

func (x mover) volatilityReads(u *control) bool {
	return has(x.coefficients[Sigma], is(u.input())) || has(x.coefficients[Sigma0], is(u.input()))
}

// convexInVolatility reports whether the running cost is proved strictly convex in the controls that set a volatility.
func (c *compiler) convexInVolatility(x mover) (convex bool) {
	p := c.problem
	return c.Aside(func() {
		h := c.hessianOf(c.controlSlope(p.Game.running), 0, p.Horizon)
		var together []int
		for _, u := range p.controls {
			for i := u.row; i < u.row+u.Size; i++ {
				if !h.alone(i) {
					together = append(together, i)
				} else if curved := h.low[i] > 0 || h.low[i] == 0 && h.high[i] > 0 && !h.stepwise[i]; !curved && x.volatilityReads(u) {
					return
				}
			}
		}
		convex, _ = h.definite(together, h.low, 0)
	}) && convex
}

// checkRisk refuses an unbounded control of the volatility if the value is proved more concave than the control's cost is convex.
// The Hamiltonian hides that, since Z is given in it, and has a stationary point that is no minimum.
func (c *compiler) checkRisk(x mover) {
	p := c.problem
	if c.Err() != nil || c.options.FirstNumerics || !slices.ContainsFunc(p.controls, x.volatilityReads) {
		return
	}
	if p.Game.Valued { // the costs' curvatures then prove nothing of the value's
		return
	}
	var first *control
	if c.Aside(func() {
		final, running := c.stateCurvature(p.terms[Terminal], x), c.stateCurvature(p.terms[Driver], x)
		if final == nil {
			return
		}
		// Where the dynamics do not read x and the curvatures are constant, their sum bounds that of the value at the start.
		if first = c.drawnByRisk(x, final, p.Horizon); first == nil && running != nil && running.Constant() && final.Constant() {
			first = c.drawnByRisk(x, c.Plus(final, c.Times(formula.Number(p.Horizon), running)), 0)
		}
	}) && first != nil {
		c.refuseControl(first, fmt.Sprintf("has no best value: %s, since the control sets the volatility, and under [%s] risk gains the agent "+
			"more than the control costs; give the control min and max, or make it dearer", p.Game.noOptimum(), c.costTable()))
	}
}

// stateCurvature returns the slope in x of the driver or the terminal value, as a matrix, or nil if x also acts on it in other ways.
func (c *compiler) stateCurvature(t *term, x mover) *term {
	t = c.Spread(c.Part(t, 0, x.size), shape{x.size})
	if has(t, func(in input) bool { return in.source != fromX && !c.problem.shared(in) }) {
		return nil
	}
	return c.jacobian(t, x.variable, x.size)
}

// drawnByRisk returns a control in which H + ½ tr(sigmaᵀ P sigma) has no minimum at some time, for the value's curvature P, or nil.
func (c *compiler) drawnByRisk(x mover, curvature *term, t float64) *control {
	p, risk := c.problem, formula.Zero
	for _, sigma := range x.coefficients[Sigma : Sigma0+1] {
		if has(sigma, ownControl) {
			risk = c.Plus(risk, c.Apply("sum", c.Apply("*", sigma, c.Apply("matmul", curvature, sigma))))
		}
	}
	if c.Err() != nil {
		return nil
	}
	h := c.hessianOf(c.Plus(p.Game.slope, c.controlSlope(c.Times(formula.Number(0.5), risk))), t, t)
	var free []int
	var first *control
	for _, u := range p.controls {
		for i := range u.Size {
			low, high := u.bounds[lowSide].present[i], u.bounds[highSide].present[i]
			if x.volatilityReads(u) && (!low || !high) && h.high[u.row+i] < 0 {
				return u
			}
			if !low && !high && h.low[u.row+i] > 0 {
				if free = append(free, u.row+i); first == nil && x.volatilityReads(u) {
					first = u
				}
			}
		}
	}
	const rounding = 1e-9
	if definite, known := h.definite(free, h.high, rounding); definite || !known {
		return nil
	}
	return first
}
