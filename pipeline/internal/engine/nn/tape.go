package nn

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/model/settings"
)

// Tape hands the hidden layers of some networks from a function that evaluates them to one that
// differentiates them at the same inputs, which then need not compute them again.
type Tape struct {
	Nets []*Net
	// Layers gathers what the first function must output.
	Layers []*Node
	// Replay makes each layer the next Input instead, in the same order.
	Replay bool
}

// activate applies the activation to a layer.
func (n *Net) activate(b *Builder, x *Node) *Node {
	if n.Activation == settings.Tanh { // its slope follows from its value
		return n.taped(b, x, graph.Tanh(x), func(v, y *Node) *Node { return graph.Mul(v, graph.OneMinus(graph.Square(y))) })
	}
	x = n.taped(b, x, x, func(v, _ *Node) *Node { return v })
	return graph.Mul(x, graph.Logistic(x))
}

// taped returns y, which is a function of x. back takes a gradient in y to one in x.
func (n *Net) taped(b *Builder, x, y *Node, back func(gradient, y *Node) *Node) *Node {
	switch t := b.Tape; {
	case t == nil || !slices.Contains(t.Nets, n):
		return y
	case !t.Replay:
		t.Layers = append(t.Layers, y)
		return y
	}
	// The value comes from the tape. The branch that is never taken only leads the gradient to x.
	var pulled *Node
	stored := b.Input(RowCount(y), LaneCount(y))
	x = graph.IdentityWithCustomGradient(x, func(_, _ *Node) *Node { return back(pulled, stored) })
	return graph.IdentityWithCustomGradient(graph.Where(graph.Const(b.Graph, true), stored, x), func(_, gradient *Node) *Node {
		pulled = gradient
		return gradient
	})
}
