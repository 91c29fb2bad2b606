package bsde

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// sumsObjective is that of solver.loss=sums: Y misses its target by the plain sum of what the
// backward equation leaves over from there to the horizon. The gradient passes through the martingale too.
func (p paths) sumsObjective(trainer *nn.Trainer) (loss, objective *nn.Node) {
	m := p.split(graph.MulScalar(p.during(p.problem.Driver(p.steady(trainer))), p.coder.Dt()))
	loss, objective = m.objective(toHorizon(m.quiet(), p.width))
	if m.martingale == nil {
		return loss, objective
	}
	count := graph.AddScalar(graph.DivScalar(m.before(m.at.T), m.coder.Dt()), 1+startWeight*float64(m.coder.Steps))
	return loss, graph.Add(objective, m.unbias(graph.Mul(count, graph.Square(m.weight(ofLevel)))))
}

// steady returns the point at which the driver is read. Where that curves in Z, the optimiser's jitter biases it,
// by a sum over the noises. With many of them it is worth a second pass to take Z and Z0 from the averaged weights.
func (p paths) steady(trainer *nn.Trainer) problem.Point {
	at := p.at
	if p.noisy() {
		trainer.Averaged(p.b, func() { p.Fill(p.b, p.site, &at) })
		at.Y = p.at.Y
	}
	return at
}

// unbias takes the remainder out of the gradient of the sums. count is the weight of a step in all the sums that it is in.
func (m moves) unbias(count *nn.Node) *nn.Node {
	return graph.MulScalar(graph.ReduceAllMean(graph.Mul(graph.Mul(m.remainder(), m.martingale), count)), 2)
}

// toHorizon sums, for each step, the terms from that step on. It doubles the span of the
// sums each time, since GoMLX's cumulative sum is quadratic.
func toHorizon(terms *nn.Node, width int) *nn.Node {
	lanes := nn.LaneCount(terms)
	for span := width; span < lanes; span *= 2 {
		terms = graph.Concatenate([]*nn.Node{
			graph.Add(nn.Lanes(terms, 0, lanes-span), nn.Lanes(terms, span, lanes-span)),
			nn.Lanes(terms, lanes-span, span),
		}, 1)
	}
	return terms
}
