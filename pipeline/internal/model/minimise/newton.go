package minimise

import (
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// The searches for elements that act on each other's slope. A matrix is [size, size, lanes].

func (b Box) matrix(flat *graph.Node) *graph.Node {
	return graph.Reshape(flat, b.size(), b.size(), b.lanes())
}

func (b Box) identity() *graph.Node {
	ones := make([]float32, b.size()*b.size())
	for i := range b.size() {
		ones[i*(b.size()+1)] = 1
	}
	matrix := graph.ConstTensor(b.Low.Graph(), tensors.FromFlatDataAndDimensions(ones, b.size(), b.size(), 1))
	return graph.BroadcastToDims(matrix, b.size(), b.size(), b.lanes())
}

// Quadratic minimises g·u + uᵀhu/2, for a matrix h that is flattened by rows. Each step guesses anew which bounds
// hold, and is exact once the guess is right (Hintermüller, Ito and Kunisch).
func (b Box) Quadratic(g, h *graph.Node) *graph.Node {
	h = b.matrix(h)
	u, lowestPivot := solve(h, graph.Neg(g))
	if b.Bounded {
		const most = 6
		for range min(b.size()+1, most) {
			u = still(u)
			u = b.step(u, graph.Add(g, graph.ReduceSum(graph.Mul(h, graph.Reshape(u, 1, b.size(), b.lanes())), 1)), h)
		}
	}
	if b.Closed {
		return b.Clip(u)
	}
	return undefinedIf(graph.LogicalNot(positive(lowestPivot)), b.Clip(u))
}

// step returns the Newton step from u, in which an element that is pushed past a bound goes to it and no further.
func (b Box) step(u, g, h *graph.Node) *graph.Node {
	rhs := graph.Neg(g)
	if b.Bounded {
		diagonal := graph.AddScalar(graph.Abs(graph.ReduceSum(graph.Mul(h, b.identity()), 1)), 1/Far)
		pushed := still(graph.Sub(u, graph.Div(g, diagonal)))
		held := graph.LogicalOr(graph.LessThan(pushed, b.Low), graph.GreaterThan(pushed, b.High))
		rows := graph.BroadcastToDims(graph.Reshape(held, b.size(), 1, b.lanes()), b.size(), b.size(), b.lanes())
		h, rhs = graph.Where(rows, b.identity(), h), graph.Where(held, graph.Sub(b.Clip(pushed), u), rhs)
	}
	move, _ := solve(h, rhs)
	return graph.Add(u, move)
}

// solve returns x with h·x = rhs, and the lowest pivot, by elimination without exchanges. It
// takes each pivot as positive, so that a step leads downhill where h is not convex.
func solve(h, rhs *graph.Node) (x, lowestPivot *graph.Node) {
	k, lanes, all := rhs.Shape().Dim(0), rhs.Shape().Dim(1), graph.AxisRange()
	first, rest := graph.AxisRange(0, 1), graph.AxisRange(1, k)
	pivot := graph.Reshape(graph.Slice(h, first, first, all), 1, lanes)
	size := graph.Max(graph.Abs(pivot), like(pivot, 1/Far))
	head := graph.Div(graph.Slice(rhs, first, all), size)
	if k == 1 {
		return head, pivot
	}
	row := graph.Div(graph.Slice(h, first, rest, all), graph.Reshape(size, 1, 1, lanes))
	column := graph.Slice(h, rest, first, all)
	tail, lowestPivot := solve(
		graph.Sub(graph.Slice(h, rest, rest, all), graph.Mul(column, row)),
		graph.Sub(graph.Slice(rhs, rest, all), graph.Mul(flatten(column), head)))
	head = graph.Sub(head, total(graph.Mul(flatten(row), tail)))
	return graph.Concatenate([]*graph.Node{head, tail}, 0), graph.Min(pivot, lowestPivot)
}

// total returns the sum of the rows, [1, lanes].
func total(x *graph.Node) *graph.Node { return flatten(graph.ReduceSum(x, 0)) }

func flatten(x *graph.Node) *graph.Node {
	lanes := x.Shape().Dim(-1)
	return graph.Reshape(x, x.Shape().Size()/lanes, lanes)
}

// Coupled takes Newton steps that are damped to stay within a radius. The radius grows
// while the steps lead well downhill, by the mean of the slopes at their ends, and else shrinks.
func (b Box) Coupled(f Function, start *graph.Node) *graph.Node {
	const steps, growth = 16, 4
	length := func(v *graph.Node) *graph.Node { return graph.Sqrt(total(graph.Square(v))) }
	damped := func(u, damping *graph.Node) *graph.Node {
		return still(graph.Add(b.matrix(f.Curvature(u)), graph.Mul(b.identity(), graph.Reshape(damping, 1, 1, b.lanes()))))
	}
	u, radius := start, like(total(b.Low), 1)
	g, moved := still(f.Slope(u)), radius
	for range steps {
		next := still(b.Clip(b.step(u, g, damped(u, graph.Div(length(g), radius)))))
		there, move := still(f.Slope(next)), graph.Sub(next, u)
		// Both are twice a change in the function: the one found, and the one that a parabola would give.
		found, hoped := total(graph.Mul(graph.Add(g, there), move)), total(graph.Mul(g, move))
		everyRow := graph.BroadcastToDims(graph.LessOrEqual(found, b.scalar(0)), b.size(), b.lanes())
		good := graph.LessOrEqual(found, graph.Min(graph.MulScalar(hoped, 0.5), b.scalar(0)))
		u, g, moved = graph.Where(everyRow, next, u), graph.Where(everyRow, there, g), length(move)
		radius = graph.Where(good, graph.MulScalar(radius, growth), graph.DivScalar(graph.Min(radius, moved), growth))
	}
	const slack, lost = 1e-2, 1e6
	last := b.Clip(b.step(u, f.Slope(u), damped(u, like(total(b.Low), 0))))
	settled := graph.LessThan(length(graph.Sub(still(last), u)), graph.AddScalar(graph.MulScalar(length(u), slack), 1/lost))
	return undefinedIf(graph.GreaterThan(moved, b.scalar(lost)), graph.Where(graph.BroadcastToDims(settled, b.size(), b.lanes()), last, u))
}
