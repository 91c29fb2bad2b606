package problem

import (
	"fmt"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/model/formula"
	"sigplay/pipeline/internal/model/minimise"
)

// lowering builds terms at the points of two agents.
type lowering struct {
	formula.Lowering
	own, other               Point
	noise, normals, uniforms *graph.Node

	chosen map[policyOf]*graph.Node
	// alive is set while a control is searched for. No gradient reaches the inputs where it is 0, since the search may fail there.
	alive *graph.Node
}

// policyOf is a policy of the agent itself, or of the other one.
type policyOf struct {
	*policy
	other bool
}

// lower prepares to build terms at the given inputs, which tell the graph and the number of lanes.
func lower(own, other Point, noise *graph.Node) *lowering {
	l := &lowering{own: own, other: other, noise: noise, chosen: map[policyOf]*graph.Node{}}
	l.Input = l.input
	given := slices.Concat(
		[]*graph.Node{own.X, other.X, noise, own.T, other.T, own.Y, other.Y, own.Z, other.Z, own.Z0, other.Z0, own.Control},
		own.Law, other.Law, []*graph.Node{own.Alive, other.Alive, own.Value}, own.Gains)
	for _, node := range given {
		if node != nil {
			l.Graph, l.Lanes = node.Graph(), node.Shape().Dim(-1)
			break
		}
	}
	return l
}

// at returns a lowering in the same graph for one agent, whose point may be empty.
func (l *lowering) at(own Point) *lowering {
	m := lower(own, Point{}, l.noise)
	m.Graph, m.Lanes, m.alive = l.Graph, l.Lanes, l.alive
	return m
}

func (l *lowering) input(t *term) *graph.Node {
	in, at := inputOf(t), l.own
	if in.other {
		at = l.other
	}
	switch node, name := l.source(in, at); {
	case in.source == fromControl:
		return zeroAfterExit(at.Alive, l.control(in, at))
	case node == nil && (in.source == fromAlive || in.source == fromGain):
		return l.fill(truth(in.source == fromAlive), 1)
	case node == nil:
		panic(fmt.Errorf("problem: an expression reads %s, which its caller left nil", name))
	case l.alive != nil:
		node = formula.Rows(node, in.row, t.Size())
		return whileAlive(l.alive, node, graph.StopGradient(node))
	default:
		return formula.Rows(node, in.row, t.Size())
	}
}

// source returns the node that holds an input, which may be nil, and its name.
func (l *lowering) source(in input, at Point) (node *graph.Node, name string) {
	element := func(nodes []*graph.Node) *graph.Node {
		if in.entry < len(nodes) {
			return nodes[in.entry]
		}
		return nil
	}
	switch in.source {
	case fromLaw:
		return element(at.Law), fmt.Sprintf("Law[%d]", in.entry)
	case fromGain:
		return element(at.Gains), "Gains"
	case fromAlive:
		return at.Alive, "Alive"
	case fromValue:
		return at.Value, "Value"
	case fromStiffness:
		return at.stiffness, "what Steer gives"
	case fromControl:
		return at.Control, "Control"
	}
	return []*graph.Node{at.T, at.X, at.Y, at.Z, at.Z0, nil, l.noise, l.normals, l.uniforms, at.X}[in.source],
		[]string{"T", "X", "Y", "Z", "Z0", "", "the noise", "normals", "uniforms", "X"}[in.source]
}

// whileAlive chooses, and does not multiply, so that a NaN in a lane where alive is 0 does not pass.
func whileAlive(alive, x, otherwise *graph.Node) *graph.Node {
	present := graph.GreaterThan(graph.StopGradient(alive), graph.ScalarZero(alive.Graph(), alive.DType()))
	return graph.Where(graph.BroadcastToDims(present, x.Shape().Dimensions...), x, otherwise)
}

// zeroAfterExit returns x, with 0 for the agents who have left. Either node may be nil.
func zeroAfterExit(alive, x *graph.Node) *graph.Node {
	if alive == nil || x == nil {
		return x
	}
	return whileAlive(alive, x, graph.ZerosLike(x))
}

// control returns the control that a point holds, or else the best one.
func (l *lowering) control(in input, at Point) *graph.Node {
	u := in.control
	if at.Control != nil && !in.exact {
		return formula.Rows(at.Control, u.row, u.Size)
	}
	key := policyOf{u.policy, in.other}
	if l.chosen[key] == nil {
		if at.T == nil {
			at.T = l.other.T
		}
		agent := l.at(at)
		agent.own.Alive, agent.alive = nil, at.Alive
		if at.stiffness == nil || in.exact {
			agent.own.stiffness = agent.Build(u.policy.floor)
		}
		l.chosen[key] = agent.minimum(u.policy)
	}
	return formula.Rows(l.chosen[key], u.policy.offset(u), u.Size)
}

func (l *lowering) box(bounds [2]bound) minimise.Box {
	some, all := sides(bounds)
	return minimise.Box{Low: l.Build(bounds[lowSide].limit), High: l.Build(bounds[highSide].limit), Bounded: some > 0, Closed: all == 2}
}

// minimum returns the controls of a policy.
func (l *lowering) minimum(r *policy) (u *graph.Node) {
	trial := func(t *term) func(u *graph.Node) *graph.Node {
		return func(u *graph.Node) *graph.Node {
			m := l.at(l.own)
			m.own.Control, m.chosen[policyOf{policy: r.controls[0].policy}] = nil, graph.StopGradient(u)
			return m.Build(t)
		}
	}
	box, f := l.box(r.bounds), minimise.Function{Slope: trial(r.slope), Curvature: trial(r.curvature), Unscaled: r.unscaled}
	switch {
	case r.solution != nil && r.quadratic:
		u = box.Clip(l.Build(r.solution))
	case r.solution != nil:
		u = box.Attained(l.Build(r.solution))
	case r.quadratic && r.coupled:
		u = box.Quadratic(l.Build(r.slope), l.Build(r.curvature))
	case r.quadratic:
		u = box.Parabolas(l.Build(r.slope), l.Build(r.curvature))
	case r.coupled:
		u = box.Coupled(f)
	default:
		u = box.Separable(f)
	}
	if mayCross(r.bounds) {
		return box.IfFeasible(u)
	}
	return u
}

func (l *lowering) fill(x float64, rows int) *graph.Node {
	return l.Build(formula.Constant(shape{rows}, slices.Repeat([]float64{x}, rows)))
}
