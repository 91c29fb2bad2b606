package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/floats"

	"sigplay/pipeline/internal/engine/cpu"
)

// Each game is stated for v = u / unit, and pays cost times as much, so that y grows by cost / unit.
func inUnits(t *testing.T, controls, running string, unit, cost float64, y lanes) (v lanes) {
	t.Helper()
	scaled := make(lanes, len(y))
	for i := range y {
		scaled[i] = floats.ScaleTo(make(vector, len(y[i])), cost/unit, y[i])
	}
	controls = strings.ReplaceAll(controls, "U", fmt.Sprint(unit)) + fmt.Sprintf("\n[let]\nv = \"u / %v\"", unit)
	v, _ = controlsAt(t, controls, fmt.Sprintf("%v * (%s)", cost, running), scaled)
	for i := range v {
		floats.Scale(1/unit, v[i])
	}
	return v
}

// relative compares each element by its own size, and takes NaN for a value.
func relative(t *testing.T, what string, got, want lanes, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(slices.Concat(got...), slices.Concat(want...), func(a, b float64) bool {
		return math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) <= tolerance*math.Abs(b)
	}) {
		t.Errorf("%s = %.6g, want %.6g", what, got, want)
	}
}

var units = [][2]float64{{1, 1}, {1e-4, 1e4}, {1e4, 1e-4}, {3e-7, 1e-6}, {3e7, 1e9}}

func TestConsumptionAtAnyMarginalValue(t *testing.T) {
	for _, gamma := range []float64{0.5, 0.7, 1, 2, 5} {
		var y, want, slope lanes
		for power := -6.0; power <= 6; power += 0.75 {
			c := math.Pow(10, -power/gamma)
			y, want, slope = append(y, vector{math.Pow(10, power)}), append(want, vector{c}), append(slope, vector{-c / gamma / math.Pow(10, power)})
		}
		utility := fmt.Sprintf("c^(1 - %v) / (1 - %[1]v)", gamma)
		if gamma == 1 {
			utility = "log(c)"
		}
		// The second reward is the same, but hides its form.
		for reward, how := range map[string]string{utility: "closed form", strings.ReplaceAll(utility, "c", "max(c, 0)"): "bracketed search"} {
			p := parse(t, game(1, "c = { min = 0 }", dynamics("-c")+"[rewards]\nrunning = \""+reward+"\""), nil)
			foundBy(t, p, how)
			s := newSession(cpu.New())
			at := Point{Y: s.Input(y)}
			got := s.Run(p.Control(at), graph.Gradient(graph.ReduceAllSum(p.Control(at)), at.Y)[0])
			relative(t, reward, got[0], want, 2e-5)
			relative(t, "the slope under "+reward, got[1], slope, 1e-4)
		}
	}
}

func foundBy(t *testing.T, p *Problem, how string) {
	t.Helper()
	if text := p.Game.Derivation[len(p.Game.Derivation)-1].Text; !strings.Contains(text, how) {
		t.Errorf("%v: the control %s, want %s", p.Equations, text, how)
	}
}

// The drift is u, and x has the value of y.
func TestInvertedConditions(t *testing.T) {
	none := math.NaN()
	for _, c := range []struct {
		control, running string
		y, want          vector
	}{
		{"{}", "-3*log(u - 2*x)", vector{0.5, 6, -1}, vector{7, 12.5, none}},
		{"{ max = 1 }", "-log(1 - u)", vector{-4, -0.5, 2}, vector{0.75, -1, none}},
		{"{ max = 1 }", "1 / (1 - u)", vector{-4, 0}, vector{0.5, none}},
		{"{ min = 0, max = 9 }", "-2*sqrt(u)", vector{2, 0.1, 0, -1}, vector{0.25, 9, 9, 9}},
		{"{ min = 0 }", "u^3/3", vector{-4, 0, 1}, vector{2, 0, 0}},
		{"{}", "u^2.5/2.5", vector{-8, 1}, vector{4, 0}},
		{"{}", "(u - 1)^4/4", vector{-8, 0, 27}, vector{3, 1, -2}},
		{"{}", "abs(u)^3/3", vector{-4, 9}, vector{2, -3}},
		{"{}", "exp(-2*u)/2", vector{math.E, 1, 0, -1}, vector{-0.5, 0, none, none}},
		{"{ min = -1 }", "exp(u/3 + 1)", vector{-math.E, 1}, vector{3 * math.Log(3), -1}},
		{"{ min = 0, max = 50 }", "u*log(u/5) - u", vector{1, -1, -200}, vector{5 / math.E, 5 * math.E, 50}},
		{"{ min = 1, max = 3 }", "(x - 1)*log(u)", vector{0.4, 1, -0.1, 2}, vector{1.5, 1, 3, 1}},
		{"{ min = 1, max = 3 }", "(x + 2)*log(u)", vector{-0.7, -0.72}, vector{1, 3}},
		{"{ min = -1, max = 2 }", "(x - 5)*u^4", vector{4.1, 4.3}, vector{2, -1}},
		{"{ min = 0 }", "(x + 2)*sqrt(u)", vector{1, -2, -1}, vector{0, none, 0}},
	} {
		foundBy(t, parse(t, game(1, "u = "+c.control, dynamics("u")+"[costs]\nrunning = \""+c.running+"\""), nil), "closed form")
		var y, want lanes
		for i := range c.y {
			y, want = append(y, c.y[i:i+1]), append(want, c.want[i:i+1])
		}
		got, slope := controlsAt(t, "u = "+c.control, c.running, y)
		relative(t, "u = "+c.control+" at the cost "+c.running, got, want, 2e-6)
		if all := slices.Concat(slope...); !finite(floats.Sum(all)) || floats.HasNaN(all) {
			t.Errorf("u = %s at the cost %s has the slopes %v", c.control, c.running, all)
		}
	}
	// These have a well on each side of 0.
	for _, running := range []string{"1/u^2", "-log(abs(u))", "-log(u^2)", "u^3"} {
		foundBy(t, parse(t, game(1, "u = { min = -2, max = 1 }", dynamics("u")+"[costs]\nrunning = \""+running+"\""), nil), "bracketed search")
	}
}

func TestControlsAreTheSameInAnyUnits(t *testing.T) {
	single, pairs := lanes{{-30}, {-1.3}, {-0.02}, {0.4}, {7}}, lanes{{0.3, 2}, {5, 0.1}, {1, 1}, {0.02, 0.05}}
	mixed := lanes{{-3, 2}, {0.1, 0.4}, {-20, -0.5}, {0.01, -0.03}}
	for _, c := range []struct {
		control, running string
		y                lanes
	}{
		{"{}", "cosh(v)", single},
		{"{}", "abs(v) + v^2/2 + v^4", single},
		{"{}", "v^2/20 + 3*sin(v + 2)", single},
		{"{}", "sqrt(1 + v^2)", single},
		{"{}", "-2*sqrt(1 + v^2)", single},
		{`{ min = "-3*U", max = "9*U" }`, "4*cos(v)", single},
		{`{ min = "U/10" }`, "v*log(v) + v^2", single},
		{"{ size = 2 }", "sumsq(v)^2", mixed},
		{"{ size = 2 }", "norm(v)^1.5", mixed},
		{`{ size = 2, min = "-U/2", max = "2*U" }`, "sum(cosh(v)) + exp(sum(v))", mixed},
		{"{ size = 2, min = 0 }", "-v[0]^0.3 * v[1]^0.4", pairs},
		{"{ size = 2, min = 0 }", "-log(v[0]) - log(v[1]) - log(sum(v))", pairs},
	} {
		want := inUnits(t, "u = "+c.control, c.running, 1, 1, c.y)
		for _, unit := range units[1:] {
			relative(t, fmt.Sprint(c.running, " in the units ", unit), inUnits(t, "u = "+c.control, c.running, unit[0], unit[1], c.y), want, 2e-4)
		}
	}
}

// With the utility c^a l^b, spending y·(c, l) is (a, b) times the utility.
func TestCoupledControlsInUnitsOfTheirOwn(t *testing.T) {
	const a, b = 0.3, 0.4
	var y, want lanes
	for _, y0 := range []float64{1e-4, 0.02, 1, 3e3} {
		for _, y1 := range []float64{1e-4, 0.7, 50, 1e4} {
			utility := math.Pow(math.Pow(a/y0, a)*math.Pow(b/y1, b), 1/(1-a-b))
			y, want = append(y, vector{y0, y1}), append(want, vector{a * utility / y0, b * utility / y1})
		}
	}
	got, _ := controlsAt(t, "u = { size = 2, min = 0 }", "-u[0]^0.3 * u[1]^0.4", y)
	relative(t, "c and l", got, want, 1e-4)

	for _, bounds := range []string{"", ", min = -1e20"} {
		got, _ = controlsAt(t, "u = { size = 2"+bounds+" }\n[let]\nv = \"u * [1e-6, 1e6]\"", "sumsq(v) + v[0]*v[1]", lanes{{3e-6, 0}})
		relative(t, "a quadratic"+bounds, got, lanes{{-2e6, 1e-6}}, 1e-5)
	}
}

// A stored run may have been trained in the well that a search from 1 finds.
func TestTheFirstNumericsKeepsItsWell(t *testing.T) {
	p, err := Options{FirstNumerics: true}.Parse("game.toml", []byte(game(1, "u = {}", dynamics("u")+"[costs]\nrunning = \"u^2/20 + 3*sin(u + 2)\"")), nil)
	if err != nil {
		t.Fatal(err)
	}
	s := newSession(cpu.New())
	relative(t, "the control", s.Run(p.Control(Point{Y: s.Input(lanes{{-1.3}, {0.4}})}))[0], lanes{{21.282238}, {20.600504}}, 1e-6)
}
