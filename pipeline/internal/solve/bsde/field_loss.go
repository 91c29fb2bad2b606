package bsde

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/particle"
)

// The weights in the objective, beside 1 on the level of Y.
const (
	startWeight = 1.0   // on the level at time 0: Y(0) is one point among many, and the one that people quote
	localWeight = 2.0   // on single steps; sums that no control damps are noisier, and take four times as much
	itoWeight   = 0.005 // on the curvature and the bend, which need only be roughly right
)

// moves splits what Y does over each step of a tile. All but rest are nil without noise.
type moves struct {
	paths
	rest        *nn.Node // ΔY + ∫driver − martingale: what the backward equation leaves over
	martingale  *nn.Node // Z ΔW + Z0 ΔW0
	covariation *nn.Node // ΔZ ΔW + ΔZ0 ΔW0
	bend        *nn.Node // the part of rest that is quadratic in the noise, and has mean zero
	// These too have mean zero, and only a mild problem has them. twist is the part of rest that is
	// cubic in the noise, and slackBend is what Milstein's term leaves of the quadratic part.
	twist, slackBend *nn.Node
}

// split takes the driver's integral over each step as given. A gradient through it would bias
// Y, since the driver is correlated with the noise in the sums.
func (p paths) split(earned *nn.Node) moves {
	m := moves{paths: p, rest: graph.Add(graph.Sub(p.after(p.at.Y), p.before(p.at.Y)), graph.StopGradient(earned))}
	if m.martingale = p.noise.Martingale(p.before(p.at.Z), p.before(p.at.Z0)); m.martingale != nil {
		m.rest, m.bend = graph.Sub(m.rest, m.martingale), p.bendOf(p.before(p.out[outBend]))
		m.covariation = graph.StopGradient(graph.Sub(p.noise.Martingale(p.after(p.at.Z), p.after(p.at.Z0)), m.martingale))
	}
	if m.martingale != nil && p.mild {
		square := p.squareAlongZ()
		m.slackBend = graph.Mul(p.before(p.out[outSlackBend]), square)
		m.twist = graph.Mul(p.before(p.out[outTwist]), graph.Mul(graph.StopGradient(m.martingale), graph.AddScalar(square, -p.coder.Dt())))
	}
	return m
}

// quiet returns rest less its bend and twist. They have mean zero whatever their factors, so they cannot bias a sum.
func (m moves) quiet() *nn.Node {
	return nn.Plus(m.rest, nn.Scaled(-1, nn.Held(nn.Plus(m.bend, m.twist))))
}

// Which of a field's weights.
const (
	ofLevel = iota
	ofStep
)

// weight returns one over the size of Y's correction or of its martingale, for each move.
func (p paths) weight(of int) *nn.Node {
	weight := nn.Split(p.b.Bind(p.weights), p.problem.Dims.Y, p.problem.Dims.Y)[of]
	if p.unit == nil {
		return graph.BroadcastToDims(weight, p.problem.Dims.Y, p.lanes-p.width)
	}
	return graph.Div(weight, p.unit)
}

// objective returns the loss, which is the mean square of how far Y is from its target, and what training lowers.
func (m moves) objective(miss *nn.Node) (loss, objective *nn.Node) {
	loss, objective = m.level(miss)
	if m.martingale == nil {
		return loss, objective
	}
	steps, local := float64(m.coder.Steps), localWeight
	if !m.newton || !particle.Feedback(m.problem) {
		local *= 4
	}
	return loss, nn.Plus(objective, graph.MulScalar(m.local(), local*steps), graph.MulScalar(m.ito(), itoWeight*steps*steps))
}

// level trains the level of Y.
func (m moves) level(miss *nn.Node) (loss, objective *nn.Node) {
	squares := graph.Square(graph.Mul(miss, m.weight(ofLevel)))
	loss = graph.ReduceAllMean(squares)
	return loss, graph.Add(loss, graph.MulScalar(graph.ReduceAllMean(nn.Lanes(squares, 0, m.width)), startWeight))
}

// milstein returns half of ΔZ·ΔW less its mean, by which Y also moves over a step. With the mean
// read at the end of the step, taking it out leaves Z no bias of order Δt.
func (m moves) milstein() *nn.Node {
	return graph.MulScalar(graph.Sub(m.covariation, graph.MulScalar(graph.StopGradient(m.after(m.out[outCurvature])), m.coder.Dt())), 0.5)
}

// milsteinTwists is how many times Milstein's term holds the twist.
const milsteinTwists = 1.5

// remainder returns what the bend and the twist leave of Milstein's term. In the gradient that the sums give to Z it would leave a bias of order Δt.
func (m moves) remainder() *nn.Node {
	return graph.Sub(m.milstein(), graph.StopGradient(nn.Plus(m.bend, nn.Scaled(milsteinTwists, m.twist))))
}

// local trains Z, Z0 and the slope of Y on single steps. The slacks and the twist take up what
// the step's own error leaves over, which would otherwise bend Y and shift its level.
func (m moves) local() *nn.Node {
	slack := graph.MulScalar(m.before(m.out[outSlack]), m.coder.Dt())
	return m.meanSquare(graph.Sub(m.rest, nn.Plus(m.milstein(), slack, nn.Scaled(-1, m.slackBend), nn.Scaled(1-milsteinTwists, m.twist))))
}

// ito trains the curvature and the bend.
func (m moves) ito() *nn.Node {
	curvature := m.before(m.out[outCurvature])
	if m.mild { // the covariation tells the curvature at the step's end, but a target of that alone would be ill posed
		const end = 0.75
		curvature = graph.Add(graph.MulScalar(curvature, 1-end), graph.MulScalar(graph.StopGradient(m.after(m.out[outCurvature])), end))
	}
	return m.meanSquare(graph.Sub(m.covariation, graph.Add(graph.MulScalar(curvature, m.coder.Dt()), graph.MulScalar(m.bend, 2))))
}

func (m moves) meanSquare(miss *nn.Node) *nn.Node {
	return graph.ReduceAllMean(graph.Square(graph.Mul(miss, m.weight(ofStep))))
}

// fewNoises is the most noises for which the bend has a factor for each pair of them.
const fewNoises = 4

// bends returns how many factors the bend has for each element of Y.
func (f *Field) bends() int {
	if noises := f.problem.Dims.W + f.problem.Dims.W0; f.newton && noises <= fewNoises {
		return max(1, noises*(noises+1)/2)
	}
	return 1
}

// bendOf returns ½ Σ factor·(ΔWi ΔWj − its mean), over the pairs of noises. With many noises
// it has the one direction of each element's Z and Z0 in their place.
func (p paths) bendOf(factors *nn.Node) *nn.Node {
	dt, noises := p.coder.Dt(), nn.Rows(nn.Stack(p.noise.Own, p.noise.Common))
	if !p.newton || len(noises) > fewNoises {
		return graph.Mul(factors, p.squareAlongZ())
	}
	var products []*nn.Node
	for i, noise := range noises {
		products = append(products, graph.MulScalar(graph.AddScalar(graph.Square(noise), -dt), 0.5))
		for _, other := range noises[:i] {
			products = append(products, graph.Mul(noise, other))
		}
	}
	return particle.Along(factors, nn.Stack(products...))
}

func (p paths) squareAlongZ() *nn.Node {
	return secondOrder(p.noise, p.before(p.at.Z), p.before(p.at.Z0), p.weight(ofStep), p.coder.Dt())
}

// secondOrder returns ½((n·ΔW)² − Δt) for each element of Y, where n is the direction of its row of Z and Z0.
// It fades where that row, times weight, is too small to have one.
func secondOrder(noise particle.Noise, z, z0, weight *nn.Node, dt float64) *nn.Node {
	each := func(op func(*nn.Node) *nn.Node, x *nn.Node) *nn.Node {
		if x == nil {
			return nil
		}
		return op(x)
	}
	ones := particle.Noise{Own: each(graph.OnesLike, noise.Own), Common: each(graph.OnesLike, noise.Common)}
	length := graph.Mul(ones.Martingale(each(graph.Square, z), each(graph.Square, z0)), graph.Square(weight))
	excess := graph.Sub(graph.Square(graph.Mul(noise.Martingale(z, z0), weight)), graph.MulScalar(length, dt))
	return graph.StopGradient(graph.Div(excess, graph.AddScalar(graph.MulScalar(length, 2), 1e-6)))
}
