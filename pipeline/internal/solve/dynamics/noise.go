package dynamics

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// Noise holds the increments of the two Brownian motions over one step. Either is nil if it has no elements.
type Noise struct{ Own, Common *nn.Node }

// Scaled returns factor·n.
func (n Noise) Scaled(factor float64) Noise {
	return Noise{nn.Scaled(factor, n.Own), nn.Scaled(factor, n.Common)}
}

// Martingale returns Z ΔW + Z0 ΔW0, or nil if there is no noise.
func (n Noise) Martingale(z, z0 *nn.Node) *nn.Node {
	return nn.Plus(nn.Contract(z, n.Own), nn.Contract(z0, n.Common))
}

// Diffuse returns sigma ΔW + sigma0 ΔW0, or nil if there is no noise.
func (n Noise) Diffuse(p *problem.Problem, at problem.Point) (sum *nn.Node) {
	if n.Own != nil {
		sum = p.Diffuse(at, n.Own)
	}
	if n.Common != nil {
		sum = nn.Plus(sum, p.DiffuseCommon(at, n.Common))
	}
	return sum
}

// shocks returns what some noise does under the volatilities of a site. A common noise that has a
// lane for each particle, and not for each common path, leaves the summary alone.
func (m Model) shocks(s Site, at problem.Point, n Noise) State {
	if n.Common == nil || nn.LaneCount(n.Common) != nn.LaneCount(s.T) {
		return State{X: m.Living(at.Alive, n.Diffuse(m.Problem, at))}
	}
	shocks := State{X: m.Living(at.Alive, Noise{n.Own, s.Spread(n.Common)}.Diffuse(m.Problem, at))}
	if s.Centre != nil {
		shocks.Summary = s.Centre.Diffuse(s.Centre.At, n.Common)
	}
	return shocks
}

func (m Model) volatilityVaries() bool {
	return m.movesFields() || m.Origin != nil && m.Origin.Rows > m.Dims.X || slices.ContainsFunc(Forward[1:], func(e problem.Equation) bool {
		uses := m.Uses(e)
		return uses.T || uses.X || slices.Contains(uses.Law, true)
	})
}

// milsteinSuffices reports whether Milstein's term sees all that moves the volatility, but for the
// signature. If not, a volatility that is read again within a step of straight noise would add a drift.
func (m Model) milsteinSuffices() bool {
	return m.volatilityVaries() && !m.HoldsFields() && m.hasMilstein()
}

// fewNoises is the most noises for which Milstein's term reads the networks again, twice for each.
const fewNoises = 3

// movesFields reports whether Milstein's term follows the fields. That is dear, and is for a volatility that a
// control sets by the slope of Y: it may then grow with the state as fast as one that reads the state.
func (m Model) movesFields() bool {
	return m.Steered() && m.Heun && m.Law != nil && m.Dims.W+m.Dims.W0 <= fewNoises && !m.FirstNumerics
}

// HoldsFields reports whether a volatility reads the fields, and a step keeps them as they are at its start.
func (m Model) HoldsFields() bool { return ReadsFields(m.Problem, Forward[1:]...) && !m.movesFields() }

// hasMilstein reports whether the noises are few enough for Milstein's term, which costs two volatilities for each.
func (m Model) hasMilstein() bool {
	noises := m.Dims.W + m.Dims.W0
	return noises <= 12 || noises <= 40 && !m.FirstNumerics
}

// milstein returns what the noise of a step does. A volatility that varies is read halfway through the step, and gets
// Milstein's term by central differences, without Lévy's areas. That term has mean zero even where the differences are poor.
func (m Model) milstein(b *nn.Builder, s Site, at problem.Point, drifts State, n Noise, dt float64) State {
	if !m.volatilityVaries() {
		return m.shocks(s, at, n)
	}
	readsLaw := slices.Contains(m.Uses(problem.Sigma).Law, true) || slices.Contains(m.Uses(problem.Sigma0).Law, true)
	movesLaw := !m.HoldsFields() && m.Adjust == nil
	shocksNear := func(move State, wait float64, n Noise) State {
		near, state := s, s.Plus(1, move)
		if near.T = graph.AddScalar(s.T, wait); m.movesFields() || movesLaw && (readsLaw || move.Summary != nil && (m.Dims.W0 <= fewNoises || m.FirstNumerics)) {
			near = m.Enter(b, near, state)
			return m.shocks(near, m.At(b, near), n)
		}
		there := at
		if there.T, there.X = near.Spread(near.T), m.Domain.Inside(Folded(m.Problem, state.X)); movesLaw && s.Centre != nil {
			near.Centre = new(*s.Centre)
			near.Centre.At.T, near.Centre.At.X = near.T, m.Domain.Inside(Site{State: state}.Mean())
		}
		return m.shocks(near, there, n)
	}
	sum := shocksNear(State{}.Plus(dt/2, drifts), dt/2, n)
	d, root := m.Dims, math.Sqrt(dt)
	for j := 0; j < d.W+d.W0 && m.hasMilstein(); j++ {
		var unit, products Noise
		if j < d.W {
			unit.Own = nn.Unit(n.Own, j)
			products.Own = nn.Plus(graph.Mul(n.Own, nn.Rows(n.Own)[j]), nn.Scaled(-dt, unit.Own))
			products.Common = nn.Times(nn.Rows(n.Own)[j], s.Spread(n.Common)) // these differ from particle to particle
		} else {
			unit.Common = nn.Unit(n.Common, j-d.W)
			products.Own = nn.Times(s.Spread(nn.Rows(n.Common)[j-d.W]), n.Own)
			products.Common = nn.Plus(graph.Mul(n.Common, nn.Rows(n.Common)[j-d.W]), nn.Scaled(-dt, unit.Common))
		}
		column := m.shocks(s, at, unit)
		for _, sign := range []float64{1, -1} {
			change := shocksNear(State{}.Plus(sign*root, column), 0, products)
			if j < d.W {
				change.Summary = nil
			}
			sum = sum.Plus(sign/(4*root), change)
		}
	}
	return sum
}
