package minimise

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"
)

// Separable is for elements that do not act on each other. It finds where the slope of each element turns from negative to positive. It halves
// the logarithm of the distance from 0, so the control's unit does not matter, and then takes
// Newton steps that must stay in the bracket.
func (b Box) Separable(f Function) *graph.Node {
	const halvings, steps, hair = 12, 4, 1e-6
	lo, hi := b.Low, b.High
	if b.Closed {
		lo, hi = b.lowestCell(f)
	}
	// A cost may have no slope at its very bound.
	inLo, inHi := graph.Add(lo, graph.MulScalar(graph.Abs(lo), hair)), graph.Sub(hi, graph.MulScalar(graph.Abs(hi), hair))
	slope := func(u *graph.Node) *graph.Node {
		if b.Bounded {
			u = clip(u, inLo, inHi)
		}
		return still(f.Slope(u))
	}
	centre := clip(b.fill(0), lo, hi)
	down := graph.LogicalAnd(graph.GreaterThan(centre, lo), graph.LogicalOr(graph.GreaterOrEqual(centre, hi), positive(slope(centre))))
	reach, factor := graph.Where(down, b.fill(-1), b.fill(1)), 2*Runaway
	for range halvings {
		factor = math.Sqrt(factor)
		// Where the cost is undefined, the comparison fails, and the search turns back.
		further := negative(graph.Mul(reach, slope(graph.Add(centre, reach))))
		reach = graph.Mul(reach, graph.Where(further, b.fill(factor), b.fill(1/factor)))
	}
	factor = math.Pow(factor, 1.25) // so that a Newton step may overshoot a root at the bracket's very end
	near, beyond := graph.Add(centre, graph.DivScalar(reach, factor)), graph.Add(centre, graph.MulScalar(reach, factor))
	left, right := clip(graph.Min(near, beyond), lo, hi), clip(graph.Max(near, beyond), lo, hi)
	middle := func() *graph.Node { return graph.MulScalar(graph.Add(left, right), 0.5) }
	u := middle()
	for range steps {
		g := slope(u)
		falling := negative(g)
		left, right = graph.Where(falling, u, left), graph.Where(falling, right, u)
		next := still(b.Clip(graph.Sub(u, graph.Div(g, f.Curvature(u)))))
		u = graph.Where(graph.LogicalAnd(graph.GreaterOrEqual(next, left), graph.LessOrEqual(next, right)), next, middle())
	}
	u = still(graph.Where(graph.LessThan(graph.Abs(reach), b.scalar(1/Runaway)), centre, u))
	lost := graph.LogicalAnd(graph.GreaterThan(graph.Abs(u), b.scalar(Runaway)), graph.LogicalAnd(graph.GreaterThan(u, b.Low), graph.LessThan(u, b.High)))

	g, h := f.Slope(u), still(f.Curvature(u))
	// At a bound or a kink the slope is not 0, and the control does not follow it.
	const slack = 1e-3
	root := graph.LessThan(graph.Abs(still(g)), graph.Mul(h, graph.AddScalar(graph.MulScalar(graph.Abs(u), slack), hair)))
	follow := graph.Div(graph.Sub(g, still(g)), graph.Where(root, h, b.fill(1)))
	return undefinedIf(lost, graph.Sub(u, graph.Where(root, follow, b.fill(0))))
}

// lowestCell returns a bracket round the lowest of some even points between the bounds, so that
// a function with several wells is searched in the deepest. It sums slopes, since each
// element has a slope of its own but no value.
func (b Box) lowestCell(f Function) (lo, hi *graph.Node) {
	const cells = 12
	width := graph.DivScalar(graph.Sub(b.High, b.Low), cells)
	point := func(cell float64) *graph.Node { return graph.Add(b.Low, graph.MulScalar(width, cell)) }
	// height is that above the lowest point so Far.
	height, best := b.fill(0), b.Low
	for i := range cells {
		height = graph.Add(height, still(f.Slope(point(float64(i)+0.5))))
		lower := negative(height)
		best, height = graph.Where(lower, point(float64(i+1)), best), graph.Where(lower, b.fill(0), height)
	}
	half := graph.MulScalar(width, 0.5)
	return graph.Max(graph.Sub(best, half), b.Low), graph.Min(graph.Add(best, half), b.High)
}
