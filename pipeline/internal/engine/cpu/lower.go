package cpu

import (
	"slices"

	"sigplay/pipeline/internal/engine/cpu/kernel"
)

// step is a kernel call on views, before memory is planned.
type step struct {
	call  call
	op    kernel.Op
	views []view // the destination, then the inputs
}

// lowering turns nodes into steps.
type lowering struct {
	steps []step
	homes map[*node]view // of the nodes that are written straight into another
}

// lower returns the steps that compute nodes, in order, and leave each output in its buffer.
// It also counts the steps that come before the pause, or gives -1.
func lower(nodes []*node, outputs []view, buffers []*node, pause int) (steps []step, early int) {
	l := &lowering{homes: map[*node]view{}}
	for i, v := range outputs {
		l.settle(v, denseView(buffers[i], v.dims))
	}
	for _, n := range slices.Backward(nodes) {
		if n.kind == kindConcat {
			for i, v := range n.in {
				l.settle(v, n.region(i))
			}
		}
	}
	emit := func(part func(n *node) bool) {
		for _, n := range nodes {
			if part(n) {
				l.node(n)
			}
		}
		for i, v := range outputs {
			if part(v.node) {
				l.copy(denseView(buffers[i], v.dims), v)
			}
		}
	}
	emit(func(n *node) bool { return n.id < pause })
	if early = len(l.steps); pause == 0 {
		early = -1
	}
	emit(func(n *node) bool { return n.id >= pause })
	return l.steps, early
}

func (n *node) region(i int) view {
	v := n.regions[i]
	v.node = n
	return v
}

// settle arranges for v to be computed in home, if it can be, which saves copying it there.
func (l *lowering) settle(v, home view) {
	_, taken := l.homes[v.node]
	if !taken && v.node.kind > kindConstant && v.whole() && home.contiguous() {
		l.homes[v.node] = l.locate(home)
	}
}

func (l *lowering) locate(v view) view {
	if home, ok := l.homes[v.node]; ok {
		v.node, v.offset = home.node, home.offset+v.offset
	}
	return v
}

func (l *lowering) emit(c call, op kernel.Op, views ...view) {
	for i, v := range views {
		views[i] = l.locate(v)
	}
	l.steps = append(l.steps, step{c, op, views})
}

func (l *lowering) node(n *node) {
	dst := denseView(n, n.dims)
	switch n.kind {
	case kindMap:
		l.apply(n.op, dst, n.in...)
	case kindReduce:
		l.reduce(n.op, dst, l.gather(n.in[0]))
	case kindProduct:
		addend := literal(0, n.dims)
		if len(n.in) > 2 {
			addend = n.in[2]
		}
		l.emit(callGemm, 0, dst, addend, n.in[0], n.in[1])
	case kindConcat:
		for i, v := range n.in {
			l.copy(n.region(i), v)
		}
	case kindPad:
		l.copy(denseView(n, n.in[0].dims), n.in[0])
		if region := n.region(0); n.op == kernel.OpAdd {
			l.emit(callApply, n.op, region, region, l.gather(n.in[1]))
		} else {
			l.copy(region, n.in[1])
		}
	}
}

func literal(x float32, dims []int) view {
	return view{node: &node{kind: kindConstant, data: []float32{x}}}.resize(dims)
}

func (l *lowering) copy(dst, src view) {
	if dst.size() > 0 && !l.locate(dst).equal(l.locate(src)) {
		l.emit(callApply, kernel.OpCopy, dst, src)
	}
}

// gather returns v, or a copy of it, with rows that vector loads can read.
func (l *lowering) gather(v view) view {
	if !v.scattered() {
		return v
	}
	src := v.compact()
	dst := denseView(&node{kind: kindBuffer, dims: src.dims}, src.dims)
	l.copy(dst, src)
	return dst.resize(v.dims)
}

func (l *lowering) apply(op kernel.Op, dst view, in ...view) {
	if op == kernel.OpCopy {
		l.copy(dst, in[0])
		return
	}
	views := []view{dst}
	for _, v := range in {
		views = append(views, l.gather(v))
	}
	l.emit(callApply, op, views...)
}

func (l *lowering) reduce(op kernel.Op, dst, src view) {
	how := reductions[op]
	total := dst.resize(src.dims)
	loops := coalesce(total, src)
	summed := func(axis loop) bool { return axis.strides[0] == 0 }
	last := len(loops) - 1
	if slices.IndexFunc(loops, summed) == last {
		l.emit(callApply, how.fold, total, literal(how.neutral, src.dims), src)
		return
	}
	l.copy(dst, literal(how.neutral, dst.dims))
	if summed(loops[last]) {
		op = how.fold
	}
	l.emit(callApply, op, total, total, src)
}
