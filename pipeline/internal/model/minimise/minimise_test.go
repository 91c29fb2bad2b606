package minimise

import (
	"slices"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/model/formula/formulatest"
)

// Each method minimises y·u + u² below a bound. The minimum follows y where it is free, and the bound where it is held.
func TestMinimaFollowWhatHoldsThem(t *testing.T) {
	type lanes = formulatest.Lanes
	for _, method := range []string{"parabolas", "quadratic", "separable", "coupled"} {
		s := formulatest.NewSession(cpu.New())
		y, high := s.Input(lanes{{-2, -6}, {4, -1}}), s.Input(lanes{{3, 2}, {-3, 1}})
		b := Box{Low: like(y, -Far), High: high, Bounded: true}
		diagonal, matrix := like(y, 2), flatten(graph.MulScalar(b.identity(), 2))
		f := func(curvature *graph.Node) Function {
			return Function{
				Slope:     func(u *graph.Node) *graph.Node { return graph.Add(y, graph.MulScalar(still(u), 2)) },
				Curvature: func(*graph.Node) *graph.Node { return curvature },
			}
		}
		u := map[string]*graph.Node{
			"parabolas": b.Parabolas(y, diagonal), "quadratic": b.Quadratic(y, matrix), "separable": b.Separable(f(diagonal)), "coupled": b.Coupled(f(matrix)),
		}[method]
		got := s.Run(append(graph.Gradient(graph.ReduceAllSum(u), y, high), u)...)
		formulatest.NearLanes(t, method+": du/dy, du/dhigh and u", slices.Concat(got...), lanes{{-0.5, 0}, {0, -0.5}, {0, 1}, {1, 0}, {1, 2}, {-3, 0.5}}, 1e-6)
	}
}
