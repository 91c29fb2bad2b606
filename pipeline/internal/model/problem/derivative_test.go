package problem

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
)

// game returns a file with x states, one noise of each kind, and some more lines.
func game(x int, controls, rest string) string {
	return fmt.Sprintf("horizon = 2\n[dims]\nx = %d\nw = 1\nw0 = 1\n[controls]\n%s\n%s\n", x, controls, rest)
}

// dynamics returns [equations] with a drift and no noise.
func dynamics(drift string) string {
	return "[equations]\ninitial = 0\ndrift = \"" + drift + "\"\nsigma = 0\nsigma0 = 0\n"
}

func unchanged(x *graph.Node) *graph.Node { return x }

// crowd is n agents whose law is their own empirical one.
type crowd struct {
	*Problem
	n int
}

// pairs returns at in the n² lanes of all pairs, as the first of each pair or as the second.
func (c crowd) pairs(at Point, first bool, f func(*graph.Node) *graph.Node) Point {
	at.Law, at.Gains = slices.Clone(at.Law), slices.Clone(at.Gains)
	nodes := []**graph.Node{&at.T, &at.X, &at.Y, &at.Z, &at.Z0, &at.Control, &at.Alive}
	for i := range at.Gains {
		nodes = append(nodes, &at.Gains[i])
	}
	for i := range at.Law {
		nodes = append(nodes, &at.Law[i])
	}
	for _, node := range nodes {
		if *node == nil {
			continue
		}
		rows, axes := (*node).Shape().Dim(0), []int{1, c.n}
		if first {
			axes = []int{c.n, 1}
		}
		*node = graph.Reshape(graph.BroadcastToDims(graph.Reshape(f(*node), rows, axes[0], axes[1]), rows, c.n, c.n), rows, c.n*c.n)
	}
	return at
}

// withLaw sets the entries. others is what the agents make of each other's values.
func (c crowd) withLaw(at Point, others func(*graph.Node) *graph.Node) Point {
	at.Law = nil
	for _, entry := range c.Law {
		at.Law = append(at.Law, graph.BroadcastToDims(graph.ZerosLike(at.T), entry.Size, c.n))
	}
	for range 4 { // deep enough for entries that read entries
		for i, entry := range c.Law {
			pairs := c.Integrand(i, c.pairs(at, true, unchanged), c.pairs(at, false, others))
			at.Law[i] = graph.ReduceMean(graph.Reshape(pairs, entry.Size, c.n, c.n), 2)
		}
	}
	return at
}

// In a crowd of n, the planner's adjoint has the slope of the sum of all Hamiltonians, and an
// agent's has that of its own while the others stand still.
func TestAdjointIsTheSlopeOfACrowdsHamiltonian(t *testing.T) {
	const n = 5
	rest := `[law]
m = "mean(other.x)"
flow = "mean(other.u * other.x[0])"
spread = "std(other.x[1])"
near = "mean(exp(-sumsq(x - other.x)) * (other.x - m))"
echo = "mean(sin(other.near[0] + x[1]) * near[1])"
rub = "mean(exp(-(x[0] - other.x[0])^2) * sumsq(u - other.u))"
drag = "mean(sin(v + other.v) * t)"
[equations]
initial = 0
drift = "u * (2 + echo) + v * x * flow"
sigma = "[x[1] * m[0], sin(near[1]) + u[0]]"
sigma0 = "spread * x"
[KIND]
running = "SIGN (sumsq(u) + v^2 + rub + drag * x[0] + dot(flow, u) + sumsq(near) * t + spread^2)"
final = "sumsq(x - 2*m) * spread + echo + t * x[0]"
discount = 0.3`
	for _, kind := range []*strings.Replacer{strings.NewReplacer("KIND", "costs", "SIGN", ""), strings.NewReplacer("KIND", "rewards", "SIGN", "-")} {
		for _, planner := range []bool{false, true} {
			p, err := parse(t, game(2, "u = { size = 2 }\nv = {}", kind.Replace(rest)), nil).ForPlanner(planner)
			if err != nil {
				t.Fatal(err)
			}
			s, c, sign, others := newSession(cpu.New()), crowd{p, n}, 1.0, graph.StopGradient
			if p.Game.Rewards {
				sign = -1
			}
			if planner {
				others = unchanged
			}
			at := Point{T: s.Input(slices.Repeat(lanes{{0.7}}, n)), X: s.Input(wave(n, 2, 1)), Y: s.Input(wave(n, 2, 2))}
			at.Z, at.Z0, at.Control = s.Input(wave(n, 2, 3)), s.Input(wave(n, 2, 4)), s.Input(wave(n, 3, 5))
			at = c.withLaw(at, others)
			unit := graph.OnesLike(at.T)
			hamiltonian := graph.MulScalar(graph.ReduceAllSum(p.Running(at)), sign)
			for _, pair := range [][2]*graph.Node{{p.Drift(at), at.Y}, {p.Diffuse(at, unit), at.Z}, {p.DiffuseCommon(at, unit), at.Z0}} {
				hamiltonian = graph.Add(hamiltonian, graph.ReduceAllSum(graph.Mul(pair[0], pair[1])))
			}
			slopes := graph.Gradient(hamiltonian, at.X, at.Control)
			got := s.Run(
				p.Driver(at), graph.Sub(slopes[0], graph.MulScalar(at.Y, 0.3)),
				p.HamiltonianSlope(at), graph.MulScalar(slopes[1], sign),
				p.Terminal(at), graph.Gradient(graph.MulScalar(graph.ReduceAllSum(p.Final(at)), sign), at.X)[0])
			for i, what := range []string{"driver", "slope in the controls", "terminal"} {
				nearLanes(t, fmt.Sprintf("planner %v, rewards %v: %s", planner, p.Game.Rewards, what), got[2*i], got[2*i+1], 2e-4)
			}
		}
	}
}
