package reference

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sigplay/pipeline/internal/engine/frame"
)

var full = flag.Bool("full", false, "check more games, on finer grids")

// either returns the second under -full.
func either[T any](quick, thorough T) T {
	if *full {
		return thorough
	}
	return quick
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g within %g", what, got, want, tolerance)
	}
}

func evenTimes(horizon float64, steps int) []float64 {
	return floats.Span(make([]float64, steps+1), 0, horizon)
}

// walks returns a paths table, by path and step, that starts at the columns of x. Each noise moves by ±√dt.
func walks(times []float64, x *mat.Dense, noises, commonNoises int, oneCommonPath bool) *frame.Frame {
	states, paths := x.Dims()
	table, random := &frame.Frame{}, rand.New(rand.NewPCG(1, 2))
	add := func(name string, at func(path, step int, before []float64) float64) {
		var values []float64
		for row := range paths * len(times) {
			values = append(values, at(row/len(times), row%len(times), values))
		}
		table.Add(&frame.Column{Name: name, Float64: values})
	}
	add("path", func(path, _ int, _ []float64) float64 { return float64(path) })
	add("step", func(_, step int, _ []float64) float64 { return float64(step) })
	add("t", func(_, step int, _ []float64) float64 { return times[step] })
	for i := range states {
		add(fmt.Sprint("x_", i), func(path, _ int, _ []float64) float64 { return x.At(i, path) })
	}
	for i := range noises + commonNoises {
		name := fmt.Sprint("w_", i)
		if i >= noises {
			name = fmt.Sprint("w0_", i-noises)
		}
		add(name, func(path, step int, before []float64) float64 {
			switch {
			case step == 0:
				return 0
			case path > 0 && i >= noises && oneCommonPath:
				return before[step]
			}
			return before[len(before)-1] + float64(2*random.IntN(2)-1)*math.Sqrt(times[step]-times[step-1])
		})
	}
	return table
}

// solved returns the noise of paths with the true columns of g.
func solved(g Game, paths *frame.Frame) *frame.Frame {
	table := must(g.Truth(paths))
	for _, c := range paths.Columns {
		if table.Column(c.Name) == nil {
			table.Add(c)
		}
	}
	return table
}

func someWalks(horizon float64) *frame.Frame {
	return walks(evenTimes(horizon, 60), filled(2, 20, func(i, path int) float64 { return float64((1-i)*(path-9)) / 20 }), 1, 1, false)
}

func agree(t *testing.T, a, b Game, tolerance float64) {
	t.Helper()
	errors := must(a.Errors(solved(b, someWalks(a.Horizon))))
	for _, part := range []string{"x", "y", "z", "law"} {
		if found, ok := errors[part]; !ok || found > tolerance {
			t.Errorf("%s: the errors are %v, want at most %g in %s", a.Name, errors, tolerance, part)
		}
	}
}

// With the drift -y + 1 and the driver q x, Y = √q tanh(√q (T - t)) X + 1 - 1/cosh(√q (T - t)). Under a noise
// of constant slope, X' + √q tanh(√q (T - t)) X is known too, and integrates.
func TestLinearClosedForm(t *testing.T) {
	const horizon, root, sigma0, start = 3, 2, 0.5, 0.7
	l := linear{
		drift:  affine{x: zeros(1, 1), y: byRows(1, -1), constant: eye(1)},
		driver: affine{x: byRows(1, root*root)}, terminal: affine{x: zeros(1, 1)},
		sigma: eye(1), sigma0: byRows(1, sigma0), start: byRows(1, start),
	}
	times := []float64{0, 0.1, 1.5, horizon}
	paths := walks(times, l.start, 1, 1, false)
	clear(paths.Column("w_0").Float64)
	copy(paths.Column("w0_0").Float64, times)
	truth := must(Game{Horizon: horizon, solution: l.solution()}.Truth(paths))
	for i, now := range times {
		left, whole := root*(horizon-now), float64(root*horizon)
		x := math.Cosh(left) * (start/math.Cosh(whole) + (math.Tanh(whole)-math.Tanh(left))/root +
			sigma0*(math.Atan(math.Sinh(whole))-math.Atan(math.Sinh(left)))/root)
		near(t, "X", truth.Column("x_0").At(i), x, 1e-5)
		near(t, "Y", truth.Column("y_0").At(i), root*math.Tanh(left)*x+1-1/math.Cosh(left), 1e-5)
		near(t, "Z0", truth.Column("z0_0_0").At(i), sigma0*root*math.Tanh(left), 1e-9)
	}
}

// P = -tan(T - t) I has a pole at T - π/2, at which a determinant of even size does not change sign.
func TestBlowUpIsFound(t *testing.T) {
	s := system{a: zeros(2, 2), b: scaled(-1, eye(2)), q: scaled(-1, eye(2)), c: zeros(2, 2), g: zeros(2, 2), noise: eye(2)}
	near(t, "P(0)", must(s.solve(evenTimes(1.5, 7))).gain[0].At(1, 1), -math.Tan(1.5), 1e-9)
	if _, err := s.solve(evenTimes(1.6, 7)); err == nil || !strings.Contains(err.Error(), "blows up") {
		t.Errorf("past the pole: %v", err)
	}
}

// u = -sigma² tanh(x)/gain is a shock of Burgers' equation that stands still, and sech² the stationary law of its opposite.
func TestFieldsKeepStationarySolutions(t *testing.T) {
	g := grid{horizon: 2, reach: 10, steps: 50, points: 1001}
	s := steered{newField(g), 2, 0.8, 0}
	shock := g.tabulate(func(x float64) float64 { return -s.sigma * s.sigma / s.gain * math.Tanh(x) })
	s.solve(shock, func(int) []float64 { return make([]float64, g.points) })
	near(t, "the change in u", floats.Distance(s.u.row(0), shock, math.Inf(1)), 0, 1e-4)

	floats.Scale(-1, s.u.values)
	mass := newField(g)
	copy(mass.row(0), g.tabulate(func(x float64) float64 { return math.Pow(math.Cosh(x), -2) }))
	s.spread(mass)
	near(t, "the change in the law", floats.Distance(mass.row(g.steps), mass.row(0), math.Inf(1)), 0, 5e-4)
}

func TestTippingAgreesWithRiccati(t *testing.T) {
	want := Builtin("long-horizon", map[string]float64{"T": 2})
	p := want.params()
	p["T"] = 2
	g := tippingWithin(p, 1)
	g.aim, g.lastAim = func(m float64) float64 { return p["theta"] * m }, zero
	agree(t, want, Game{Horizon: 2, solution: g.solution()}, 1e-4)
}

// With the force r, the driver is X - E[X] and the game is linear.
func TestMovingFrameAgreesWithRiccati(t *testing.T) {
	p := params{"T": 1, "sigma": 0.4, "sigma0": 0.3, "start": 1, "spread": 0.3}
	g := movingWithin(p, 4)
	g.strength, g.force, g.terminal = 4, func(r float64) float64 { return r }, zero
	paths := someWalks(1)
	got, want := must(Game{Horizon: 1, solution: g.solution()}.Truth(paths)), must(Builtin("long-horizon", params{"T": 1, "theta": 1}).Truth(paths))
	for _, name := range []string{"x_0", "y_0", "z_0_0", "z0_0_0"} {
		near(t, "the gap in "+name, floats.Distance(got.Column(name).Float64, want.Column(name).Float64, math.Inf(1)), 0, 5e-4)
	}
}

// regridded returns a game of a family that has a grid, with that grid changed.
func regridded(m model, change func(*grid)) Game {
	if g, ok := m.(tipping); ok {
		change(&g.grid)
		return Game{Horizon: g.grid.horizon, solution: g.solution()}
	}
	g := m.(moving)
	change(&g.grid)
	return Game{Horizon: g.grid.horizon, solution: g.solution()}
}

// The schemes are of second order, so a grid's error is about a third of its distance from one half as fine.
func TestGridsAreFineEnough(t *testing.T) {
	t.Parallel()
	for _, g := range games[4:] {
		agree(t, g, regridded(builtins[g.Name](g.params()), func(g *grid) { g.steps, g.points = g.steps/2, g.points/2 }), 2e-3)
	}
}

func TestErrors(t *testing.T) {
	g := games[0]
	table := solved(g, someWalks(g.Horizon))
	floats.Scale(1.03, table.Column("y_0").Float64)
	for _, c := range table.Columns { // the order of rows does not matter
		slices.Reverse(c.Float64)
	}
	errors := must(g.Errors(table))
	near(t, "the error in Y", errors["y"], 0.03, 1e-12)
	near(t, "the other errors", errors["x"]+errors["z"]+errors["law"], 0, 1e-12)

	for want, spoil := range map[string]func(*frame.Frame){
		"the error in y is NaN":           func(f *frame.Frame) { f.Column("y_0").Float64[5] = math.NaN() },
		"no column m_m":                   func(f *frame.Frame) { f.Column("m_m").Name = "other" },
		"no column w0_0":                  func(f *frame.Frame) { f.Column("w0_0").Name = "other" },
		"step 3 does not hold every path": func(f *frame.Frame) { f.Column("step").Float64[3] = 4 },
		"the paths run from 0 to 20":      func(f *frame.Frame) { floats.Scale(2, f.Column("t").Float64) },
	} {
		table := solved(g, someWalks(g.Horizon))
		spoil(table)
		if _, err := g.Errors(table); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// games is shared, so that each reference is solved once.
var games = Games()
