package riccati

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// Guide is an affine Y, whose coefficients are piecewise quadratic in time.
type Guide struct {
	problem *problem.Problem
	means   int // the elements of the mean that it reads: all or none

	centre, gain *nn.Tensor // a state or a mean is read as (x − centre)·gain
	knots        *nn.Tensor // shares of the horizon, rising from 0 to 1
	// values has a row for each coefficient: for the constant, each element of X and each of the
	// mean, one for each element of Y. Its columns are the values at the knots, then for each
	// piece how far its middle lies above the chord.
	values *nn.Tensor
}

// NewGuide returns a guide to load, or else to Solve. Unless follows is set, it takes the law as frozen.
func NewGuide(p *problem.Problem, follows bool) *Guide {
	g := &Guide{problem: p, centre: nn.NewTensor("guide/centre", p.Dims.X, 1), gain: nn.NewTensor("guide/gain", p.Dims.X, 1)}
	if follows && len(p.Law) > 0 {
		g.means = p.Dims.X
	}
	knots := 64
	if g.coefficients() > 200 {
		knots = 16
	}
	g.knots, g.values = nn.NewTensor("guide/knots", knots, 1), nn.NewTensor("guide/values", g.coefficients(), 2*knots-1)
	return g
}

func (g *Guide) coefficients() int { return (1 + g.problem.Dims.X + g.means) * g.problem.Dims.Y }

// Tensors returns all that defines the guide.
func (g *Guide) Tensors() []*nn.Tensor { return []*nn.Tensor{g.centre, g.gain, g.knots, g.values} }

// At returns the guide at some times. It must be solved or loaded by then.
func (g *Guide) At(b *nn.Builder, t *nn.Node) Affine {
	pieces, knots := g.knots.Rows-1, g.knots.Constant(b)
	left, right := nn.Split(knots, pieces)[0], nn.Split(knots, 1, pieces)[1]
	// How far the time is through each piece. It makes the values at the knots a telescoping sum.
	done := graph.Mul(graph.Sub(graph.DivScalar(t, g.problem.Horizon), left), graph.Reciprocal(graph.Sub(right, left)))
	done = graph.MinScalar(graph.MaxScalar(done, 0), 1)
	lanes := nn.LaneCount(t)
	hats := graph.Sub(nn.Stack(b.Filled(1, lanes, 1), done), nn.Stack(done, b.Zeros(1, lanes)))
	bulges := graph.MulScalar(graph.Mul(done, graph.OneMinus(done)), 4)
	return g.affine(b, nn.Held(nn.Product(g.values.Constant(b), nn.Stack(hats, bulges))))
}

// End returns the guide at the horizon, in so many lanes.
func (g *Guide) End(b *nn.Builder, lanes int) Affine {
	return g.affine(b, graph.BroadcastToDims(nn.Lanes(g.values.Constant(b), g.knots.Rows-1, 1), g.coefficients(), lanes))
}

// Affine is a guide at one time for each common path.
type Affine struct {
	problem             *problem.Problem
	centre              *nn.Node
	constant, own, mean *nn.Node // own and mean are slopes; mean may be nil
}

func (g *Guide) affine(b *nn.Builder, coefficients *nn.Node) Affine {
	d := g.problem.Dims
	parts := nn.Split(coefficients, d.Y, d.X*d.Y, g.means*d.Y)
	perUnit := func(slopes *nn.Node) *nn.Node {
		if slopes == nil {
			return nil
		}
		lanes := nn.LaneCount(slopes)
		return graph.Reshape(graph.Mul(graph.Reshape(slopes, d.X, d.Y, lanes), graph.Reshape(b.Bind(g.gain), d.X, 1, 1)), d.X*d.Y, lanes)
	}
	return Affine{g.problem, b.Bind(g.centre), parts[0], perUnit(parts[1]), perUnit(parts[2])}
}

// Y returns the value at a site.
func (a Affine) Y(s dynamics.Site) *nn.Node {
	shared := a.constant
	if a.mean != nil {
		shared = graph.Add(shared, dynamics.Along(a.mean, graph.Sub(s.Mean(), a.centre)))
	}
	return graph.Add(s.Spread(shared), dynamics.Along(s.Spread(a.own), graph.Sub(s.X, a.centre)))
}

// Slopes returns those in the agent's own state.
func (a Affine) Slopes(s dynamics.Site) *nn.Node { return s.Spread(a.own) }

// Z returns Z and Z0 at a point, of which the volatilities may not read the fields.
func (a Affine) Z(b *nn.Builder, s dynamics.Site, at problem.Point) (z, z0 *nn.Node) {
	z, z0 = dynamics.Through(b, a.problem, at, s.Spread(a.own))
	if a.mean != nil {
		at.X = s.Spread(s.Mean())
		_, withMean := dynamics.Through(b, a.problem, at, s.Spread(a.mean))
		z0 = nn.Plus(z0, withMean)
	}
	return z, z0
}

// Fill implements dynamics.Fields.
func (a Affine) Fill(b *nn.Builder, s dynamics.Site, at *problem.Point) {
	at.Y = a.Y(s)
	at.Z, at.Z0 = a.Z(b, s, *at)
}
