package nn

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu/kernel"
	"sigplay/pipeline/internal/model/settings"
)

// block is the optimiser of one matrix: a layer's tensors side by side. It is Adam (Kingma
// and Ba, 2015), or SOAP (Vyas et al., 2024), which is Adam in the eigenbases of the two
// covariances of the matrix's gradient.
type block struct {
	tensors []*Tensor
	first   int // of the tensors among the trainer's weights
	soap    bool
	beta    [2]float64

	count, momentum, variance *Tensor
	left, right               *basis // nil leaves that side unrotated
	state                     []*Tensor

	step       *Function
	written    []*Tensor // the tensor that each output of step replaces
	in, out    [][]float32
	overflowed bool
}

const (
	warmUp = 30 // steps over which SOAP's rate rises, while its bases are poor
	// The steps have unit size whatever the loss, so a gate stays open only if the mean of its
	// gradient is about gateDecay times that gradient's noise.
	weightDecay, gateDecay = 0.02, 0.08
)

// The scalars that change from step to step.
const (
	inFactor = iota // on the summed gradient
	inRate
	inShare
	inMomentumBias
	inVarianceBias
	scalarCount
)

// widestBasis is where a basis starts to cost more than the gradient that it improves.
const widestBasis = 512

func (t *Trainer) newBlock(n *Net, tensors []*Tensor, earlier Store) (*block, error) {
	isGate := tensors[0] == n.gate
	b := &block{tensors: tensors, first: len(t.weights), soap: t.training.Optimizer == settings.SOAP, beta: [2]float64{0.9, 0.999}}
	name, rows, cols := tensors[0].Name+"/"+t.training.Optimizer, tensors[0].Rows, 0
	for _, w := range tensors {
		cols += w.Cols
	}
	b.count = NewTensor(name+"/steps", 1, 1)
	b.momentum, b.variance = NewTensor(name+"/momentum", rows, cols), NewTensor(name+"/variance", rows, cols)
	b.state = []*Tensor{b.count, b.momentum, b.variance}
	if b.soap {
		b.beta = [2]float64{0.95, 0.99}
	}
	for _, side := range []struct {
		at   **basis
		name string
		size int
	}{{&b.left, "/left", rows}, {&b.right, "/right", cols}} {
		if !b.soap || isGate || side.size == 1 || side.size > widestBasis {
			continue
		}
		var err error
		if *side.at, err = newBasis(name+side.name, side.size); err != nil {
			return nil, err
		}
		b.state = append(b.state, (*side.at).covariance, (*side.at).vectors)
	}
	if earlier[b.count.Name] != nil {
		if err := earlier.Load(b.state); err != nil {
			return nil, err
		}
	}

	decay := 0.0
	if b.soap && isGate {
		decay = gateDecay
	} else if b.soap {
		decay = weightDecay
	}
	var err error
	if b.step, err = Compile("optimiser", func(g *Builder) []*Node { return b.build(g, t.averages, decay) }); err != nil {
		return nil, err
	}
	b.in, b.out = make([][]float32, 1+len(tensors)), b.step.NewOutputs()
	b.in[0] = make([]float32, scalarCount)
	return b, nil
}

// towards returns from + share·(to − from).
func towards(from, to *Node, share float64) *Node {
	return graph.Add(graph.MulScalar(from, 1-share), graph.MulScalar(to, share))
}

func (b *block) build(g *Builder, averages map[*Tensor]*Tensor, decay float64) (outputs []*Node) {
	write := func(t *Tensor, value *Node) *Node {
		b.written, outputs = append(b.written, t), append(outputs, value)
		return value
	}
	scalars := g.Input(scalarCount, 1)
	scalar := func(i int) *Node { return graph.Reshape(graph.Slice(scalars, graph.AxisElem(i))) }
	var parts []*Node
	for _, w := range b.tensors {
		parts = append(parts, g.Input(w.Rows, w.Cols))
	}
	gradient := graph.Mul(graph.Concatenate(parts, 1), scalar(inFactor))
	momentum := write(b.momentum, towards(g.Bind(b.momentum), gradient, 1-b.beta[0]))

	const forgetting = 0.02
	rotated := gradient
	if b.left != nil {
		write(b.left.covariance, towards(g.Bind(b.left.covariance), productT(gradient, gradient), forgetting))
		rotated, momentum = Product(g.Bind(b.left.vectors), rotated), Product(g.Bind(b.left.vectors), momentum)
	}
	if b.right != nil {
		write(b.right.covariance, towards(g.Bind(b.right.covariance), tProduct(gradient, gradient), forgetting))
		rotated, momentum = productT(rotated, g.Bind(b.right.vectors)), productT(momentum, g.Bind(b.right.vectors))
	}
	// The floor keeps the variance of a gradient that is always zero out of the slow denormal range.
	variance := write(b.variance, towards(g.Bind(b.variance), graph.AddScalar(graph.Square(rotated), 1e-24), 1-b.beta[1]))
	move := graph.Div(graph.Mul(momentum, scalar(inMomentumBias)), graph.AddScalar(graph.Sqrt(graph.Mul(variance, scalar(inVarianceBias))), 1e-10))
	if b.soap {
		move = graph.MinScalar(graph.MaxScalar(move, -3), 3)
	}
	if b.left != nil {
		move = tProduct(g.Bind(b.left.vectors), move)
	}
	if b.right != nil {
		move = Product(move, g.Bind(b.right.vectors))
	}

	first := 0
	for _, w := range b.tensors {
		change := graph.Add(Lanes(move, first, w.Cols), graph.MulScalar(g.Bind(w), decay))
		next := write(w, graph.Sub(g.Bind(w), graph.Mul(change, scalar(inRate))))
		average := g.Bind(averages[w])
		write(averages[w], graph.Add(average, graph.Mul(graph.Sub(next, average), scalar(inShare))))
		first += w.Cols
	}
	return outputs
}

// update takes a step along factor·gradients, and gives the new weights a share of the average.
func (b *block) update(worker int, gradients [][]float32, factor, rate, share float64) {
	squares := 0.0
	for _, gradient := range gradients {
		squares += float64(kernel.Dot(gradient, gradient))
	}
	if b.overflowed = math.IsNaN(squares) || math.IsInf(squares, 0); b.overflowed {
		return
	}
	b.count.Data[0]++
	count := float64(b.count.Data[0])
	if b.soap {
		factor /= max(1, factor*math.Sqrt(squares))
		rate *= min(1, count/warmUp)
	}
	scalars := b.in[0]
	scalars[inFactor], scalars[inRate], scalars[inShare] = float32(factor), float32(rate), float32(share)
	scalars[inMomentumBias] = float32(1 / (1 - math.Pow(b.beta[0], count)))
	scalars[inVarianceBias] = float32(1 / (1 - math.Pow(b.beta[1], count)))
	copy(b.in[1:], gradients)
	b.step.Run(worker, b.out, b.in...)
	for i, t := range b.written {
		copy(t.Data, b.out[i])
	}
	if b.left != nil {
		b.left.follow(worker, int(count), b.variance, true)
	}
	if b.right != nil {
		b.right.follow(worker, int(count), b.variance, false)
	}
}
