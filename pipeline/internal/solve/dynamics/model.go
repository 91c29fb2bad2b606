package dynamics

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// State is what a time step carries forward, or a change in that. Any part may be nil.
type State struct {
	X *nn.Node
	Y *nn.Node // only under shooting
	// Summary is what the networks know of the population, in a lane for each common path. Its first rows are the mean of X.
	Summary *nn.Node
	// Alive is 1 until the agent leaves, and Counts has a row for each event: how often it has happened.
	Alive, Counts *nn.Node
}

// Plus returns a + factor·b.
func (a State) Plus(factor float64, b State) State {
	sum := func(a, b *nn.Node) *nn.Node { return nn.Plus(a, nn.Scaled(factor, b)) }
	return State{sum(a.X, b.X), sum(a.Y, b.Y), sum(a.Summary, b.Summary), sum(a.Alive, b.Alive), sum(a.Counts, b.Counts)}
}

// Site is where a tile of particles stands. The tile has Each particles under each of its
// common paths, and particle j under path c of C is in lane j·C + c.
type Site struct {
	State
	T, Signature, W0 *nn.Node // one lane for each common path
	Each             int
	// Control, if set, is what moved the particles here. Only a steered problem needs it.
	Control *nn.Node
	// Centre is set by Locate, if there is a Summary.
	Centre *Centre
}

// Spread repeats a value of each common path for its particles.
func (s Site) Spread(x *nn.Node) *nn.Node { return nn.Repeated(x, s.Each) }

// Map returns a site of one particle to a path, with f applied to each value. It is not located.
func (s Site) Map(f func(*nn.Node) *nn.Node) Site {
	return Site{State: State{f(s.X), f(s.Y), f(s.Summary), f(s.Alive), f(s.Counts)}, T: f(s.T), Signature: f(s.Signature), W0: f(s.W0), Each: 1, Control: f(s.Control)}
}

// Mean returns the population's mean state, or nil if there is no summary.
func (s Site) Mean() *nn.Node {
	if s.Summary == nil {
		return nil
	}
	return nn.Split(s.Summary, nn.RowCount(s.X))[0]
}

// Centre is a population, as seen from an agent at its mean. It has a lane for each common path.
type Centre struct {
	At      problem.Point
	Summary *nn.Node
	// Drift and Diffuse move the summary. They take At, or a point near it.
	Drift   func(at problem.Point) *nn.Node
	Diffuse func(at problem.Point, common *nn.Node) *nn.Node
	// Summarise returns the summary of a population that is all at a point.
	Summarise func(at problem.Point) *nn.Node
}

// Law gives the law entries.
type Law interface {
	// Fill sets at.Law. It is called before the fields are known, when it must set the
	// entries that need no Y or Z, and again after.
	Fill(b *nn.Builder, s Site, at *problem.Point, fieldsKnown bool)
	// Centre describes the population of a site that has a Summary.
	Centre(b *nn.Builder, m Model, s Site) *Centre
}

// Fields gives Y, Z and Z0, and the continuation value if the game has one.
type Fields interface {
	Fill(b *nn.Builder, s Site, at *problem.Point)
}

// Shooter is Fields whose Y is stepped forward beside X.
type Shooter interface {
	Fields
	Start(b *nn.Builder, x *nn.Node) *nn.Node
	// Rise returns what a step adds to Y.
	Rise(at problem.Point, noise Noise, dt float64) *nn.Node
}

// Model is a problem with stand-ins for its unknowns.
type Model struct {
	*problem.Problem
	Law Law
	// Fields may be nil before there are any: Y is then the terminal condition, and Z zero.
	Fields Fields
	// Adjust, if not nil, has the last word on every point. If Law is nil, it has the only one.
	Adjust func(s Site, at problem.Point) problem.Point
	// Origin is the summary at time 0, or nil if the model has none.
	Origin *nn.Tensor
	// OriginAt, if not nil, stands for Origin where parameters have a range. It takes the uniforms that draw them.
	OriginAt func(b *nn.Builder, shared *nn.Node) *nn.Node
	// Fixed holds the values of such parameters that are not to be drawn.
	Fixed map[string]float64
	// Pool, if not nil, is where agents start, in place of the initial law.
	Pool *Pool
	Scheme
}

// Pool is some clouds that have settled, each under its own values of the parameters with a range.
type Pool struct {
	States    *nn.Tensor // [state][cloud][agent]
	Summaries *nn.Tensor // [row][cloud]. The first rows are the mean of X
}

// Locate adds its Centre to a site.
func (m Model) Locate(b *nn.Builder, s Site) Site {
	if s.Summary != nil && s.Centre == nil {
		s.Centre = m.Law.Centre(b, m, s)
		s.Summary = s.Centre.Summary
	}
	return s
}

// Enter returns the site that a state makes at the time of s: within the walls and the domain, and located.
func (m Model) Enter(b *nn.Builder, s Site, state State) Site {
	s.State, s.Centre, s.Control = state, nil, nil
	if s.X = m.Domain.Inside(Folded(m.Problem, s.X)); s.Summary != nil && m.Domain != nil {
		parts := nn.Split(s.Summary, m.Dims.X, nn.RowCount(s.Summary)-m.Dims.X)
		s.Summary = nn.Stack(m.Domain.Inside(parts[0]), parts[1])
	}
	return m.Locate(b, s)
}

// At returns all that the equations may read at a site.
func (m Model) At(b *nn.Builder, s Site) problem.Point {
	s = m.Locate(b, s)
	at := problem.Point{T: s.Spread(s.T), X: s.X, Control: s.Control, Alive: s.Alive, Law: make([]*nn.Node, len(m.Problem.Law))}
	if m.Law != nil {
		m.Law.Fill(b, s, &at, false)
		m.FillFields(b, s, &at)
		m.Law.Fill(b, s, &at, true)
	}
	if m.Adjust != nil {
		return m.Adjust(s, at)
	}
	return at
}

// FillFields sets Y, Z and Z0, and the value and the gains. All are 0 for an agent who has left.
func (m Model) FillFields(b *nn.Builder, s Site, at *problem.Point) {
	switch d, lanes := m.Dims, nn.LaneCount(s.X); {
	case d.Y == 0:
	case m.Fields == nil:
		at.Y, at.Z, at.Z0 = m.Terminal(*at), b.Zeros(d.Y*d.W, lanes), b.Zeros(d.Y*d.W0, lanes)
	default:
		m.Fields.Fill(b, s, at)
	}
	if m.Valued() && m.Fields == nil {
		at.Continuation = FinalValue(m.Problem, *at)
	}
	if m.ByValue() { // they would be the value's second derivatives
		at.Z, at.Z0 = nil, nil
	}
	if m.Valued() {
		m.fillValue(b, s, at)
	}
	m.keep(at)
	for _, field := range []**nn.Node{&at.Y, &at.Z, &at.Z0, &at.Value} {
		*field = If(at.Alive, *field, nil)
	}
	*at = m.Steer(*at)
}

// Clock returns the share of the horizon that has passed, as the networks read it. Without a horizon it stays at 0.
func Clock(p *problem.Problem, t *nn.Node) *nn.Node {
	if p.Endless {
		return graph.ZerosLike(t)
	}
	return graph.DivScalar(t, p.Horizon)
}

// Forward lists the parts of the forward equation.
var Forward = []problem.Equation{problem.Drift, problem.Sigma, problem.Sigma0}

// Coupled reports whether an agent's drift reads its own Y, Z or Z0, as it does in a game.
func Coupled(p *problem.Problem) bool { return ReadsFields(p, problem.Drift) }

// ReadsFields reports whether any of the equations reads Y, Z, Z0 or the value of the agent itself.
func ReadsFields(p *problem.Problem, equations ...problem.Equation) bool {
	backward := func(u problem.Uses) bool { return u.Y || u.Z || u.Z0 || u.Value }
	for _, equation := range equations {
		uses := p.Uses(equation)
		if backward(uses) {
			return true
		}
		for i, used := range uses.Law {
			if used && backward(p.Law[i].Own) {
				return true
			}
		}
	}
	return false
}
