package reference

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A chart states u as x = level φ(u), element by element.
type chart struct {
	name         string
	level        float64
	least, most  float64 // bounds on the size of u, at which φ is far from straight and float32 still holds its tails
	phi, inverse func(float64) float64
	// slopes returns φ' and φ''/φ', from φ.
	slopes func(x float64) (slope, curvature float64)
	// The formulas of x, with %s for u, and of u, dx/du and d²x/du², in x.
	xText, uText, slopeText, secondText string
}

var charts = []chart{
	{
		"exp", 100, 0.35, 0.9, math.Exp, math.Log, func(x float64) (float64, float64) { return x, 1 },
		"level*exp(%s)", "log(x/level)", "x", "x",
	},
	{
		"sigmoid", 1, 0.7, 1.6,
		func(u float64) float64 { return 1 / (1 + math.Exp(-u)) }, func(x float64) float64 { return math.Log(x / (1 - x)) },
		func(x float64) (float64, float64) { return x * (1 - x), 1 - 2*x },
		"level*sigmoid(%s)", "log(x/(level - x))", "x*(1 - x/level)", "slope*(1 - 2*x/level)",
	},
	{
		"sinh", 1, 0.7, 1.4, math.Sinh, math.Asinh,
		func(x float64) (float64, float64) { return math.Sqrt(1 + x*x), x / math.Sqrt(1+x*x) },
		"level*sinh(%s)", "log((x + slope)/level)", "sqrt(level^2 + x^2)", "x",
	},
}

// disguised is a linear-quadratic game in u, whose control moves u directly, stated in x = φ(u).
type disguised struct {
	quadratic
	chart
	// An FBSDE keeps the backward equation of u. The adjoint that is derived from costs is the value's slope in x: Y/φ'.
	fbsde bool
}

func (g disguised) solution() solution {
	enter := func(start *mat.Dense) { start.Copy(mapped(start, g.inverse)) }
	return g.linear().solutionAs(enter, func(put sink, step int, at snapshot) {
		put.named("effort", step, scaled(-1, at.y))
		if at.x = mapped(at.x, g.phi); g.fbsde {
			put.snapshot(step, at)
			return
		}
		size, paths := at.x.Dims()
		inverse, curved, z := make([]float64, paths), make([]float64, paths), make([]float64, paths)
		for i := range size {
			y := at.y.RawRowView(i)
			for path, x := range at.x.RawRowView(i) {
				slope, curvature := g.slopes(x)
				y[path] /= slope
				inverse[path], curved[path] = 1/slope, curvature*y[path]
			}
			ito := func(name string, ofY, ofU *mat.Dense) {
				for j, sigma := range ofU.RawRowView(i) {
					floats.AddScaled(floats.ScaleTo(z, ofY.At(i, j), inverse), -sigma, curved)
					put.element(name, i, j, step, z...)
				}
			}
			ito("z", at.z, g.sigma)
			ito("z0", at.z0, g.sigma0)
		}
		put.vector("x", step, at.x)
		put.vector("y", step, at.y)
	})
}

func (d dice) disguise(r *recipe) draft {
	g := disguised{chart: charts[d.IntN(len(charts))], fbsde: r.fbsde}
	commonNoises, horizon := 1+d.IntN(min(r.size, 3)), d.scale(0.7, 6)
	for g.quadratic = d.plainQuadratic(*r, commonNoises, horizon); !g.tame(); {
		g.quadratic = d.plainQuadratic(*r, commonNoises, horizon)
	}
	if reach := g.reach(); reach > 0 { // the game is homogeneous in these
		factor := d.between(g.least, g.most) / reach
		for _, m := range []*mat.Dense{g.sigma, g.sigma0, g.start, g.spread, g.push} {
			m.Copy(brief(scaled(factor, m)))
		}
	}
	level := g.level * r.state
	units := map[string]float64{"x": level, "y": r.cost / level, "effort": 1 / r.time, "m_flow": 1 / r.time}
	if r.fbsde {
		units["y"] = r.cost
	}
	return draft{"disguise-" + g.name, horizon, g, g.file(*r), units}
}

// brief rounds a matrix to the few digits that a person would type.
func brief(m *mat.Dense) *mat.Dense {
	return mapped(m, func(v float64) float64 { return rounded(v, 3) })
}

// plainQuadratic draws a game with a control for each state.
func (d dice) plainQuadratic(r recipe, commonNoises int, horizon float64) quadratic {
	n := r.size
	c := quadratic{
		horizon: horizon, effort: 1, b: eye(n), aMean: zeros(n, n), centre: zeros(n, 1),
		a: brief(d.drift(n, []int{mild, mild, stable, oscillating}[d.IntN(4)])),
		q: brief(d.cost(n, d.scale(0.5, 4))), aim: brief(d.aim(n, d.between(-0.3, 0.9))),
		g:      brief(d.cost(n, unless(d.chance(0.3), d.scale(0.3, 3)))),
		sigma:  scaled(unless(r.noOwn, d.scale(0.2, 0.7)), sum(eye(n), d.matrix(n, n, 0.3))),
		sigma0: d.matrix(n, commonNoises, unless(r.noCommon, d.scale(0.2, 0.7))),
		start:  d.matrix(n, 1, unless(r.zeroMean, d.scale(0.3, 1))), spread: scaled(unless(r.pointStart, 0.7), d.spread(n)),
		push: d.matrix(n, 1, unless(r.zeroMean || d.chance(0.5), 0.3)),
	}
	if c.lastAim = c.aim; d.chance(0.25) {
		c.impact = scaled(d.between(0.1, 0.6), eye(n))
	}
	return c
}

// reach returns the greatest root mean square that an element of the state has at any time. The game must be tame.
func (c quadratic) reach() (reach float64) {
	const steps = 40
	own, mean, _ := c.linear().flows(floats.Span(make([]float64, steps+1), 0, c.horizon))
	n, _ := c.a.Dims()
	spread, start := filled(n, n, func(i, j int) float64 { return unless(i != j, c.spread.At(i, 0)) }), above(c.start, eye(1))
	moments := []*mat.Dense{product(spread, spread), product(start, start.T())}
	for step := range steps {
		for i := range n {
			reach = max(reach, math.Sqrt(moments[0].At(i, i)+moments[1].At(i, i)))
		}
		for k, f := range []*flow{own, mean} {
			carry, shock := f.carry[step], f.shock[step]
			moments[k] = sum(product(product(carry, moments[k]), carry.T()), scaled(c.horizon/steps, product(shock, shock.T())))
		}
	}
	return reach
}

func (g disguised) file(r recipe) *file {
	_, commonNoises := g.sigma0.Dims()
	f := r.newFile(commonNoises, 1/r.time)
	f.param("level", r.state, g.level)
	f.matrix("A", 1/r.time, g.a)
	f.matrix("Q", r.cost/r.time, g.q)
	f.matrix("aim", 1, g.aim)
	f.formula("law", "m", "mean(other.u)")
	f.formula("let", "u", g.uText)
	f.formula("let", "slope", g.slopeText)
	f.formula("let", "gap", "u - "+f.times("aim", "m"))
	f.formula("equations", "initial", fmt.Sprintf(g.xText, r.initial(f, 1, mat.Col(nil, 0, g.start), mat.Col(nil, 0, g.spread))))

	drift := f.times("A", "u") + " + effort"
	if mat.Norm(g.push, 1) > 0 {
		f.param("push", 1/r.time, mat.Col(nil, 0, g.push)...)
		drift += " + push"
	}
	drift = "slope*(" + drift + ")"
	for _, name := range r.volatilities() {
		f.matrix(name, 1/math.Sqrt(r.time), map[string]*mat.Dense{"sigma": g.sigma, "sigma0": g.sigma0}[name])
		f.formula("equations", name, f.either("slope*"+name, "matmul(diag(slope), "+name+")"))
		drift += fmt.Sprintf(" + %s*%s/2", g.secondText, f.either(name+"^2", "sumsq("+name+", 1)"))
	}
	f.formula("equations", "drift", drift)

	square := func(matrix string) string { return f.either(matrix+"*gap^2/2", "dot(gap, matmul("+matrix+", gap))/2") }
	o := objective{running: square("Q"), driver: f.times("Q", "gap") + " + " + f.either("A*y", "matmul(transpose(A), y)")}
	if g.impact != nil {
		f.param("impact", r.cost, g.impact.At(0, 0))
		f.formula("law", "flow", "mean(other.effort)")
		o.running, o.driver = o.running+" - impact*"+f.total("u*flow"), o.driver+" - impact*flow"
	}
	if mat.Norm(g.g, 1) > 0 {
		f.matrix("G", r.cost, g.g)
		o.final, o.terminal = square("G"), f.times("G", "gap")
	}
	r.objective(f, o)
	return f
}
