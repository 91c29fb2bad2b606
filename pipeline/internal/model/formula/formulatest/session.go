package formulatest

import (
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/backends/simplego"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"

	"sigplay/pipeline/internal/engine/cpu"
)

// Reference is GoMLX's own backend.
var Reference = sync.OnceValue(func() backends.Backend {
	backend, err := simplego.New("ops_sequential")
	if err != nil {
		panic(err)
	}
	return backend
})

// Lanes holds one vector for each lane.
type Lanes [][]float64

// Session builds one graph, whose inputs are parameters so that no backend can fold them.
type Session struct {
	Graph  *graph.Graph
	inputs []any
}

// NewSession starts a graph.
func NewSession(backend backends.Backend) *Session {
	return &Session{Graph: graph.NewGraph(backend, "test")}
}

// Input returns a node of shape [size, n], or nil for vectors without elements.
func (s *Session) Input(values Lanes) *graph.Node {
	n, size := len(values), len(values[0])
	if size == 0 {
		return nil
	}
	flat := make([]float32, size*n)
	for lane, vector := range values {
		for i, x := range vector {
			flat[i*n+lane] = float32(x)
		}
	}
	tensor := tensors.FromFlatDataAndDimensions(flat, size, n)
	s.inputs = append(s.inputs, tensor)
	return graph.Parameter(s.Graph, string(rune('a'+len(s.inputs))), tensor.Shape())
}

// Run ends the session, and returns the values of some nodes.
func (s *Session) Run(outputs ...*graph.Node) []Lanes {
	defer s.Graph.Finalize()
	s.Graph.Compile(outputs...)
	results := make([]Lanes, len(outputs))
	for k, tensor := range s.Graph.Run(s.inputs...) {
		rows := tensor.Value().([][]float32)
		results[k] = make(Lanes, len(rows[0]))
		for _, row := range rows {
			for lane, x := range row {
				results[k][lane] = append(results[k][lane], float64(x))
			}
		}
	}
	return results
}

// OnBackends runs a test on each backend that graphs must suit.
func OnBackends(t *testing.T, test func(t *testing.T, backend backends.Backend)) {
	t.Run("simplego", func(t *testing.T) { test(t, Reference()) })
	t.Run("cpu", func(t *testing.T) { test(t, cpu.New()) })
}

// Near checks each element to a tolerance that is relative above 1 and absolute below.
func Near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	same := len(got) == len(want)
	for i := 0; same && i < len(got); i++ {
		same = math.Abs(got[i]-want[i]) <= tolerance*max(1, math.Abs(want[i]))
	}
	if !same {
		t.Errorf("%s = %.6g, want %.6g", what, got, want)
	}
}

// Wave returns n lanes of distinct numbers between -1 and 1.
func Wave(n, size int, phase float64) Lanes {
	values := make(Lanes, n)
	for lane := range values {
		for i := range size {
			values[lane] = append(values[lane], math.Sin(phase+1.7*float64(i)+2.9*float64(lane)))
		}
	}
	return values
}

// NearLanes is Near for all lanes.
func NearLanes(t *testing.T, what string, got, want Lanes, tolerance float64) {
	t.Helper()
	Near(t, what, slices.Concat(got...), slices.Concat(want...), tolerance)
}
