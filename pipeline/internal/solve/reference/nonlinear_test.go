package reference

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/model/problem"
)

func TestRandomNonlinearCoversItsKinds(t *testing.T) {
	t.Parallel()
	var all strings.Builder
	for seed := range uint64(90) {
		g := RandomNonlinear(seed)
		if way := []string{"disguise", "turn", "spread"}[seed%3]; !strings.HasPrefix(g.Name, way) {
			t.Errorf("%s is not of the way %s", g.Name, way)
		}
		all.WriteString(g.Name + "\n")
	}
	kinds := []string{"disguise-exp", "disguise-sigmoid", "disguise-sinh", "-d10"}
	for _, way := range []string{"disguise", "turn", "spread"} {
		for _, trait := range []string{`-d1\b`, "-d([7-9]|10)", "fbsde", "no-noise", "no-common-noise", "point-start", "zero-mean"} {
			kinds = append(kinds, way+".*"+trait)
		}
	}
	for _, kind := range kinds {
		if !regexp.MustCompile(kind).MatchString(all.String()) {
			t.Errorf("no game is of the kind %s", kind)
		}
	}
	if first := RandomNonlinear(4); first.Problem != RandomNonlinear(4).Problem {
		t.Error("one seed gave two games")
	}
}

// With a constant q and no common noise, eta = √q tanh(√q (T - t)), and the variance has a closed form too.
func TestDispersionClosedForm(t *testing.T) {
	const horizon, root, sigma, spread = 3, 1.5, 0.5, 0.8
	g := Builtin("spread", params{"q": root * root, "hardening": 0, "gamma": 0})
	table := solved(g, walks(evenTimes(horizon, 12), eye(1), 1, 1, false))
	for step, now := range table.Column("t").Float64 {
		left, whole := root*(horizon-now), root*horizon
		v := math.Pow(math.Cosh(left), 2) * (math.Pow(spread/math.Cosh(whole), 2) + sigma*sigma*(math.Tanh(whole)-math.Tanh(left))/root)
		near(t, "the variance", table.Column("m_v").At(step), v, 1e-4*v)
		near(t, "Z", table.Column("z_0_0").At(step), sigma*root*math.Tanh(left), 1e-4)
	}
}

func TestDispersionHasItsAgentsVariance(t *testing.T) {
	const agents, steps = 4000, 24
	g := Builtin("spread", params{"T": 1})
	start := filled(1, agents, func(_, agent int) float64 { return 0.8 * float64(2*(agent%2)-1) })
	table := solved(g, walks(evenTimes(1, steps), start, 1, 1, true))
	last := gather(table, []string{"x_0"}, agents, func(agent int) int { return agent*(steps+1) + steps })
	v := table.Column("m_v").At(steps)
	near(t, "the agents' variance", stat.Variance(last.RawRowView(0), nil), v, 0.05*v)
}

func TestDispersionGridIsFineEnough(t *testing.T) {
	g := Builtin("spread", nil)
	coarse := spread(g.params()).(dispersion)
	coarse.coarse = true
	agree(t, g, Game{Horizon: g.Horizon, solution: coarse.solution()}, 3e-4)
}

func TestTippingWithoutCommonNoise(t *testing.T) {
	want := Builtin("long-horizon", params{"T": 2, "sigma0": 0})
	p := want.params()
	p["T"], p["sigma0"] = 2, 0
	g := tippingWithin(p, 1.5)
	g.grid.points = 101
	g.aim, g.lastAim = func(m float64) float64 { return p["theta"] * m }, zero
	agree(t, want, Game{Horizon: 2, solution: g.solution()}, 1e-4)

	// With q = 0, m(T) = m(0) - T c (m(T) - tanh(2 m(T))) has three roots from m(0) = 0 if T c > 1.
	for horizon, count := range map[float64]int{0.9: 1, 1.1: 3} {
		g := herding(params{"T": horizon, "zeal": 2, "c": 1}).(tipping)
		g.grid.steps, g.grid.points = 4, 200
		if ends := g.ends(); len(ends) != count {
			t.Errorf("at T = %g the mean may end at %v, want %d places", horizon, ends, count)
		}
	}
}

func TestErrorsOfWhatIsZero(t *testing.T) {
	// The mean is 0, and the agents are at ±x.
	g := Builtin("spread", params{"sigma": 0})
	table := solved(g, walks(evenTimes(g.Horizon, 6), byRows(1, -0.8, 0.8), 1, 1, true))
	size := floats.Norm(table.Column("x_0").Float64, 1) / float64(table.Rows())
	floats.AddConst(0.02*size, table.Column("m_m").Float64)
	floats.Scale(1.05, table.Column("m_v").Float64)
	errors := must(g.Errors(table))
	near(t, "the error in the mean", errors["m_m"], 0.02, 1e-9)
	near(t, "the error in the variance", errors["m_v"], 0.05, 1e-9)

	// Nothing moves, so only the units are left.
	for seed := uint64(2); ; seed += 3 {
		if g = RandomNonlinear(seed); strings.HasSuffix(g.Name, "d1-no-noise-point-start") {
			break
		}
	}
	p := must(problem.Parse(g.Name, g.Source(), nil))
	table = solved(g, walks(evenTimes(g.Horizon, 6), initial(p, 2), p.Dims.W, p.Dims.W0, false))
	floats.AddConst(0.03*math.Pow(g.form.unit("x"), 2), table.Column("m_v").Float64)
	floats.AddConst(0.04*g.form.unit("y"), table.Column("y_0").Float64)
	errors = must(g.Errors(table))
	for name, want := range map[string]float64{"x": 0, "y": 0.04, "z": 0, "m_m": 0, "m_v": 0.03, "effort": 0} {
		if _, ok := errors[name]; !ok {
			t.Errorf("no error in %s", name)
		}
		near(t, "the error in "+name, errors[name], want, 1e-9)
	}
}
