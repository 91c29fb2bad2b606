package minimise

import (
	"github.com/gomlx/gomlx/pkg/core/graph"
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
	return graph.BroadcastToDims(b.constant(ones, b.size(), b.size(), 1), b.size(), b.size(), b.lanes())
}

// diagonal returns the sizes of a matrix's diagonal elements.
func (b Box) diagonal(h *graph.Node) *graph.Node {
	return graph.Abs(graph.ReduceSum(graph.Mul(h, b.identity()), 1))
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
		diagonal := graph.AddScalar(b.diagonal(h), 1/Far)
		pushed := still(graph.Sub(u, graph.Div(g, diagonal)))
		held := graph.LogicalOr(below(pushed, b.Low), below(b.High, pushed))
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
