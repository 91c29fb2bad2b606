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
		return State{X: n.Diffuse(m.Problem, at)}
	}
	shocks := State{X: Noise{n.Own, s.Spread(n.Common)}.Diffuse(m.Problem, at)}
	if s.Centre != nil {
		shocks.Summary = s.Centre.Diffuse(n.Common)
	}
	return shocks
}

func (m Model) volatilityVaries() bool {
	return slices.ContainsFunc(Forward[1:], func(e problem.Equation) bool {
		uses := m.Uses(e)
		return uses.T || uses.X || slices.Contains(uses.Law, true)
	})
}

// milsteinSuffices reports whether Milstein's term sees all that moves the volatility, but for the
// signature. If not, a volatility that is read again within a step of straight noise would add a drift.
func (m Model) milsteinSuffices() bool {
	return m.volatilityVaries() && !ReadsFields(m.Problem, Forward[1:]...) && m.Dims.W+m.Dims.W0 <= mostMilstein
}

// mostMilstein is the most noises that get Milstein's term, which costs two volatilities for each.
const mostMilstein = 12

// milstein returns what the noise of a step does. A volatility that varies is read halfway through the step, and gets
// Milstein's term by central differences, without Lévy's areas. That term has mean zero even where the differences are poor.
func (m Model) milstein(b *nn.Builder, s Site, at problem.Point, drifts State, n Noise, dt float64) State {
	if !m.volatilityVaries() {
		return m.shocks(s, at, n)
	}
	shocksNear := func(move State, wait float64, n Noise) State {
		near := s
		near.T = graph.AddScalar(s.T, wait)
		if near = m.Enter(b, near, s.Plus(1, move)); !ReadsFields(m.Problem, Forward[1:]...) && m.Adjust == nil {
			return m.shocks(near, m.At(b, near), n)
		}
		there := at // the fields are too dear, and their slopes too rough, to move as well
		there.T, there.X = near.Spread(near.T), near.X
		return m.shocks(s, there, n)
	}
	sum := shocksNear(State{}.Plus(dt/2, drifts), dt/2, n)
	d, root := m.Dims, math.Sqrt(dt)
	for j := 0; j < d.W+d.W0 && d.W+d.W0 <= mostMilstein; j++ {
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
