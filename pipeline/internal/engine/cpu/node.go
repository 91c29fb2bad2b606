package cpu

import (
	"encoding/binary"
	"math"
	"slices"

	"sigplay/pipeline/internal/engine/cpu/kernel"
)

type kind int

const (
	kindParameter kind = iota
	kindConstant
	kindMap     // op of in, element by element
	kindReduce  // in[0] folded by op along the axes where dims is 1
	kindProduct // in[0] [batch,m,k] times in[1] [batch,k,n], plus in[2] if there is one
	kindConcat  // in[i] in regions[i]
	kindPad     // in[0], with regions[0] set to in[1] (OpCopy) or increased by it (OpAdd)
	kindBuffer  // memory that lowering adds
)

// node is a computation whose result is dense and row-major.
type node struct {
	id      int // operands come before their readers
	kind    kind
	op      kernel.Op
	dims    []int
	in      []view
	regions []view    // parts of the result; their node is nil
	data    []float32 // of a constant
	index   int       // of a parameter
}

// foldLimit is the size up to which a constant is folded even if it is larger than its operands.
// It has room for the functions of time along a tile of whole paths.
const foldLimit = 1 << 17

// dag is a graph under construction. It holds each distinct computation once.
type dag struct {
	nodes []*node
	known map[string]*node
	key   []byte
}

func (d *dag) push(n *node) view {
	n.id = len(d.nodes)
	d.nodes = append(d.nodes, n)
	return denseView(n, n.dims)
}

// add returns the result of n: that of an equal node if there is one, or a constant if it can be.
func (d *dag) add(n *node) view {
	if volume(n.dims) == 0 {
		return d.scalar(0).resize(n.dims)
	}
	if n.foldable() {
		return d.constant(evaluate(n), n.dims)
	}
	d.key = n.appendKey(d.key[:0])
	if twin, ok := d.known[string(d.key)]; ok {
		return denseView(twin, twin.dims)
	}
	if d.known == nil {
		d.known = map[string]*node{}
	}
	d.known[string(d.key)] = n
	return d.push(n)
}

func (d *dag) scalar(x float32) view {
	return d.add(&node{kind: kindConstant, data: []float32{x}})
}

// constant keeps data. If all of it is one number, it is a broadcast of that.
func (d *dag) constant(data []float32, dims []int) view {
	if len(data) == 0 {
		return d.scalar(0).resize(dims)
	}
	if !slices.ContainsFunc(data, func(x float32) bool { return math.Float32bits(x) != math.Float32bits(data[0]) }) {
		return d.scalar(data[0]).resize(dims)
	}
	return d.add(&node{kind: kindConstant, dims: dims, data: data})
}

func (n *node) foldable() bool {
	limit := foldLimit
	for _, v := range n.in {
		if v.node.kind != kindConstant {
			return false
		}
		limit += len(v.node.data)
	}
	return len(n.in) > 0 && volume(n.dims) <= limit
}

func (n *node) appendKey(key []byte) []byte {
	key = appendInts(key, int(n.kind), int(n.op), len(n.in))
	key = appendInts(key, n.dims...)
	for _, v := range n.in {
		key = v.appendKey(appendInts(key, v.node.id))
	}
	for _, v := range n.regions {
		key = v.appendKey(key)
	}
	for _, x := range n.data {
		key = binary.LittleEndian.AppendUint32(key, math.Float32bits(x))
	}
	return key
}

func (v view) appendKey(key []byte) []byte {
	return appendInts(appendInts(appendInts(key, v.offset), v.dims...), v.strides...)
}

func appendInts(key []byte, values ...int) []byte {
	key = binary.AppendUvarint(key, uint64(len(values)))
	for _, x := range values {
		key = binary.AppendUvarint(key, uint64(x))
	}
	return key
}

// number returns the value of v if that is one constant throughout.
func (v view) number() (float32, bool) {
	if v.node.kind != kindConstant || volume(varying(v)) != 1 {
		return 0, false
	}
	return v.node.data[v.offset], true
}

func (v view) is(x float32) bool {
	y, ok := v.number()
	return ok && x == y
}

// operands returns the operands, with the dims of v, if v is the element-wise op of them.
func (v view) operands(op kernel.Op) []view {
	n := v.node
	if n.kind != kindMap || n.op != op {
		return nil
	}
	if c := v.compact(); !c.whole() || !slices.Equal(c.dims, n.dims) {
		return nil
	}
	return resizeAll(n.in, v.dims)
}

func resizeAll(views []view, dims []int) []view {
	resized := make([]view, len(views))
	for i, v := range views {
		resized[i] = v.resize(dims)
	}
	return resized
}
