package bsde

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// With walls and events a step's residual is that of its move alone, to where that ends before anything else happens.
// The rest is in the equation: a jump is a term of the driver, and a wall, a boundary or a choice changes the end.
// So the paths only say where to look, and carry Newton's correction. They need not leave when an agent would.

// stop is one end of each step of a tile.
type stop struct {
	site dynamics.Site
	at   problem.Point
	// mirror is −1 for the elements of X that the step took behind a wall, and parity the factor that this gives Y. Both may be nil.
	mirror, parity *nn.Node
}

// leaps reports whether a path may go on from elsewhere than its move ended.
func leaps(p *problem.Problem) bool {
	return slices.ContainsFunc(p.Events, func(e problem.Event) bool { return !e.Exit || e.Trigger == problem.When })
}

// land finds the end of each move.
func (p *paths) land(unfolded dynamics.State) {
	p.unfolded = unfolded.X
	if leaps(p.problem) {
		p.to.site = p.model.Enter(p.b, p.to.site, unfolded)
		p.to.at = p.model.At(p.b, p.to.site)
	}
	if p.to.mirror = dynamics.Mirror(p.problem, unfolded.X); p.to.mirror != nil && p.problem.Game != nil && p.unknown.adjoints > 0 {
		moving := p.problem.Game.Moving // the value is even about a wall, so its slope across that is odd
		p.to.parity = nn.Stack(nn.Split(p.to.mirror, moving)[0], p.b.Filled(p.unknown.size()-moving, p.lanes-p.width, 1))
	}
}

// worth returns Y as an event happens at a point: its payment, and Y at the new state. For an adjoint that is a slope in the old state.
func (p paths) worth(s dynamics.Site, at problem.Point, event int, draw dynamics.Draw) *nn.Node {
	u, e := p.unknown, p.problem.Events[event]
	at.X = nn.Free(at.X)
	if u.Game != nil && len(u.Game.Controls) > 0 {
		at.Control = nn.Held(u.Control(at))
	}
	value := nn.Plus(graph.ZerosLike(at.T), dynamics.AsStated(u.Problem, u.Payment(event, at)))
	pulled, adjoint := value, u.ExitTerminal(event, at)
	if !e.Exit {
		after := u.After(event, at, draw.Normals, draw.Uniforms)
		there := p.settled(s, dynamics.State{X: after, Summary: p.model.SummaryAfter(s, s.Summary, event, draw)}, e.Common)
		if adjoint, value = there.Y, nn.Plus(value, there.Value); u.Game != nil {
			moving := u.Game.Moving
			pulled = graph.Add(pulled, nn.SumRows(graph.Mul(nn.Held(nn.Split(there.Y, moving)[0]), nn.Split(after, moving)[0])))
		}
	}
	if u.Game != nil && u.adjoints > 0 {
		moving := u.Game.Moving
		adjoint = nn.Stack(nn.Split(nn.Slope(pulled, at.X), moving)[0], nn.Split(adjoint, moving, u.adjoints-moving)[1])
	}
	return nn.Held(u.stack(p.b, nn.LaneCount(at.X), adjoint, value))
}

// settled returns the point in a new state, once an exit whose comparison holds there has happened.
func (p paths) settled(s dynamics.Site, state dynamics.State, common bool) problem.Point {
	next := p.model.Enter(p.b, s, dynamics.State{X: nn.Free(state.X), Summary: state.Summary})
	if !common {
		next.Centre = s.Centre
	}
	at := p.model.At(p.b, next)
	for i, e := range slices.Backward(p.problem.Events) {
		if e.Trigger == problem.When && p.problem.Game == nil {
			at.Y = dynamics.If(p.problem.Margin(i, at), at.Y, p.problem.ExitTerminal(i, at))
		}
	}
	return at
}

// jumps returns the driver's terms for the events with a rate, and the rate of those that are exits. Either may be nil.
func (p paths) jumps(end stop, y *nn.Node) (terms, leaving *nn.Node) {
	site := p.model.Locate(p.b, end.site)
	for i, e := range p.problem.Events {
		if e.Trigger != problem.Rate {
			continue
		}
		numbers := p.draws.Own
		if e.Common {
			numbers = p.draws.Common
		}
		draw := dynamics.Lottery{Problem: p.problem, Common: e.Common}.Split(numbers)[1][i] // the path's own jump has the first stage's
		rate := p.model.Intensity(i, end.at)
		if terms = nn.Plus(terms, dynamics.If(rate, graph.Mul(rate, graph.Sub(p.worth(site, end.at, i, draw), y)), nil)); e.Exit {
			leaving = nn.Plus(leaving, rate)
		}
	}
	return nn.Held(terms), nn.Held(leaving)
}

// interrupted returns the residual of each step, and the factor on the correction at the next.
func (p paths) interrupted(from End) (r Residual, carried *nn.Node) {
	u, start, end := p.unknown, p.from, p.to
	to, carried := u.end(end.at), graph.OnesLike(start.at.T)
	if to.Q = p.after(p.out[outQ]); leaps(p.problem) {
		to.Q = p.read(p.b, end.site, end.at).out[outQ]
	}
	if start.at.Value = start.at.Continuation; u.values > 0 {
		var acts []*nn.Node
		end.at.Value, acts = p.model.Decide(p.b, end.site, end.at, problem.Choice)
		for i, now := range acts {
			if now == nil {
				continue
			}
			if to.Y, carried = end.at.Value, graph.Sub(carried, now); !p.problem.Events[i].Exit {
				// The paths that go on to the new state bring back its correction, which adds up over all later choices.
				draw := dynamics.Lottery{Problem: p.problem}.Split(p.draws.Own)[0][i]
				carried = graph.Add(carried, graph.DivScalar(graph.Mul(now, dynamics.Follows(draw)), dynamics.Following))
			}
		}
	}
	for _, side := range []struct {
		stop
		*End
	}{{start, &from}, {end, &to}} {
		terms, leaving := p.jumps(side.stop, nn.Plus(side.Y, p.multiplier(side.at)))
		side.Driver = nn.Held(nn.Plus(p.model.Over(dynamics.Span{From: start.site.T, Dt: p.coder.Dt()}, side.at, u.driver), terms))
		if leaving != nil {
			carried = graph.Mul(carried, graph.Exp(graph.MulScalar(leaving, -p.dt/2)))
		}
	}
	if multiplier := p.multiplier(end.at); multiplier != nil {
		// Where a wall binds it alone tells Y, and on average the step has reached it halfway.
		free := graph.OneMinus(dynamics.Positive(graph.Abs(multiplier)))
		to.Y, to.Driver, carried = graph.Add(to.Y, multiplier), graph.Mul(to.Driver, free), graph.Mul(carried, free)
	}
	r = NewResidual(from, p.unfold(to), p.noise, p.dt)
	for i, e := range p.problem.Events {
		if e.Trigger != problem.When {
			continue
		}
		// Y goes on smoothly past the boundary, so a step that crosses it adds only what Y misses there.
		c, site := p.model.Cross(p.b, i, start.at, end.at, p.dt), start.site
		site.T, site.Signature = dynamics.Between(site.T, end.site.T, c.Share), dynamics.Between(site.Signature, end.site.Signature, c.Share)
		site = p.model.Enter(p.b, site, dynamics.State{X: c.X, Summary: dynamics.Between(site.Summary, end.site.Summary, c.Share)})
		at := p.model.At(p.b, site)
		miss := graph.Mul(c.Chance, graph.Sub(p.worth(site, at, i, dynamics.Draw{}), u.end(at).Y))
		r.Mismatch = nn.Plus(r.Mismatch, nn.Held(dynamics.If(graph.AddScalar(c.Chance, -1e-6), miss, nil)))
		if e.Exit {
			carried = graph.Mul(carried, graph.OneMinus(c.Chance))
		}
	}
	return r, nn.Held(dynamics.Mirrored(end.parity, carried))
}

// unfold returns the end of a step as it is behind the walls that the step has passed.
func (p paths) unfold(to End) End {
	u, end, lanes := p.unknown, p.to, p.lanes-p.width
	if end.mirror == nil {
		return to
	}
	if end.parity != nil {
		to.Y, to.Driver = graph.Mul(end.parity, to.Y), graph.Mul(end.parity, to.Driver)
	}
	x := nn.Free(p.unfolded)
	end.at.X = dynamics.Folded(p.problem, x)
	_, late := p.ends(p.problem.Drift)
	if paid := dynamics.AsStated(p.problem, dynamics.PushCost(p.problem, end.at, x, graph.Sub(graph.Mul(end.mirror, late), late), p.dt)); paid != nil {
		slope := nn.Stack(nn.Split(nn.Slope(paid, x), u.Game.Moving)[0], p.b.Zeros(u.Dims.Y-u.Game.Moving, lanes))
		to.Y = graph.Add(to.Y, nn.Held(u.stack(p.b, lanes, slope, paid)))
	}
	return to
}

// inside returns 0 for the steps that start beyond a boundary, where no agent stays, and else 1.
func (p paths) inside() *nn.Node {
	inside := graph.OnesLike(p.from.at.T)
	for i, e := range p.problem.Events {
		if e.Trigger == problem.When {
			inside = graph.Mul(inside, dynamics.Positive(p.problem.Margin(i, p.from.at)))
		}
	}
	return inside
}

// multiplier returns what the walls that are kept add to the unknown at a point, or nil.
func (p paths) multiplier(at problem.Point) *nn.Node {
	if at.Multiplier == nil || p.unknown.adjoints == 0 {
		return nil
	}
	return p.unknown.stack(p.b, nn.LaneCount(at.X), at.Multiplier, nil)
}

// ifSmooth returns x, with 0 for the steps that meet a wall. Y is not smooth there, so no expansion in the noise holds.
func (p paths) ifSmooth(x *nn.Node) *nn.Node {
	if multiplier := p.multiplier(p.to.at); multiplier != nil {
		x = dynamics.If(nn.SumRows(graph.Abs(multiplier)), nil, x)
	}
	if p.to.mirror == nil {
		return x
	}
	return dynamics.If(graph.AddScalar(nn.SumRows(p.to.mirror), float64(1-p.problem.Dims.X)), x, nil)
}
