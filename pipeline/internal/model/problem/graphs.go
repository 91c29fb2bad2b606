package problem

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/model/formula"
)

// Point is where expressions are evaluated. Each node is [size, n], and T is
// [1, n]. A field that an expression does not use may be nil, but not all of them.
type Point struct {
	T, X, Y, Z, Z0 *graph.Node
	Law            []*graph.Node // by entry
	// Control, if set, holds all the controls of a Game, and overrides those that minimise the Hamiltonian.
	Control *graph.Node
	// Alive is 1 until the agent leaves and 0 after, [1, n]; nil means 1. Where it is 0, so is every control.
	Alive *graph.Node
	// Value is the agent's expected cost from here on, or under Game.Rewards its reward, [1, n].
	Value *graph.Node
	// Continuation is Value if no event happens at once. ValueZ and ValueZ0 are to it what Z and Z0 are to Y. No formula reads them.
	Continuation, ValueZ, ValueZ0 *graph.Node
	// Multiplier is the part of Y that keeps an agent on a wall from drifting out. No formula reads it either.
	Multiplier *graph.Node
	// Gains holds, by event, what a Controlled one would add to Value: the mean of that at the new state,
	// which is 0 after an exit, less Value. The payment is not in it. Each is [1, n], and nil counts as 0.
	Gains []*graph.Node
	// Logarithmic is 1 for each element of Y that is learnt as a positive multiple of the terminal condition. It may be nil, and only Steer reads it.
	Logarithmic *graph.Node

	stiffness *graph.Node // see Steer
}

// Initial returns X(0), [X, n], from independent draws: normals is [Normals, n]
// and uniforms [Uniforms, n]. Either is nil if there are none.
func (p *Problem) Initial(g *graph.Graph, n int, normals, uniforms *graph.Node) *graph.Node {
	l := lower(Point{}, Point{}, nil)
	l.Graph, l.Lanes, l.normals, l.uniforms = g, n, normals, uniforms
	return l.Build(p.terms[Initial])
}

// Drift returns the drift, [X, n].
func (p *Problem) Drift(at Point) *graph.Node { return lower(at, Point{}, nil).Build(p.terms[Drift]) }

// Diffuse returns sigma·dW, [X, n], for dW of shape [W, n]. It is 0 if W is.
func (p *Problem) Diffuse(at Point, dW *graph.Node) *graph.Node { return p.diffuse(Sigma, at, dW) }

// DiffuseCommon returns sigma0·dW0, [X, n], for dW0 of shape [W0, n]. It is 0 if W0 is.
func (p *Problem) DiffuseCommon(at Point, dW0 *graph.Node) *graph.Node {
	return p.diffuse(Sigma0, at, dW0)
}

func (p *Problem) diffuse(e Equation, at Point, increment *graph.Node) *graph.Node {
	t := p.terms[e]
	if t == nil {
		t = formula.Constant(shape{p.Dims.X}, make([]float64, p.Dims.X))
	}
	return lower(at, Point{}, increment).Build(t)
}

// Driver returns the driver, [Y, n], or nil if Y is 0.
func (p *Problem) Driver(at Point) *graph.Node { return lower(at, Point{}, nil).Build(p.terms[Driver]) }

// Terminal returns the terminal condition, [Y, n], or nil if Y is 0. In it t is the horizon, whatever at.T holds.
func (p *Problem) Terminal(at Point) *graph.Node {
	return lower(at, Point{}, nil).Build(p.terms[Terminal])
}

// Integrand returns the E of a law entry, [Size, n]. Lane i of own meets lane i
// of other. Time, and entries that depend on no own value, may come from either.
func (p *Problem) Integrand(entry int, own, other Point) *graph.Node {
	if other.T == nil {
		other.T = own.T
	}
	own.Law, other.Law = p.share(own.Law, other.Law), p.share(other.Law, own.Law)
	return lower(own, other, nil).Build(p.integrands[entry])
}

// share fills the gaps in law with the entries of from that all agents have in common.
func (p *Problem) share(law, from []*graph.Node) []*graph.Node {
	filled := make([]*graph.Node, len(p.Law))
	copy(filled, law)
	for i, node := range from {
		if filled[i] == nil && !p.Law[i].Own.State() {
			filled[i] = node
		}
	}
	return filled
}

// Output returns output number i, [Size, n].
func (p *Problem) Output(i int, at Point) *graph.Node {
	return lower(at, Point{}, nil).Build(p.outputs[i])
}

// At returns learnt with Y, Z, Z0 and the law entries replaced where [exact]
// gives them. w0 is the position of the common noise, [W0, n].
func (e *Exact) At(learnt Point, w0 *graph.Node) Point {
	l := lower(learnt, Point{}, w0)
	exact := learnt
	exact.Law = make([]*graph.Node, len(e.law))
	copy(exact.Law, learnt.Law)
	replace := func(node **graph.Node, t *term) {
		if t != nil {
			*node = l.Build(t)
		}
	}
	replace(&exact.Y, e.y)
	replace(&exact.Z, e.z)
	replace(&exact.Z0, e.z0)
	for i, t := range e.law {
		replace(&exact.Law[i], t)
	}
	if e.controls > 0 {
		exact.Control = l.stack(e.outputs[:e.controls])
	}
	return exact
}

// Output returns the formula that [exact] has for output number i, or else its
// [let] at the exact values. at may be the learnt point or the one from At.
func (e *Exact) Output(i int, at Point, w0 *graph.Node) *graph.Node {
	output := lower(at, Point{}, w0).Build(e.outputs[i])
	if i < e.controls {
		return zeroAfterExit(at.Alive, output)
	}
	return output
}
