package bsde

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// The names in this file are those of the loss in docs/method.md.

// The weights in the loss, beside 1 on the level of Y.
const (
	startWeight = 1.0   // on the level at time 0: Y(0) is one point among many, and the one that people quote
	localWeight = 4.0   // on single steps
	itoWeight   = 0.005 // on q and b, which need only be roughly right
)

// startWeight returns that weight. Without a horizon time 0 is like any other.
func (f *Field) startWeight() float64 {
	if f.problem.Endless {
		return 0
	}
	return startWeight
}

// steps is the backward equation over each step of a tile.
type steps struct {
	paths
	Residual
	// quadratic is b: the term of R that is quadratic in the noise. It has mean zero
	// whatever its factors, so as a control variate it cannot bias a sum.
	quadratic *nn.Node
	// unit is the factor on the sizes of Y's correction and martingale.
	unit *nn.Node
	// carried is the factor that walls and events put on the correction at the next step: one row, or one for each element. It may be nil.
	carried *nn.Node
}

// steps takes the driver as given. A gradient through it would bias Y, since it is correlated with the noise in the sums.
func (p paths) steps() steps {
	s, dt := steps{paths: p, unit: p.unit()}, p.dt
	if from, to := p.end.Map(p.before), p.end.Map(p.after); p.problem.Interrupted() {
		s.Residual, s.carried = p.interrupted(from)
	} else {
		from.Driver, to.Driver = p.ends(func(at problem.Point) *nn.Node { return nn.Held(p.unknown.driver(at)) })
		s.Residual = NewResidual(from, to, p.noise, dt)
		if lacking := p.lacking(); lacking != nil {
			s.Covariation, s.Milstein = graph.Sub(s.Covariation, lacking), graph.Sub(s.Milstein, graph.MulScalar(lacking, 0.5))
		}
	}
	if !p.tied() { // a single step then teaches Z alone
		s.R = nn.Plus(nn.Held(nn.Plus(s.R, s.Martingale)), nn.Scaled(-1, s.Martingale))
	}
	if s.R = nn.Plus(s.R, nn.Scaled(-1, nn.Held(s.girsanov()))); s.Martingale != nil {
		s.quadratic = s.quadraticWith(p.before(p.out[outB]))
	}
	return s
}

// lacking returns the part of Z's covariation that Y's step lacks, or nil. A step of X has no Milstein's term for what the
// fields do to a volatility, and single steps would bend Y to make up for it.
func (p paths) lacking() *nn.Node {
	if !p.model.HoldsFields() {
		return nil
	}
	seen := p.from.at
	seen.T, seen.X = p.to.at.T, p.to.at.X
	unseen := graph.Sub(p.noise.Diffuse(p.problem, p.to.at), p.noise.Diffuse(p.problem, seen))
	return nn.Held(nn.Finite(dynamics.Along(p.before(dynamics.SlopesOf(p.end.Y, p.site.X)), unseen)))
}

// weight returns one over the size of Y's correction, for outSlow, or of its martingale, for outB.
func (s steps) weight(of int) *nn.Node {
	scales := nn.Split(s.net.Scale(s.b), s.sizes()...)
	size := graph.MulScalar(nn.Split(scales[outB], s.unknown.size())[0], s.problem.Horizon)
	if of == outSlow && s.line.steep() { // under a strong control Y's drift far outweighs what is left to learn
		size = graph.Min(scales[outSlow], graph.MulScalar(size, 2))
	} else if of == outSlow {
		size = scales[outSlow]
	}
	if _, slope := s.pasted(s.b, s.share, s.y, s.at); slope != nil && of == outSlow {
		size = graph.Mul(size, graph.Sqrt(s.before(slope)))
	}
	return graph.Mul(graph.Div(nn.Inverse(size), s.unit), s.counts)
}

// reduced returns R less its control variate.
func (s steps) reduced() *nn.Node {
	return graph.Mul(nn.Plus(s.R, nn.Scaled(-1, nn.Held(s.quadratic)), s.Mismatch), s.counts)
}

// remainder returns what b leaves of Milstein's term. In the gradient that the sums give to Z it would leave a bias of order Δt.
func (s steps) remainder() *nn.Node {
	if s.Martingale == nil {
		return graph.ZerosLike(s.R)
	}
	return s.ifSmooth(graph.Sub(s.Milstein, nn.Held(s.quadratic)))
}

// loss returns the mean square of Newton's correction, and what training lowers. pull is half the gradient of that square in R.
func (s steps) loss(correction, pull *nn.Node) (loss, objective *nn.Node) {
	y, count, dt := s.before(s.end.Y), float64(s.coder.Steps), s.dt
	level := graph.Square(graph.Mul(graph.Add(correction, graph.Sub(nn.Held(y), y)), s.weight(outSlow)))
	loss = graph.ReduceAllMean(level)
	objective = graph.Add(loss, graph.MulScalar(graph.ReduceAllMean(nn.Lanes(level, 0, s.width)), s.startWeight()))
	if s.Martingale == nil {
		return loss, objective
	}
	meanSquare := func(weight float64, miss *nn.Node) *nn.Node {
		if !s.problem.Smooth() || !s.tied() {
			miss = graph.Mul(s.ifSmooth(miss), nn.Column(s.b.Graph, s.stepWeights()))
		}
		return graph.MulScalar(graph.ReduceAllMean(graph.Square(graph.Mul(miss, s.weight(outB)))), weight)
	}
	// local trains Y at both ends of a step, so a mean that the step left in it would tilt Y. The term a takes that up.
	local := meanSquare(localWeight*count, graph.Sub(s.R, graph.Add(s.Milstein, graph.MulScalar(s.before(s.out[outA]), dt))))
	ito := meanSquare(itoWeight*count*count, graph.Sub(s.Covariation, graph.Add(graph.MulScalar(s.before(s.out[outQ]), dt), graph.MulScalar(s.quadratic, 2))))
	martingale := graph.MulScalar(graph.ReduceAllMean(graph.Mul(graph.Mul(pull, s.counts), s.Martingale)), -2)
	return loss, nn.Plus(objective, martingale, local, ito)
}

// fewNoises is the most noises for which b has a factor for each pair of them.
const fewNoises = 4

// quadratics returns how many factors b has for each element of Y.
func (f *Field) quadratics() int {
	if noises := f.problem.Dims.W + f.problem.Dims.W0; noises <= fewNoises {
		return max(1, noises*(noises+1)/2)
	}
	return 1
}

// quadraticWith returns ½ Σ factor·(ΔWi ΔWj − its mean), over the pairs of noises. With many noises
// it has the one direction of each element's Z and Z0 in their place.
func (s steps) quadraticWith(factors *nn.Node) *nn.Node {
	dt, noises := s.dt, nn.Rows(nn.Stack(s.noise.Own, s.noise.Common))
	if len(noises) > fewNoises {
		return graph.Mul(factors, hermite(s.noise, s.before(s.end.Z), s.before(s.end.Z0), s.weight(outB), dt))
	}
	var products []*nn.Node
	for i, noise := range noises {
		products = append(products, graph.MulScalar(graph.AddScalar(graph.Square(noise), -dt), 0.5))
		for _, other := range noises[:i] {
			products = append(products, graph.Mul(noise, other))
		}
	}
	return dynamics.Along(factors, nn.Stack(products...))
}

// hermite returns ½((n·ΔW)² − Δt) for each element of Y, where n is the direction of its row of Z and Z0.
// It fades where that row, times weight, is too small to have one.
func hermite(noise dynamics.Noise, z, z0, weight *nn.Node, dt float64) *nn.Node {
	ones := dynamics.Noise{Own: nn.Mapped(graph.OnesLike, noise.Own), Common: nn.Mapped(graph.OnesLike, noise.Common)}
	length := graph.Mul(ones.Martingale(nn.Mapped(graph.Square, z), nn.Mapped(graph.Square, z0)), graph.Square(weight))
	excess := graph.Sub(graph.Square(graph.Mul(noise.Martingale(z, z0), weight)), graph.MulScalar(length, dt))
	return nn.Held(graph.Div(excess, graph.AddScalar(graph.MulScalar(length, 2), 1e-6)))
}
