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

// nearlyLinear reports whether the problem was found so, in the states or in other coordinates.
func (f *Field) nearlyLinear() bool {
	return f.linear || f.chosen != nil && marks(f.chosen.Data)
}

// changeOfDrift returns the push on training paths, or nil. The backward equation holds along any
// path once what the change adds to Y is taken out, so the paths need no weights.
func (f *Field) changeOfDrift(share float64, reaches []dynamics.Reach) func(problem.Point, dynamics.State, *nn.Node) particle.Push {
	p := f.problem
	ties := MayTie(p) && !f.nearlyLinear()
	if share == 0 || !ties && !f.line.steep() || p.Interrupted() {
		return nil
	}
	return func(at problem.Point, drifts dynamics.State, numbers *nn.Node) (push particle.Push) {
		leans := nn.Rows(numbers)
		if ties {
			chosen := graph.Neg(graph.MaxScalar(graph.Sign(graph.AddScalar(graph.Neg(leans[0]), share)), 0))
			push.State = f.cancel(drifts, reaches, graph.Mul(chosen, leans[1]), graph.Mul(chosen, leans[2]))
		}
		if f.line.steep() {
			// Half of the paths are controlled from the start. The others begin later, so that Y is learnt off those paths too.
			begun := graph.Sub(graph.DivScalar(at.T, p.Horizon), graph.AddScalar(graph.MulScalar(leans[0], 2), -1))
			push.Own = graph.Mul(f.control(at), graph.MaxScalar(graph.Sign(begun), 0))
		}
		return push
	}
}

// cancel returns multiples of the agent's drift away from the mean, and of the mean's own.
// Paths flee a tie, so it would never be learnt, and its place decides where they go.
//
// The residual of a pushed path rests on Y's slope, whose errors only the noise smooths out. So a push is held to the noise's scale.
func (f *Field) cancel(drifts dynamics.State, reaches []dynamics.Reach, own, common *nn.Node) (push dynamics.State) {
	const peclet = 4
	most := make([]float32, len(reaches))
	for i, r := range reaches {
		most[i] = float32(peclet * r.Noise / f.problem.Horizon)
	}
	held := func(drift, factor *nn.Node) *nn.Node {
		limit := nn.Column(drift.Graph(), most)
		return graph.Mul(graph.Min(graph.Max(drift, graph.Neg(limit)), limit), factor)
	}
	mean := dynamics.Site{State: drifts}.Mean()
	if f.means > 0 {
		push.X = held(mean, common)
		push.Summary = nn.Stack(push.X, nn.Mapped(graph.ZerosLike, nn.Split(drifts.Summary, len(most), f.means-len(most))[1]))
	}
	if !f.problem.LinearInAgent() {
		push.X = nn.Plus(push.X, held(nn.Plus(drifts.X, nn.Scaled(-1, mean)), own))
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

// taken returns the drift of a step by which a path is compared with the present fields. The start's tells how far they have learnt on.
// The end's also takes out what Heun's predictor missed, which walls and events make large. In a smooth game that does harm, since it corrects X and not the summary.
func (f *Field) taken(early, late *nn.Node) *nn.Node {
	if !f.problem.Interrupted() {
		return early
	}
	return nn.Scaled(0.5, graph.Add(early, late))
}

// girsanov returns what a step adds to Y because the path did not take the drift of the present fields: it was pushed,
// and the fields have learnt on since. Without the latter the residual would miss the control that damps an error.
func (s steps) girsanov() (change *nn.Node) {
	if s.push.Own != nil {
		change = nn.Scaled(s.dt, nn.Contract(s.during(s.at.Z), s.push.Own))
	}
	if s.drift == nil {
		return change
	}
	// Half of the difference is taken from each end of the step, inwards, which for a push is exact to second order.
	early, late := s.ends(s.problem.Drift)
	extra := graph.Sub(s.drift, s.taken(early, dynamics.Mirrored(s.to.mirror, late)))
	if s.hasSlopes() {
		along := func(state, push *nn.Node) *nn.Node {
			return nn.Scaled(s.dt, dynamics.Along(s.during(nn.Finite(dynamics.SlopesOf(s.at.Y, state))), push))
		}
		if change = nn.Plus(change, along(s.site.X, extra)); s.push.Summary != nil {
			change = nn.Plus(change, along(s.site.Summary, s.push.Summary))
		}
		return change
	}
	for i, end := range []stop{s.from, s.to} {
		sign, site, push := float64(1-2*i), end.site, dynamics.Mirrored(end.mirror, extra)
		if s.unknown.adjoints == 0 && s.push.Summary == nil { // the slope is at hand
			change = nn.Plus(change, nn.Scaled(s.dt/2, nn.Finite(nn.Contract(end.at.Y, nn.Split(push, s.problem.Dims.Y)[0]))))
			continue
		}
		site.State = site.Plus(sign*s.dt/2, dynamics.State{X: push, Summary: s.push.Summary})
		moved := graph.Sub(s.unknown.end(s.model.At(s.b, site)).Y, s.unknown.end(end.at).Y)
		change = nn.Plus(change, nn.Scaled(sign, nn.Finite(dynamics.Mirrored(end.parity, moved))))
	}
	return change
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
