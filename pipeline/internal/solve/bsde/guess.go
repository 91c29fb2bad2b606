package bsde

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// Under a constant Y a saver runs its wealth down or up without end. So with no horizon the logarithm of a Y with a sign starts from
// a guess that is linear in a coordinate of the state: the state itself, or its logarithm if it must stay positive.

// findGuess makes the guess steeper than the Y that would hold a state still, so that agents return to where they began.
// A state must stay positive if it starts so, and an agent who spares all it can has no drift at 0.
func (f *Field) findGuess(state int) error {
	const steeper, frugal, slight, step = 1.5, 1e12, 1e-3, 0.01
	p, row := f.problem, f.levels.Row(state)
	region, err := dynamics.Region(p)
	if err != nil {
		return err
	}
	found, err := atStart(p, func(b *nn.Builder, at problem.Point) *nn.Node {
		x, unit := nn.Rows(at.X)[state], nn.Unit(at.X, state)
		moved := func(to *nn.Node, factor float32) problem.Point {
			there := at
			there.X, there.Y = graph.Add(at.X, graph.Mul(unit, graph.Sub(to, x))), b.Filled(p.Dims.Y, nn.LaneCount(x), factor*row[levelSize])
			return there
		}
		rise := func(to *nn.Node) *nn.Node {
			return graph.DivScalar(graph.Sub(logFirst(p, moved(to, 1), state), logFirst(p, moved(x, 1), state)), step)
		}
		drift := func(to *nn.Node) *nn.Node { return graph.Abs(nn.Rows(p.Drift(moved(to, frugal)))[state]) }
		return nn.Stack(dynamics.Positive(x), drift(graph.ZerosLike(x)), drift(x),
			graph.Log(x), rise(graph.MulScalar(x, 1+step)), rise(graph.AddScalar(x, step*region[state].Spread)))
	})
	if err != nil {
		return err
	}
	centre, slope := region[state].Mean, found[5].Mean/region[state].Spread
	if found[0].Mean > 1-slight && found[1].Mean < slight*found[2].Mean && (p.Endless || found[4].Mean != 0) { // the guess stands in for such a state
		centre, slope, row[levelPositive] = found[3].Mean, found[4].Mean, 1
	}
	if row[levelCentre] = float32(centre); !p.Endless { // the terminal condition is the guess
		return nil
	}
	if row[levelSlope] = float32(steeper * math.Abs(slope)); p.Game.Rewards { // the value is concave
		row[levelSlope] *= -1
	}
	return nil
}

// widen stretches the ranges of the first paths, which the guess keeps near their start, to those that later ones may cover.
func (f *Field) widen(s scales) error {
	region, err := dynamics.Region(f.problem)
	factor := 1.0
	for state, r := range region[:f.moving()] {
		if f.signed(state) && s.x[state].Spread > 0 {
			factor = max(factor, r.Size()/s.x[state].Spread)
		}
	}
	for _, inputs := range [][]nn.Range{s.x, s.guess, s.further} {
		for i := range inputs {
			inputs[i].Spread *= factor
		}
	}
	return err
}

// least returns how low a state that must stay positive is taken to go, and false for any other.
func (f *Field) least(state int) (float64, bool) {
	const share = 1e-4 // of its start
	if f.levels == nil || state >= f.levels.Rows || f.levels.Row(state)[levelPositive] == 0 {
		return 0, false
	}
	return share * math.Exp(float64(f.levels.Row(state)[levelCentre])), true
}

// logGuess returns the guess for each element at some states, from the terminal condition there.
func (f *Field) logGuess(terminal, x *nn.Node) (guess *nn.Node) {
	for element, end := range nn.Rows(terminal) {
		row, u := f.levels.Row(element), graph.ZerosLike(nn.Rows(x)[0])
		if least, positive := f.least(element); f.multiplies() && f.signed(element) {
			end = graph.Log(graph.DivScalar(end, row[levelSize]))
		} else if positive {
			u = graph.Log(graph.MaxScalar(nn.Rows(x)[element], least))
		} else if row[levelSlope] != 0 {
			u = nn.Rows(x)[element]
		}
		guess = nn.Stack(guess, graph.Add(end, graph.MulScalar(graph.AddScalar(u, -row[levelCentre]), row[levelSlope])))
	}
	return guess
}
