package minimise

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"
)

// span is the ratio to its first probe within which a search is at its sharpest. It reaches the fourth power of that.
const span = 2e9

// bracket says where a slope turns: within a factor of reach, a signed distance.
type bracket struct {
	reach, factor *graph.Node
	descended     *graph.Node // some probe still led downhill; if none did, the minimum is where the search began
}

// search bisects the logarithm of the distance from a point, starting at reach. It widens
// its window only while it finds no turn, since a slope may overflow to the wrong sign far out.
func search(slope func(u *graph.Node) *graph.Node, from, reach *graph.Node, probes int) bracket {
	widening := []float64{math.Sqrt(span), math.Sqrt(span), span, span}
	way, found := graph.Sign(reach), bracket{reach: reach, factor: like(reach, span)}
	var always *graph.Node
	for i := range probes {
		// Where the function is undefined, the comparison fails, and the search turns back.
		further := negative(graph.Mul(way, slope(graph.Add(from, found.reach))))
		if i == 0 {
			found.descended, always = further, further
		}
		found.descended, found.factor = graph.LogicalOr(found.descended, further), graph.Sqrt(found.factor)
		if i < len(widening) {
			always = graph.LogicalAnd(always, further)
			found.factor = graph.Where(graph.LogicalOr(always, graph.LogicalNot(found.descended)), like(reach, widening[i]), found.factor)
		}
		found.reach = graph.Where(further, graph.Mul(found.reach, found.factor), graph.Div(found.reach, found.factor))
	}
	return found
}

// within returns a slope that has no gradient, and is read just inside the box: a function may have none at its very bound.
func (b Box) within(slope func(u *graph.Node) *graph.Node) func(u *graph.Node) *graph.Node {
	const hair = 1e-6
	b.Low, b.High = graph.Add(b.Low, graph.MulScalar(graph.Abs(b.Low), hair)), graph.Sub(b.High, graph.MulScalar(graph.Abs(b.High), hair))
	return func(u *graph.Node) *graph.Node { return still(slope(b.Clip(u))) }
}

// downFrom returns −1 or 1: the way to search from a point with some slope.
func (b Box) downFrom(u, slope *graph.Node) *graph.Node {
	down := graph.LogicalAnd(below(b.Low, u), graph.LogicalOr(graph.GreaterOrEqual(u, b.High), positive(slope)))
	return graph.Where(down, b.fill(-1), b.fill(1))
}

// orElse returns a length, or another where it is 0, undefined or out of reach.
func orElse(length, other *graph.Node) *graph.Node {
	return graph.Where(graph.LogicalAnd(positive(length), below(length, like(length, Far))), length, other)
}
