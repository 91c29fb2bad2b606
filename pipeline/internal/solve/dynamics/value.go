package dynamics

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// AsStated turns a cost into what the file states, a cost or a reward, or back. It may be nil.
func AsStated(p *problem.Problem, cost *nn.Node) *nn.Node {
	if p.Game != nil && p.Game.Rewards {
		return nn.Scaled(-1, cost)
	}
	return cost
}

// FinalValue returns the value at the horizon, as stated: the final cost, or that of an exit that is then open and costs less.
func FinalValue(p *problem.Problem, at problem.Point) *nn.Node {
	cost := AsStated(p, p.ValueTerminal(at))
	at.T = graph.AddScalar(graph.ZerosLike(cost), p.Horizon)
	for i, e := range p.Events {
		if e.Trigger == problem.Choice && e.Exit && (e.Dates == nil || slices.Contains(e.Dates, p.Horizon)) {
			cost = graph.Min(cost, nn.Plus(graph.ZerosLike(cost), p.Payment(i, at)))
		}
	}
	return AsStated(p, cost)
}

// OnDate is the share of the horizon within which a time counts as a date of a choice.
const OnDate = 2e-6

// toDates returns each of a choice's dates less the time.
func toDates(dates []float64, t *nn.Node) *nn.Node {
	column := make([]float32, len(dates))
	for i, date := range dates {
		column[i] = float32(date)
	}
	return graph.Sub(nn.Column(t.Graph(), column), t)
}

func least(x *nn.Node) *nn.Node { return graph.Reshape(graph.ReduceMin(x, 0), 1, nn.LaneCount(x)) }

// UntilDate returns the time to the first of some dates that is still to come, or else to the horizon.
func UntilDate(p *problem.Problem, dates []float64, t *nn.Node) *nn.Node {
	ahead := toDates(append(slices.Clone(dates), p.Horizon), t)
	past := graph.OneMinus(Positive(graph.AddScalar(ahead, -OnDate*p.Horizon)))
	return graph.Min(least(graph.Add(ahead, graph.MulScalar(past, 2*p.Horizon))), graph.Abs(graph.AddScalar(t, -p.Horizon)))
}

// elsewhere returns the point of the same agent in another state, with its fields and no more.
func (m Model) elsewhere(b *nn.Builder, s Site, at problem.Point, x *nn.Node) (Site, problem.Point) {
	s.X = nn.Free(x)
	at.X, at.Control, at.Gains, at.Multiplier = s.X, nil, nil, nil
	m.Fields.Fill(b, s, &at)
	return s, at
}

// Outcome returns the value as an event that draws nothing happens, with its payment, as a cost.
func (m Model) Outcome(b *nn.Builder, s Site, at problem.Point, event int) *nn.Node {
	cost := nn.Plus(graph.ZerosLike(at.T), m.Payment(event, at))
	if m.Events[event].Exit {
		return cost
	}
	_, there := m.elsewhere(b, s, at, m.After(event, at, nil, nil))
	return graph.Add(cost, AsStated(m.Problem, there.Continuation))
}

// Decide returns the value at a point, and for each event 1 where it happens at once, or nil if it has a rate.
// The agent takes the best choice that is open, unless the comparison of an event of one of these triggers holds.
func (m Model) Decide(b *nn.Builder, s Site, at problem.Point, triggers ...problem.Trigger) (value *nn.Node, acts []*nn.Node) {
	cost, acts := AsStated(m.Problem, at.Continuation), make([]*nn.Node, len(m.Events))
	for _, trigger := range triggers {
		for i, e := range slices.Backward(m.Events) { // so that the first in the file has the last word
			if e.Trigger != trigger {
				continue
			}
			outcome := cost
			if cost != nil && m.Fields != nil {
				outcome = m.Outcome(b, s, at, i)
			}
			var now *nn.Node
			if trigger == problem.When {
				now = graph.OneMinus(Positive(m.Margin(i, at)))
			} else if now = Positive(graph.Sub(cost, outcome)); e.Dates != nil {
				now = graph.Mul(now, Positive(graph.AddScalar(graph.Neg(least(graph.Abs(toDates(e.Dates, at.T)))), OnDate*m.Horizon)))
			}
			for j := range acts {
				acts[j] = nn.Times(graph.OneMinus(now), acts[j])
			}
			acts[i], cost = now, If(now, outcome, cost)
		}
	}
	return AsStated(m.Problem, cost), acts
}

// AtOnce lists the triggers that need no time to pass, the one that overrules last.
var AtOnce = []problem.Trigger{problem.Choice, problem.When}

// fillValue sets the value and the gains of a point that has its continuation value.
func (m Model) fillValue(b *nn.Builder, s Site, at *problem.Point) {
	at.Value, _ = m.Decide(b, s, *at, AtOnce...)
	gains := make([]*nn.Node, len(m.Events))
	for i, e := range m.Events {
		if !e.Controlled || m.Fields == nil {
			continue
		}
		if gains[i] = graph.Neg(at.Continuation); !e.Exit {
			site, there := m.elsewhere(b, s, *at, m.After(i, *at, nil, nil))
			value, _ := m.Decide(b, site, there, AtOnce...)
			gains[i] = graph.Add(gains[i], value)
		}
	}
	at.Gains = gains
}

// Judged returns what the errors of the fields are measured in: Y, or the value where Y is only its slope.
func Judged(p *problem.Problem, at problem.Point) *nn.Node {
	if p.ByValue() {
		return at.Value
	}
	return at.Y
}

// OffGrid returns a choice that has a date between two of so many steps, or nil.
func OffGrid(p *problem.Problem, steps int) *problem.Event {
	for i, e := range p.Events {
		for _, date := range e.Dates {
			if math.Abs(math.Remainder(date/p.Horizon, 1/float64(steps))) > OnDate/2 {
				return &p.Events[i]
			}
		}
	}
	return nil
}
