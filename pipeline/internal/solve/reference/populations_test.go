package reference

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// A graphon is the limit of many populations. With one state for each of some evenly spaced types, the game is linear.
func TestGraphonAgreesWithManyPopulations(t *testing.T) {
	const types, steps = 30, 20
	g := Builtin("graphon", nil)
	p := g.params()
	kind := func(i int) float64 { return (float64(i) + 0.5) / types }
	links := filled(types, types, func(i, j int) float64 { return (1 - max(kind(i), kind(j))) / types })
	ones := filled(types, 1, func(_, _ int) float64 { return 1 })
	pull := func(cost float64) affine {
		return affine{x: scaled(cost, eye(types)), meanX: scaled(-cost*p["theta"], links)}
	}
	stacked := linear{
		drift: affine{x: zeros(types, types), y: scaled(-1, eye(types))}, driver: pull(p["q"]), terminal: pull(p["c"]),
		sigma: scaled(p["sigma"], ones), sigma0: scaled(p["sigma0"], ones), start: scaled(p["start"], ones),
		law: []entry{{"neighbours", affine{x: links}}},
	}
	times := evenTimes(g.Horizon, steps)
	want := must(Game{Horizon: g.Horizon, solution: stacked.solution()}.Truth(walks(times, scaled(1.2, ones), 1, 1, false)))
	for _, i := range []int{0, 12, types - 1} {
		got := must(g.Truth(walks(times, byRows(2, 1.2, kind(i)), 1, 1, false)))
		for column, same := range map[string]string{"x_0": "x_%d", "y_0": "y_%d", "z_0_0": "z_%d_0", "z0_0_0": "z0_%d_0", "m_neighbours": "m_neighbours_%d"} {
			gap := floats.Distance(got.Column(column).Float64, want.Column(fmt.Sprintf(same, i)).Float64, math.Inf(1))
			near(t, fmt.Sprintf("the gap in %s at the type %.2g", column, kind(i)), gap, 0, 1e-3)
		}
	}
}

// Groups that are alike are one population, whose gain is that of Carmona, Fouque and Sun.
func TestLikePopulationsAreOne(t *testing.T) {
	const epsilon, q, c, horizon = 2, 1, 1, 2
	g := Builtin("two-populations", params{"epsilon1": epsilon, "exposure": 1, "lead": 0})
	table := solved(g, walks(evenTimes(horizon, 10), byRows(2, 0.3, -0.5), 2, 1, false))
	up, down := -q+math.Sqrt(epsilon), -q-math.Sqrt(epsilon)
	for step, now := range table.Column("t").Float64 {
		e, m := math.Exp((up-down)*(horizon-now)), 0.4*table.Column("w0_0").At(step)
		eta := (-(epsilon-q*q)*(e-1) - c*(up*e-down)) / (down*e - up - c*(e-1))
		for _, i := range []string{"_0", "_1"} {
			near(t, "the mean", table.Column("m_m"+i).At(step), m, 1e-9)
			near(t, "borrowing", table.Column("borrowing"+i).At(step), (q+eta)*(m-table.Column("x"+i).At(step)), 1e-9)
		}
	}
}
