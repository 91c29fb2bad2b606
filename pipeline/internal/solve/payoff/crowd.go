package payoff

import (
	"cmp"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// crowd is the law of agents who really meet. They choose their controls under the law that they
// expect, and then move and pay under their cloud's own. A tile must hold whole clouds.
type crowd struct {
	dynamics.Law
	problem *problem.Problem
	members int // if not 0, only the first so many of a cloud make the law
}

// inCrowd returns the model with its policy played by a real cloud.
func inCrowd(model dynamics.Model) dynamics.Model {
	model.Law = crowd{model.Law, model.Problem, 0}
	return model
}

// Fill implements dynamics.Law.
func (c crowd) Fill(b *nn.Builder, s dynamics.Site, at *problem.Point, fieldsKnown bool) {
	if c.Law.Fill(b, s, at, fieldsKnown); !fieldsKnown {
		return
	}
	at.Control = c.problem.Control(*at)
	c.meet(s, at)
}

func (c crowd) size(s dynamics.Site) int { return cmp.Or(c.members, s.Each) }

// meet sets the entries of a point that has its controls.
func (c crowd) meet(s dynamics.Site, at *problem.Point) {
	at.Law = slices.Clone(at.Law)
	const sweeps = 3 // how deep entries that read entries are resolved
	for sweep := range sweeps {
		for i, entry := range c.problem.Law {
			nested := slices.Contains(entry.Own.Law, true) || slices.Contains(entry.Other.Law, true)
			if c.problem.Felt(i) && (sweep == 0 || nested) {
				at.Law[i] = c.entry(i, s, *at)
			}
		}
	}
}

func (c crowd) entry(i int, s dynamics.Site, at problem.Point) *nn.Node {
	entry := c.problem.Law[i]
	switch {
	case entry.Quantile && entry.Own.State():
		return c.quantileOverPairs(i, s, at)
	case entry.Own.State():
		return c.meanOverPairs(i, s, at)
	}
	values := graph.Reshape(nn.Lanes(c.problem.Integrand(i, at, at), 0, c.size(s)*nn.LaneCount(s.T)), entry.Size, c.size(s), nn.LaneCount(s.T))
	if entry.Quantile {
		return s.Spread(quantile(values, entry.P))
	}
	return s.Spread(graph.ReduceMean(values, 1))
}

// mostPartners bounds the others that an agent meets, so that work grows linearly in a huge cloud.
const mostPartners = 1024

// meetings returns an entry's E for every agent against count others from first on: [element][other][lane].
func (c crowd) meetings(i int, s dynamics.Site, at problem.Point, first, count int) *nn.Node {
	paths, lanes := nn.LaneCount(s.T), nn.LaneCount(at.X)
	other := dynamics.MapPoint(at, func(x *nn.Node) *nn.Node {
		rows := nn.RowCount(x)
		few := graph.Reshape(nn.Lanes(x, first*paths, count*paths), rows, count, 1, paths)
		return graph.Reshape(graph.BroadcastToDims(few, rows, count, s.Each, paths), rows, count*lanes)
	})
	own := dynamics.MapPoint(at, dynamics.Site{Each: count}.Spread)
	return graph.Reshape(c.problem.Integrand(i, own, other), c.problem.Law[i].Size, count, lanes)
}

// meanOverPairs takes the others in blocks: small enough for the cache, and few enough for a graph.
func (c crowd) meanOverPairs(i int, s dynamics.Site, at problem.Point) (sum *nn.Node) {
	const blockLanes, mostBlocks = 2048, 32
	partners := min(c.size(s), mostPartners)
	block := max(blockLanes/nn.LaneCount(at.X), (partners+mostBlocks-1)/mostBlocks)
	for first := 0; first < partners; first += block {
		sum = nn.Plus(sum, graph.ReduceSum(c.meetings(i, s, at, first, min(block, partners-first)), 1))
	}
	return graph.DivScalar(sum, float64(partners))
}

func (c crowd) quantileOverPairs(i int, s dynamics.Site, at problem.Point) *nn.Node {
	return quantile(c.meetings(i, s, at, 0, min(c.size(s), mostPartners)), c.problem.Law[i].P)
}

// quantile returns, along the middle one of three axes, the least value that a share p of
// them do not exceed. It bisects, since a graph cannot sort.
func quantile(values *nn.Node, p float64) *nn.Node {
	const halvings = 18
	dims := values.Shape().Dimensions
	low, high := graph.ReduceMin(values, 1), graph.ReduceMax(values, 1)
	for range halvings {
		middle := graph.MulScalar(graph.Add(low, high), 0.5)
		level := graph.BroadcastToDims(graph.Reshape(middle, dims[0], 1, dims[2]), dims...)
		below := graph.ReduceSum(graph.Where(graph.LessOrEqual(values, level), graph.OnesLike(values), graph.ZerosLike(values)), 1)
		enough := graph.GreaterOrEqual(below, graph.AddScalar(graph.ZerosLike(below), p*float64(dims[1])))
		low, high = graph.Where(enough, low, middle), graph.Where(enough, middle, high)
	}
	return high
}
