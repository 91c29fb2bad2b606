package minimise

import "github.com/gomlx/gomlx/pkg/core/graph"

// Coupled takes Newton steps that are damped to stay within a radius. The radius grows
// while the steps lead well downhill, by the mean of the slopes at their ends, and else shrinks.
func (b Box) Coupled(f Function) *graph.Node {
	const steps, growth = 16, 4
	u, scale := b.Inside(), b.fill(1)
	if !f.Unscaled {
		u = b.frozen().approach(f, u)
		scale = b.frozen().scales(f, u)
	}
	norm := func(v *graph.Node) *graph.Node { return graph.Sqrt(total(graph.Square(v))) }
	length := func(move *graph.Node) *graph.Node { return norm(graph.Div(move, scale)) }
	radius := like(total(u), 1)
	g, moved := still(f.Slope(u)), radius
	for range steps {
		damping := graph.Div(graph.Div(graph.Div(norm(graph.Mul(g, scale)), radius), scale), scale)
		h := graph.Add(b.matrix(f.Curvature(u)), graph.Mul(b.identity(), graph.Reshape(damping, b.size(), 1, b.lanes())))
		next := still(b.Clip(b.step(u, g, still(h))))
		there, move := still(f.Slope(next)), graph.Sub(next, u)
		// Both are twice a change in the function: the one found, and the one that a parabola would give.
		found, hoped := total(graph.Mul(graph.Add(g, there), move)), total(graph.Mul(g, move))
		lower := graph.LessOrEqual(found, like(found, 0))
		good := graph.LessOrEqual(found, graph.MinScalar(graph.MulScalar(hoped, 0.5), 0))
		u, g, moved = where(lower, next, u), where(lower, there, g), length(move)
		radius = graph.Where(good, graph.MulScalar(radius, growth), graph.DivScalar(graph.Min(radius, moved), growth))
	}
	const slack, lost = 1e-2, 1e6
	last := b.Clip(b.step(u, f.Slope(u), still(b.matrix(f.Curvature(u)))))
	settled := below(length(graph.Sub(last, u)), graph.AddScalar(graph.MulScalar(length(u), slack), 1/lost))
	return undefinedIf(below(like(moved, lost), moved), where(settled, last, u))
}

// roughProbes are enough to find a distance to a tenth, or to a factor of four at the ends of float32.
const roughProbes = 8

// approach brings each element near its order of magnitude, which Newton's steps are slow to do. It minimises roughly
// in one element at a time, and between two such sweeps along the ray from the centre, where they make least headway.
func (b Box) approach(f Function, u *graph.Node) *graph.Node {
	centre, slope := b.centre(), b.within(f.Slope)
	ray := graph.Sub(b.sweep(slope, u), centre)
	at := func(distance *graph.Node) *graph.Node { return graph.Add(centre, graph.Mul(ray, distance)) }
	along := func(distance *graph.Node) *graph.Node {
		u := at(distance)
		free := graph.LogicalAnd(graph.GreaterOrEqual(u, b.Low), graph.LessOrEqual(u, b.High))
		return total(graph.Where(free, graph.Mul(ray, slope(u)), b.fill(0)))
	}
	one := like(total(u), 1)
	found := search(along, like(one, 0), one, roughProbes)
	return b.sweep(slope, b.Clip(at(graph.Where(found.descended, orElse(found.inner(), one), one))))
}

// inner returns the end of the bracket at which the slope still leads downhill.
func (found bracket) inner() *graph.Node { return graph.Div(found.reach, found.factor) }

func (b Box) sweep(slope func(u *graph.Node) *graph.Node, u *graph.Node) *graph.Node {
	row := func(x *graph.Node, i int) *graph.Node {
		return graph.Slice(x, graph.AxisRange(i, i+1), graph.AxisRange())
	}
	rows := make([]*graph.Node, b.size())
	for i := range rows {
		rows[i] = row(u, i)
	}
	for i, before := range rows {
		line := Box{Low: row(b.Low, i), High: row(b.High, i), Bounded: b.Bounded}
		its := func(v *graph.Node) *graph.Node {
			rows[i] = v
			return row(slope(graph.Concatenate(rows, 0)), i)
		}
		centre := line.centre()
		first := graph.Mul(line.downFrom(centre, its(centre)), orElse(graph.Abs(graph.Sub(before, centre)), line.fill(1)))
		found := search(its, centre, first, roughProbes)
		after := graph.Where(found.descended, line.Clip(graph.Add(centre, found.inner())), centre)
		rows[i] = graph.Where(below(graph.Abs(after), line.fill(Far/2)), after, before)
	}
	return graph.Concatenate(rows, 0)
}

// scales returns a length for each element: its distance from the centre, or if that is less,
// the one over which it changes the function by as much as all the distances together do.
func (b Box) scales(f Function, u *graph.Node) *graph.Node {
	distance := graph.Abs(graph.Sub(u, b.centre()))
	g, h := graph.Abs(f.Slope(u)), b.diagonal(b.matrix(f.Curvature(u)))
	change := total(graph.Mul(distance, graph.Add(g, graph.Mul(h, distance))))
	width := graph.Sub(b.High, b.Low)
	even := graph.Min(orElse(graph.Div(change, g), width), orElse(graph.Sqrt(graph.Div(change, h)), width))
	return still(orElse(graph.Max(distance, graph.Min(even, width)), orElse(distance, b.fill(1))))
}
