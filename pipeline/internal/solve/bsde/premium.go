package bsde

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// An agent who may leave at any time does so where the premium of waiting is negative. By smooth pasting that premium is
// flat at the boundary, and beyond it only of order Δt, so a small error in it would move the boundary far. The network
// therefore gives a gap, which crosses 0 at a slope. The premium is a parabola in a small gap, and follows a large one.

func leavesAnyTime(e problem.Event) bool {
	return e.Trigger == problem.Choice && e.Exit && e.Dates == nil
}

// newKnee returns the tensor that holds the gap at which the parabola gives way, and the premium's slope in a negative one.
// It is nil if nobody may leave at any time.
func newKnee(p *problem.Problem) *nn.Tensor {
	if !slices.ContainsFunc(p.Events, leavesAnyTime) {
		return nil
	}
	knee := nn.NewTensor("knee", 2, 1)
	knee.Data[1] = 1
	return knee
}

// setKnee takes the size of the premium. A choice at so many steps leaves it a slope at the boundary of order √Δt. The
// factor on that is the one of Broadie, Glasserman and Kou (1997), for a loss from waiting of some 3.5 sizes over the horizon.
func (f *Field) setKnee(size float64) {
	const sizes = 4
	if f.knee != nil && f.knee.Data[0] == 0 {
		f.knee.Data[0], f.knee.Data[1] = float32(sizes*size), float32(min(0.5, math.Sqrt(1.35*3.5/sizes/float64(f.coder.Steps))))
	}
}

// pasted returns the continuation value for what the network gives, and its slope in that, which may be nil for 1.
func (f *Field) pasted(b *nn.Builder, share, given *nn.Node, at problem.Point) (value, slope *nn.Node) {
	if f.knee == nil {
		return given, nil
	}
	var leaving *nn.Node
	for i, e := range f.problem.Events {
		if !leavesAnyTime(e) {
			continue
		}
		if cost := nn.Plus(graph.ZerosLike(given), f.problem.Payment(i, at)); leaving == nil {
			leaving = cost
		} else {
			leaving = graph.Min(leaving, cost)
		}
	}
	gap := graph.Sub(leaving, dynamics.AsStated(f.problem, given))
	knee := nn.Rows(b.Bind(f.knee))
	ahead, leak := graph.MaxScalar(gap, 0), knee[1]
	bent := graph.Div(ahead, graph.AddScalar(graph.Add(ahead, graph.Mul(knee[0], f.line.fast(b, share))), 1e-12))
	premium := graph.Add(graph.Mul(gap, leak), graph.Mul(graph.Mul(ahead, bent), graph.OneMinus(leak)))
	slope = graph.OneMinus(graph.Mul(graph.Square(graph.OneMinus(bent)), graph.OneMinus(leak)))
	return dynamics.AsStated(f.problem, graph.Sub(leaving, premium)), nn.Held(slope)
}
