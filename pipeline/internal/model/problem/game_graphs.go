package problem

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"
)

// These are for a problem with a Game. Like the equations, they take the controls from
// at.Control if it is set, and else minimise the Hamiltonian.

// Control returns all the controls, one after the other, as Point.Control holds them, or nil if there are none.
func (p *Problem) Control(at Point) *graph.Node {
	return lower(at, Point{}, nil).stack(p.outputs[:len(p.controls)])
}

// Running returns the running cost, [1, n], without the discount. A reward has its sign changed.
func (p *Problem) Running(at Point) *graph.Node { return p.cost(p.Game.running, at) }

// Final returns the final cost, [1, n], without the discount. A reward has its sign changed.
func (p *Problem) Final(at Point) *graph.Node { return p.cost(p.Game.final, at) }

// ValueDriver returns the driver of the value, [1, n]: running less the discount times at.Value, a cost or a reward as the file
// has it, without any term of walls or events. Under ByValue a planner's value is the marginal social one, and its
// driver also has what the agent does to the others through the law.
func (p *Problem) ValueDriver(at Point) *graph.Node {
	return lower(at, Point{}, nil).Build(p.Game.valueDriver)
}

// ValueTerminal is to final what ValueDriver is to running.
func (p *Problem) ValueTerminal(at Point) *graph.Node {
	return lower(at, Point{}, nil).Build(p.Game.valueTerminal)
}

// Discount returns the rate of discount, [1, n].
func (p *Problem) Discount(at Point) *graph.Node {
	return lower(at, Point{}, nil).Build(p.Game.discount)
}

// cost returns nil for nil.
func (p *Problem) cost(t *term, at Point) *graph.Node {
	node := lower(at, Point{}, nil).Build(t)
	if node != nil && p.Game.Rewards {
		return graph.Neg(node)
	}
	return node
}

// HamiltonianSlope returns the slope of the Hamiltonian in the controls, with the rows of
// Point.Control, as a cost: the agent gains by moving against it. A planner's has the planner's terms.
// It is 0 for an agent who has left, and nil if there are no controls.
func (p *Problem) HamiltonianSlope(at Point) *graph.Node {
	return zeroAfterExit(at.Alive, lower(at, Point{}, nil).Build(p.Game.slope))
}

func (l *lowering) stack(terms []*term) *graph.Node {
	nodes := make([]*graph.Node, len(terms))
	for i, t := range terms {
		nodes[i] = l.Build(t)
	}
	return concatenate(nodes)
}

func concatenate(nodes []*graph.Node) *graph.Node {
	switch len(nodes) {
	case 0:
		return nil
	case 1:
		return nodes[0]
	}
	return graph.Concatenate(nodes, 0)
}

// Felt reports whether the dynamics, the costs, the bounds, the walls or the events depend on a law entry once
// the controls are given. The other entries serve only to find the controls.
func (p *Problem) Felt(entry int) bool {
	seen := map[int]bool{}
	var reaches func(in input) bool
	reaches = func(in input) bool {
		if in.source != fromLaw || seen[in.entry] {
			return false
		}
		seen[in.entry] = true
		return in.entry == entry || has(p.integrands[in.entry], reaches)
	}
	terms := slices.Concat(p.limits(), p.terms[Drift:Driver], []*term{p.Game.running, p.Game.final}, p.wallCosts(), p.eventTerms())
	return slices.ContainsFunc(terms, func(t *term) bool { return has(t, reaches) })
}
