package law

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/particle"
)

// Antithetic pairs take out of a cloud's mean the error that is linear in the particles' own noise.
// A hedge takes out the quadratic one, along the direction in which the entry changes. It is a
// control variate with a mean of exactly zero, so it cannot bias the entry.

const (
	fewestPairs = 4 // two to judge a pair by, beside itself and its neighbour
	mostHedged  = 4 // elements of an entry: each costs a gradient and a column
)

// Hedged reports whether a cloud holds the bends of an entry. An agent who steers forgets its noise.
func Hedged(p *problem.Problem, s settings.Settings, entry int) bool {
	e := p.Law[entry]
	paired := s.Antithetic && s.Each%2 == 0 && s.Each >= 2*fewestPairs && s.Each <= particle.TileLanes
	return paired && s.Scheme == settings.Heun && p.Dims.W > 0 && !particle.Feedback(p) && !p.Steered() &&
		!e.Quantile && !readsOwn(e) && e.Size <= mostHedged && (e.Other.X || e.Other.Y)
}

// Bends returns (n·W)²/t − 1 for each element of an entry. W is a particle's own noise so far. The unit
// vector n is the direction of the element's slope in that noise for the next pair, which W cannot sway.
func Bends(b *nn.Builder, p *problem.Problem, entry int, m particle.Moment) *nn.Node {
	at, nudge := m.Points[0], nn.Free(b.Zeros(p.Dims.W, nn.LaneCount(m.Own)))
	nudged := at
	nudged.X, nudged.Y = graph.Add(at.X, p.Diffuse(at, nudge)), nn.Plus(at.Y, nn.Contract(at.Z, nudge))
	bends := nn.Jacobian(p.Integrand(entry, at, nudged), nudge)
	for i, slope := range bends {
		slope = particle.Rotated(slope, nn.LaneCount(m.Sites[0].T))
		along, variance := nn.Contract(slope, m.Own), graph.Mul(nn.Contract(slope, slope), at.T)
		bends[i] = nn.Finite(graph.AddScalar(graph.Div(graph.Square(along), variance), -1))
	}
	return nn.Stack(bends...)
}

// hedge is the control variate of one element at one snapshot.
type hedge struct {
	value float64
	gain  float64 // an unbiased estimate of its covariance with the cloud's mean
}

// newHedge takes an element's value and its bend, for each pair. A pair's bend counts by the slope
// that the others show, but for the one before it, to which it gave a direction.
func newHedge(values, bends []float64) (h hedge) {
	const ridge = 0.05 // keeps the slope finite where the others' bends are all alike
	var v, b, bb, bv float64
	for i := range values {
		v, b, bb, bv = v+values[i], b+bends[i], bb+bends[i]*bends[i], bv+bends[i]*values[i]
	}
	n := float64(len(values))
	for i := range values {
		j := (i + len(values) - 1) % len(values)
		mean, sum := (v-values[i]-values[j])/(n-2), b-bends[i]-bends[j]
		covariance := bv - bends[i]*values[i] - bends[j]*values[j] - sum*mean
		variance := bb - bends[i]*bends[i] - bends[j]*bends[j] - sum*sum/(n-2)
		part := bends[i] * covariance / (variance + ridge) / n
		h.value, h.gain = h.value+part, h.gain+part*(values[i]-mean)/n
	}
	return h
}

// hedgeShare returns the multiple of the hedges that leaves the least variance: 0 if they tell nothing.
func hedgeShare(hedges []hedge) float64 {
	var covariance, variance float64
	for _, h := range hedges {
		covariance, variance = covariance+h.gain, variance+h.value*h.value
	}
	if covariance <= 0 || variance == 0 {
		return 0
	}
	return min(2, covariance/variance)
}

// hedger gathers the hedges of one entry.
type hedger struct {
	bends  [][]float32 // [element][snapshot][particle]
	hedges [][]hedge   // [element][snapshot]
}

func newHedger(bends [][]float32, c *particle.Cloud) (h hedger) {
	for i := 0; i < len(bends) && c.Paired && c.Each >= 2*fewestPairs; i++ {
		h.bends, h.hedges = bends, append(h.hedges, make([]hedge, len(c.Snapshots)))
	}
	return h
}

// note takes the integrand's values in a block, as [element][lane].
func (h hedger) note(b block, integrand []float32) {
	values, bends := make([]float64, b.Each/2), make([]float64, b.Each/2)
	for r, hedges := range h.hedges {
		for k := range b.count {
			value, bend := integrand[r*b.width*b.Each+k:], h.bends[r][(b.first+k)*b.Each:]
			for i := range values {
				values[i] = (float64(value[b.place[2*i]*b.width]) + float64(value[b.place[2*i+1]*b.width])) / 2
				bends[i] = float64(bend[2*i]+bend[2*i+1]) / 2
			}
			hedges[b.first+k] = newHedge(values, bends)
		}
	}
}

// apply takes the hedges out of the targets.
func (h hedger) apply(to target) {
	for r, hedges := range h.hedges {
		share := hedgeShare(hedges)
		for i, hedge := range hedges {
			to.row(i)[to.at+r] -= float32(share * hedge.value)
		}
	}
}
