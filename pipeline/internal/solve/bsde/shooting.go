package bsde

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// shooting is the fields of the paper's method: u gives Y(0), v gives Z, and v0 gives Z0.
type shooting struct {
	base
	u, v, v0 *nn.Net // v or v0 is nil without its noise
	// weight is one over the size of each element of Y's martingale.
	weight *nn.Tensor
}

func newShooting(b base, shape nn.Shape, seed uint64) *shooting {
	d := b.problem.Dims
	s := &shooting{base: b, weight: nn.NewTensor("weight", d.Y, 1)}
	s.u = nn.NewNet("u", nn.Shape{States: d.X, Outputs: d.Y, Layers: []int{64, 64}, Activation: shape.Activation, Heads: 1}, seed)
	if shape.Outputs = d.Y * d.W; d.W > 0 {
		s.v = nn.NewNet("v", shape, seed)
	}
	if shape.Outputs = d.Y * d.W0; d.W0 > 0 {
		s.v0 = nn.NewNet("v0", shape, seed)
	}
	return s
}

func (s *shooting) nets() []*nn.Net {
	return slices.DeleteFunc([]*nn.Net{s.u, s.v, s.v0}, func(n *nn.Net) bool { return n == nil })
}

func (s *shooting) standardise(t *nn.Trainer, sizes scales) {
	d, starts := s.problem.Dims, slices.Clone(sizes.start)
	for i := range starts {
		starts[i].Spread = max(starts[i].Spread, sizes.excess[i])
		if s.weight.Data[i] = 0; starts[i].Spread > 1e-30 {
			s.weight.Data[i] = float32(1 / starts[i].Spread)
		}
	}
	t.Standardise(s.u, sizes.x, starts)
	for _, n := range s.nets()[1:] {
		t.Standardise(n, slices.Concat(sizes.x, sizes.signature), sizes.zRanges(n.Outputs/d.Y, d.W+d.W0, s.problem.Horizon))
	}
}

// Start implements dynamics.Shooter.
func (s *shooting) Start(b *nn.Builder, x *nn.Node) *nn.Node {
	return s.u.Apply(b, b.Zeros(1, nn.LaneCount(x)), x, nil)
}

// Rise implements dynamics.Shooter, by Euler's rule.
func (s *shooting) Rise(at problem.Point, noise dynamics.Noise, dt float64) *nn.Node {
	end := End{Y: at.Y, Z: at.Z, Z0: at.Z0, Driver: s.problem.Driver(at)}
	return graph.Neg(NewResidual(end, end, noise, dt).R)
}

// Fill implements dynamics.Fields.
func (s *shooting) Fill(b *nn.Builder, site dynamics.Site, at *problem.Point) {
	apply := func(n *nn.Net) *nn.Node {
		if n == nil {
			return nil
		}
		return n.Apply(b, graph.DivScalar(at.T, s.problem.Horizon), site.X, site.Spread(site.Signature))
	}
	at.Y, at.Z, at.Z0 = site.Y, apply(s.v), apply(s.v0)
}
