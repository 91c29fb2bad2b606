package bsde

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// unknown is what the backward equation solves for: Y, then the continuation value if the game has one. Where Y is
// the slope of the value, it is the value alone. The rest of this package calls all of it Y.
type unknown struct {
	*problem.Problem
	adjoints, values int // the rows of each
}

func unknownOf(p *problem.Problem) unknown {
	switch {
	case p.ByValue():
		return unknown{p, 0, 1}
	case p.Valued():
		return unknown{p, p.Dims.Y, 1}
	}
	return unknown{p, p.Dims.Y, 0}
}

func (u unknown) size() int { return u.adjoints + u.values }

// join stacks those of the two parts that there are. Neither function is called otherwise.
func (u unknown) join(at problem.Point, adjoint, value func(problem.Point) *nn.Node) (all *nn.Node) {
	if u.adjoints > 0 {
		all = adjoint(at)
	}
	if u.values == 0 {
		return all
	}
	return nn.Stack(all, value(at))
}

// stack is join for values, of which one that is nil counts as 0.
func (u unknown) stack(b *nn.Builder, lanes int, adjoint, value *nn.Node) *nn.Node {
	part := func(rows int, x *nn.Node) *nn.Node {
		if x == nil || rows == 0 {
			return b.Zeros(rows, lanes)
		}
		return x
	}
	return nn.Stack(part(u.adjoints, adjoint), part(u.values, value))
}

func (u unknown) terminal(at problem.Point) *nn.Node {
	return u.join(at, u.Terminal, func(at problem.Point) *nn.Node { return dynamics.FinalValue(u.Problem, at) })
}

// driver has no term of any wall or event.
func (u unknown) driver(at problem.Point) *nn.Node { return u.join(at, u.Driver, u.ValueDriver) }

// end returns the unknown at a point, with its Z and Z0. It is what the network gives, without the multiplier of a wall.
func (u unknown) end(at problem.Point) End {
	at.Y = nn.Plus(at.Y, nn.Scaled(-1, at.Multiplier))
	switch {
	case u.values == 0:
		return End{Y: at.Y, Z: at.Z, Z0: at.Z0}
	case u.adjoints == 0:
		return End{Y: at.Continuation, Z: at.ValueZ, Z0: at.ValueZ0}
	}
	return End{Y: nn.Stack(at.Y, at.Continuation), Z: nn.Stack(at.Z, at.ValueZ), Z0: nn.Stack(at.Z0, at.ValueZ0)}
}

// put is the inverse of end.
func (u unknown) put(at *problem.Point, e End) {
	if u.values == 0 {
		at.Y, at.Z, at.Z0 = e.Y, e.Z, e.Z0
		return
	}
	parts := func(x *nn.Node, each int) (adjoint, value *nn.Node) {
		both := nn.Split(x, u.adjoints*each, each)
		return both[0], both[1]
	}
	at.Y, at.Continuation = parts(e.Y, 1)
	at.Z, at.ValueZ = parts(e.Z, u.Dims.W)
	at.Z0, at.ValueZ0 = parts(e.Z0, u.Dims.W0)
}

// tied reports whether single steps tie the adjoint's slope to its noise. They cannot if it has a cusp, or beside a wall no noise of its own. And they
// take the driver as given: where that has jumps or no horizon, its terms in Y outweigh the noise, and a Y that followed them would run away.
// A Y that is learnt by its logarithm has so little noise left that they would swamp its level.
func (f *Field) tied() bool {
	u := f.unknown
	return u.adjoints > 0 && f.levels == nil && (u.Smooth() || !u.Endless && len(u.Events) == 0 && u.Dims.W > 0 && dynamics.CuspCount(u.Problem) == 0)
}

// stepWeights returns a factor on each element's misses in single steps. For the value, and an adjoint that is not tied, they would swamp the level.
func (f *Field) stepWeights() []float32 {
	const faint = 0.05
	u := f.unknown
	weights := slices.Repeat([]float32{faint}, u.size())
	if f.tied() {
		copy(weights, slices.Repeat([]float32{1}, u.adjoints))
	}
	return weights
}

// withDiscount adds the value's row and column to the adjoint's J, which may be nil.
// An error in Y moves the value only at second order, since the control is at its best.
func (u unknown) withDiscount(b *nn.Builder, travel *nn.Node, at problem.Point) (all *nn.Node) {
	if u.values == 0 {
		return travel
	}
	lanes := nn.LaneCount(at.X)
	for row := range u.adjoints {
		all = nn.Stack(all, nn.Split(travel, row*u.adjoints, u.adjoints)[1], b.Zeros(1, lanes))
	}
	return nn.Stack(all, b.Zeros(u.adjoints, lanes), graph.Neg(u.Discount(at)))
}

// hints returns what the network reads of the walls and events: the cusp of a wall that is kept, the payments that a choice compares, and the root of the time to its next date.
func (u unknown) hints(at problem.Point) (rows *nn.Node) {
	rows = dynamics.Cusps(u.Problem, at.X)
	for i, e := range u.Events {
		if e.Trigger != problem.Choice {
			continue
		}
		if rows = nn.Stack(rows, nn.Finite(nn.Plus(graph.ZerosLike(at.T), u.Payment(i, at)))); e.Dates != nil {
			rows = nn.Stack(rows, graph.Sqrt(dynamics.UntilDate(u.Problem, e.Dates, at.T)))
		}
	}
	return rows
}

func (u unknown) hintRows() (rows int) {
	rows = dynamics.CuspCount(u.Problem)
	for _, e := range u.Events {
		if e.Trigger == problem.Choice {
			rows += 1 + min(1, len(e.Dates))
		}
	}
	return rows
}
