package formula

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// Lowering builds the nodes of terms, each once.
type Lowering struct {
	Graph *graph.Graph
	Lanes int
	Input func(leaf *Term) *graph.Node // [size, lanes]

	nodes    map[*Term]*graph.Node
	branched map[*Term]bool // below a branch of a choice
}

// Build returns t as [size, lanes], and nil for nil.
func (l *Lowering) Build(t *Term) *graph.Node {
	if t == nil {
		return nil
	}
	if l.nodes == nil {
		l.nodes, l.branched = map[*Term]*graph.Node{}, map[*Term]bool{}
	}
	t.visit(map[*Term]bool{}, func(t *Term) {
		if t.op == opChoose {
			t.args[1].visit(l.branched, func(*Term) {})
			t.args[2].visit(l.branched, func(*Term) {})
		}
	})
	return l.full(t)
}

func (l *Lowering) full(t *Term) *graph.Node { return l.widen(l.node(t), t.Size()) }

func (l *Lowering) widen(node *graph.Node, size int) *graph.Node {
	if node.Rank() == 2 && node.Shape().Dim(0) == size && node.Shape().Dim(1) == l.Lanes {
		return node
	}
	return graph.BroadcastToDims(node, size, l.Lanes)
}

// node returns t as [size, lanes], except that a constant is [size, 1], or a scalar if its elements are equal.
func (l *Lowering) node(t *Term) *graph.Node {
	node := l.nodes[t]
	switch {
	case node != nil:
		return node
	case t.uniform():
		node = l.scalar(t.Values[0])
	case t.Constant():
		node = l.constant(t.Values, t.Size(), 1)
	default:
		node = l.widen(l.compute(t), t.Size())
	}
	l.nodes[t] = node
	return node
}

func (l *Lowering) scalar(x float64) *graph.Node { return graph.Scalar(l.Graph, dtypes.Float32, x) }

func (l *Lowering) constant(data []float64, dimensions ...int) *graph.Node {
	single := make([]float32, len(data))
	for i, x := range data {
		single[i] = float32(x)
	}
	return graph.ConstTensor(l.Graph, tensors.FromFlatDataAndDimensions(single, dimensions...))
}

// operand returns argument i of t. In the branch that a lane does not take, a
// zero gradient may meet an undefined value; the NaN that results is dropped.
func (l *Lowering) operand(t *Term, i int) *graph.Node {
	node := l.node(t.args[i])
	if l.branched[t] && t.partial && !t.args[i].Constant() && t.op != "+" && t.op != "-" {
		return withoutNaNGradient(node)
	}
	return node
}

func (l *Lowering) compute(t *Term) *graph.Node {
	switch t.op {
	case opInput:
		return l.Input(t)
	case opReshape, opSpread:
		return l.node(t.args[0])
	case opSlice:
		return Rows(l.node(t.args[0]), t.start, t.Size())
	case opConcat:
		parts := make([]*graph.Node, len(t.args))
		for i, arg := range t.args {
			parts[i] = l.full(arg)
		}
		return graph.Concatenate(parts, 0)
	case opTranspose:
		matrix := graph.Reshape(l.node(t.args[0]), t.Shape[1], t.Shape[0], l.Lanes)
		return l.flatten(graph.TransposeAllAxes(matrix, 1, 0, 2))
	case opDiagonal:
		return l.diagonal(t)
	case opProduct:
		return l.product(t)
	case opSum:
		return l.flatten(graph.ReduceSum(l.node(t.args[0]), 0))
	case opLeast:
		return l.flatten(graph.ReduceMin(l.operand(t, 0), 0))
	case opGreatest:
		return l.flatten(graph.ReduceMax(l.operand(t, 0), 0))
	case opChoose:
		branch := func(i int) *graph.Node { return l.widen(l.node(t.args[i]), t.Size()) }
		return graph.Where(l.condition(t.args[0], t.Size()), branch(1), branch(2))
	case "^":
		return l.power(t)
	}
	switch o := elementwise[t.op]; {
	case o.unary != nil:
		return o.unary(l.operand(t, 0))
	case o.binary != nil:
		return o.binary(l.operand(t, 0), l.operand(t, 1))
	}
	return graph.StopGradient(graph.ConvertDType(l.condition(t, t.Size()), dtypes.Float32))
}

func (l *Lowering) flatten(node *graph.Node) *graph.Node {
	return graph.Reshape(node, node.Shape().Size()/l.Lanes, l.Lanes)
}

// Rows returns some rows of a node.
func Rows(node *graph.Node, start, count int) *graph.Node {
	if node.Shape().Dim(0) == count {
		return node
	}
	return graph.Slice(node, graph.AxisRange(start, start+count), graph.AxisRange())
}

// condition returns whether t is other than 0, as booleans of shape [size, lanes].
func (l *Lowering) condition(t *Term, size int) *graph.Node {
	// Comparisons have no gradient, so none may reach them.
	still := func(t *Term) *graph.Node { return graph.StopGradient(l.widen(l.node(t), size)) }
	o := elementwise[t.op]
	switch {
	case o.compare != nil:
		return o.compare(still(t.args[0]), still(t.args[1]))
	case o.connect != nil:
		return o.connect(graph.NotEqual(still(t.args[0]), l.scalar(0)), graph.NotEqual(still(t.args[1]), l.scalar(0)))
	}
	return graph.NotEqual(still(t), l.scalar(0))
}

func (l *Lowering) diagonal(t *Term) *graph.Node {
	k := t.Shape[0]
	identity := make([]float64, k*k)
	for i := range k {
		identity[i*(k+1)] = 1
	}
	return l.flatten(graph.Mul(graph.Reshape(l.node(t.args[0]), k, 1, l.Lanes), l.constant(identity, k, k, 1)))
}

func (l *Lowering) product(t *Term) *graph.Node {
	a, b := t.args[0], t.args[1]
	m, k, p := a.Shape[0], a.Shape[1], b.Shape[1]
	switch {
	case a.op == opDiagonal && !l.branched[t]:
		return l.flatten(graph.Mul(graph.Reshape(l.full(a.args[0]), m, 1, l.Lanes), graph.Reshape(l.full(b), m, p, l.Lanes)))
	case b.op == opDiagonal && !l.branched[t]:
		return l.flatten(graph.Mul(graph.Reshape(l.full(a), m, p, l.Lanes), graph.Reshape(l.full(b.args[0]), 1, p, l.Lanes)))
	case a.Constant():
		return l.flatten(graph.DotGeneral(l.constant(a.Values, m, k), []int{1}, nil, graph.Reshape(l.node(b), k, p*l.Lanes), []int{0}, nil))
	case b.Constant() && m == 1:
		transposed := make([]float64, k*p)
		for i, x := range b.Values {
			transposed[i%p*k+i/p] = x
		}
		return graph.DotGeneral(l.constant(transposed, p, k), []int{1}, nil, l.node(a), []int{0}, nil)
	}
	left, right := l.widen(l.operand(t, 0), m*k), l.widen(l.operand(t, 1), k*p)
	switch {
	case k == 1:
		return l.flatten(graph.Mul(graph.Reshape(left, m, 1, l.Lanes), graph.Reshape(right, 1, p, l.Lanes)))
	case p == 1:
		return graph.ReduceSum(graph.Mul(graph.Reshape(left, m, k, l.Lanes), graph.Reshape(right, 1, k, l.Lanes)), 1)
	}
	terms := graph.Mul(graph.Reshape(left, m, k, 1, l.Lanes), graph.Reshape(right, 1, k, p, l.Lanes))
	return l.flatten(graph.ReduceSum(terms, 1))
}

// power turns small whole and half exponents into products and roots, which are faster and exact.
func (l *Lowering) power(t *Term) *graph.Node {
	const largest = 16
	exponent := t.args[1]
	if exponent.All(0) {
		return l.scalar(1)
	}
	base := l.operand(t, 0)
	if !exponent.uniform() {
		if !t.args[0].Constant() {
			base = flatAtZero(base)
		}
		return graph.Pow(base, withoutNaNGradient(l.node(exponent)))
	}
	e := exponent.Values[0]
	magnitude := math.Abs(e)
	if magnitude > largest || 2*e != math.Trunc(2*e) {
		if e < 1 {
			base = flatAtZero(base)
		}
		return graph.Pow(base, l.scalar(e))
	}
	if e < 0 {
		base = graph.Div(l.scalar(1), base)
	}
	switch whole := int(magnitude); {
	case whole == 0:
		return squareRoot(base)
	case float64(whole) == magnitude:
		return wholePower(base, whole)
	default:
		return graph.Mul(wholePower(base, whole), squareRoot(base))
	}
}

func wholePower(base *graph.Node, exponent int) *graph.Node {
	if exponent == 1 {
		return base
	}
	half := wholePower(base, exponent/2)
	if exponent%2 == 0 {
		return graph.Mul(half, half)
	}
	return graph.Mul(graph.Mul(half, half), base)
}

func tangent(x *graph.Node) *graph.Node { return graph.Div(graph.Sin(x), graph.Cos(x)) }

func squareRoot(x *graph.Node) *graph.Node { return graph.Sqrt(flatAtZero(x)) }

// flatAtZero is x with no gradient where it is 0, since a root is infinitely steep there.
func flatAtZero(x *graph.Node) *graph.Node {
	return graph.IdentityWithCustomGradient(x, func(x, v *graph.Node) *graph.Node {
		steep := graph.Equal(graph.StopGradient(x), graph.ScalarZero(x.Graph(), dtypes.Float32))
		return graph.Where(steep, graph.ZerosLike(v), v)
	})
}

func withoutNaNGradient(x *graph.Node) *graph.Node {
	return graph.IdentityWithCustomGradient(x, func(_, v *graph.Node) *graph.Node {
		still := graph.StopGradient(v)
		return graph.Where(graph.Equal(still, still), v, graph.ZerosLike(v))
	})
}
