package problem

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

func TestBuiltinsBuild(t *testing.T) {
	for _, name := range Builtins() {
		source := builtinSource(t, name)
		p := parse(t, source, nil)
		buildAll(t, p)
		if slices.ContainsFunc(p.Params, func(p Param) bool { return p.Name == "d" }) {
			buildAll(t, parse(t, source, map[string]string{"d": "1"}))
			buildAll(t, parse(t, source, map[string]string{"d": "50"}))
		}
	}
}

// state is a time, an agent's state and the position of the common noise.
type state struct {
	t     float64
	x, w0 vector
}

// exactAt returns the exact solution at the states.
func exactAt(s *session, p *Problem, states []state) Point {
	var times, xs, w0s lanes
	for _, at := range states {
		times, xs, w0s = append(times, vector{at.t}), append(xs, at.x), append(w0s, at.w0)
	}
	return p.Exact().At(Point{T: s.Input(times), X: s.Input(xs)}, s.Input(w0s))
}

func unit(size, i int) vector {
	v := make(vector, size)
	if i >= 0 && i < size {
		v[i] = 1
	}
	return v
}

func along(v vector, step float64, direction vector) vector {
	return floats.AddScaledTo(make(vector, len(v)), v, step, direction)
}

// By Itô's formula, Y = u(t, X, W0) solves the backward equation if its drift is
// -driver, and its derivative along each noise is that column of Z or Z0.
func TestExactSolutionsObeyIto(t *testing.T) {
	for name, params := range map[string]map[string]string{
		"sine":          {"d": "3"},
		"flocking":      {"d": "2", "Q": "0.8", "R": "0.3"},
		"systemic-risk": {"a": "0.7", "q": "0.9", "c": "1.3", "rho": "0.6", "sigma": "0.5"},
		"portfolio":     nil,
	} {
		p := parse(t, builtinSource(t, name), params)
		at := state{0.4, wave(1, p.Dims.X, 1)[0], wave(1, p.Dims.W0, 2)[0]}
		if name == "portfolio" {
			at.x = vector{0.3, 5.2, 0.2, 0.25, 0.35, 0.6}
		}
		t.Run(name, func(t *testing.T) {
			onBackends(t, func(t *testing.T, backend backends.Backend) { checkIto(t, backend, p, at) })
		})
	}
}

func checkIto(t *testing.T, backend backends.Backend, p *Problem, at state) {
	const small, large = 0.01, 0.1
	w, w0 := p.Dims.W, p.Dims.W0
	var dW, dW0 lanes
	for j := range w + w0 {
		dW, dW0 = append(dW, unit(w, j)), append(dW0, unit(w0, j-w))
	}
	s := newSession(backend)
	exact := exactAt(s, p, slices.Repeat([]state{at}, w+w0))
	got := s.Run(graph.Add(p.Diffuse(exact, s.Input(dW)), p.DiffuseCommon(exact, s.Input(dW0))), p.Drift(exact), p.Driver(exact), exact.Z, exact.Z0)
	columns, drift, driver, z, z0 := got[0], got[1][0], got[2][0], got[3][0], got[4][0]

	states := []state{at, {p.Horizon, at.x, at.w0}, {at.t + small, along(at.x, small, drift), at.w0}, {at.t - small, along(at.x, -small, drift), at.w0}}
	for j, column := range columns {
		for _, step := range []float64{large, -large} {
			states = append(states, state{at.t, along(at.x, step, column), along(at.w0, step, dW0[j])})
		}
	}
	s = newSession(backend)
	exact = exactAt(s, p, states)
	got = s.Run(exact.Y, p.Terminal(exact))
	y := got[0]
	near(t, "Y(T)", y[1], got[1][1], 1e-6)
	for i := range p.Dims.Y {
		slope, derivatives := (y[2][i]-y[3][i])/(2*small), vector{}
		for j := range columns {
			up, down := y[4+2*j][i], y[5+2*j][i]
			slope += (up - 2*y[0][i] + down) / (2 * large * large)
			derivatives = append(derivatives, (up-down)/(2*large))
		}
		near(t, "the drift of Y", vector{slope}, vector{-driver[i]}, 1e-3)
		near(t, "Z and Z0", slices.Concat(z[i*w:(i+1)*w], z0[i*w0:(i+1)*w0]), derivatives, 1e-3)
	}
}

// grid returns the nodes and weights of a product rule for independent standard normal or uniform numbers.
func grid(dimension, points int, normal bool) (nodes lanes, weights vector) {
	x, w := make(vector, points), make(vector, points)
	if normal {
		quad.Hermite{}.FixedLocations(x, w, math.Inf(-1), math.Inf(1))
		floats.Scale(math.Sqrt2, x)
		floats.Scale(1/math.SqrtPi, w)
	} else {
		quad.Legendre{}.FixedLocations(x, w, 0, 1)
	}
	nodes, weights = lanes{nil}, vector{1}
	for range dimension {
		var moreNodes lanes
		var moreWeights vector
		for k, node := range nodes {
			for i := range x {
				moreNodes, moreWeights = append(moreNodes, append(slices.Clone(node), x[i])), append(moreWeights, weights[k]*w[i])
			}
		}
		nodes, weights = moreNodes, moreWeights
	}
	return nodes, weights
}

func average(values lanes, weights vector) vector {
	total := make(vector, len(values[0]))
	for i, v := range values {
		floats.AddScaled(total, weights[i], v)
	}
	return total
}

// In both problems X = W + W0, so the other agent is normal around w0 with variance t.
func TestExactEntriesAreGaussianIntegrals(t *testing.T) {
	at := state{0.7, vector{0.3, -0.8}, vector{-0.2, 0.5}}
	nodes, weights := grid(2, 16, true)
	others := make([]state, len(nodes))
	for i, node := range nodes {
		others[i] = state{at.t, along(at.w0, math.Sqrt(at.t), node), at.w0}
	}
	for _, name := range []string{"sine", "kernel"} {
		p := parse(t, builtinSource(t, name), map[string]string{"d": "2"})
		for i, entry := range p.Law {
			s := newSession(reference())
			own := exactAt(s, p, slices.Repeat([]state{at}, len(others)))
			got := s.Run(p.Integrand(i, own, exactAt(s, p, others)), own.Law[i], p.Drift(own))
			near(t, name+" "+entry.Name, average(got[0], weights), got[1][0], 1e-5)
			near(t, name+" drift", got[2][0], vector{0, 0}, 1e-6)
		}
	}
}

// The exact mean is linear in t and w0. It starts at the mean of X(0), and moves as the mean of X does.
func TestExactMeansFollowThePopulation(t *testing.T) {
	for _, name := range []string{"systemic-risk", "portfolio"} {
		p := parse(t, builtinSource(t, name), nil)
		draws, weights := grid(p.Uniforms, 4, false)
		s := newSession(reference())
		var states []state
		var starts vector
		for _, x := range s.Run(p.Initial(s.Graph, len(draws), nil, s.Input(draws)))[0] {
			states, starts = append(states, state{0, x, vector{0}}), append(starts, x[0])
		}
		s = newSession(reference())
		exact, x := exactAt(s, p, states), states[0].x
		got := s.Run(p.Drift(exact), p.DiffuseCommon(exact, s.Input(slices.Repeat(lanes{{1}}, len(states)))),
			exactAt(s, p, []state{{0, x, vector{0}}, {1, x, vector{0}}, {0, x, vector{1}}}).Law[0])
		m := slices.Concat(got[2]...)
		near(t, name, vector{m[0], m[1] - m[0], m[2] - m[0]},
			vector{floats.Dot(starts, weights), average(got[0], weights)[0], average(got[1], weights)[0]}, 2e-4)
	}
}

func TestSystemicRiskHasThePublishedGain(t *testing.T) {
	p := parse(t, builtinSource(t, "systemic-risk"), nil)
	s := newSession(reference())
	exact := exactAt(s, p, []state{{0, vector{1.5}, vector{0}}})
	got := s.Run(exact.Y, p.Exact().Output(0, exact, s.Input(lanes{{0}})))
	near(t, "eta(0) and the control", vector{got[0][0][0], got[1][0][0]}, vector{0.131806, -1.131806}, 1e-6)
}

// The driver is the derivative of the running cost Q |pull|² in the agent's own state, plus Y's term of the drift.
func TestFlockingDriverIsTheGradientOfTheCost(t *testing.T) {
	const q = 0.8
	p := parse(t, builtinSource(t, "flocking"), map[string]string{"beta": "0.3", "Q": fmt.Sprint(q)})
	onBackends(t, func(t *testing.T, backend backends.Backend) {
		s := newSession(backend)
		own, other := pointOf(s, p, 2, 0), pointOf(s, p, 2, 2)
		for i := range p.Law {
			own.Law[i] = p.Integrand(i, own, other)
		}
		cost := graph.MulScalar(graph.ReduceAllSum(graph.Square(own.Law[0])), q)
		transport := graph.ReduceAllSum(graph.Mul(own.Y, p.Drift(own)))
		got := s.Run(p.Driver(own), graph.Gradient(graph.Add(cost, transport), own.X)[0])
		near(t, "driver", got[0][1], got[1][1], 1e-5)
	})
}
