package minimise

import "github.com/gomlx/gomlx/pkg/core/graph"

// Separable is for elements that do not act on each other. It brackets the place where the slope of
// each turns from negative to positive, and then takes Newton steps that must stay in the bracket.
func (b Box) Separable(f Function) *graph.Node {
	const probes, steps = 13, 4
	cell := b.frozen()
	if b.Closed {
		cell = cell.lowestCell(f)
	}
	slope, centre := cell.within(f.Slope), cell.centre()
	g, scale := slope(centre), b.fill(1)
	if !f.Unscaled { // the length of a Newton step has the unit of the unknown
		length := still(graph.Abs(graph.Div(g, f.Curvature(centre))))
		scale = graph.ClipScalar(orElse(length, scale), 1/span, span)
	}
	found := search(slope, centre, graph.Mul(cell.downFrom(centre, g), scale), probes)
	// A Newton step may overshoot a root at the bracket's very end.
	margin := graph.Mul(found.factor, graph.Sqrt(graph.Sqrt(found.factor)))
	near, beyond := graph.Add(centre, graph.Div(found.reach, margin)), graph.Add(centre, graph.Mul(found.reach, margin))
	left, right := cell.Clip(graph.Min(near, beyond)), cell.Clip(graph.Max(near, beyond))
	middle := func() *graph.Node { return graph.MulScalar(graph.Add(left, right), 0.5) }
	u := middle()
	for range steps {
		g := slope(u)
		falling := negative(g)
		left, right = graph.Where(falling, u, left), graph.Where(falling, right, u)
		next := still(b.Clip(graph.Sub(u, graph.Div(g, f.Curvature(u)))))
		u = graph.Where(graph.LogicalAnd(graph.GreaterOrEqual(next, left), graph.LessOrEqual(next, right)), next, middle())
	}
	u = still(graph.Where(found.descended, u, centre))

	// At a kink the slope is not 0, and the minimum does not follow it. Far out, such a turn is an overflow.
	const slack = 1e-3
	g, h := f.Slope(u), still(f.Curvature(u))
	root := below(graph.Abs(g), graph.Mul(h, graph.MulScalar(graph.Add(graph.Abs(u), scale), slack)))
	follow := graph.Div(graph.Sub(g, still(g)), graph.Where(root, h, b.fill(1)))
	kink := undefinedIf(below(graph.MulScalar(scale, span), graph.Abs(found.reach)), u)
	result := graph.Where(root, graph.Sub(u, follow), kink)
	if b.Bounded {
		bounds := b.frozen()
		result = graph.Where(graph.LessOrEqual(u, bounds.Low), b.Low, graph.Where(graph.GreaterOrEqual(u, bounds.High), b.High, result))
	}
	return b.Attained(result)
}

// lowestCell returns a bracket round the lowest of some even points between the bounds, so that
// a function with several wells is searched in the deepest. It sums slopes, since each
// element has a slope of its own but no value.
func (b Box) lowestCell(f Function) Box {
	const cells = 12
	width := graph.DivScalar(graph.Sub(b.High, b.Low), cells)
	point := func(cell float64) *graph.Node { return graph.Add(b.Low, graph.MulScalar(width, cell)) }
	// height is that above the lowest point so far.
	height, best := b.fill(0), b.Low
	for i := range cells {
		height = graph.Add(height, still(f.Slope(point(float64(i)+0.5))))
		lower := negative(height)
		best, height = graph.Where(lower, point(float64(i+1)), best), graph.Where(lower, b.fill(0), height)
	}
	half := graph.MulScalar(width, 0.5)
	b.Low, b.High = graph.Max(graph.Sub(best, half), b.Low), graph.Min(graph.Add(best, half), b.High)
	return b
}
