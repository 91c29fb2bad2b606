package dynamics

import (
	"cmp"
	"fmt"
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// On a wall that the controls must keep, the Hamiltonian gains a multiple of the drift across it. That is a shift
// of one element of Y, the least that keeps the drift inward. Y is then the marginal cost of the control that binds.

// eachKept calls do with each side of such a wall: −1 for a least state, and 1 for a greatest.
func eachKept(p *problem.Problem, do func(w problem.Wall, side, limit float64)) {
	for _, w := range p.Walls {
		for i, limit := range []float64{w.Low, w.High} {
			if w.Keep && !math.IsInf(limit, 0) {
				do(w, float64(2*i-1), limit)
			}
		}
	}
}

// room returns how far a state is from a limit on one side, and 0 beyond it.
func room(x *nn.Node, state int, side, limit float64) *nn.Node {
	return graph.MaxScalar(graph.MulScalar(graph.AddScalar(nn.Rows(x)[state], -float64(float32(limit))), -side), 0)
}

// Cusps returns a power of the distance to each side of a wall that is kept. Near it Y goes as the root of that.
func Cusps(p *problem.Problem, x *nn.Node) (rows *nn.Node) {
	eachKept(p, func(w problem.Wall, side, limit float64) {
		distance := room(x, w.State, side, limit)
		cusp := graph.Sqrt(graph.AddScalar(distance, 1e-8))
		if p.ByValue() {
			cusp = graph.Mul(cusp, distance)
		}
		rows = nn.Stack(rows, cusp)
	})
	return rows
}

// CuspCount returns the rows of Cusps.
func CuspCount(p *problem.Problem) (count int) {
	eachKept(p, func(problem.Wall, float64, float64) { count++ })
	return count
}

// UntilWall returns the time in which an agent comes to a wall that is kept, at most some limit. Y's cusp slows the agent evenly, so that is twice
// the time at its present drift. It is nil without such a wall.
func UntilWall(p *problem.Problem, at problem.Point, most float64) (time *nn.Node) {
	eachKept(p, func(w problem.Wall, side, limit float64) {
		outward, never := graph.MulScalar(nn.Rows(p.Drift(at))[w.State], side), graph.AddScalar(graph.ZerosLike(at.T), most)
		distance := room(at.X, w.State, side, limit)
		time = graph.Min(cmp.Or(time, never), If(distance, If(outward, graph.Div(graph.MulScalar(distance, 2), outward), never), nil))
	})
	return nn.Held(time)
}

// Stilling returns the shift of an element of Y that stops the drift of its state, by secants within a bracket.
// It looks only on the side that slows a drift towards side, so it is 0 for a drift the other way.
func Stilling(p *problem.Problem, at problem.Point, state int, side float64, iterations int) *nn.Node {
	const far = 1e30
	at = MapPoint(at, nn.Held)
	at.Control, at.Alive = nil, nil
	y, way := at.Y, AsStated(p, graph.MulScalar(nn.Unit(at.Y, state), side))
	outward := func(shift *nn.Node) *nn.Node {
		at.Y = graph.Add(y, graph.Mul(way, shift))
		return graph.MulScalar(nn.Rows(p.Drift(at))[state], side)
	}
	last, size := graph.ZerosLike(at.T), graph.AddScalar(graph.Abs(nn.Rows(y)[state]), 1e-3)
	before := outward(last)
	low, high := last, If(before, graph.AddScalar(last, far), nil)
	shift := graph.Min(high, graph.MulScalar(size, 0.1))
	for range iterations {
		now := outward(shift)
		low, high = If(now, shift, low), If(now, high, shift)
		next := graph.Sub(shift, graph.Mul(now, graph.Div(graph.Sub(shift, last), graph.Sub(now, before))))
		// Where a control is at a bound there is no slope to follow.
		blind := graph.Min(graph.MulScalar(graph.Add(low, high), 0.5), graph.MulScalar(graph.Add(low, size), 4))
		next = graph.Where(graph.LogicalAnd(graph.GreaterOrEqual(next, low), graph.LessOrEqual(next, high)), next, blind)
		found := graph.Sub(graph.MulScalar(graph.Add(size, shift), 1e-5), graph.Abs(graph.Sub(shift, last)))
		last, before, shift = shift, now, If(graph.Max(found, graph.OneMinus(graph.Sign(graph.Abs(now)))), shift, next)
	}
	return nn.Held(graph.Mul(way, shift))
}

// keep shifts the Y of the agents who stand on such a wall.
func (m Model) keep(at *problem.Point) {
	const iterations = 8 // a learnt Y is near the one that binds
	eachKept(m.Problem, func(w problem.Wall, side, limit float64) {
		shift := If(room(at.X, w.State, side, limit), nil, Stilling(m.Problem, *at, w.State, side, iterations))
		at.Y, at.Multiplier = graph.Add(at.Y, shift), nn.Plus(at.Multiplier, shift)
	})
}

// checkKept finds the agents on such a wall whom no control holds: they drift out even under several times the multiplier that was found.
func (m Model) checkKept(w *Passage, at problem.Point) {
	const more, slack = 7, 1e-3 // the latter is a distance over the horizon
	at.Y, at.Control = nn.Plus(at.Y, nn.Scaled(more, at.Multiplier)), nil
	eachKept(m.Problem, func(wall problem.Wall, side, limit float64) {
		out := Positive(graph.AddScalar(graph.MulScalar(nn.Rows(m.Drift(at))[wall.State], side), -slack/m.Horizon))
		w.fault("walls."+wall.Name, fmt.Sprintf("no control keeps %s within walls.%s", m.StateName(wall.State), wall.Name), If(at.Alive, If(room(at.X, wall.State, side, limit), nil, out), nil))
	})
}
