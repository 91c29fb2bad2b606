package nn

import (
	"fmt"
	"hash/fnv"
	"math"
	"slices"

	"sigplay/pipeline/internal/engine/brownian"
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
	seed uint64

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
		Shape: shape, Name: name, seed: seed,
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
	blocks[len(blocks)-1] = append(blocks[len(blocks)-1], n.bypass)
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
