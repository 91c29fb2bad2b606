package nn

import (
	"cmp"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"
)

// RowCount returns the number of rows of x.
func RowCount(x *Node) int {
	if x == nil {
		return 0
	}
	return x.Shape().Dimensions[0]
}

// LaneCount returns the number of lanes of x.
func LaneCount(x *Node) int { return x.Shape().Dimensions[1] }

// Stack joins the rows of the parts.
func Stack(parts ...*Node) *Node {
	parts = slices.DeleteFunc(slices.Clone(parts), func(x *Node) bool { return x == nil })
	if len(parts) == 0 {
		return nil
	}
	return graph.Concatenate(parts, 0)
}

// Split cuts x into consecutive groups of rows.
func Split(x *Node, sizes ...int) []*Node {
	parts, first := make([]*Node, len(sizes)), 0
	for i, size := range sizes {
		if size > 0 {
			parts[i] = graph.Slice(x, graph.AxisRange(first, first+size))
		}
		first += size
	}
	return parts
}

// Lanes returns count lanes of x, from first on.
func Lanes(x *Node, first, count int) *Node {
	if x == nil {
		return nil
	}
	return graph.Slice(x, graph.AxisRange(), graph.AxisRange(first, first+count))
}

// Repeated returns so many copies of the lanes of x, one after the other.
func Repeated(x *Node, copies int) *Node {
	if x == nil || copies == 1 {
		return x
	}
	rows, lanes := RowCount(x), LaneCount(x)
	return graph.Reshape(graph.BroadcastToDims(graph.Reshape(x, rows, 1, lanes), rows, copies, lanes), rows, copies*lanes)
}

// Plus adds the terms that are not nil.
func Plus(terms ...*Node) *Node {
	var sum *Node
	for _, term := range terms {
		switch {
		case sum == nil:
			sum = term
		case term != nil:
			sum = graph.Add(sum, term)
		}
	}
	return sum
}

// SumRows adds the rows of x into one.
func SumRows(x *Node) *Node {
	return graph.Reshape(graph.ReduceSum(x, 0), 1, LaneCount(x))
}

// Contract multiplies, lane by lane, a matrix stored by rows with a vector.
func Contract(matrix, vector *Node) *Node {
	if matrix == nil {
		return nil
	}
	columns, lanes := RowCount(vector), LaneCount(vector)
	rows := RowCount(matrix) / columns
	return graph.ReduceSum(graph.Mul(graph.Reshape(matrix, rows, columns, lanes), graph.Reshape(vector, 1, columns, lanes)), 1)
}

// Inverse returns 1/x, and 0 where x is not positive.
func Inverse(x *Node) *Node {
	zero := graph.ZerosLike(x)
	return graph.StopGradient(graph.Where(graph.GreaterThan(x, zero), graph.Reciprocal(x), zero))
}

// Product returns a b.
func Product(a, b *Node) *Node { return graph.DotGeneral(a, []int{1}, nil, b, []int{0}, nil) }

// productT returns a bᵀ.
func productT(a, b *Node) *Node { return graph.DotGeneral(a, []int{1}, nil, b, []int{1}, nil) }

// tProduct returns aᵀ b.
func tProduct(a, b *Node) *Node { return graph.DotGeneral(a, []int{0}, nil, b, []int{0}, nil) }

// Rows cuts x into its single rows.
func Rows(x *Node) []*Node { return Split(x, slices.Repeat([]int{1}, RowCount(x))...) }

// Finite returns x, with 0 where it is NaN or infinite.
func Finite(x *Node) *Node { return graph.Where(graph.IsFinite(x), x, graph.ZerosLike(x)) }

// Times returns factor·x, or nil if either is.
func Times(factor, x *Node) *Node {
	if x == nil || factor == nil {
		return nil
	}
	return graph.Mul(x, factor)
}

// Scaled returns factor·x, or nil if x is.
func Scaled(factor float64, x *Node) *Node {
	if x == nil {
		return nil
	}
	return graph.MulScalar(x, factor)
}

// Held returns x without its gradient, or nil if x is.
func Held(x *Node) *Node { return Mapped(graph.StopGradient, x) }

// Unit returns a value of the shape of like, whose row i is 1 and whose others are 0.
func Unit(like *Node, i int) *Node {
	column := make([]float32, RowCount(like))
	column[i] = 1
	return graph.BroadcastToShape(Column(like.Graph(), column), like.Shape())
}

// Column returns a constant with one lane.
func Column(g *graph.Graph, values []float32) *Node {
	return graph.Reshape(graph.Const(g, values), len(values), 1)
}

// Mapped returns op(x), or nil if x is.
func Mapped(op func(*Node) *Node, x *Node) *Node {
	if x == nil {
		return nil
	}
	return op(x)
}

// ByRow multiplies each row of a matrix that is stored by rows, in every lane, by its factor.
func ByRow(factors, matrix *Node) *Node {
	if matrix == nil {
		return nil
	}
	rows, lanes := RowCount(factors), LaneCount(factors)
	product := graph.Mul(graph.Reshape(matrix, rows, RowCount(matrix)/rows, lanes), graph.Reshape(factors, rows, 1, lanes))
	return graph.Reshape(product, RowCount(matrix), lanes)
}

// Diagonal returns, lane by lane, the matrix of so many rows that has x on its diagonal.
func Diagonal(x *Node, rows int) *Node {
	size := RowCount(x)
	ones := make([]float32, rows*size)
	for i := range size {
		ones[i*size+i] = 1
	}
	return graph.Mul(Stack(slices.Repeat([]*Node{x}, rows)...), Column(x.Graph(), ones))
}

// Select returns a in the lanes where a condition of one row holds, and else b. Either may be nil for 0, and both give nil.
func Select(condition, a, b *Node) *Node {
	like := cmp.Or(a, b)
	if like == nil {
		return nil
	}
	zero := graph.ZerosLike(like)
	return graph.Where(graph.BroadcastToDims(condition, like.Shape().Dimensions...), cmp.Or(a, zero), cmp.Or(b, zero))
}
