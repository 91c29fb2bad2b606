package dynamics

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// Domain is a box that the process itself never leaves, as a square-root process stays above 0.
// A time step may leave it. The equations then read the state at its edge, and
// what lies beyond is carried on: the full truncation of Lord, Koekkoek and van Dijk (2010).
type Domain struct{ low, high []float32 }

const far = math.MaxFloat32

// Inside returns x, brought within the domain. A nil domain has no edge.
func (w *Domain) Inside(x *nn.Node) *nn.Node {
	if w == nil || x == nil {
		return x
	}
	return graph.Min(graph.Max(x, nn.Column(x.Graph(), w.low)), nn.Column(x.Graph(), w.high))
}

// FindDomain looks, along each element of X, for a place beyond which the volatility is not a
// number, at which that element's noise vanishes, and at which its drift does not point out.
// It returns nil if there is none.
func FindDomain(p *problem.Problem) (*Domain, error) {
	d := p.Dims
	if !p.Uses(problem.Sigma).X && !p.Uses(problem.Sigma0).X {
		return nil, nil
	}
	region, err := Region(p)
	if err != nil {
		return nil, err
	}
	// Lane 2i looks down along element i, and lane 2i+1 up.
	lanes := 2 * d.X
	f, err := nn.Compile("domain", func(b *nn.Builder) []*nn.Node {
		x := b.Input(d.X, lanes)
		noise := nn.Split(graph.Sqrt(graph.AddScalar(graph.Iota(b.Graph, b.Zeros(d.W+d.W0, lanes).Shape(), 0), 2)), d.W, d.W0)
		return []*nn.Node{Noise{noise[0], noise[1]}.Diffuse(p, standIn(b, p, x, 0.5)), p.Drift(standIn(b, p, x, 0))}
	})
	if err != nil {
		return nil, err
	}
	x, out := cpu.Floats(d.X*lanes), f.NewOutputs()
	look := func(places []float32) (noise, drift []float32) {
		for i := range x {
			x[i] = float32(region[i/lanes].Mean)
		}
		for l, place := range places {
			x[l/2*lanes+l] = place
		}
		f.Run(0, out, x)
		for l := range places {
			noise, drift = append(noise, out[0][l/2*lanes+l]), append(drift, out[1][l/2*lanes+l])
		}
		return noise, drift
	}
	valid, beyond, reach := make([]float32, lanes), make([]float32, lanes), make([]float32, lanes)
	for l := range valid {
		valid[l], reach[l] = float32(region[l/2].Mean), float32(region[l/2].Spread)*float32(2*(l%2)-1)
		beyond[l] = valid[l] + 64*reach[l]
	}
	ends, _ := look(beyond)
	loudest, middle := make([]float32, lanes), make([]float32, lanes)
	for range 64 {
		for l := range middle {
			middle[l] = (valid[l] + beyond[l]) / 2
		}
		noise, _ := look(middle)
		for l, n := range noise {
			if isNaN(n) {
				beyond[l] = middle[l]
			} else {
				valid[l], loudest[l] = middle[l], max(loudest[l], n, -n)
			}
		}
	}
	w, found := &Domain{slices.Repeat([]float32{-far}, d.X), slices.Repeat([]float32{far}, d.X)}, false
	noise, drift := look(valid)
	for l, n := range noise {
		if isNaN(ends[l]) && max(n, -n) <= loudest[l]/50 && !(drift[l]/reach[l] > 1e-6/float32(p.Horizon)) {
			// A hair inside, where a root still has a slope.
			[][]float32{w.low, w.high}[l%2][l/2], found = valid[l]-1e-7*reach[l], true
		}
	}
	if !found {
		return nil, nil
	}
	return w, nil
}

func isNaN(x float32) bool { return math.IsNaN(float64(x)) }
