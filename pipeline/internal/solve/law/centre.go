package law

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// atMean returns the site of an agent who stands at the mean, and a point there whose entries are all zero.
func atMean(b *nn.Builder, p *problem.Problem, s dynamics.Site) (dynamics.Site, problem.Point) {
	s.X, s.Each, s.Control, s.Alive, s.Counts = nn.Free(s.Mean()), 1, nil, nil, nil
	at := problem.Point{T: s.T, X: s.X}
	for _, entry := range p.Law {
		at.Law = append(at.Law, b.Zeros(entry.Size, nn.LaneCount(s.T)))
	}
	return s, at
}

// mostSolved is the most numbers that Newton's method finds at once. More are left to sweeps. Either takes so many steps.
const mostSolved, sweeps = 12, 3

// settle sets those entries that keep allows so that each equals its rule, which may read them
// all. Entries that read each other in a circle, as a price does that moves the demand that sets
// it, take Newton steps: sweeps would diverge once that feedback is above 1.
func settle(p *problem.Problem, at *problem.Point, keep func(entry int) bool, rule func(entry int, at problem.Point) *nn.Node) {
	var left []int
	for i := range p.Law {
		if keep(i) {
			left = append(left, i)
		}
	}
	sweep := func(entries []int) {
		for _, i := range entries {
			value := rule(i, *at)
			at.Law = slices.Clone(at.Law)
			at.Law[i] = value
		}
	}
	waits := func(i int) bool {
		return slices.ContainsFunc(left, func(j int) bool { return p.Law[i].Own.Law[j] || p.Law[i].Other.Law[j] })
	}
	for {
		ready := slices.IndexFunc(left, func(i int) bool { return !waits(i) })
		if ready < 0 {
			break
		}
		sweep(left[ready : ready+1])
		left = slices.Delete(left, ready, ready+1)
	}
	var sizes []int
	count := 0
	for _, i := range left {
		sizes, count = append(sizes, p.Law[i].Size), count+p.Law[i].Size
	}
	for step := 0; step < sweeps && count > 0; step++ {
		if count > mostSolved {
			sweep(left)
			continue
		}
		var now, wanted []*nn.Node
		for _, i := range left {
			now = append(now, at.Law[i])
		}
		put := func(values *nn.Node) {
			at.Law = slices.Clone(at.Law)
			for j, value := range nn.Split(values, sizes...) {
				at.Law[left[j]] = value
			}
		}
		guess := nn.Free(nn.Stack(now...))
		put(guess)
		for _, i := range left {
			wanted = append(wanted, rule(i, *at))
		}
		miss := graph.Sub(guess, nn.Stack(wanted...))
		put(graph.Sub(guess, nn.Finite(nn.Solve(nn.Jacobian(miss, guess), miss))))
	}
}

// Lone is the law of a population that is all at its mean. It is exact where the game is linear.
type Lone struct{ *problem.Problem }

// Centre implements dynamics.Law.
func (l Lone) Centre(b *nn.Builder, m dynamics.Model, s dynamics.Site) *dynamics.Centre {
	s, at := atMean(b, l.Problem, s)
	rule := func(i int, at problem.Point) *nn.Node { return l.Integrand(i, at, at) }
	settle(l.Problem, &at, func(i int) bool { return !l.Backward(i) }, rule)
	m.FillFields(b, s, &at)
	settle(l.Problem, &at, l.Backward, rule)
	return &dynamics.Centre{At: at, Summary: at.X, Drift: l.Drift, Diffuse: l.DiffuseCommon}
}

// Fill implements dynamics.Law.
func (l Lone) Fill(_ *nn.Builder, s dynamics.Site, at *problem.Point, fieldsKnown bool) {
	if len(l.Law) == 0 {
		return
	}
	other := dynamics.MapPoint(s.Centre.At, s.Spread)
	if !fieldsKnown {
		at.Law = slices.Clone(other.Law)
	}
	settle(l.Problem, at,
		func(i int) bool { return readsOwn(l.Law[i]) && readsOwnFields(l.Law[i]) == fieldsKnown },
		func(i int, own problem.Point) *nn.Node { return l.Integrand(i, own, other) })
}
