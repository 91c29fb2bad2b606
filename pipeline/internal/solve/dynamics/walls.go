package dynamics

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// A step is taken as if a wall that reflects were a mirror, with the same game behind it, and its end is then folded
// back. A clamp would leave an error of order √Δt.

// limits returns the least and the greatest of each element of X under some walls, or nil if there are none.
func limits(p *problem.Problem, x *nn.Node, among func(problem.Wall) bool) (low, high *nn.Node) {
	if x == nil || !slices.ContainsFunc(p.Walls, among) {
		return nil, nil
	}
	const none = 1e30
	lows, highs := slices.Repeat([]float32{-none}, p.Dims.X), slices.Repeat([]float32{none}, p.Dims.X)
	for _, w := range p.Walls {
		if among(w) {
			lows[w.State], highs[w.State] = max(lows[w.State], float32(w.Low)), min(highs[w.State], float32(w.High))
		}
	}
	return nn.Column(x.Graph(), lows), nn.Column(x.Graph(), highs)
}

func reflects(w problem.Wall) bool { return !w.Keep }

func anyWall(problem.Wall) bool { return true }

// Confined returns the nearest state to x within the walls.
func Confined(p *problem.Problem, x *nn.Node) *nn.Node { return clamped(p, x, anyWall) }

func clamped(p *problem.Problem, x *nn.Node, among func(problem.Wall) bool) *nn.Node {
	low, high := limits(p, x, among)
	if low == nil {
		return x
	}
	return graph.Min(high, graph.Max(x, low)) // in this order, a tie gives its gradient to x
}

// Folded returns x, mirrored in the walls that reflect and held at the others.
func Folded(p *problem.Problem, x *nn.Node) *nn.Node {
	if edge := clamped(p, x, reflects); edge != x {
		x = graph.Add(edge, graph.Sub(edge, x))
	}
	return Confined(p, x)
}

// Mirror returns −1 for each element of x that lies behind a wall that reflects, and else 1. It is nil without such a wall.
func Mirror(p *problem.Problem, x *nn.Node) *nn.Node {
	edge := clamped(p, x, reflects)
	if edge == x {
		return nil
	}
	return nn.Held(graph.OneMinus(graph.MulScalar(graph.Abs(graph.Sign(graph.Sub(x, edge))), 2)))
}

// Mirrored returns x times a Mirror, which may be nil.
func Mirrored(mirror, x *nn.Node) *nn.Node {
	if mirror == nil {
		return x
	}
	return nn.Times(mirror, x)
}

// PushCost returns what the walls charge for a step that ends at a point, or nil if they charge nothing. The push is
// what the step's end owes to neither noise nor drift: the fold from x, and what the mirror added to the late drift over half the step.
func PushCost(p *problem.Problem, at problem.Point, x, mirrored *nn.Node, dt float64) (cost *nn.Node) {
	for i, w := range p.Walls {
		price := p.WallCost(i, at)
		if price == nil {
			continue
		}
		low, high := limits(p, x, anyWall)
		inward := nn.Rows(nn.Held(graph.Sign(graph.Sub(graph.MulScalar(graph.Add(low, high), 0.5), x))))[w.State]
		if math.IsInf(w.Low, 0) {
			inward = graph.MinScalar(inward, 0)
		} else if math.IsInf(w.High, 0) {
			inward = graph.MaxScalar(inward, 0)
		}
		push := graph.Add(graph.Sub(Folded(p, x), x), nn.Held(graph.MulScalar(mirrored, dt/2)))
		cost = nn.Plus(cost, graph.Mul(price, graph.Mul(inward, nn.Rows(push)[w.State])))
	}
	return cost
}

// beyond returns 1 where x lies past a wall by more than rounding, and else 0.
func beyond(w problem.Wall, x *nn.Node) *nn.Node {
	const rounding = 1e-5
	state := nn.Rows(x)[w.State]
	past := graph.ZerosLike(state)
	for side, limit := range []float64{w.Low, w.High} {
		if sign := float64(2*side - 1); !math.IsInf(limit, 0) {
			past = graph.Max(past, Positive(graph.AddScalar(graph.MulScalar(state, sign), -sign*limit-rounding*max(1, math.Abs(limit)))))
		}
	}
	return past
}

// Positive returns 1 where x is above 0, and else 0, also for NaN.
func Positive(x *nn.Node) *nn.Node {
	return nn.Held(graph.Where(graph.GreaterThan(x, graph.ZerosLike(x)), graph.OnesLike(x), graph.ZerosLike(x)))
}

// If returns a in the lanes where a row of flags is positive, and else b. Nil flags are all 1, and a nil value is 0.
func If(flags, a, b *nn.Node) *nn.Node {
	if flags == nil {
		return a
	}
	return nn.Select(graph.GreaterThan(flags, graph.ZerosLike(flags)), a, b)
}
