package cpu

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/backends/notimplemented"
	"github.com/gomlx/gomlx/backends/shapeinference"
	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/shapes"

	"sigplay/pipeline/internal/engine/cpu/kernel"
)

// otherOps are the supported operations that are not in the table elementwise.
var otherOps = []backends.OpType{
	backends.OpTypeParameter, backends.OpTypeConstant, backends.OpTypeIota, backends.OpTypeIdentity,
	backends.OpTypeConvertDType, backends.OpTypeReshape, backends.OpTypeTranspose, backends.OpTypeBroadcastInDim,
	backends.OpTypeSlice, backends.OpTypePad, backends.OpTypeConcatenate, backends.OpTypeDotGeneral,
	backends.OpTypeReduceSum, backends.OpTypeReduceMax, backends.OpTypeReduceMin,
	backends.OpTypeWhere, backends.OpTypeClamp, backends.OpTypeLogicalNot, backends.OpTypeIsNaN,
	backends.OpTypeGreaterThan, backends.OpTypeGreaterOrEqual,
}

// value is what GoMLX holds for each of its nodes.
type value struct {
	view
	dtype dtypes.DType
}

func (v *value) shape() shapes.Shape { return shapes.Shape{DType: v.dtype, Dimensions: v.dims} }

func views(values []backends.Value) []view {
	all := make([]view, len(values))
	for i, v := range values {
		all[i] = v.(*value).view
	}
	return all
}

// function checks the operations that GoMLX asks for, and adds them to a dag.
type function struct {
	notimplemented.Function
	dag     dag
	names   []string
	inputs  []shapes.Shape
	outputs []backends.Value
	pause   int // the id of the parameter Pause, or 0
}

func (f *function) Parameter(name string, shape shapes.Shape, _ *backends.ShardingSpec) (backends.Value, error) {
	shape = shape.Clone()
	v := f.dag.push(&node{kind: kindParameter, dims: shape.Dimensions, index: len(f.inputs)})
	if name == Pause {
		f.pause = v.node.id
	}
	f.names, f.inputs = append(f.names, name), append(f.inputs, shape)
	return &value{v, shape.DType}, checkType(shape.DType)
}

func (f *function) Constant(flat any, dims ...int) (backends.Value, error) {
	data, dtype, err := copyFlat(flat)
	if err != nil {
		return nil, err
	}
	return &value{f.dag.constant(data, slices.Clone(dims)), dtype}, nil
}

func (f *function) Iota(shape shapes.Shape, axis int) (backends.Value, error) {
	data := make([]float32, shape.Dimensions[axis])
	for i := range data {
		data[i] = float32(i)
	}
	v := f.dag.constant(data, []int{len(data)}).spread(slices.Clone(shape.Dimensions), []int{axis})
	return &value{v, shape.DType}, checkType(shape.DType)
}

func (f *function) Return(outputs []backends.Value, _ []*backends.ShardingSpec) error {
	f.outputs = slices.Clone(outputs)
	return nil
}

func (*function) Identity(x backends.Value) (backends.Value, error) { return x, nil }

func (f *function) ConvertDType(x backends.Value, dtype dtypes.DType) (backends.Value, error) {
	v := x.(*value).view
	if dtype == dtypes.Bool {
		v = f.dag.apply(kernel.OpNotEqual, v, f.dag.scalar(0).resize(v.dims))
	}
	return &value{v, dtype}, checkType(dtype)
}

// checked builds a value of the inferred shape, unless inference failed.
func checked(shape shapes.Shape, err error, build func(dims []int) view) (backends.Value, error) {
	if err != nil {
		return nil, err
	}
	return &value{build(slices.Clone(shape.Dimensions)), shape.DType}, nil
}

func (f *function) Reshape(x backends.Value, dims ...int) (backends.Value, error) {
	v := x.(*value)
	shape, err := shapeinference.ReshapeOp(v.shape(), dims)
	return checked(shape, err, func(dims []int) view { return f.dag.reshape(v.view, dims...) })
}

func (f *function) Transpose(x backends.Value, axes ...int) (backends.Value, error) {
	v := x.(*value)
	shape, err := shapeinference.TransposeOp(v.shape(), axes)
	return checked(shape, err, func([]int) view { return f.dag.transpose(v.view, axes) })
}

func (*function) BroadcastInDim(x backends.Value, shape shapes.Shape, axes []int) (backends.Value, error) {
	v := x.(*value)
	err := shapeinference.BroadcastInDimOp(v.shape(), shape, axes)
	return checked(shape, err, func(dims []int) view { return v.spread(dims, axes) })
}

func (*function) Slice(x backends.Value, starts, limits, steps []int) (backends.Value, error) {
	v := x.(*value)
	shape, err := shapeinference.SliceOp(v.shape(), starts, limits, steps)
	return checked(shape, err, func(dims []int) view { return v.window(starts, steps, dims) })
}

func (f *function) Pad(x, fill backends.Value, axes ...backends.PadAxis) (backends.Value, error) {
	v, filler := x.(*value), fill.(*value)
	if len(filler.dims) > 0 || len(axes) > len(v.dims) {
		return nil, errors.New("padding takes a scalar, and at most one setting for each axis")
	}
	starts, steps, dims := make([]int, len(v.dims)), slices.Repeat([]int{1}, len(v.dims)), slices.Clone(v.dims)
	for axis, p := range axes {
		if min(p.Start, p.End, p.Interior) < 0 {
			return nil, errors.New("the cpu backend has no negative padding")
		}
		starts[axis], steps[axis] = p.Start, p.Interior+1
		dims[axis] += p.Start + p.End + p.Interior*max(dims[axis]-1, 0)
	}
	return &value{f.dag.pad(v.view, filler.view, starts, steps, dims), v.dtype}, nil
}

func (f *function) Concatenate(axis int, parts ...backends.Value) (backends.Value, error) {
	var all []shapes.Shape
	for _, part := range parts {
		all = append(all, part.(*value).shape())
	}
	shape, err := shapeinference.ConcatenateOp(all, axis)
	return checked(shape, err, func(dims []int) view { return f.dag.concatenate(axis, dims, views(parts)) })
}

func (f *function) ReduceSum(x backends.Value, axes ...int) (backends.Value, error) {
	return f.reduce(kernel.OpAdd, x.(*value), axes)
}

func (f *function) ReduceMax(x backends.Value, axes ...int) (backends.Value, error) {
	return f.reduce(kernel.OpMax, x.(*value), axes)
}

func (f *function) ReduceMin(x backends.Value, axes ...int) (backends.Value, error) {
	return f.reduce(kernel.OpMin, x.(*value), axes)
}

func (f *function) reduce(op kernel.Op, x *value, axes []int) (backends.Value, error) {
	if len(axes) == 0 {
		axes = otherAxes(len(x.dims))
	}
	axes = slices.Compact(slices.Sorted(slices.Values(axes)))
	shape, err := shapeinference.ReduceOp(x.shape(), axes)
	return checked(shape, err, func([]int) view { return f.dag.reduce(op, x.view, axes) })
}

func (f *function) DotGeneral(lhs backends.Value, lhsSum, lhsBatch []int, rhs backends.Value, rhsSum, rhsBatch []int,
	_ backends.DotGeneralConfig,
) (backends.Value, error) {
	a, b := lhs.(*value), rhs.(*value)
	aPaired, bPaired := slices.Concat(lhsBatch, lhsSum), slices.Concat(rhsBatch, rhsSum)
	rows, cols := otherAxes(len(a.dims), aPaired...), otherAxes(len(b.dims), bPaired...)
	distinct := len(rows)+len(aPaired) == len(a.dims) && len(cols)+len(bPaired) == len(b.dims)
	if !distinct || len(lhsSum) != len(rhsSum) || !slices.Equal(pick(a.dims, aPaired), pick(b.dims, bPaired)) {
		return nil, fmt.Errorf("cannot multiply %s along axes %v by %s along axes %v", a.shape(), lhsSum, b.shape(), rhsSum)
	}
	v := f.dag.contract(a.view, b.view, [3][]int{lhsBatch, rows, lhsSum}, [3][]int{rhsBatch, rhsSum, cols})
	return &value{v, dtypes.Float32}, nil
}
