package minimise

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"
)

const (
	// Far stands for a bound that is missing.
	Far = 1e30
	// Runaway is a distance at which a search has found no minimum.
	Runaway = 1e9
)

// Box holds the bounds of the unknowns.
type Box struct {
	Low, High *graph.Node
	Bounded   bool // some element has a bound
	Closed    bool // all have both
}

// Function gives the derivatives of what is minimised, at trial values.
type Function struct {
	Slope, Curvature func(u *graph.Node) *graph.Node
}

var still = graph.StopGradient

// Clip returns the nearest point of the box.
func (b Box) Clip(x *graph.Node) *graph.Node {
	if !b.Bounded {
		return x
	}
	return clip(x, b.Low, b.High)
}

func clip(x, lo, hi *graph.Node) *graph.Node { return graph.Min(graph.Max(x, lo), hi) }

func (b Box) size() int { return b.Low.Shape().Dim(0) }

func (b Box) lanes() int { return b.Low.Shape().Dim(1) }

func (b Box) scalar(x float64) *graph.Node { return graph.Scalar(b.Low.Graph(), b.Low.DType(), x) }

func (b Box) fill(x float64) *graph.Node { return like(b.Low, x) }

// like returns a number in the shape of a node.
func like(node *graph.Node, x float64) *graph.Node {
	return graph.BroadcastToShape(graph.Scalar(node.Graph(), node.DType(), x), node.Shape())
}

func positive(x *graph.Node) *graph.Node { return graph.GreaterThan(still(x), like(x, 0)) }

func negative(x *graph.Node) *graph.Node { return graph.LessThan(still(x), like(x, 0)) }

// where is graph.Where with a condition that may have one row for all.
func where(condition, yes, no *graph.Node) *graph.Node {
	return graph.Where(graph.BroadcastToDims(condition, yes.Shape().Dimensions...), yes, no)
}

func undefinedIf(condition, x *graph.Node) *graph.Node {
	return where(condition, like(x, math.NaN()), x)
}
