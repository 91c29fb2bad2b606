package minimise

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// Far stands for a bound that is missing.
const Far = 1e30

// Box holds the bounds of the unknowns. An unknown that is held by a bound has that bound's gradient.
type Box struct {
	Low, High *graph.Node
	Bounded   bool // some element has a bound
	Closed    bool // all have both
}

// Function gives the derivatives of what is minimised, at trial values.
type Function struct {
	Slope, Curvature func(u *graph.Node) *graph.Node
	// Unscaled makes a search take the unit of the unknowns for their scale, where it would find one. Among
	// several wells that can choose another.
	Unscaled bool
}

var still = graph.StopGradient

// Clip returns the nearest point of the box. An x that is exactly at a bound keeps its own gradient, on either side.
func (b Box) Clip(x *graph.Node) *graph.Node {
	if !b.Bounded {
		return x
	}
	return graph.Min(b.High, graph.Max(x, b.Low)) // at a tie Max chooses its first operand, and Min its second
}

// Attained is Clip with NaN for an x that has run as far as a missing bound.
func (b Box) Attained(x *graph.Node) *graph.Node {
	if x = b.Clip(x); b.Closed {
		return x
	}
	return where(below(graph.Abs(x), b.fill(Far/2)), x, b.fill(math.NaN()))
}

// IfFeasible returns x, with NaN where the bounds have crossed.
func (b Box) IfFeasible(x *graph.Node) *graph.Node {
	return where(graph.LessOrEqual(still(b.Low), still(b.High)), x, b.fill(math.NaN()))
}

// Inside returns a plain point within the box, off 0, where many functions have no slope.
func (b Box) Inside() *graph.Node {
	b, guess := b.frozen(), make([]float32, b.size())
	for i := range guess {
		guess[i] = 0.1 / float32(i+1)
	}
	margin := graph.MinScalar(graph.DivScalar(graph.Sub(b.High, b.Low), float64(b.size()+1)), 1)
	return graph.Max(graph.Add(b.Low, margin), graph.Min(graph.Sub(b.High, margin), b.constant(guess, b.size(), 1)))
}

// frozen returns the box without its gradients.
func (b Box) frozen() Box {
	b.Low, b.High = still(b.Low), still(b.High)
	return b
}

// centre returns the point that is nearest to 0.
func (b Box) centre() *graph.Node { return b.Clip(b.fill(0)) }

func (b Box) constant(values []float32, dimensions ...int) *graph.Node {
	return graph.ConstTensor(b.Low.Graph(), tensors.FromFlatDataAndDimensions(values, dimensions...))
}

func (b Box) size() int { return b.Low.Shape().Dim(0) }

func (b Box) lanes() int { return b.Low.Shape().Dim(1) }

func (b Box) fill(x float64) *graph.Node { return like(b.Low, x) }

// like returns a number in the shape of a node.
func like(node *graph.Node, x float64) *graph.Node {
	return graph.BroadcastToShape(graph.Scalar(node.Graph(), node.DType(), x), node.Shape())
}

// below keeps gradients from the comparison, which has none.
func below(x, y *graph.Node) *graph.Node { return graph.LessThan(still(x), still(y)) }

func positive(x *graph.Node) *graph.Node { return below(like(x, 0), x) }

func negative(x *graph.Node) *graph.Node { return below(x, like(x, 0)) }

// where is graph.Where with a condition that may have one row for all.
func where(condition, yes, no *graph.Node) *graph.Node {
	return graph.Where(graph.BroadcastToDims(condition, yes.Shape().Dimensions...), yes, no)
}

func undefinedIf(condition, x *graph.Node) *graph.Node {
	return where(condition, like(x, math.NaN()), x)
}
