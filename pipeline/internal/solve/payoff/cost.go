package payoff

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/particle"
)

// Trial is a solution of a game, and the noise to try it on.
type Trial struct {
	Model dynamics.Model
	Coder *history.Coder
	Seed  uint64
	// Paths scales every sample, so that standard errors fall as its root.
	Paths int
	// Linear says that the dynamics and the law entries are linear in the agent.
	Linear bool
}

// Estimate is a mean and its standard error.
type Estimate struct{ Value, Noise float64 }

// The uses of a trial's noise, each of which is addressed as a round.
const (
	forCost = iota
	forGap
	forFeedback
	forPlayers
)

func (t Trial) job(use, paths int) particle.Job {
	return particle.Job{
		Common: history.Paths{Count: paths, Address: brownian.Address{Seed: t.Seed, Round: use, Purpose: brownian.PayoffCommon}},
		Own:    brownian.Address{Seed: t.Seed, Round: use, Purpose: brownian.PayoffOwn},
	}
}

// Cost returns the mean cost of an agent under the solution. A reward has its sign changed.
func (t Trial) Cost() (Estimate, error) {
	const pathsEach, mostMore = 8, 6
	cost, err := t.costOn(pathsEach * t.Paths)
	// The variates leave little noise in a linear game. Another may need more paths.
	usual := 0.04 * math.Abs(cost.Value) / math.Sqrt(float64(t.Paths))
	if more := min(mostMore, cost.Noise*cost.Noise/(usual*usual)); err == nil && !t.Linear && more > 1.5 {
		return t.costOn(int(more * pathsEach * float64(t.Paths)))
	}
	return cost, err
}

func (t Trial) costOn(paths int) (Estimate, error) {
	s, err := t.sample(particle.Plan{Models: []dynamics.Model{t.Model}, Each: 1}, t.job(forCost, paths),
		func(_ *nn.Builder, m particle.Moment) (running, final *nn.Node) { return t.paid(m, 0) })
	if err != nil {
		return Estimate{}, err
	}
	return s.mean(0), nil
}

// discount returns the weight of a cost at a point.
func (t Trial) discount(at problem.Point) *nn.Node {
	return graph.Exp(graph.Mul(at.T, graph.Neg(t.Model.Discount(at))))
}

// running returns the running cost, discounted.
func (t Trial) running(at problem.Point) *nn.Node {
	return graph.Mul(t.discount(at), t.Model.Running(at))
}

// costs returns the running cost around a point of the grid, and the final one, discounted.
func (t Trial) costs(at problem.Point) (running, final *nn.Node) {
	dt := t.Coder.Dt()
	for _, from := range []*nn.Node{graph.MaxScalar(graph.AddScalar(at.T, -dt), 0), graph.MinScalar(at.T, t.Coder.Horizon-dt)} {
		running = nn.Plus(running, nn.Scaled(0.5, t.Model.Over(dynamics.Span{From: from, Dt: dt}, at, t.running)))
	}
	return running, graph.Mul(t.discount(at), t.Model.Final(at))
}

// own returns the rows of X or Y that are the agent's own, and move.
func (t Trial) own(x *nn.Node) *nn.Node {
	if x == nil {
		return nil
	}
	return nn.Split(x, t.Model.Game.Moving)[0]
}

// asCost turns the agent's rows of Y, or of a move of Y, into a discounted slope of its cost.
func (t Trial) asCost(at problem.Point, y *nn.Node) *nn.Node {
	if y = nn.Times(t.discount(at), t.own(y)); t.Model.Game.Rewards {
		return nn.Scaled(-1, y)
	}
	return y
}

// dot returns the inner product in each lane, or nil if either is.
func dot(a, b *nn.Node) *nn.Node {
	if a == nil || b == nil {
		return nil
	}
	return nn.SumRows(graph.Mul(a, b))
}

// outer returns the product of each row of a with each of b, or nil if either is.
func outer(a, b *nn.Node) *nn.Node {
	if a == nil || b == nil {
		return nil
	}
	m, n, lanes := nn.RowCount(a), nn.RowCount(b), nn.LaneCount(a)
	return graph.Reshape(graph.Mul(graph.Reshape(a, m, 1, lanes), graph.Reshape(b, 1, n, lanes)), m*n, lanes)
}

// shocks returns rows of mean zero that explain how a step's noise changes the cost to come, the
// most telling first. Y tells that for the agent's own state. What the common noise does through
// the law is left to products of that noise with what is known before it.
func (t Trial) shocks(m particle.Moment) *nn.Node {
	const mostRows = 64
	p, s, at := t.Model.Problem, m.Sites[0], m.Points[0]
	slope, weight := t.asCost(at, at.Y), t.discount(at)
	own := dot(slope, t.own(dynamics.Noise{Own: m.Next.Own}.Diffuse(p, at)))
	common := dot(slope, t.own(dynamics.Noise{Common: m.Next.Common}.Diffuse(p, at)))
	if at.ValueZ0 != nil { // it has what the common noise does through the law too
		common = nn.Times(weight, nn.Contract(at.ValueZ0, m.Next.Common))
	}
	rows, shock := nn.Stack(own, common), nn.Times(weight, m.Next.Common)
	known := slices.Concat([]*nn.Node{at.X, s.Spread(s.Summary), t.own(at.Y)}, t.felt(at.Law))
	known = append(known, t.lawSlopes(at), outer(t.own(at.Y), at.Z0))
	parts := []*nn.Node{shock, nn.Times(weight, m.Next.Own)}
	if surprises := nn.Times(weight, m.Passages[0].Surprises); surprises != nil {
		parts = append(parts, surprises, outer(at.Value, surprises))
	}
	for _, x := range known {
		const greatest = 1e16 // a product in odd units could overflow, and any factor that is known will do
		bounded := nn.Mapped(func(x *nn.Node) *nn.Node { return graph.ClipScalar(x, -greatest, greatest) }, x)
		parts = append(parts, outer(bounded, shock))
	}
	for _, part := range parts {
		if nn.RowCount(rows)+nn.RowCount(part) <= mostRows {
			rows = nn.Stack(rows, part)
		}
	}
	return dynamics.If(at.Alive, rows, nil)
}

// lawSlopes returns the slopes of the running cost in the law entries.
func (t Trial) lawSlopes(at problem.Point) (slopes *nn.Node) {
	at.Control, at.Law = t.Model.Control(at), t.felt(at.Law)
	for i, entry := range at.Law {
		at.Law[i] = nn.Free(entry)
	}
	running := t.Model.Running(at)
	for _, entry := range at.Law {
		if entry != nil {
			slopes = nn.Stack(slopes, nn.Finite(nn.Slope(running, entry)))
		}
	}
	return slopes
}

// felt returns the law with nil for each entry that neither the dynamics nor the costs read.
func (t Trial) felt(law []*nn.Node) []*nn.Node {
	law = slices.Clone(law)
	for i := range law {
		if !t.Model.Felt(i) {
			law[i] = nil
		}
	}
	return law
}
