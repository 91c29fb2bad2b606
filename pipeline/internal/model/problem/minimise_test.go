package problem

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
)

// controlsAt returns the controls of a game with the drift u at some adjoints, and the slope of their sum in the adjoint.
func controlsAt(t *testing.T, controls, running string, y lanes) (u, slope lanes) {
	t.Helper()
	p := parse(t, game(len(y[0]), controls, dynamics("u")+"[costs]\nrunning = \""+running+"\""), nil)
	s := newSession(cpu.New())
	at := Point{X: s.Input(y), Y: s.Input(y)}
	control := p.Control(at)
	got := s.Run(control, graph.Gradient(graph.ReduceAllSum(control), at.Y)[0])
	return got[0], got[1]
}

func TestControlMinimisesTheHamiltonian(t *testing.T) {
	signed, positive := []float64{-300, -2.5, -0.7, -0.01, 0.002, 0.4, 1.6, 40}, []float64{0.001, 0.03, 0.9, 2, 70}
	within := func(x, lo, hi float64) float64 { return max(lo, min(hi, x)) }
	none := func(float64) float64 { return math.NaN() }
	for _, c := range []struct {
		control, running string // the drift is u, and x has the value of y
		at               []float64
		want             func(y float64) float64
	}{
		{"{}", "2*(u - 1)^2", signed, func(y float64) float64 { return 1 - y/4 }},
		{"{ min = -1, max = 0.5 }", "u^2/2", signed, func(y float64) float64 { return within(-y, -1, 0.5) }},
		{"{ min = -1, max = 2 }", "x", signed, func(y float64) float64 { return 0.5 - math.Copysign(1.5, y) }},
		{"{ min = -1, max = 2 }", "-u^2", signed, func(y float64) float64 { return 0.5 - math.Copysign(1.5, y-1) }},
		{"{ min = 0 }", "u^2 / (1 + x^2)", signed, func(y float64) float64 { return max(0, -y*(1+y*y)/2) }},
		{"{}", "u^4/4", signed, func(y float64) float64 { return -math.Cbrt(y) }},
		{"{ min = -1e6, max = 1e6 }", "u^4/4", signed, func(y float64) float64 { return -math.Cbrt(y) }},
		{"{ min = -2, max = 1 }", "u^4/4", signed, func(y float64) float64 { return within(-math.Cbrt(y), -2, 1) }},
		{"{}", "abs(u)^1.5 / 1.5", signed, func(y float64) float64 { return -y * math.Abs(y) }},
		{"{}", "cosh(u)", signed, func(y float64) float64 { return -math.Asinh(y) }},
		{"{}", "abs(u) + u^2/2", signed, func(y float64) float64 { return -y + within(y, -1, 1) }},
		{"{}", "-log(u)", positive, func(y float64) float64 { return 1 / y }},
		{"{ min = 0 }", "-2*sqrt(u)", positive, func(y float64) float64 { return 1 / (y * y) }},
		{"{ min = 0, max = 5 }", "u^(-2) / 2", positive, func(y float64) float64 { return min(5, 1/math.Cbrt(y)) }},
		{"{ min = 0 }", "u*log(u) - u", signed[1:7], func(y float64) float64 { return math.Exp(-y) }},
		{"{ min = -3, max = 9 }", "4*cos(u)", []float64{-0.4, 0.4}, func(y float64) float64 {
			return map[bool]float64{true: 9, false: -3}[y < 0]
		}},
		{"{ min = -7, max = 7 }", "4*cos(u)", []float64{-0.4, 0.4}, func(y float64) float64 { return -math.Copysign(math.Pi, y) - math.Asin(y/4) }},
		{"{}", "sqrt(1 + u^2)", []float64{-3, 1.5}, none},
		{"{}", "x * u^2", []float64{-3, -0.1}, none},
		{"{ min = 0 }", "x", []float64{-3, -0.1}, none},
	} {
		var y lanes
		for _, x := range c.at {
			y = append(y, vector{x})
		}
		got, _ := controlsAt(t, "u = "+c.control, c.running, y)
		for i, x := range c.at {
			if want := c.want(x); math.IsNaN(want) != math.IsNaN(got[i][0]) || math.Abs(got[i][0]-want) > 1e-4*math.Abs(want)+1e-9 {
				t.Errorf("u = %s with the cost %s, at y = %v: u = %v, want %v", c.control, c.running, x, got[i][0], want)
			}
		}
	}
}

func TestSearchedControlHasTheImplicitSlope(t *testing.T) {
	_, slope := controlsAt(t, "u = { min = -2 }", "u^4/4", lanes{{-8}, {1}, {27}})
	nearLanes(t, "du/dy", slope, lanes{{-1.0 / 12}, {-1.0 / 3}, {0}}, 1e-4)
	// u = -y / |y|^(2/3)
	_, slope = controlsAt(t, "u = { size = 2 }", "sumsq(u)^2/4", lanes{{8, 0}})
	nearLanes(t, "du/dy", slope, lanes{{-1.0 / 12, -1.0 / 4}}, 1e-4)
}

// At a minimum within bounds, a step down the slope that is cut off at the bounds goes nowhere.
func TestCoupledControlsAreStationary(t *testing.T) {
	random, y := rand.New(rand.NewPCG(1, 2)), make(lanes, 300)
	for i := range y {
		size := math.Pow(10, 2.5*random.Float64()-1.5)
		y[i] = vector{size * random.NormFloat64(), size * random.NormFloat64(), size * random.NormFloat64()}
	}
	const form = "dot(u, matmul([[2, 1.5, -1], [1.5, 2, -0.5], [-1, -0.5, 1]], u))"
	for _, c := range [][2]string{
		{"u = { size = 3 }", form},
		{"u = { size = 3, min = 0 }", form},
		{"u = { min = [-1, 0, -0.1], max = 1 }", form + " + sumsq(x*u)"},
		{"u = { size = 3 }", "sumsq(u)^2"},
		{"u = { size = 3 }", "norm(u)^1.5"},
		{"u = { size = 3, min = -0.5, max = 2 }", "sum(cosh(u)) + exp(sum(u))"},
		{"a = { min = -1 }\nb = { size = 2 }\n[let]\nu = \"concat(a, b)\"", "(a + b[0])^2 + sumsq(u)^2"},
	} {
		p := parse(t, game(3, c[0], dynamics("u")+"[costs]\nrunning = \""+c[1]+"\""), nil)
		s := newSession(cpu.New())
		at := Point{X: s.Input(y), Y: s.Input(y)}
		got := s.Run(p.Control(at), p.HamiltonianSlope(at))
		var lo, hi vector
		for _, u := range p.Game.Controls {
			lo, hi = append(lo, u.Min...), append(hi, u.Max...)
		}
		for lane, u := range got[0] {
			stepped := slices.Clone(u)
			for i := range u {
				stepped[i] = max(lo[i], min(hi[i], u[i]-got[1][lane][i]))
			}
			near(t, fmt.Sprintf("%s with the cost %s, at y = %.3g: a step", c[0], c[1], y[lane]), stepped, u, 2e-4)
		}
	}
}

// Merton's investor holds mu/(gamma sigma²) of its wealth in the stock, and consumes where the two marginal utilities meet.
func TestSteerFindsAControlInTheVolatility(t *testing.T) {
	p := parse(t, game(1, "held = {}\nspent = { min = 0 }", `[equations]
initial = 1
drift = "0.06*held - spent"
sigma = "0.3*held"
sigma0 = "0.4*held"
[rewards]
running = "-1/spent"
final = "-1/x"`), nil)
	s := newSession(cpu.New())
	at := Point{T: s.Input(lanes{{0}, {1}}), X: s.Input(lanes{{0.5}, {3}}), Z: s.Input(lanes{{0}, {0}}), Z0: s.Input(lanes{{0}, {0}})}
	at.Y = graph.MulScalar(p.Terminal(at), 9)
	at = p.Steer(at)
	got := s.Run(at.Control, at.Z, p.HamiltonianSlope(at))
	nearLanes(t, "the controls", got[0], lanes{{0.12 * 0.5, 0.5 / 3}, {0.12 * 3, 1}}, 1e-5)
	nearLanes(t, "z", got[1], lanes{{-18 / 0.125 * 0.3 * 0.06}, {-18.0 / 27 * 0.3 * 0.36}}, 1e-5)
	nearLanes(t, "the Hamiltonian's slope", got[2], lanes{{0, 0}, {0, 0}}, 1e-4)
}
