package law

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// Antithetic pairs take out of a cloud's mean the error that is linear in the particles' own noise.
// A control variate takes out the quadratic one, along the direction in which the entry changes.
// Its mean is exactly zero, so it cannot bias the entry.

const (
	fewestPairs  = 4 // two to judge a pair by, beside itself and its neighbour
	mostElements = 4 // elements of an entry: each costs a gradient and a column
)

// HasVariate reports whether a cloud holds the Hermite of an entry. Where X is coupled to Y, an agent forgets its noise.
func HasVariate(p *problem.Problem, s settings.Settings, entry int) bool {
	e := p.Law[entry]
	paired := s.Antithetic && s.Each%2 == 0 && s.Each >= 2*fewestPairs && s.Each <= particle.TileLanes
	return paired && s.Scheme == settings.Heun && p.Dims.W > 0 && !dynamics.Coupled(p) && !p.Steered() && !p.Interrupted() &&
		!e.Quantile && !readsOwn(e) && e.Size <= mostElements && (e.Other.X || e.Other.Y)
}

// Hermite returns the polynomial (n·W)²/t − 1 for each element of an entry. W is a particle's own noise so far. The unit
// vector n is the direction of the element's slope in that noise for the next pair, which W cannot sway.
func Hermite(b *nn.Builder, p *problem.Problem, entry int, m particle.Moment) *nn.Node {
	at, nudge := m.Points[0], nn.Free(b.Zeros(p.Dims.W, nn.LaneCount(m.Own)))
	nudged := at
	nudged.X, nudged.Y = graph.Add(at.X, p.Diffuse(at, nudge)), nn.Plus(at.Y, nn.Contract(at.Z, nudge))
	hermites := nn.Jacobian(p.Integrand(entry, at, nudged), nudge)
	for i, slope := range hermites {
		slope = dynamics.Rotated(slope, nn.LaneCount(m.Sites[0].T))
		along, variance := nn.Contract(slope, m.Own), graph.Mul(nn.Contract(slope, slope), at.T)
		hermites[i] = nn.Finite(graph.AddScalar(graph.Div(graph.Square(along), variance), -1))
	}
	return nn.Stack(hermites...)
}

// variate is the control variate of one element at one snapshot.
type variate struct {
	value float64
	gain  float64 // an unbiased estimate of its covariance with the cloud's mean
}

// newVariate takes an element's value and its polynomial, for each pair. A pair's polynomial counts by the slope
// that the others show, but for the one before it, to which it gave a direction.
func newVariate(values, hermites []float64) (h variate) {
	const ridge = 0.05 // keeps the slope finite where the others' hermites are all alike
	var v, b, bb, bv float64
	for i := range values {
		v, b, bb, bv = v+values[i], b+hermites[i], bb+hermites[i]*hermites[i], bv+hermites[i]*values[i]
	}
	n := float64(len(values))
	for i := range values {
		j := (i + len(values) - 1) % len(values)
		mean, sum := (v-values[i]-values[j])/(n-2), b-hermites[i]-hermites[j]
		covariance := bv - hermites[i]*values[i] - hermites[j]*values[j] - sum*mean
		variance := bb - hermites[i]*hermites[i] - hermites[j]*hermites[j] - sum*sum/(n-2)
		part := hermites[i] * covariance / (variance + ridge) / n
		h.value, h.gain = h.value+part, h.gain+part*(values[i]-mean)/n
	}
	return h
}

// coefficient returns the multiple of the variates that leaves the least variance: 0 if they tell nothing.
func coefficient(found []variate) float64 {
	var covariance, variance float64
	for _, h := range found {
		covariance, variance = covariance+h.gain, variance+h.value*h.value
	}
	if covariance <= 0 || variance == 0 {
		return 0
	}
	return min(2, covariance/variance)
}

// variates gathers those of one entry.
type variates struct {
	hermites [][]float32 // [element][snapshot][particle]
	found    [][]variate // [element][snapshot]
}

func newVariates(hermites [][]float32, c *particle.Cloud) (h variates) {
	for i := 0; i < len(hermites) && c.Paired && c.Each >= 2*fewestPairs; i++ {
		h.hermites, h.found = hermites, append(h.found, make([]variate, len(c.Snapshots)))
	}
	return h
}

// note takes the integrand's values in a block, as [element][lane].
func (h variates) note(b block, integrand []float32) {
	values, hermites := make([]float64, b.Each/2), make([]float64, b.Each/2)
	for r, found := range h.found {
		for k := range b.count {
			value, polynomial := integrand[r*b.width*b.Each+k:], h.hermites[r][(b.first+k)*b.Each:]
			for i := range values {
				values[i] = (float64(value[b.place[2*i]*b.width]) + float64(value[b.place[2*i+1]*b.width])) / 2
				hermites[i] = float64(polynomial[2*i]+polynomial[2*i+1]) / 2
			}
			found[b.first+k] = newVariate(values, hermites)
		}
	}
}

// apply takes the variates out of the targets.
func (h variates) apply(to target) {
	for r, found := range h.found {
		share := coefficient(found)
		for i, variate := range found {
			to.row(i)[to.at+r] -= float32(share * variate.value)
		}
	}
}
