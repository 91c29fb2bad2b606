package minimise

import "github.com/gomlx/gomlx/pkg/core/graph"

// Parabolas minimises g·u + h·u²/2 in each element. One that is straight or opens downwards is least at a bound.
func (b Box) Parabolas(g, h *graph.Node) *graph.Node {
	convex := positive(h)
	inside := b.Clip(graph.Neg(graph.Div(g, graph.Where(convex, h, b.fill(1)))))
	if b.Closed {
		tilt := graph.Add(g, graph.Mul(h, graph.MulScalar(graph.Add(b.Low, b.High), 0.5)))
		level := graph.Where(negative(h), b.High, b.centre())
		return graph.Where(convex, inside, b.downhill(tilt, level))
	}
	edge := b.downhill(g, b.centre())
	flat := graph.LogicalAnd(graph.Equal(still(h), b.fill(0)), below(graph.Abs(edge), b.fill(Far)))
	return graph.Where(convex, inside, undefinedIf(graph.LogicalNot(flat), edge))
}

// downhill returns the bound that a slope leads down to, and level where it is 0.
func (b Box) downhill(slope, level *graph.Node) *graph.Node {
	return graph.Where(positive(slope), b.Low, graph.Where(negative(slope), b.High, level))
}
