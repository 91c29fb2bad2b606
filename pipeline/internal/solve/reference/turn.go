package reference

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// turned is some independent tipping games, each with noises of its own, stated in X = turn U for an orthogonal matrix.
type turned struct {
	games []tipping
	turn  *mat.Dense
}

func (g turned) solution() solution {
	d := len(g.games)
	solvers := make([]func() ([2]steered, error), d)
	for j, game := range g.games {
		solvers[j] = sync.OnceValues(game.fields)
	}
	return func(p *sample, put sink) error {
		in, err := p.inputs(d, d, d)
		if err != nil {
			return err
		}
		start, solved := product(g.turn.T(), in.start), make([][]tipped, d)
		for j, game := range g.games {
			fields, err := solvers[j]()
			if err != nil {
				return err
			}
			solved[j] = game.follow(fields, start.RawRowView(j), in.w.element(j), in.w0.element(j))
		}
		x, y, m, z0 := zeros(d, p.paths()), zeros(d, p.paths()), zeros(d, p.paths()), make([]float64, p.paths())
		for step := range p.times {
			for j := range d {
				at := solved[j][step]
				x.SetRow(j, at.x)
				y.SetRow(j, at.y)
				m.SetRow(j, at.m)
				for i := range d {
					put.element("z", i, j, step, g.turn.At(i, j)*at.z)
					put.element("z0", i, j, step, floats.ScaleTo(z0, g.turn.At(i, j), at.z0)...)
				}
			}
			x, y := product(g.turn, x), product(g.turn, y)
			put.vector("x", step, x)
			put.vector("y", step, y)
			put.named("effort", step, scaled(-1, y))
			put.named("m_m", step, product(g.turn, m))
			put.named(integrand+"m_m", step, x)
		}
		return nil
	}
}

func (d dice) turn(r *recipe) draft {
	if r.size == 1 && d.chance(0.6) { // one dimension leaves nothing to turn
		r.size = 2
	}
	g, horizon, drawn := turned{turn: d.orthogonal(r.size)}, d.scale(1, 4), map[string][]float64{}
	for range r.size {
		p := d.herd(*r, horizon)
		for key, value := range p {
			drawn[key] = append(drawn[key], value)
		}
		game := herding(p).(tipping)
		game.grid.steps, game.grid.points = gridSteps(horizon), 1501 // enough for a smooth aim
		g.games = append(g.games, game)
	}
	units := map[string]float64{"x": r.state, "y": r.cost / r.state, "effort": r.state / r.time, "m_m": r.state}
	return draft{"turn", horizon, g, g.file(*r, drawn), units}
}

func (d dice) orthogonal(n int) *mat.Dense {
	if n == 1 {
		return eye(1)
	}
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(d.matrix(n, n, 1))
	qr.QTo(&q)
	return &q
}

// herd draws the parameters of herding. A common noise makes its solution unique. Without one, two wells give
// several equilibria unless the horizon is short or the start is far from the ridge.
func (d dice) herd(r recipe, horizon float64) params {
	for {
		p := params{
			"T": horizon, "zeal": d.between(1.2, 2.5), "q": d.scale(0.7, 3), "c": d.between(0.2, 2),
			"sigma": unless(r.noOwn, d.scale(0.2, 0.7)), "sigma0": unless(r.noCommon, d.scale(0.4, 0.9)),
			"start": unless(r.zeroMean, d.between(-0.6, 0.6)), "spread": unless(r.pointStart, d.scale(0.15, 0.6)),
		}
		if !r.noCommon {
			return p
		}
		p["zeal"], p["start"] = d.between(0.6, 2.5), unless(r.zeroMean, d.between(-1.5, 1.5))
		if herding(p).(tipping).clearlyUnique() {
			return p
		}
	}
}

// clearlyUnique reports whether a game with no common noise has one equilibrium, and keeps it over a longer horizon and from nearby starts.
func (g tipping) clearlyUnique() bool {
	g.grid.steps, g.grid.points = 40, 601
	for _, change := range []struct{ horizon, start float64 }{{1.2, 0}, {1, 0}, {1, -0.1}, {1, 0.1}} {
		near := g
		near.grid.horizon, near.start = g.grid.horizon*change.horizon, g.start+change.start
		if len(near.ends()) != 1 {
			return false
		}
	}
	return true
}

// file takes the parameters of herding, by coordinate.
func (g turned) file(r recipe, drawn map[string][]float64) *file {
	f := r.newFile(r.size, r.state/r.time)
	forth, back := func(v string) string { return v }, func(v string) string { return v }
	if r.size > 1 {
		f.matrix("R", 1, g.turn)
		forth = func(v string) string { return "matmul(R, " + v + ")" }
		back = func(v string) string { return "matmul(transpose(R), " + v + ")" }
	}
	f.param("well", r.state, 1)
	f.param("zeal", 1/r.state, drawn["zeal"]...)
	f.param("q", r.cost/(r.time*r.state*r.state), drawn["q"]...)
	f.param("c", r.cost/(r.state*r.state), drawn["c"]...)
	f.formula("law", "m", "mean(other.x)")
	f.formula("let", "gap", back("x")+" - well*tanh(zeal*"+back("m")+")")
	f.formula("equations", "initial", forth(r.initial(f, r.state, drawn["start"], drawn["spread"])))
	f.formula("equations", "drift", "effort")
	for _, name := range r.volatilities() {
		f.param(name, r.state/math.Sqrt(r.time), drawn[name]...)
		f.formula("equations", name, f.either(name, forth("diag("+name+")")))
	}
	r.objective(f, objective{f.total("q*gap^2") + "/2", f.total("c*gap^2") + "/2", forth("q*gap"), forth("c*gap")})
	return f
}
