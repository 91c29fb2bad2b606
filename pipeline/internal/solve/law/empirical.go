package law

import (
	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/stat/distuv"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// Empirical is the law of the first round, before any embedding: the particles of a tile
// interact with each other. It is rough, but it has the problem's own scale, where a law of
// zero would pull a price of 100 towards 0.
type Empirical struct {
	*problem.Problem
	Memory *Memory // nil if the mean is not followed
}

// firstPartners is how many others a particle meets in an entry that reads its own values.
const firstPartners = 6

// Centre implements dynamics.Law. The mean is the cloud's own, and not the site's.
func (e Empirical) Centre(b *nn.Builder, m dynamics.Model, s dynamics.Site) *dynamics.Centre {
	mean := func(x *nn.Node) *nn.Node {
		return graph.ReduceMean(graph.Reshape(x, nn.RowCount(x), s.Each, nn.LaneCount(s.T)), 1)
	}
	given := s.Summary
	s.Summary, s.Centre, m.Adjust = nn.Held(mean(s.X)), &dynamics.Centre{}, nil
	s.Summary = nn.Stack(s.Summary, nn.Split(given, e.Dims.X, nn.RowCount(given)-e.Dims.X)[1]) // for the fields to read, if anything
	cloud := dynamics.MapPoint(m.At(b, s), mean)
	s.Summary = s.Mean()
	for _, i := range e.Memory.followed {
		s.Summary = nn.Stack(s.Summary, cloud.Law[i])
	}
	centre, at := atMean(b, e.Problem, s)
	at.Law = cloud.Law
	m.FillFields(b, centre, &at)
	return e.Memory.centre(b, s.Summary, at, nil, nil)
}

// Closed is an embedding under which each cloud's summary is its own, as in the algorithm of Krusell and Smith (1998).
// Without a horizon, a cloud that followed a learnt summary would stray from it without bound. A tile must hold whole clouds.
type Closed struct{ *Embedding }

// Centre implements dynamics.Law.
func (c Closed) Centre(b *nn.Builder, m dynamics.Model, s dynamics.Site) *dynamics.Centre {
	met := m
	met.Law = Empirical{c.problem, c.Memory}
	s.Summary = met.Law.Centre(b, met, s).Summary
	return c.Embedding.Centre(b, m, s)
}

// Fill implements dynamics.Law.
func (e Empirical) Fill(b *nn.Builder, s dynamics.Site, at *problem.Point, fieldsKnown bool) {
	own, d, lanes := *at, e.Dims, nn.LaneCount(at.X)
	if !fieldsKnown {
		own.Y, own.Z, own.Z0 = b.Zeros(d.Y, lanes), b.Zeros(d.Y*d.W, lanes), b.Zeros(d.Y*d.W0, lanes)
		if e.Valued() {
			own.Value = b.Zeros(1, lanes)
		}
		for i, entry := range e.Law {
			at.Law[i] = b.Zeros(entry.Size, lanes)
		}
	}
	settle(e.Problem, &own, func(int) bool { return true }, func(i int, own problem.Point) *nn.Node { return e.estimate(i, s, own) })
	copy(at.Law, own.Law)
}

func (e Empirical) estimate(i int, s dynamics.Site, own problem.Point) *nn.Node {
	entry := e.Law[i]
	var samples []*nn.Node
	mean := func(values []*nn.Node) *nn.Node { return graph.DivScalar(nn.Plus(values...), float64(len(values))) }
	if readsOwn(entry) {
		for shift := 1; shift < s.Each && shift <= firstPartners; shift++ {
			samples = append(samples, e.Integrand(i, own, dynamics.MapPoint(own, func(x *nn.Node) *nn.Node {
				return dynamics.Rotated(x, shift*nn.LaneCount(s.T))
			})))
		}
	} else {
		samples = []*nn.Node{e.Integrand(i, own, own)}
		mean = func(values []*nn.Node) *nn.Node {
			return s.Spread(graph.ReduceMean(graph.Reshape(values[0], entry.Size, s.Each, nn.LaneCount(s.T)), 1))
		}
	}
	centre := mean(samples)
	if !entry.Quantile {
		return centre
	}
	// A quantile is taken as that of a normal law.
	for j, sample := range samples {
		samples[j] = graph.Square(graph.Sub(sample, centre))
	}
	return graph.Add(centre, graph.MulScalar(graph.Sqrt(mean(samples)), distuv.UnitNormal.Quantile(entry.P)))
}

func readsOwn(e problem.Entry) bool { return e.Own.X || readsOwnFields(e) }

func readsOwnFields(e problem.Entry) bool { return e.Own.Y || e.Own.Z || e.Own.Z0 }
