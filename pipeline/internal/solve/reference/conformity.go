package reference

import (
	"fmt"
	"math"
)

// A response is how the cost of standing apart follows the variance: q(v) = q + hardening shape(v/half).
type response struct {
	text  string // of the shape, with %[1]s for v
	shape func(s float64) float64
}

var (
	// A cost that rises with the variance makes the game monotone, so that it has one solution under any noise.
	rising = []response{
		{"%[1]s^2/(half^2 + %[1]s^2)", func(s float64) float64 { return s * s / (1 + s*s) }},
		{"tanh(%[1]s/half)", math.Tanh},
		{"log(1 + %[1]s/half)", math.Log1p},
		{"%[1]s/half", func(s float64) float64 { return s }},
	}
	// The others need the common noise for that.
	falling = []response{
		{"half/(half + %[1]s)", func(s float64) float64 { return 1 / (1 + s) }},
		{"2*half*%[1]s/(half^2 + %[1]s^2)", func(s float64) float64 { return 2 * s / (1 + s*s) }},
	}
)

// conformity draws a relative of spread.
func (d dice) conformity(r *recipe) draft {
	how := rising[d.IntN(len(rising))]
	if !r.noCommon && d.chance(0.3) {
		how = falling[d.IntN(len(falling))]
	}
	q, hardening, half := d.scale(0.1, 1), d.scale(1, 4), d.scale(0.2, 0.8)
	g := dispersion{
		horizon: d.scale(1, 4), gamma: unless(r.noCommon, d.between(0.25, 0.6)), c: unless(d.chance(0.6), d.scale(0.3, 2)),
		q: func(v float64) float64 { return q + hardening*how.shape(v/half) },
	}
	shifts := !r.noCommon && !r.zeroMean && d.chance(0.3)
	for range r.size {
		g.sigma = append(g.sigma, unless(r.noOwn, d.scale(0.3, 0.8)))
		g.start = append(g.start, unless(r.zeroMean, d.between(-2, 2)))
		g.spread = append(g.spread, unless(r.pointStart, d.scale(0.4, 1.2)))
		if shifts {
			g.shift = append(g.shift, d.between(-0.5, 0.5))
		}
	}

	f, area := r.newFile(1+min(1, len(g.shift)), r.state/r.time), r.state*r.state
	f.param("q", r.cost/(r.time*area), q)
	f.param("hardening", r.cost/(r.time*area), hardening)
	f.param("half", area, half)
	f.formula("law", "m", "mean(other.x)")
	f.formula("law", "v", "var(other.x)")
	if r.size > 1 {
		f.formula("let", "width", fmt.Sprintf("sum(v)/%d", r.size))
	}
	f.formula("let", "pressure", "q + hardening*"+fmt.Sprintf(how.text, f.either("v", "width")))
	g.write(f, *r)
	units := map[string]float64{"x": r.state, "y": r.cost / r.state, "effort": r.state / r.time, "m_m": r.state, "m_v": area}
	return draft{"spread", g.horizon, g, f, units}
}

// write adds the equations and the costs to a file that has q(v) as pressure.
func (g dispersion) write(f *file, r recipe) {
	f.formula("equations", "initial", r.initial(f, r.state, g.start, g.spread))
	f.formula("equations", "drift", "effort")
	if !r.omitsOwn() {
		f.param("sigma", r.state/math.Sqrt(r.time), g.sigma...)
		f.formula("equations", "sigma", "sigma")
	}
	o := objective{running: "pressure*" + f.total("(x - m)^2") + "/2", driver: "pressure*(x - m)"}
	if !r.omitsCommon() {
		f.param("gamma", 1/math.Sqrt(r.time), g.gamma)
		sigma0, z0 := "gamma*x", "z0"
		if g.shift != nil {
			f.param("shift", r.state/math.Sqrt(r.time), g.shift...)
			sigma0, z0 = f.either("[gamma*x[0], shift]", "transpose([gamma*x, shift])"), "transpose(z0)[0]"
		}
		f.formula("equations", "sigma0", sigma0)
		o.driver += " + gamma*" + z0
	}
	if g.c != 0 {
		f.param("c", r.cost/(r.state*r.state), g.c)
		o.final, o.terminal = "c*"+f.total("(x - m)^2")+"/2", "c*(x - m)"
	}
	r.objective(f, o)
}
