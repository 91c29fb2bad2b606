package nn

import (
	"fmt"

	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"

	"sigplay/pipeline/internal/engine/cpu"
)

// Node is a value in a graph. Here nil stands for a value with no rows.
type Node = graph.Node

// Builder declares the arguments of a function while its graph is built.
type Builder struct {
	Graph *graph.Graph
	Tape  *Tape // may be nil

	arguments [][]float32 // one for each parameter of the graph; nil where the caller gives it
	inputs    []int       // the parameter behind each Input, or -1
	bound     map[*Tensor]*Node
}

func (b *Builder) parameter(rows, lanes int, data []float32) *Node {
	b.arguments = append(b.arguments, data)
	return graph.Parameter(b.Graph, fmt.Sprint("p", len(b.arguments)), shapes.Make(dtypes.Float32, rows, lanes))
}

// Input declares the next argument of Run.
func (b *Builder) Input(rows, lanes int) *Node {
	if rows == 0 {
		b.inputs = append(b.inputs, -1)
		return nil
	}
	b.inputs = append(b.inputs, len(b.arguments))
	return b.parameter(rows, lanes, nil)
}

// Pause marks the place at which Interleave steps in.
func (b *Builder) Pause() {
	b.arguments = append(b.arguments, nil)
	graph.Parameter(b.Graph, cpu.Pause, shapes.Make(dtypes.Float32))
}

// Bind returns a node that reads whatever t holds when the function runs.
func (b *Builder) Bind(t *Tensor) *Node {
	if b.bound[t] == nil {
		b.bound[t] = b.parameter(t.Rows, t.Cols, t.Data)
	}
	return b.bound[t]
}

// Zeros returns a value that is zero.
func (b *Builder) Zeros(rows, lanes int) *Node {
	if rows == 0 {
		return nil
	}
	return graph.Zeros(b.Graph, shapes.Make(dtypes.Float32, rows, lanes))
}

// Filled returns a value that is the same number throughout.
func (b *Builder) Filled(rows, lanes int, number float32) *Node {
	if rows == 0 {
		return nil
	}
	return graph.AddScalar(b.Zeros(rows, lanes), float64(number))
}

// Function is a compiled graph.
type Function struct {
	program *cpu.Program
	inputs  []int
	sizes   []int // of each output, 0 for nil
	calls   []struct{ in, out [][]float32 }
}

// Compile builds a graph and compiles it for the CPU backend.
func Compile(name string, build func(b *Builder) []*Node) (*Function, error) {
	f, b := &Function{}, &Builder{bound: map[*Tensor]*Node{}}
	var err error
	f.program, err = cpu.Compile(name, func(g *graph.Graph) []*Node {
		b.Graph = g
		var outputs []*Node
		for _, node := range build(b) {
			size := 0
			if node != nil {
				size = node.Shape().Size()
				outputs = append(outputs, node)
			}
			f.sizes = append(f.sizes, size)
		}
		return outputs
	})
	if err != nil {
		return nil, err
	}
	f.inputs = b.inputs
	f.calls = make([]struct{ in, out [][]float32 }, cpu.Workers())
	for w := range f.calls {
		f.calls[w].in = append(f.calls[w].in, b.arguments...)
		f.calls[w].out = make([][]float32, 0, len(f.sizes))
	}
	return f, nil
}

// NewOutputs returns a buffer for each output.
func (f *Function) NewOutputs() [][]float32 {
	out := make([][]float32, len(f.sizes))
	for i, size := range f.sizes {
		out[i] = cpu.Floats(size)
	}
	return out
}

// Run evaluates the function on one worker of cpu.Parallel.
func (f *Function) Run(worker int, out [][]float32, in ...[]float32) {
	f.Accumulate(worker, out, len(out), in...)
}

// Accumulate is Run, but adds to the outputs from index from on.
func (f *Function) Accumulate(worker int, out [][]float32, from int, in ...[]float32) {
	f.Interleave(worker, out, from, nil, in...)
}

// Interleave is Accumulate, but calls between at the graph's Pause. That may read the outputs
// that were built before, and fill the inputs that were declared after.
func (f *Function) Interleave(worker int, out [][]float32, from int, between func(), in ...[]float32) {
	call := &f.calls[worker]
	for i, parameter := range f.inputs {
		if parameter >= 0 {
			call.in[parameter] = in[i]
		}
	}
	present, replaced := call.out[:0], 0
	for i, size := range f.sizes {
		if size == 0 {
			continue
		}
		if present = append(present, out[i][:size]); i < from {
			replaced++
		}
	}
	f.program.Interleave(worker, call.in, present, replaced, between)
}
