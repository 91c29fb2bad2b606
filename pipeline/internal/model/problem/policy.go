package problem

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sigplay/pipeline/internal/model/formula"
)

// policy finds the controls that minimise the Hamiltonian: one control whose elements do not
// act on each other's slope, or all the controls whose elements do.
type policy struct {
	controls []*control
	size     int
	bounds   [2]bound
	unscaled bool // see minimise.Function

	coupled   bool
	quadratic bool
	// slope is the Hamiltonian's, as a cost; if it is quadratic, where the controls are 0.
	slope *term
	// curvature is a matrix if the controls are coupled, and else its diagonal.
	curvature *term
	// solution is the minimum, before the bounds, where it has a formula; else nil.
	solution *term
	// floor stands for the stiffness at a point that has not been through Steer; nil if none is read.
	floor *term
}

// MayLackControl reports whether some Y may give a control no best value: one that lacks a bound, and sets the volatility or has a cost that is not quadratic.
func (p *Problem) MayLackControl() bool {
	open := func(bound float64) bool { return math.IsInf(bound, 0) }
	return slices.ContainsFunc(p.controls, func(u *control) bool {
		return (!u.policy.quadratic || u.policy.floor != nil) && slices.ContainsFunc(slices.Concat(u.Min, u.Max), open)
	})
}

// sources returns the terms that the controls are found from.
func (r *policy) sources() []*term {
	return []*term{r.slope, r.curvature, r.floor, r.bounds[lowSide].limit, r.bounds[highSide].limit}
}

// noteIn adds to u what the controls are found from, once that is known.
func (r *policy) noteIn(u *Uses) {
	if r == nil {
		return
	}
	for _, t := range r.sources() {
		has(t, func(in input) bool {
			if in.source != fromControl {
				u.note(in)
			}
			return false
		})
	}
}

// controlsOf returns, for each element of t, the row of the agent's own controls that it reads.
func controlsOf(t *term) []int {
	return t.RowsRead(func(in any) int {
		if in := in.(input); ownControl(in) {
			return in.row
		}
		return formula.NoRow
	})
}

// derivePolicies decides how each control is found, given the Hamiltonian's slope in each.
func (c *compiler) derivePolicies(slopes []sparse, x mover) {
	p := c.problem
	if len(p.controls) == 0 {
		return
	}
	var plain []*term
	for i, u := range p.controls {
		c.checkUsed(u, slopes[i])
		plain = append(plain, c.Dense(slopes[i], u.Size))
	}
	if c.Err() != nil {
		return
	}
	p.Game.slope = c.Join(shape{p.ControlRows()}, plain)
	variance := c.deriveSteering(x)
	c.checkRisk(x)
	var full, mixed []*term // the slopes with the variance's, and those of them that read other elements
	for i, u := range p.controls {
		slope := c.Dense(slices.Concat(slopes[i], c.Gradient(variance, u.input())), u.Size)
		full = append(full, slope)
		for j, row := range controlsOf(slope) {
			if row != formula.NoRow && row != u.row+j {
				mixed = append(mixed, slope)
				break
			}
		}
	}
	var coupled []*control
	var coupledSlopes []*term
	for i, u := range p.controls {
		if slices.ContainsFunc(mixed, func(t *term) bool { return t == full[i] || has(t, is(u.input())) }) {
			coupled, coupledSlopes = append(coupled, u), append(coupledSlopes, full[i])
		} else {
			c.derivePolicy([]*control{u}, full[i], false)
		}
	}
	if len(coupled) > 0 {
		c.derivePolicy(coupled, c.Apply("concat", coupledSlopes...), true)
	}
}

func (c *compiler) checkUsed(u *control, slope sparse) {
	used := 0
	for _, p := range c.Merged(slope) {
		if p.Start == used {
			used = p.End
		}
	}
	if used < u.Size {
		c.refuseControl(u, fmt.Sprintf("is a control that nothing uses%s: neither the agent's dynamics nor %s.running depends on it", u.element(used), c.costTable()))
	}
}

func (c *compiler) refuseControl(u *control, cause string) {
	c.Check(controlError{c.Errorf(u.definition.line, "%s %s", u.definition.key(), cause)})
}

func (c *compiler) derivePolicy(controls []*control, slope *term, coupled bool) {
	// Other controls are read only in elements that are thrown away.
	slope = c.Substitute(slope, func(leaf *term) *term {
		if ownControl(inputOf(leaf)) && !slices.Contains(controls, inputOf(leaf).control) {
			return formula.One
		}
		return nil
	})
	r := &policy{controls: controls, size: slope.Size(), coupled: coupled, slope: slope, unscaled: c.options.FirstNumerics}
	if has(slope, isStiffness) {
		r.floor = c.problem.Game.steering.floor
	}
	for side := range r.bounds {
		var limits []*term
		for _, u := range controls {
			limits, u.policy = append(limits, u.bounds[side].limit), r
			r.bounds[side].present = append(r.bounds[side].present, u.bounds[side].present...)
		}
		r.bounds[side].limit = c.Join(shape{r.size}, limits)
	}
	if c.Err() != nil {
		return
	}
	if coupled {
		var rows []*term
		for _, row := range c.controlJacobian(slope, controls) {
			rows = append(rows, c.Dense(row, r.size))
		}
		r.curvature = c.Join(shape{r.size, r.size}, rows)
	} else {
		r.curvature = c.Dense(c.Gradient(slope, controls[0].input()), r.size)
	}
	if r.quadratic = !has(r.curvature, ownControl) && !slope.Jumps(among(ownControl)); r.quadratic {
		r.slope = c.withoutControl(slope)
	}
	switch {
	case c.Err() != nil:
	case r.quadratic && r.curvature.Constant() && coupled:
		c.solveCoupled(r)
	case r.quadratic && r.curvature.Constant():
		c.solveAlone(r)
	case !r.quadratic && !coupled:
		c.invert(r)
	}
	if coupled && r.solution == nil && r.size > maxCoupled {
		c.refuseControl(controls[0], fmt.Sprintf("is one of %d elements that must be found together step by step, past the limit of %d", r.size, maxCoupled))
	}
	for i, finding := range c.problem.Game.Derivation {
		if slices.ContainsFunc(controls, func(u *control) bool { return finding.Subject == "control "+u.Name }) {
			c.problem.Game.Derivation[i].Text += "; " + r.describe()
		}
	}
}

// free reports whether element i has no bound.
func (r *policy) free(i int) bool {
	return !r.bounds[lowSide].present[i] && !r.bounds[highSide].present[i]
}

// offset returns the first of a control's elements among those of its policy.
func (r *policy) offset(u *control) (start int) {
	for _, before := range r.controls {
		if before.row < u.row {
			start += before.Size
		}
	}
	return start
}

func finite(x float64) bool { return !math.IsInf(x, 0) }

// noOptimum starts the message about a control that nothing holds back.
func (g *Game) noOptimum() string {
	if g.Rewards {
		return "the Hamiltonian has no maximum"
	}
	return "the Hamiltonian has no minimum"
}

// remedy ends that message.
func (g *Game) remedy() string {
	if g.Rewards {
		return "give the control min and max, or a reward that is concave in it"
	}
	return "give the control min and max, or a cost that is convex in it"
}

// solveAlone solves or refuses a quadratic with constant curvature, element by element.
func (c *compiler) solveAlone(r *policy) {
	u, g := r.controls[0], c.problem.Game
	some, all := sides(r.bounds)
	for i, curvature := range r.curvature.Values {
		downhill := r.slope.Constant() && (r.slope.At(i) > 0 && !r.bounds[lowSide].present[i] || r.slope.At(i) < 0 && !r.bounds[highSide].present[i])
		switch {
		case curvature < 0 && all < 2:
			c.refuseControl(u, fmt.Sprintf("has no best value: %s%s, since it curves the wrong way; %s", g.noOptimum(), u.element(i), g.remedy()))
		case curvature == 0 && (some == 0 || downhill):
			c.refuseControl(u, fmt.Sprintf("has no best value: %s%s, since it is linear in the control; %s", g.noOptimum(), u.element(i), g.remedy()))
		}
	}
	if slices.Min(r.curvature.Values) > 0 {
		r.solution = c.Spread(c.Times(c.Over(formula.Number(-1), r.curvature), r.slope), shape{r.size})
	}
}

// solveCoupled solves or refuses a quadratic with a constant matrix of curvatures.
func (c *compiler) solveCoupled(r *policy) {
	const worstCondition = 1e7 // of float32
	var factors mat.Cholesky
	scaled, scales := equilibrated(mat.NewSymDense(r.size, r.curvature.Values))
	convex := factors.Factorize(scaled) && factors.Cond() < worstCondition
	switch some, _ := sides(r.bounds); {
	case some == 0 && convex:
		var inverse mat.SymDense
		_ = factors.InverseTo(&inverse) // its condition has been checked
		gain := c.Fold(r.curvature.Shape, func(i int) float64 { return -inverse.At(i/r.size, i%r.size) * scales[i/r.size] * scales[i%r.size] })
		r.solution = c.Product(gain, r.slope, r.size, r.size, 1, shape{r.size})
	case some == 0:
		g := c.problem.Game
		c.refuseControl(r.controls[0], fmt.Sprintf("has no best value: %s, or no single one, since it is flat or curves the wrong way "+
			"along some mixture of the controls; %s", g.noOptimum(), g.remedy()))
	case !convex:
		// Newton's steps need damping, as for any other function.
		u := c.readControls(r.controls)
		r.quadratic, r.slope = false, c.Plus(r.slope, c.Product(r.curvature, u, r.size, r.size, 1, shape{r.size}))
	}
}

func (r *policy) describe() string {
	some, _ := sides(r.bounds)
	how := "found by a bracketed search and Newton steps"
	switch {
	case r.quadratic && r.curvature.All(0):
		return "the Hamiltonian is linear in it, so it sits at a bound"
	case r.quadratic && r.coupled && some > 0:
		how = "the Hamiltonian is quadratic in it: found by Newton steps on the elements that no bound holds"
	case r.quadratic:
		how = "the Hamiltonian is quadratic in it: found in closed form"
	case r.solution != nil:
		how = "its first-order condition is inverted: found in closed form"
	case r.coupled:
		how = "found by damped Newton steps"
	}
	if some > 0 {
		how += ", within its bounds"
	}
	if r.floor != nil {
		how += ", with the value's second derivative"
	}
	return how
}
