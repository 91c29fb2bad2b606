package payoff

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// paid returns what the agents of one of a moment's models pay, in the form that sample takes, discounted.
// Without a horizon the final cost is the learnt value of what follows the span.
func (t Trial) paid(m particle.Moment, model int) (running, final *nn.Node) {
	p, at, dt := t.Model.Problem, m.Points[model], t.Coder.Dt()
	switch running, final = t.costs(at); {
	case p.Endless:
		final = t.Model.Discounted(at, dynamics.AsStated(p, at.Value))
	case p.Interrupted() && !p.Game.Planner:
		final = t.Model.Discounted(at, dynamics.AsStated(p, dynamics.FinalValue(p, at)))
	}
	if !p.Interrupted() {
		return running, final
	}
	// The step has its whole cost, so the halves that the trapezoid rule takes at the two ends are undone.
	weight := graph.DivScalar(graph.AddScalar(graph.Neg(dynamics.Positive(at.T)), 2), dt)
	running = dynamics.If(graph.AddScalar(graph.Neg(at.T), p.Horizon-dt/2), graph.Mul(m.Passages[model].Cost, weight), nil)
	return running, nn.Plus(dynamics.If(at.Alive, final, nil), m.Acted[model])
}

// rung is a deviation that needs no gradient, which a jump or an exit would not pass on. It adds to one row of the
// controls, or if that is −1 to the value of waiting, a share of its mean size in the crowd. The latter makes the agent choose sooner or later.
type rung struct {
	row   int
	share float64
}

func (t Trial) rungs() (all []rung) {
	const mostControls = 4
	p := t.Model.Problem
	add := func(row int, shares ...float64) {
		for _, share := range shares {
			all = append(all, rung{row, share}, rung{row, -share})
		}
	}
	for row := range min(mostControls, p.ControlRows()) {
		add(row, 0.03, 0.3)
	}
	if slices.ContainsFunc(p.Events, func(e problem.Event) bool { return e.Trigger == problem.Choice }) {
		add(-1, 0.003, 0.03)
	}
	return all
}

// members is the size of a crowd that deviations are tried against.
const members = 32

// deviants are fields and a law under which the first members of a cloud are a crowd, and each further group of as many takes a rung.
type deviants struct {
	crowd
	fields dynamics.Fields
	rungs  []rung
	dt     float64
}

// shift returns what the rungs of a row add to its values. It is nil at the mean, where there is no cloud.
func (d deviants) shift(s dynamics.Site, row int, values *nn.Node) *nn.Node {
	if s.Each == 1 {
		return nil
	}
	paths := nn.LaneCount(s.T)
	shares := make([]float32, members*paths)
	for _, r := range d.rungs {
		if r.row != row {
			r.share = 0
		}
		shares = append(shares, slices.Repeat([]float32{float32(r.share)}, members*paths)...)
	}
	size := graph.ReduceMean(graph.Reshape(graph.Abs(nn.Lanes(values, 0, members*paths)), 1, members, paths), 1)
	return graph.Mul(graph.Reshape(graph.Const(values.Graph(), shares), 1, len(shares)), s.Spread(nn.Finite(size)))
}

// Fill implements dynamics.Law.
func (d deviants) Fill(b *nn.Builder, s dynamics.Site, at *problem.Point, fieldsKnown bool) {
	if d.Law.Fill(b, s, at, fieldsKnown); !fieldsKnown {
		return
	}
	if controls := nn.Rows(d.problem.Control(*at)); len(controls) > 0 {
		const reach = 0.999 // of the way to a bound, at which a cost may be infinite
		policy := nn.Stack(controls...)
		for row, control := range controls {
			controls[row] = d.shift(s, row, control)
		}
		low, high := d.problem.Bounds(*at)
		room := func(bound *nn.Node) *nn.Node { return graph.MulScalar(graph.Sub(bound, policy), reach) }
		at.Control = graph.Add(policy, graph.Min(room(high), graph.Max(nn.Stack(controls...), room(low))))
		if time := dynamics.UntilWall(d.problem, *at, 4*d.dt); time != nil { // near it the agent keeps to the policy, or the wall would hold it for nothing
			obedient := *at
			obedient.Control = policy
			time = graph.Min(time, dynamics.UntilWall(d.problem, obedient, 4*d.dt))
			at.Control = dynamics.If(graph.AddScalar(time, -3*d.dt), at.Control, policy)
		}
	}
	d.meet(s, at)
}

// waiting is the fields of deviants.
type waiting struct{ deviants }

// Fill implements dynamics.Fields.
func (w waiting) Fill(b *nn.Builder, s dynamics.Site, at *problem.Point) {
	w.fields.Fill(b, s, at)
	if at.Continuation != nil && slices.ContainsFunc(w.rungs, func(r rung) bool { return r.row < 0 }) {
		before := graph.AddScalar(graph.Neg(at.T), w.problem.Horizon*(1-dynamics.OnDate)) // at the horizon nothing is left to learn
		at.Continuation = nn.Plus(at.Continuation, dynamics.If(before, w.shift(s, -1, at.Continuation), nil))
	}
}

// GapByRungs is Gap for a game with walls or events, or without a horizon. The best rung on half of the crowds is tried on the others.
func (t Trial) GapByRungs() (Estimate, error) {
	const pathsEach = 8
	d, model := deviants{crowd{t.Model.Law, t.Model.Problem, members}, t.Model.Fields, t.rungs(), t.Coder.Dt()}, t.Model
	if len(d.rungs) == 0 { // the agent has nothing to decide
		return Estimate{}, nil
	}
	groups, paths := 1+len(d.rungs), 2*max(8, t.Paths/pathsEach/2)
	model.Law, model.Fields = d, waiting{d}
	s, err := t.sample(particle.Plan{Models: []dynamics.Model{model}, Each: groups * members, Copies: groups}, t.job(forGap, paths),
		func(_ *nn.Builder, m particle.Moment) (running, final *nn.Node) {
			// A row for each group, in which the mean over the cloud is that group's.
			byGroup := func(x *nn.Node) *nn.Node { return nn.Repeated(graph.Reshape(x, groups, -1), groups) }
			running, final = t.paid(m, 0)
			// The value's martingale has the mean 0, and is most of what tells two agents apart who leave at other times.
			at := m.Points[0]
			shock := t.Model.Discounted(at, dynamics.AsStated(t.Model.Problem, m.Next.Martingale(at.ValueZ, at.ValueZ0)))
			running = nn.Plus(running, nn.Scaled(-1/t.Coder.Dt(), dynamics.If(at.Alive, shock, nil)))
			return byGroup(running), byGroup(final)
		})
	if err != nil {
		return Estimate{}, err
	}
	var found Estimate
	surest := math.Inf(-1)
	for group := 1; group < groups; group++ {
		saved := s.column(0)
		for path, cost := range s.column(group) {
			saved[path] -= cost
		}
		if judged := plainMean(saved[:paths/2]); judged.Value-judged.Noise > surest {
			surest, found = judged.Value-judged.Noise, plainMean(saved[paths/2:])
		}
	}
	return Estimate{max(0, found.Value), found.Noise}, nil
}
