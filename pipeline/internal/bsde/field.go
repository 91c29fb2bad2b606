package bsde

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/history"
	"sigplay/pipeline/internal/nn"
	"sigplay/pipeline/internal/particle"
	"sigplay/pipeline/internal/problem"
)

// Field is the fields of the default method. One network gives Y, Z and Z0. It also reads
// the terminal condition at the present state, the guess, and Y is the guess plus a
// correction that vanishes at the horizon.
type Field struct {
	problem *problem.Problem
	coder   *history.Coder
	net     *nn.Net
	// weights holds one over the size of each element of Y's correction, and of its martingale.
	weights *nn.Tensor
}

// The outputs of the network.
const (
	outSlow = iota // the part of Y's correction that grows as T − t
	outFast        // the part that sets in at once, to smooth a kink or follow a stiff driver
	outZ
	outZ0
	outCurvature
)

func newField(p *problem.Problem, coder *history.Coder, shape nn.Shape, seed uint64) *Field {
	f := &Field{problem: p, coder: coder, weights: nn.NewTensor("weights", 2*p.Dims.Y, 1)}
	shape.States += p.Dims.Y
	shape.Heads = int(nn.Knob("fheads", 2))
	for _, size := range f.sizes() {
		shape.Outputs += size
	}
	f.net = nn.NewNet("field", shape, seed)
	return f
}

func (f *Field) sizes() []int {
	d := f.problem.Dims
	return []int{outSlow: d.Y, outFast: d.Y, outZ: d.Y * d.W, outZ0: d.Y * d.W0, outCurvature: d.Y}
}

func (f *Field) nets() []*nn.Net { return []*nn.Net{f.net} }

func (f *Field) standardise(t *nn.Trainer, s survey) {
	d, horizon := f.problem.Dims, f.problem.Horizon
	t.Standardise(f.net, slices.Concat(s.x, s.guess, s.signature), slices.Concat(
		centred(s.excess, nn.Knob("ys", 1)), centred(s.excess, nn.Knob("yf", 0.5)),
		s.zRanges(d.W, d.W+d.W0, horizon), s.zRanges(d.W0, d.W+d.W0, horizon),
		centred(s.shake, nn.Knob("qs", 1)/horizon),
	))
	for i, size := range slices.Concat(s.excess, s.shake) {
		if f.weights.Data[i] = 0; size > 1e-30 {
			f.weights.Data[i] = float32(1 / size)
		}
	}
}

func (f *Field) outputs(b *nn.Builder, s particle.Site, at problem.Point) (guess, share *nn.Node, outputs []*nn.Node) {
	guess, share = f.problem.Terminal(at), graph.DivScalar(at.T, f.problem.Horizon)
	return guess, share, nn.Split(f.net.Apply(b, share, nn.Stack(s.X, guess), s.Spread(s.Signature)), f.sizes()...)
}

// Fill implements particle.Fields.
func (f *Field) Fill(b *nn.Builder, s particle.Site, at *problem.Point) {
	guess, share, out := f.outputs(b, s, *at)
	left := graph.MaxScalar(graph.OneMinus(share), 0)
	fast := graph.Div(left, graph.AddScalar(left, nn.Knob("fast", 0.1)))
	at.Y = graph.Add(guess, graph.Add(graph.Mul(left, out[outSlow]), graph.Mul(fast, out[outFast])))
	at.Z, at.Z0 = out[outZ], out[outZ0]
}

// Curvature returns the rate at which Z and Z0 covary with their noises: the Itô term, which
// for constant volatilities is the trace of σᵀ∇²uσ.
func (f *Field) Curvature(b *nn.Builder, s particle.Site, at problem.Point) *nn.Node {
	_, _, out := f.outputs(b, s, at)
	return out[outCurvature]
}
