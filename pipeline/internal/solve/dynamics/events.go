package dynamics

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// Fault is a mistake in a problem that shows only as agents move.
type Fault struct {
	Key, Cause string
	Where      *nn.Node // 1 in the lanes that have it
}

// Passage is an agent's way through the walls and events of one step.
type Passage struct {
	State
	// Met is the state after the step's walls and boundaries, and before the last of its events with a rate.
	Met State
	// Cost is what it pays on the way, discounted to time 0. It is nil in a file that states an FBSDE.
	Cost *nn.Node
	// Surprises has a row for each stage and each event with a rate: whether it happened, less its chance. Their means are 0.
	Surprises *nn.Node
	Faults    []Fault
}

// OwnRows returns the agent's own states from one value of X, and the common states from another. Either may be nil for 0.
func (m Model) OwnRows(own, common *nn.Node) *nn.Node {
	states, zero := m.OwnStates(), graph.ZerosLike(cmp.Or(own, common))
	return nn.Stack(nn.Split(cmp.Or(own, zero), states)[0], nn.Split(cmp.Or(common, zero), states, m.Dims.X-states)[1])
}

// Living returns a change in X, with none in the own states of the agents who have left.
func (m Model) Living(alive, change *nn.Node) *nn.Node {
	if alive == nil || change == nil {
		return change
	}
	return m.OwnRows(If(alive, change, nil), change)
}

// Discounted returns a cost at a point as one at time 0, or nil if it is.
func (m Model) Discounted(at problem.Point, cost *nn.Node) *nn.Node {
	if cost == nil {
		return nil
	}
	return graph.Mul(cost, graph.Exp(graph.Neg(graph.Mul(at.T, m.Discount(at)))))
}

// happen lets an event take place at a point, in the lanes where now is 1.
func (m Model) happen(w *Passage, event int, now *nn.Node, at problem.Point, draw Draw) {
	e, hit := m.Events[event], If(w.Alive, now, nil)
	key := "events." + e.Name
	if w.Cost = nn.Plus(w.Cost, If(hit, m.Discounted(at, m.Payment(event, at)), nil)); !e.Common {
		now = hit
	}
	if w.Counts != nil {
		w.Counts = graph.Add(w.Counts, graph.Mul(nn.Unit(w.Counts, event), now))
	}
	after := m.After(event, at, draw.Normals, draw.Uniforms)
	if w.X = m.OwnRows(If(hit, after, w.X), w.X); e.Common {
		w.X = m.OwnRows(w.X, If(now, after, w.X))
	}
	if e.Exit {
		w.Alive = nn.Times(graph.OneMinus(hit), w.Alive)
		return
	}
	w.fault(key+".x", m.Blame(key+".x")+" is NaN or overflows", graph.Mul(hit, graph.OneMinus(Positive(graph.OnePlus(nn.SumRows(graph.Sub(after, after)))))))
	for _, wall := range m.Walls {
		w.fault(key+".x", fmt.Sprintf("%s takes %s beyond walls.%s", key, m.StateName(wall.State), wall.Name), graph.Mul(hit, beyond(wall, after)))
	}
	if at.X = after; e.Trigger == problem.When {
		w.fault(key, key+" would happen again without end, since its comparison still holds at its new state,", graph.Mul(hit, graph.OneMinus(Positive(m.Margin(event, at)))))
	}
}

func (w *Passage) fault(key, cause string, where *nn.Node) {
	w.Faults = append(w.Faults, Fault{key, cause, where})
}

// Act lets the events happen that take no time: the agent's choice, or a comparison that holds already.
// It returns the site after those. A path that explores takes them at the end of a step, or not at all.
func (m Model) Act(b *nn.Builder, s Site, state State) (Site, Passage) {
	w := Passage{State: state}
	for _, wall := range m.Walls {
		w.fault("equations.initial", fmt.Sprintf("equations.initial puts %s beyond walls.%s", m.StateName(wall.State), wall.Name), beyond(wall, state.X))
	}
	if m.Exploring || !slices.ContainsFunc(m.Events, func(e problem.Event) bool { return e.Trigger != problem.Rate }) {
		return s, w
	}
	at := m.At(b, s)
	_, acts := m.Decide(b, s, at, AtOnce...)
	for i, now := range acts {
		if now == nil {
			continue
		}
		if m.happen(&w, i, now, at, Draw{}); !m.Events[i].Exit {
			s.X = m.Domain.Inside(Confined(m.Problem, w.X))
		}
	}
	s.Alive, s.Counts = w.Alive, w.Counts
	return s, w
}

// SummaryAfter returns a located site's summary after a common event, as an agent at the mean finds it. The draw has a lane for each common path.
func (m Model) SummaryAfter(s Site, summary *nn.Node, event int, draw Draw) *nn.Node {
	if summary == nil || !m.Events[event].Common {
		return summary
	}
	before := s.Centre.At
	before.X = nn.Split(summary, m.Dims.X)[0]
	after := before
	after.X = m.After(event, before, draw.Normals, draw.Uniforms)
	return graph.Add(summary, nn.Finite(graph.Sub(s.Centre.Summarise(after), s.Centre.Summarise(before))))
}

// Intensity returns the rate of an event, with what rounding takes below 0 put back.
func (m Model) Intensity(event int, at problem.Point) *nn.Node {
	return graph.MaxScalar(m.Rate(event, at), 0)
}

// stage lets at most one of the own or of the common events with a rate happen, each with the chance rate·dt at a point.
func (m Model) stage(w *Passage, s Site, at problem.Point, common bool, draws []Draw, dt float64) {
	left, free, here := graph.OnesLike(at.T), graph.OnesLike(at.T), at
	here.X = m.Domain.Inside(Folded(m.Problem, w.X))
	for i, e := range m.Events {
		if e.Trigger != problem.Rate || e.Common != common {
			continue
		}
		draw, chance := draws[i], graph.MulScalar(m.Intensity(i, at), dt)
		if common {
			draw = draw.Map(s.Spread)
		}
		now := graph.Mul(free, Positive(graph.Sub(chance, graph.Mul(draw.Ticket, left))))
		left, free = graph.MaxScalar(graph.Sub(left, chance), 1e-6), graph.Sub(free, now)
		if w.Surprises = nn.Stack(w.Surprises, graph.Sub(now, graph.DivScalar(chance, Stages))); e.Exit && m.Exploring {
			continue
		}
		if m.happen(w, i, now, here, draw); common && w.Summary != nil {
			w.Summary = If(nn.Lanes(now, 0, nn.LaneCount(s.T)), m.SummaryAfter(s, w.Summary, i, draws[i]), w.Summary)
		}
	}
}

// checkRates finds the rates that are no numbers, negative, or too high for the grid. A learnt entry may take one a little below 0.
func (m Model) checkRates(w *Passage, at problem.Point, dt float64) {
	const slack = 0.01 // events over the horizon
	chances := map[bool]*nn.Node{}
	for i, e := range m.Events {
		if key := "events." + e.Name + ".rate"; e.Trigger == problem.Rate {
			rate := If(w.Alive, m.Rate(i, at), nil)
			chances[e.Common] = nn.Plus(chances[e.Common], graph.MulScalar(rate, dt))
			w.fault(key, key+" is NaN or overflows", graph.OneMinus(Positive(graph.OnePlus(graph.Sub(rate, rate)))))
			w.fault(key, key+" is negative", Positive(graph.AddScalar(graph.Neg(rate), -slack/m.Horizon)))
			if !m.Exploring {
				w.fault(key, key+" needs more grid.steps: the rates come to more than one event in a step", Positive(graph.AddScalar(chances[e.Common], -1)))
			}
		}
	}
}

// Advance is Step with the walls and the events. It takes the passage that Act began, and returns where that ends.
func (m Model) Advance(b *nn.Builder, s Site, at problem.Point, w Passage, by Increment) (Move, Passage) {
	if !m.Interrupted() {
		move := m.Step(b, s, at, by)
		w.State = w.Plus(1, move.By)
		return move, w
	}
	dt := m.Elapsed(by.Dt)
	own, common := Lottery{m.Problem, false}.Split(by.Draws.Own), Lottery{m.Problem, true}.Split(by.Draws.Common)
	m.checkRates(&w, at, dt)
	if m.Fields != nil && !m.Exploring && at.Control == nil { // a first guess may be further off than the search goes, and a crowd's controls are for another law
		m.checkKept(&w, at)
	}
	if !m.Exploring {
		if before := w.X; by.Draws.Own != nil {
			if m.stage(&w, s, at, false, own[0], dt); w.X != before {
				s.X, s.Alive, s.Control = m.Domain.Inside(Confined(m.Problem, w.X)), w.Alive, nil
				at = m.At(b, s)
			}
		}
		if by.Draws.Common != nil {
			by.Midway = func(middle State) State { return m.shake(&w, s, at, middle, common, by.Dt) }
		}
	}
	move := m.Step(b, s, at, by)
	w.State = w.Plus(1, move.By)
	move.Unfolded, w.X = w.State, Folded(m.Problem, w.X)
	end := move.End
	end.T = graph.AddScalar(at.T, by.Dt)
	reached := end
	reached.X = m.Domain.Inside(w.X)
	share := m.meet(b, &w, at, reached, own[0], dt)
	if w.Met = w.State; m.Game != nil {
		running := func(at problem.Point) *nn.Node {
			return m.Over(Span{s.T, by.Dt}, at, func(at problem.Point) *nn.Node { return m.Discounted(at, m.Running(at)) })
		}
		early := running(at)
		mean := graph.Add(early, graph.Mul(graph.MulScalar(share, 0.5), nn.Finite(graph.Sub(running(end), early))))
		pushed := PushCost(m.Problem, reached, move.Unfolded.X, graph.Sub(move.Late.X, m.Over(Span{s.T, by.Dt}, move.End, m.Drift)), dt)
		w.Cost = nn.Plus(w.Cost, If(at.Alive, nn.Plus(graph.Mul(graph.MulScalar(share, dt), mean), m.Discounted(end, pushed)), nil))
	}
	if m.Exploring {
		m.explore(b, &w, s, end, own[0], common[0], dt)
	} else {
		m.stage(&w, s, end, false, own[1], dt)
	}
	w.X = Confined(m.Problem, w.X)
	return move, w
}

// shake lets the common events of a step happen in its middle, and returns the change in the state.
func (m Model) shake(w *Passage, s Site, at problem.Point, middle State, draws [Stages][]Draw, dt float64) State {
	start := w.State
	w.X, w.Summary, at.T = middle.X, middle.Summary, graph.AddScalar(at.T, dt/2)
	for _, stage := range draws {
		at.X = m.Domain.Inside(Folded(m.Problem, w.X))
		m.stage(w, s, at, true, stage, m.Elapsed(dt))
	}
	change := State{X: w.X, Summary: w.Summary}.Plus(-1, State{X: middle.X, Summary: middle.Summary})
	w.X, w.Summary = start.X, start.Summary
	return change
}

// meet lets the events happen whose boundaries a step has crossed, and returns the share of the step before an exit.
// A path that explores meets a boundary only if it ends beyond it, and then starts afresh if the event is an exit.
func (m Model) meet(b *nn.Builder, w *Passage, from, to problem.Point, draws []Draw, dt float64) (share *nn.Node) {
	share, free := graph.OnesLike(from.T), graph.OnesLike(from.T)
	for i, e := range m.Events {
		if e.Trigger != problem.When {
			continue
		}
		c, there := m.Cross(b, i, from, to, dt), to
		now := graph.Mul(free, Positive(graph.Sub(c.Chance, draws[i].Ticket)))
		if m.Exploring {
			now = graph.Mul(free, graph.OneMinus(Positive(graph.Min(m.Margin(i, from), m.Margin(i, to)))))
		}
		free, there.T, there.X = graph.Sub(free, now), Between(from.T, to.T, c.Share), c.X
		if fresh := draws[len(m.Events)]; e.Exit && m.Exploring {
			w.X = m.OwnRows(If(now, m.Initial(b.Graph, nn.LaneCount(now), fresh.Normals, fresh.Uniforms), w.X), w.X)
			continue
		}
		if m.happen(w, i, now, there, Draw{}); e.Exit {
			share = If(now, c.Share, share)
		}
	}
	return share
}

// Following is the share of the paths that explore which go to a new state that the agent would choose. The others learn the value of waiting there.
const Following = 0.75

// Follows returns 1 for those paths, by their draw for that event.
func Follows(draw Draw) *nn.Node { return Positive(graph.AddScalar(draw.Ticket, Following-1)) }

// explore ends the step of a path that explores: with the jumps of one stage that stands for both, and with the agent's choice if it Follows.
func (m Model) explore(b *nn.Builder, w *Passage, s Site, end problem.Point, own, common []Draw, dt float64) {
	if slices.ContainsFunc(m.Events, func(e problem.Event) bool { return e.Trigger == problem.Choice && !e.Exit }) {
		next := s
		next.T = graph.AddScalar(s.T, dt)
		next = m.Enter(b, next, w.State)
		at := m.At(b, next)
		_, acts := m.Decide(b, next, at, problem.Choice)
		for i, now := range acts {
			if now != nil && !m.Events[i].Exit {
				m.happen(w, i, graph.Mul(now, Follows(own[i])), at, Draw{})
			}
		}
	}
	m.stage(w, s, end, false, own, Stages*dt)
	m.stage(w, s, end, true, common, Stages*dt)
}
