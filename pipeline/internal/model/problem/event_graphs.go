package problem

import (
	"github.com/gomlx/gomlx/pkg/core/graph"
)

// These take a wall or an event by its place in Walls or Events. None of them looks at whether the agent has left.

// WallCost returns the cost of a unit of push, [1, n], or nil if there is none. A reward has its sign changed.
func (p *Problem) WallCost(wall int, at Point) *graph.Node { return p.cost(p.walls[wall].cost, at) }

// Rate returns the rate of an event, [1, n], or nil if it has another trigger.
func (p *Problem) Rate(event int, at Point) *graph.Node { return p.trigger(Rate, event, at) }

// Margin returns, [1, n], a continuous function that is positive until an event's comparison holds, and not once it does:
// the difference of its sides, with min for `or` and max for `and`. It is nil for another trigger.
func (p *Problem) Margin(event int, at Point) *graph.Node { return p.trigger(When, event, at) }

func (p *Problem) trigger(kind Trigger, event int, at Point) *graph.Node {
	if e := p.events[event]; e.Trigger == kind {
		return lower(at, Point{}, nil).Build(e.trigger)
	}
	return nil
}

// After returns X after an event, [X, n], from fresh draws: normals is [Normals, n] and
// uniforms [Uniforms, n], by the event's counts. Either is nil if there are none.
func (p *Problem) After(event int, at Point, normals, uniforms *graph.Node) *graph.Node {
	if p.events[event].Exit {
		return at.X
	}
	l := lower(at, Point{}, nil)
	l.normals, l.uniforms = normals, uniforms
	return l.Build(p.events[event].after)
}

// Payment returns the cost that is paid at an event, [1, n], or nil if there is none. A reward has its sign changed.
func (p *Problem) Payment(event int, at Point) *graph.Node {
	return p.cost(p.events[event].payment, at)
}

// ExitTerminal returns the Y of an agent who leaves an FBSDE by an event, [Y, n], or nil if Y is 0.
func (p *Problem) ExitTerminal(event int, at Point) *graph.Node {
	l, terminal := lower(at, Point{}, nil), p.events[event].terminal
	if terminal == nil && p.Dims.Y > 0 {
		return l.fill(0, p.Dims.Y)
	}
	return l.Build(terminal)
}
