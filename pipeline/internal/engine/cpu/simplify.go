package cpu

import (
	"math"
	"slices"

	"sigplay/pipeline/internal/engine/cpu/kernel"
)

// maxPower is the largest whole exponent that is computed by multiplying.
const maxPower = 16

// apply is op of operands with equal dims. Along an axis where none varies, it is computed once.
func (d *dag) apply(op kernel.Op, in ...view) view {
	if v, ok := d.simplify(op, in); ok {
		return v
	}
	dims := varying(in...)
	return d.add(&node{kind: kindMap, op: op, dims: dims, in: resizeAll(in, dims)}).resize(in[0].dims)
}

// simplify uses only identities that hold for NaN and the infinities too: x*0 stays.
func (d *dag) simplify(op kernel.Op, in []view) (view, bool) {
	switch op {
	case kernel.OpAdd:
		return eitherWay(d.simplifySum, in[0], in[1])
	case kernel.OpMul:
		return eitherWay(d.simplifyProduct, in[0], in[1])
	case kernel.OpSub:
		return in[0], in[1].is(0)
	case kernel.OpDiv:
		return in[0], in[1].is(1)
	case kernel.OpPow:
		return d.simplifyPower(in[0], in[1])
	case kernel.OpNeg:
		if x := in[0].operands(kernel.OpNeg); x != nil {
			return x[0], true
		}
	case kernel.OpWhere:
		if in[0].is(0) {
			return in[2], true
		}
		return in[1], in[0].is(1)
	}
	return view{}, false
}

func eitherWay(rule func(a, b view) (view, bool), a, b view) (view, bool) {
	if v, ok := rule(a, b); ok {
		return v, true
	}
	return rule(b, a)
}

func (d *dag) simplifySum(a, b view) (view, bool) {
	if x := b.operands(kernel.OpNeg); x != nil {
		return d.apply(kernel.OpSub, a, x[0]), true
	}
	if v, x, ok := matchSiLUGrad(a, b); ok {
		return d.apply(kernel.OpSiLUGrad, v, x), true
	}
	return a, b.is(0)
}

func (d *dag) simplifyProduct(a, b view) (view, bool) {
	if b.is(1) {
		return a, true
	}
	if x := b.operands(kernel.OpLogistic); x != nil && x[0].equal(a) {
		return d.apply(kernel.OpSiLU, a), true
	}
	if rest, ok := matchOneMinus(b); ok {
		if y := rest.operands(kernel.OpMul); y != nil && y[0].equal(y[1]) {
			return d.apply(kernel.OpTanhGrad, a, y[0]), true
		}
	}
	return view{}, false
}

func matchOneMinus(v view) (view, bool) {
	if in := v.operands(kernel.OpSub); in != nil && in[0].is(1) {
		return in[1], true
	}
	return view{}, false
}

// matchSiLUGrad recognises a = v s and b = (v x) (s (1-s)) with s = logistic(x): the two terms
// that GoMLX writes for the gradient of x s.
func matchSiLUGrad(a, b view) (v, x view, ok bool) {
	vs, factors := a.operands(kernel.OpMul), b.operands(kernel.OpMul)
	if vs == nil || factors == nil {
		return v, x, false
	}
	v, s := vs[0], vs[1]
	arg, vx, slope := s.operands(kernel.OpLogistic), factors[0].operands(kernel.OpMul), factors[1].operands(kernel.OpMul)
	if arg == nil || vx == nil || slope == nil {
		return v, x, false
	}
	rest, ok := matchOneMinus(slope[1])
	return v, arg[0], ok && rest.equal(s) && slope[0].equal(s) && vx[0].equal(v) && vx[1].equal(arg[0])
}

func (d *dag) simplifyPower(x, exponent view) (view, bool) {
	p, ok := exponent.number()
	if halves := 2 * float64(p); !ok || halves != math.Round(halves) || math.Abs(halves) > 2*maxPower {
		return view{}, false
	}
	if p < 0 {
		x = d.apply(kernel.OpDiv, d.scalar(1).resize(x.dims), x)
		p = -p
	}
	result := d.scalar(1).resize(x.dims)
	if p != float32(int(p)) {
		result = d.apply(kernel.OpSqrt, x)
	}
	for n := int(p); n > 0; n /= 2 {
		if n%2 == 1 {
			result = d.apply(kernel.OpMul, result, x)
		}
		x = d.apply(kernel.OpMul, x, x)
	}
	return result, true
}

// reshape copies v if it must.
func (d *dag) reshape(v view, dims ...int) view {
	if w, ok := v.reshape(dims...); ok {
		return w
	}
	w, _ := d.add(&node{kind: kindMap, op: kernel.OpCopy, dims: v.dims, in: []view{v}}).reshape(dims...)
	return w
}

func (d *dag) concatenate(axis int, dims []int, parts []view) view {
	// Along another axis where no part varies, the result is made once.
	core := varying(parts...)
	if core[axis] = dims[axis]; volume(core) < volume(dims) {
		narrow := make([]view, len(parts))
		for i, part := range parts {
			narrow[i] = part.resize(slices.Clone(core))
			narrow[i].dims[axis] = part.dims[axis]
		}
		return d.concatenate(axis, core, narrow).resize(dims)
	}
	n := &node{kind: kindConcat, dims: dims}
	result, starts := denseView(nil, dims), make([]int, len(dims))
	for _, part := range parts {
		if part.dims[axis] == dims[axis] {
			return part
		}
		if part.size() > 0 {
			n.in, n.regions = append(n.in, part), append(n.regions, result.window(starts, nil, part.dims))
		}
		starts[axis] += part.dims[axis]
	}
	return d.add(n)
}

func (d *dag) pad(x, fill view, starts, steps, dims []int) view {
	switch x.size() {
	case volume(dims):
		return x
	case 0:
		return fill.resize(dims)
	}
	region := denseView(nil, dims).window(starts, steps, x.dims)
	return d.add(&node{kind: kindPad, op: kernel.OpCopy, dims: dims, in: []view{fill.resize(dims), x}, regions: []view{region}})
}
