package particle

import (
	"cmp"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// Site is where a tile of particles stands. The tile has Each particles under each of its
// common paths, and particle j under path c of C is in lane j·C + c.
type Site struct {
	T, Signature, W0 *nn.Node // one lane for each common path
	X                *nn.Node
	Y                *nn.Node // only where the fields step Y forward
	Each             int
	// Control, if set, is what moved the particles here. Only a steered problem needs it.
	Control *nn.Node

	// Mean is the population's mean state, in a lane for each common path. It is nil if the
	// model does not follow it, and so is Centre, which Locate sets.
	Mean   *nn.Node
	Centre *Centre
	// Given holds, by entry, those that are known already.
	Given []*nn.Node
}

// Centre is a population, as seen from an agent at its mean. It has a lane for each common path.
type Centre struct {
	At problem.Point
	// Drift and Diffuse move the mean.
	Drift   *nn.Node
	Diffuse func(common *nn.Node) *nn.Node
}

// Spread repeats a value of each common path for its particles.
func (s Site) Spread(x *nn.Node) *nn.Node { return nn.Repeated(x, s.Each) }

// Law gives the law entries.
type Law interface {
	// Fill sets at.Law. It is called before the fields are known, when it must set the
	// entries that need no Y or Z, and again after.
	Fill(b *nn.Builder, s Site, at *problem.Point, fieldsKnown bool)
	// Centre describes the population of a site that has a Mean.
	Centre(b *nn.Builder, m Model, s Site) *Centre
}

// Fields gives Y, Z and Z0.
type Fields interface {
	Fill(b *nn.Builder, s Site, at *problem.Point)
}

// Shooter is Fields whose Y is stepped forward beside X.
type Shooter interface {
	Fields
	Start(b *nn.Builder, x *nn.Node) *nn.Node
}

// Model is a problem with stand-ins for its unknowns.
type Model struct {
	*problem.Problem
	Law Law
	// Fields may be nil before there are any: Y is then the terminal condition, and Z zero.
	Fields Fields
	// Adjust, if not nil, has the last word on every point.
	Adjust func(s Site, at problem.Point) problem.Point
	// Origin is the population's mean at time 0, or nil if the model does not follow the mean.
	Origin *nn.Tensor
	Scheme
}

// Locate adds its Centre to a site.
func (m Model) Locate(b *nn.Builder, s Site) Site {
	if s.Mean != nil && s.Centre == nil {
		s.Centre = m.Law.Centre(b, m, s)
		s.Mean = s.Centre.At.X
	}
	return s
}

// At returns all that the equations may read at a site.
func (m Model) At(b *nn.Builder, s Site) problem.Point {
	s = m.Locate(b, s)
	at := problem.Point{T: s.Spread(s.T), X: s.X, Control: s.Control, Law: make([]*nn.Node, len(m.Problem.Law))}
	m.Law.Fill(b, s, &at, false)
	for i, given := range s.Given {
		at.Law[i] = cmp.Or(given, at.Law[i])
	}
	m.FillFields(b, s, &at)
	m.Law.Fill(b, s, &at, true)
	if m.Adjust != nil {
		return m.Adjust(s, at)
	}
	return at
}

// FillFields sets Y, Z and Z0.
func (m Model) FillFields(b *nn.Builder, s Site, at *problem.Point) {
	switch d, lanes := m.Dims, nn.LaneCount(s.X); {
	case d.Y == 0:
	case m.Fields == nil:
		at.Y, at.Z, at.Z0 = m.Terminal(*at), b.Zeros(d.Y*d.W, lanes), b.Zeros(d.Y*d.W0, lanes)
	default:
		m.Fields.Fill(b, s, at)
	}
	*at = m.Steer(*at)
}

// Forward lists the parts of the forward equation.
var Forward = []problem.Equation{problem.Drift, problem.Sigma, problem.Sigma0}

// Feedback reports whether an agent's drift reads its own Y, Z or Z0, as it does in a game.
func Feedback(p *problem.Problem) bool { return ReadsFields(p, problem.Drift) }

// ReadsFields reports whether any of the equations reads Y, Z or Z0 of the agent itself.
func ReadsFields(p *problem.Problem, equations ...problem.Equation) bool {
	backward := func(u problem.Uses) bool { return u.Y || u.Z || u.Z0 }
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
