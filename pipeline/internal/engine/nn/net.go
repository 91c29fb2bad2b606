package nn

import (
	"fmt"
	"hash/fnv"
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/model/settings"
)

// Shape describes a network.
type Shape struct {
	// States counts the inputs that are not time or signature terms.
	States int
	// Levels holds the level of each signature term.
	Levels     []int
	Outputs    int
	Layers     []int
	Activation string
	// Heads is how many polynomials in time multiply the last layer.
	Heads int
	// Faint lists the states whose gates start nearly shut. If there are any, so do all of the signature's.
	Faint []int
	// Sharp, if above 1, makes the first layer start so many times as steep.
	Sharp float64
	// Linear keeps the signature out of the layers: the output is its inner product with theirs.
	Linear bool
}

// clockInputs counts the functions of time that a network reads.
const clockInputs = 3

// Net is a function of time, state and signature: hidden layers beside a linear bypass. It
// standardises its inputs and outputs itself, and starts as a constant.
type Net struct {
	Shape
	Name string

	weights, biases []*Tensor // of each layer, the output's last
	bypass          *Tensor
	gate            *Tensor // a learnt factor on each input, so that useless ones fade

	centre, gain  *Tensor // an input is read as (input − centre)·gain
	offset, scale *Tensor // the output is offset + scale·(last layer)
}

// NewNet returns a network whose hidden layers are drawn from the seed and its name.
func NewNet(name string, shape Shape, seed uint64) *Net {
	inputs := clockInputs + shape.States + len(shape.Levels)
	n := &Net{
		Shape: shape, Name: name,
		gate:   NewTensor(name+"/gate", 1, inputs),
		centre: NewTensor(name+"/input_centre", inputs, 1),
		gain:   NewTensor(name+"/input_gain", inputs, 1),
		offset: NewTensor(name+"/output_offset", shape.Outputs, 1),
		scale:  NewTensor(name+"/output_scale", shape.Outputs, 1),
	}
	for i := range n.gate.Data {
		n.gate.Data[i] = 1
		if term := i - clockInputs - shape.States; term >= 0 && (shape.Levels[term] > 1 || shape.Faint != nil) || slices.Contains(shape.Faint, i-clockInputs) {
			n.gate.Data[i] = 0.05
		}
	}
	copy(n.centre.Data, []float32{0.5, 0.7, 0.7})
	copy(n.gain.Data, []float32{3, 2, 2})

	hash := fnv.New32()
	hash.Write([]byte(name))
	random := brownian.Address{Seed: seed, Purpose: brownian.Weights}.Stream(int(hash.Sum32()), 0)
	width := n.layerInputs()
	// An input that starts nearly shut must not thin the others.
	fanIn := 0.0
	for _, g := range n.gate.Data[:width] {
		fanIn += float64(g * g)
	}
	fanIn /= max(1, shape.Sharp*shape.Sharp)
	for _, next := range shape.Layers {
		n.addLayer(next, width, &random, 1/math.Sqrt(fanIn))
		width, fanIn = next, float64(next)
	}
	n.addLayer(n.terms()*shape.Outputs, width, &random, 0)
	n.bypass = NewTensor(name+"/bypass", n.terms()*shape.Outputs, n.layerInputs())
	return n
}

// layerInputs returns how many inputs reach the first layer.
func (n *Net) layerInputs() int {
	if n.Linear {
		return clockInputs + n.States
	}
	return n.gate.Cols
}

// terms returns how many rows of the last layer make one output. The first has the factor 1.
func (n *Net) terms() int {
	if n.Linear {
		return 1 + len(n.Levels)
	}
	return n.Heads
}

func (n *Net) addLayer(rows, cols int, random *brownian.Stream, bound float64) {
	name := fmt.Sprintf("%s/layer%d", n.Name, len(n.weights))
	w, b := NewTensor(name+"/weight", rows, cols), NewTensor(name+"/bias", rows, 1)
	for _, data := range [][]float32{w.Data, b.Data} {
		for i := range data {
			data[i] = float32(bound) * (2*random.Uniform() - 1)
		}
	}
	n.weights, n.biases = append(n.weights, w), append(n.biases, b)
}

// blocks groups the trained tensors into the matrices that an optimiser sees.
func (n *Net) blocks() [][]*Tensor {
	var blocks [][]*Tensor
	for i, w := range n.weights {
		blocks = append(blocks, []*Tensor{w, n.biases[i]})
	}
	last := len(blocks) - 1
	blocks[last] = append(blocks[last], n.bypass)
	return append(blocks, []*Tensor{n.gate})
}

// Tensors returns all that defines the function.
func (n *Net) Tensors() []*Tensor {
	tensors := []*Tensor{n.centre, n.gain, n.offset, n.scale}
	for _, block := range n.blocks() {
		tensors = append(tensors, block...)
	}
	return tensors
}

// Scale returns the size of each output, [Outputs, 1].
func (n *Net) Scale(b *Builder) *Node { return b.Bind(n.scale) }

// Scales returns the same as numbers.
func (n *Net) Scales() []float32 { return n.scale.Data }

// Wide reports whether the signature outweighs the rest of the network, and so is worth reading once for all lanes that share it.
func (n *Net) Wide() bool { return !n.Linear && len(n.Levels) > 256 }

// Apply evaluates the network. share is t/T; states and signature may be nil if it has none.
// The signature may have fewer lanes than the rest, and is then repeated.
func (n *Net) Apply(b *Builder, share, states, signature *Node) *Node {
	return n.ApplyApart(b, share, states, signature, n.Outputs)[0]
}

// ApplyApart gives the outputs in groups of these sizes. A group that nothing reads costs nothing.
func (n *Net) ApplyApart(b *Builder, share, states, signature *Node, sizes ...int) []*Node {
	// The roots resolve what happens fast just after the start and just before the horizon.
	const margin = 0.02
	early := graph.Sqrt(graph.AddScalar(share, margin))
	late := graph.Sqrt(graph.AddScalar(graph.Neg(share), 1+margin))
	each := 1
	if signature != nil {
		each = LaneCount(share) / LaneCount(signature)
	}
	if !n.Wide() {
		signature, each = Repeated(signature, each), 1
	}
	parts := []*Node{Stack(share, early, late, states), signature}
	if each == 1 {
		parts = []*Node{Stack(share, early, late, states, signature)}
	}
	first := 0
	for i, part := range parts {
		rows := func(t *Tensor) *Node { return Split(b.Bind(t), first, RowCount(part))[1] }
		parts[i], first = graph.Mul(graph.Sub(part, rows(n.centre)), rows(n.gain)), first+RowCount(part)
	}
	inputs, gate := parts[0], b.Bind(n.gate)
	// read returns the product of some weights with all the inputs.
	read := func(weight *Node) *Node {
		if weight = graph.Mul(weight, gate); each == 1 {
			return Product(weight, inputs)
		}
		own := RowCount(inputs)
		return graph.Add(Product(Lanes(weight, 0, own), inputs), Repeated(Product(Lanes(weight, own, len(n.Levels)), parts[1]), each))
	}

	var factors *Node
	if n.Linear && len(n.Levels) > 0 {
		parts := Split(inputs, n.layerInputs(), len(n.Levels))
		factors = graph.Mul(parts[1], graph.Reshape(Lanes(gate, n.layerInputs(), len(n.Levels)), len(n.Levels), 1))
		inputs, gate = parts[0], Lanes(gate, 0, n.layerInputs())
	} else if !n.Linear {
		factors = legendre(share, n.Heads)
	}

	var h *Node
	last := len(n.Layers)
	for i, w := range n.weights[:last] {
		if i == 0 {
			h = read(b.Bind(w))
		} else {
			h = Product(b.Bind(w), h)
		}
		if h = graph.Add(h, b.Bind(n.biases[i])); n.Activation == settings.Tanh {
			h = graph.Tanh(h)
		} else {
			h = graph.Mul(h, graph.Logistic(h))
		}
	}
	groups, scales, offsets, first := make([]*Node, len(sizes)), Split(b.Bind(n.scale), sizes...), Split(b.Bind(n.offset), sizes...), 0
	for i, size := range sizes {
		rows := func(t *Tensor) *Node {
			terms := graph.Reshape(b.Bind(t), n.terms(), n.Outputs, t.Cols)
			return graph.Reshape(graph.Slice(terms, graph.AxisRange(), graph.AxisRange(first, first+size)), n.terms()*size, t.Cols)
		}
		terms := graph.Add(graph.Add(Product(rows(n.weights[last]), h), rows(n.biases[last])), read(rows(n.bypass)))
		groups[i], first = graph.Add(graph.Mul(combine(terms, factors), scales[i]), offsets[i]), first+size
	}
	return groups
}

// combine adds up blocks of rows: the first as it is, and each other times its row of factors.
func combine(terms, factors *Node) *Node {
	if factors == nil {
		return terms
	}
	others, lanes := RowCount(factors), LaneCount(terms)
	size := RowCount(terms) / (1 + others)
	parts := Split(terms, size, others*size)
	return graph.Add(parts[0], graph.ReduceSum(graph.Mul(graph.Reshape(parts[1], others, size, lanes), graph.Reshape(factors, others, 1, lanes)), 0))
}

// legendre returns the Legendre polynomials on [0, 1] of degrees 1 to count−1.
func legendre(share *Node, count int) *Node {
	x := graph.AddScalar(graph.MulScalar(share, 2), -1)
	rows := []*Node{graph.OnesLike(x), x}
	for k := 2.0; len(rows) < count; k++ {
		last, before := rows[len(rows)-1], rows[len(rows)-2]
		rows = append(rows, graph.Sub(graph.MulScalar(graph.Mul(x, last), (2*k-1)/k), graph.MulScalar(before, (k-1)/k)))
	}
	return Stack(rows[1:count]...)
}
