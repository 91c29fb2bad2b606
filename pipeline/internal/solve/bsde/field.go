package bsde

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/particle"
	"sigplay/pipeline/internal/solve/riccati"
)

// Field is the fields of the default method. One network gives Y, Z and Z0. Y is the guide,
// plus the guess, plus a correction that vanishes at the horizon. The guess is what the guide
// leaves of the terminal condition, taken at the present state.
type Field struct {
	base
	net   *nn.Net
	guide *riccati.Guide // may be nil
	// weights holds one over the size of each element of Y's correction, and of its martingale.
	weights *nn.Tensor

	newton, mild bool
	// means and gaps count the network's inputs from the population's mean, and from X less that mean.
	means, gaps int
}

// The outputs of the network.
const (
	outSlow = iota // the part of Y's correction that grows as T − t
	outFast        // the part that sets in at once, to smooth a kink or follow a stiff driver
	outZ
	outZ0
	outCurvature
	outSlack     // what a single step leaves over on average
	outSlope     // the factor on the guess's own Z and Z0
	outBend      // Y's second derivatives in the noise
	outTwist     // its third derivative along Z and Z0, over its first
	outSlackBend // what a single step leaves over that is quadratic in the noise
)

// manyNoises is where a bypass from every input to every element of Z costs more than the layers, and mostly learns noise.
const manyNoises = 24

// noisy reports whether the problem is mild and has many noises.
func (f *Field) noisy() bool { return f.mild && f.problem.Dims.W+f.problem.Dims.W0 > manyNoises }

func newField(b base, shape nn.Shape, s settings.Settings, seed uint64) *Field {
	p := b.problem
	f := &Field{base: b, weights: nn.NewTensor("weights", 2*p.Dims.Y, 1), newton: s.Loss == settings.Newton, mild: s.Mild()}
	follows := law.Follows(p, s)
	if s.Start != settings.Terminal {
		f.guide = riccati.NewGuide(p, follows && s.Start == settings.Linear)
	}
	if follows && p.Dims.W0 > 0 {
		if f.means = p.Dims.X; particle.Feedback(p) {
			f.gaps = p.Dims.X
		}
	}
	if f.gaps > 0 {
		shape.Faint = law.Faint(p, s, shape.States+p.Dims.Y)
	}
	if f.means > 0 && f.gaps == 0 && s.Memory == settings.Frame { // X must stay open, with no gap to stand in for it
		for i := range f.means {
			shape.Faint = append(shape.Faint, shape.States+p.Dims.Y+i)
		}
	}
	if f.newton && Curved(p, s) {
		shape.Sharp = 3 // a tie is a sharp edge
	}
	shape.States += p.Dims.Y + f.means + f.gaps
	if f.newton {
		f.line.pace = newPace()
		shape.States++
	}
	shape.Heads, shape.NoBypass, shape.WideBases = 2, f.noisy(), f.mild
	for _, size := range f.sizes() {
		shape.Outputs += size
	}
	f.net = nn.NewNet("field", shape, seed)
	return f
}

func (f *Field) sizes() []int {
	d := f.problem.Dims
	sizes := []int{outSlow: d.Y, outFast: d.Y, outZ: d.Y * d.W, outZ0: d.Y * d.W0, outCurvature: d.Y, outSlack: d.Y, outSlope: d.Y, outBend: d.Y * f.bends()}
	if f.mild {
		sizes = append(sizes, d.Y, d.Y)
	}
	return sizes
}

func (f *Field) nets() []*nn.Net { return []*nn.Net{f.net} }

func (f *Field) constants() []*nn.Tensor {
	tensors := []*nn.Tensor{f.line.Tensor}
	if f.newton {
		tensors = append(tensors, f.line.pace)
	}
	if f.guide != nil {
		tensors = append(tensors, f.guide.Tensors()...)
	}
	return tensors
}

func (f *Field) standardise(t *nn.Trainer, s survey) {
	d, horizon := f.problem.Dims, f.problem.Horizon
	drift, level := s.shake, s.excess
	// Under a strong control Y's drift far outweighs its noise. If the slack could not hold that
	// drift, single steps would tilt Y to cancel it, Z would follow, and the control would run away.
	if f.line.steep() {
		drift, level = []float64{max(s.shake[0], 3*s.excess[0])}, []float64{min(s.excess[0], 2*s.shake[0])}
	}
	outputs := slices.Concat(
		centred(s.excess, 1), centred(s.excess, 0.5),
		s.zRanges(d.W, d.W+d.W0, horizon), s.zRanges(d.W0, d.W+d.W0, horizon),
		centred(drift, 1/horizon), centred(drift, 1/horizon), slices.Repeat([]nn.Range{{Spread: 0.15}}, d.Y),
		slices.Repeat(centred(s.shake, 1/horizon), f.bends()),
	)
	if f.mild {
		outputs = slices.Concat(outputs, slices.Repeat([]nn.Range{{Spread: 1 / horizon}}, d.Y), centred(s.shake, 2*f.coder.Dt()/(horizon*horizon)))
	}
	t.Standardise(f.net, slices.Concat(s.x, s.guess, s.further, s.signature), outputs)
	for i, size := range slices.Concat(level, s.shake) {
		if f.weights.Data[i] = 0; size > 1e-30 {
			f.weights.Data[i] = float32(1 / size)
		}
	}
}

// reading is the network at a site.
type reading struct {
	guess, share *nn.Node
	further      *nn.Node   // the inputs that follow X and the guess
	growth       *nn.Node   // the factor on all but the guide; nil for 1
	out          []*nn.Node // with that factor, but for outSlow and outFast
}

func (f *Field) read(b *nn.Builder, s particle.Site, at problem.Point) reading {
	r := reading{guess: f.problem.Terminal(at), share: graph.DivScalar(at.T, f.problem.Horizon)}
	if f.guide != nil {
		r.guess = graph.Sub(r.guess, f.guide.End(b, nn.LaneCount(s.T)).Y(s))
	}
	if f.means > 0 {
		r.further = s.Spread(s.Mean)
	}
	if f.gaps > 0 {
		r.further = nn.Stack(r.further, graph.Sub(s.X, r.further))
	}
	if f.newton {
		r.further, r.growth = nn.Stack(r.further, f.line.fast(b, r.share)), f.line.growth(b, r.share)
	}
	states, sizes := nn.Stack(s.X, r.guess, r.further), f.sizes()
	if ofY := sizes[outSlow] + sizes[outFast]; f.newton { // its paths and its slopes need Y alone
		groups := f.net.ApplyApart(b, []int{ofY, f.net.Outputs - ofY}, r.share, states, s.Signature)
		r.out = append(nn.Split(groups[0], sizes[:outZ]...), nn.Split(groups[1], sizes[outZ:]...)...)
	} else {
		r.out = nn.Split(f.net.Apply(b, r.share, states, s.Signature), sizes...)
	}
	for i := outZ; i < len(r.out); i++ {
		r.out[i] = r.grown(r.out[i])
	}
	return r
}

func (r reading) grown(x *nn.Node) *nn.Node {
	if r.growth == nil {
		return x
	}
	return nn.Times(r.growth, x)
}

// Fill implements particle.Fields.
func (f *Field) Fill(b *nn.Builder, s particle.Site, at *problem.Point) {
	r := f.read(b, s, *at)
	at.Y = r.grown(f.line.apply(b, r.share, r.guess, r.out[outSlow], r.out[outFast]))
	// The guess's Z and Z0 under a fixed law, σᵀ∇g, are nearly right near the horizon, jumps and
	// all, and in many dimensions they give the direction.
	var z, z0 *nn.Node
	if f.problem.Uses(problem.Terminal).X {
		z, z0 = particle.Through(b, f.problem, *at, particle.SlopesOf(r.guess, at.X))
	}
	factor := graph.Add(r.grown(f.line.slope(b, r.share)), r.out[outSlope])
	z, z0 = nn.Plus(r.out[outZ], byRow(factor, z)), nn.Plus(r.out[outZ0], byRow(factor, z0))
	if f.guide != nil {
		linear := f.guide.At(b, s.T)
		own, common := linear.Z(b, s, *at)
		at.Y, z, z0 = graph.Add(at.Y, linear.Y(s)), nn.Plus(z, own), nn.Plus(z0, common)
	}
	at.Z, at.Z0 = z, z0
}

// byRow multiplies each row of a matrix, in every lane, by its factor.
func byRow(factors, matrix *nn.Node) *nn.Node {
	if matrix == nil {
		return nil
	}
	rows, lanes := nn.RowCount(factors), nn.LaneCount(factors)
	product := graph.Mul(graph.Reshape(graph.StopGradient(matrix), rows, nn.RowCount(matrix)/rows, lanes), graph.Reshape(factors, rows, 1, lanes))
	return graph.Reshape(product, nn.RowCount(matrix), lanes)
}

// Curvature returns the rate at which Z and Z0 covary with their noises: the Itô term, which
// for constant volatilities is the trace of σᵀ∇²uσ.
func (f *Field) Curvature(b *nn.Builder, s particle.Site, at problem.Point) *nn.Node {
	return f.read(b, s, at).out[outCurvature]
}
