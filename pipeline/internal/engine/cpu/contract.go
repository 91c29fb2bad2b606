package cpu

import (
	"math"
	"slices"

	"sigplay/pipeline/internal/engine/cpu/kernel"
)

// reductions gives each reduction its kernel along rows and its neutral element.
var reductions = map[kernel.Op]struct {
	fold    kernel.Op
	neutral float32
}{
	kernel.OpAdd: {kernel.OpFoldSum, 0},
	kernel.OpMax: {kernel.OpFoldMax, float32(math.Inf(-1))},
	kernel.OpMin: {kernel.OpFoldMin, float32(math.Inf(1))},
}

// otherAxes lists the axes below rank that are not taken.
func otherAxes(rank int, taken ...int) []int {
	var axes []int
	for axis := range rank {
		if !slices.Contains(taken, axis) {
			axes = append(axes, axis)
		}
	}
	return axes
}

// reduce folds the given axes of x away.
func (d *dag) reduce(op kernel.Op, x view, axes []int) view {
	kept := otherAxes(len(x.dims), axes...)
	dims := pick(x.dims, kept)
	if x.size() == 0 {
		return d.scalar(reductions[op].neutral).resize(dims)
	}
	core := x.compact()
	result := d.reduceCompact(op, core, axes, kept).resize(dims)
	if repeats := volume(pick(x.dims, axes)) / volume(pick(core.dims, axes)); op == kernel.OpAdd {
		return d.apply(kernel.OpMul, result, d.scalar(float32(repeats)).resize(dims))
	}
	return result
}

func (d *dag) reduceCompact(op kernel.Op, x view, axes, kept []int) view {
	if factors := x.operands(kernel.OpMul); factors != nil && op == kernel.OpAdd {
		if v, ok := d.sumAsProduct(factors[0], factors[1], axes, kept); ok {
			return v
		}
	}
	dims := slices.Clone(x.dims)
	for _, axis := range axes {
		dims[axis] = 1
	}
	if volume(dims) < x.size() {
		x = d.add(&node{kind: kindReduce, op: op, dims: dims, in: []view{x}})
	}
	return x.permute(kept...)
}

// sumAsProduct writes the sum of a*b over axes as a matrix product, where that is faster. This is
// the form in which GoMLX gives the gradients of DotGeneral.
func (d *dag) sumAsProduct(a, b view, axes, kept []int) (view, bool) {
	var batch, rows, cols []int
	for _, axis := range kept {
		switch inA, inB := a.strides[axis] != 0, b.strides[axis] != 0; {
		case inA && inB:
			if len(rows)+len(cols) > 0 {
				return view{}, false // a batch of lanes: the element-wise kernels suit it better
			}
			batch = append(batch, axis)
		case inA:
			rows = append(rows, axis)
		case inB:
			cols = append(cols, axis)
		}
	}
	if len(rows) == 0 || len(cols) == 0 {
		lopsided := func(axis int) bool { return (a.strides[axis] == 0) != (b.strides[axis] == 0) }
		if len(batch) > 0 || volume(pick(a.dims, axes)) == 1 || slices.ContainsFunc(axes, lopsided) {
			return view{}, false
		}
	}
	if len(rows) > 0 && (len(cols) == 0 || cols[0] < rows[0]) {
		a, b, rows, cols = b, a, cols, rows
	}
	product := d.contract(a, b, [3][]int{batch, rows, axes}, [3][]int{batch, axes, cols})
	return product.spread(a.dims, slices.Concat(batch, rows, cols)).permute(kept...), true
}

// contract multiplies a, whose axes are grouped as (batch, rows, sum), by b, grouped as (batch,
// sum, columns). The result has the batch axes, then the rows, then the columns.
func (d *dag) contract(a, b view, aAxes, bAxes [3][]int) view {
	dims := slices.Concat(pick(a.dims, aAxes[0]), pick(a.dims, aAxes[1]), pick(b.dims, bAxes[2]))
	if a.size() == 0 || b.size() == 0 {
		return d.scalar(0).resize(dims)
	}
	return d.reshape(d.product(d.group(a, aAxes), d.group(b, bAxes)), dims...)
}

// group makes each group of axes one axis.
func (d *dag) group(v view, groups [3][]int) view {
	dims := make([]int, len(groups))
	for i, axes := range groups {
		dims[i] = volume(pick(v.dims, axes))
	}
	return d.reshape(v.permute(slices.Concat(groups[:]...)...), dims...)
}

func (d *dag) product(a, b view) view {
	if b.dims[2] > 1 && b.strides[2] == 0 { // all columns are the same
		return d.product(a, b.resize([]int{b.dims[0], b.dims[1], 1})).resize([]int{a.dims[0], a.dims[1], b.dims[2]})
	}
	return d.add(&node{kind: kindProduct, dims: []int{a.dims[0], a.dims[1], b.dims[2]}, in: []view{a, b}})
}

// transpose permutes the axes of v. The transpose of a product is computed as one, the factors
// swapped, so that its rows come out contiguous.
func (d *dag) transpose(v view, axes []int) view {
	w := v.permute(axes...)
	n := w.node
	if n.kind != kindProduct || w.contiguous() || w.size() != volume(n.dims) {
		return w
	}
	flipped, ok := denseView(n, n.dims).permute(0, 2, 1).reshape(w.dims...)
	if !ok || !flipped.equal(w) {
		return w
	}
	return d.reshape(d.product(n.in[1].permute(0, 2, 1), n.in[0].permute(0, 2, 1)), w.dims...)
}
