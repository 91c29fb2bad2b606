package problem

import (
	"math"

	"sigplay/pipeline/internal/model/formula"
	"sigplay/pipeline/internal/model/minimise"
)

// invert gives a control a solution if its first-order condition has a power, a logarithm or an exponential to invert.
func (c *compiler) invert(r *policy) {
	var solution *term
	if c.Aside(func() {
		if curve, ok := c.AsCurve(r.slope, r.controls[0].input(), c.problem.Game.running); ok {
			solution = inverse{c, r, curve}.minimum()
		}
	}) {
		r.solution = solution
	}
}

// inverse minimises a Hamiltonian whose slope is a curve. A result of ±minimise.Far means as far as the bounds allow.
type inverse struct {
	*compiler
	policy *policy
	formula.Curve
}

// minimum returns nil where the search must do.
func (v inverse) minimum() *term {
	if v.Power == nil {
		v.Power = formula.Number(v.Exponent)
	} else if v.Exponent = v.least(v.Power); !(v.Exponent > 0 || v.least(v.Negative(v.Power)) > 0) || math.IsInf(v.Exponent, 0) {
		return nil // its sign is not known
	}
	monotone := v.Exp || v.Odd && v.Exponent > 0
	if !monotone && !v.Positive && !v.boundsKeepPositive() {
		return nil
	}
	convexity := v.Times(v.Apply("sign", v.Factor), v.Apply("sign", v.Rate))
	if v.Exponent < 0 {
		convexity = v.Negative(convexity)
	}
	switch size := (shape{v.policy.size}); {
	case convexity.All(1):
		return v.Spread(v.root(), size)
	case convexity.Constant():
		return nil
	default:
		return v.Spread(v.ifPositive(convexity, v.root(), v.corner()), size)
	}
}

func (v inverse) boundsKeepPositive() bool {
	u := v.policy.controls[0]
	for i := range u.Size {
		if !v.Rate.Constant() || !v.Shift.Constant() || !(min(v.Rate.At(i)*u.Min[i], v.Rate.At(i)*u.Max[i])+v.Shift.At(i) >= 0) {
			return false
		}
	}
	return true
}

// ifPositive gives a NaN to yes, so that it is not hidden.
func (v inverse) ifPositive(x, yes, no *term) *term {
	return v.Apply("?", v.Apply("<=", x, formula.Zero), no, yes)
}

// root returns the control at which a rising slope is 0, or the end of its domain if it never is.
func (v inverse) root() *term {
	const largestLog = 88 // in float32
	p, target := v.Exponent, v.Negative(v.Over(v.Offset, v.Factor))
	control := func(w *term) *term { return v.Over(v.Apply("-", w, v.Shift), v.Rate) }
	undo := func(x *term) *term { return v.Apply("^", x, v.Over(formula.One, v.Power)) }
	endless := v.Times(formula.Number(math.Copysign(minimise.Far, -p)), v.Apply("sign", v.Rate))
	switch {
	case v.Log:
		return control(v.Apply("exp", v.Apply("min", target, formula.Number(largestLog))))
	case v.Exp:
		return v.ifPositive(target, control(v.Over(v.Apply("log", target), formula.Number(p))), endless)
	case v.Odd && p > 0:
		return control(v.Times(v.Apply("sign", target), undo(v.Apply("abs", target))))
	case p > 0:
		return v.ifPositive(target, control(undo(target)), control(formula.Zero))
	}
	return v.ifPositive(target, control(undo(target)), endless)
}

// corner returns the minimum where the slope falls: the lower of two bounds, or with fewer, the one that lies downhill from 0.
func (v inverse) corner() *term {
	low, high := v.policy.bounds[lowSide].limit, v.policy.bounds[highSide].limit
	centre := v.Apply("clip", formula.Zero, low, high)
	rise, _ := v.at(centre)
	if _, all := sides(v.policy.bounds); all == 2 {
		_, atLow := v.at(low)
		_, atHigh := v.at(high)
		rise = v.Apply("-", atHigh, atLow)
	}
	return v.ifPositive(rise, low, v.ifPositive(v.Negative(rise), high, centre))
}

// at returns the Hamiltonian's slope at a control, and its value but for a constant.
func (v inverse) at(u *term) (slope, value *term) {
	p, w := v.Exponent, v.Plus(v.Times(v.Rate, u), v.Shift)
	tiny := math.Pow(minimise.Far, -1/max(1, -p)) // keeps a pole within float32
	if !v.Exp && (!v.Odd || p < 0) {
		w = v.Apply("max", w, formula.Number(tiny))
	}
	var curve, integral *term
	switch {
	case v.Log:
		curve = v.Apply("log", w)
		integral = v.Times(w, v.Apply("-", curve, formula.One))
	case v.Exp:
		curve = v.Apply("exp", v.Times(formula.Number(p), w))
		integral = v.Over(curve, formula.Number(p))
	case v.Power.All(-1):
		curve, integral = v.Over(formula.One, w), v.Apply("log", w)
	default:
		curve = v.Times(v.Apply("sign", w), v.Apply("^", v.Apply("abs", w), v.Power))
		integral = v.Over(v.Times(w, curve), v.Plus(v.Power, formula.One))
	}
	return v.Plus(v.Times(v.Factor, curve), v.Offset), v.Plus(v.Times(v.Over(v.Factor, v.Rate), integral), v.Times(v.Offset, u))
}
