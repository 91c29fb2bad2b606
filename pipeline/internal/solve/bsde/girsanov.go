package bsde

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// gentle is the steepness of a driver in Z, times the root of the horizon, that needs no change of drift.
const gentle = 2

// MayTie reports whether agents steer by a Y that is not linear, and so may meet a tie between two outcomes.
func MayTie(p *problem.Problem) bool { return dynamics.Coupled(p) && !p.Linear() }

// changeOfDrift returns the push on training paths, or nil. The backward equation holds along any
// path once what the change adds to Y is taken out, so the paths need no weights.
func (f *Field) changeOfDrift(share float64) func(problem.Point, dynamics.State, *nn.Node) particle.Push {
	p := f.problem
	if share == 0 || !MayTie(p) && !f.line.steep() {
		return nil
	}
	return func(at problem.Point, drifts dynamics.State, numbers *nn.Node) (push particle.Push) {
		leans := nn.Rows(numbers)
		if MayTie(p) {
			chosen := graph.Neg(graph.MaxScalar(graph.Sign(graph.AddScalar(graph.Neg(leans[0]), share)), 0))
			push.State = f.cancel(drifts, graph.Mul(chosen, leans[1]), graph.Mul(chosen, leans[2]))
		}
		if f.line.steep() {
			// Half of the paths are controlled from the start. The others begin later, so that Y is learnt off those paths too.
			begun := graph.Sub(graph.DivScalar(at.T, p.Horizon), graph.AddScalar(graph.MulScalar(leans[0], 2), -1))
			push.Own = graph.Mul(f.control(at), graph.MaxScalar(graph.Sign(begun), 0))
		}
		return push
	}
}

// cancel returns multiples of the agent's drift away from the mean, and of the summary's own.
// Paths flee a tie, so it would never be learnt, and its place decides where they go.
func (f *Field) cancel(drifts dynamics.State, own, common *nn.Node) (push dynamics.State) {
	mean := dynamics.Site{State: drifts}.Mean()
	if f.means > 0 {
		push.Summary, push.X = nn.Times(common, drifts.Summary), nn.Times(common, mean)
	}
	if !f.problem.LinearInAgent() {
		push.X = nn.Plus(push.X, graph.Mul(nn.Plus(drifts.X, nn.Scaled(-1, mean)), own))
	}
	return push
}

// control returns the drift ∂driver/∂z, for the agent's own noise. A driver that is steep in Z
// states a control, and Y is decided along the controlled paths: this is policy iteration.
func (f *Field) control(at problem.Point) *nn.Node {
	slope, _ := steepness(f.problem, at)
	most := math.Sqrt(float64(f.problem.Dims.W) / f.coder.Dt()) // as large as the noise of a step
	return graph.Div(slope, graph.MaxScalar(graph.DivScalar(graph.Sqrt(nn.SumRows(graph.Square(slope))), most), 1))
}

// girsanov returns the rate at which Y changes because the paths did not take the drift of the present fields: they
// were pushed, and the fields have learnt on since. Without the latter the residual would miss the control that damps an error.
func (s steps) girsanov() (rate *nn.Node) {
	if s.drift != nil {
		rate = dynamics.Along(s.during(s.slopes), graph.Sub(s.drift, s.during(s.problem.Drift(s.at))))
	}
	if s.push.Summary != nil {
		rate = nn.Plus(rate, dynamics.Along(s.during(nn.Finite(dynamics.SlopesOf(s.at.Y, s.site.Summary))), s.push.Summary))
	}
	if s.push.Own != nil {
		rate = nn.Plus(rate, nn.Contract(s.during(s.at.Z), s.push.Own))
	}
	return rate
}

// unit returns the factor on the sizes of Y's correction and martingale. A step that should be controlled, and is not yet, counts for nothing.
func (p paths) unit() *nn.Node {
	if p.push.Own == nil {
		return p.before(p.growth)
	}
	slope, _ := steepness(p.problem, p.at)
	nonzero := func(x *nn.Node) *nn.Node { return graph.Sign(nn.SumRows(graph.Abs(nn.Held(x)))) }
	waiting := graph.Mul(nonzero(p.before(slope)), graph.OneMinus(nonzero(p.push.Own)))
	return graph.Mul(p.before(p.growth), graph.OnePlus(graph.MulScalar(waiting, 1e9)))
}
