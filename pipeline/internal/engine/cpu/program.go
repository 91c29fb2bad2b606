package cpu

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu/kernel"
)

// Program is a compiled graph.
type Program struct {
	name      string
	code      []instruction
	constants []float32
	arena     int   // floats of working memory
	inputs    []int // the size of each parameter; 0 if no output depends on it
	outputs   []output
	machines  []*machine // by worker, each made on first use
	pause     int        // the instruction before which a caller may step in, or -1
}

type output struct {
	size   int
	direct bool // the instruction that computes it can add to it
}

var compileTime atomic.Int64

// CompileTime returns how long the process has spent in Compile.
func CompileTime() time.Duration { return time.Duration(compileTime.Load()) }

// Compile builds a graph and compiles its outputs. A panic in build, which is how GoMLX reports
// mistakes, becomes an error of one line that wraps the panic's value if that is an error.
func Compile(name string, build func(g *graph.Graph) []*graph.Node) (p *Program, err error) {
	start := time.Now()
	defer func() {
		compileTime.Add(int64(time.Since(start)))
		if r := recover(); r != nil {
			cause, ok := r.(error)
			if !ok {
				cause = fmt.Errorf("%v", r)
			}
			p, err = nil, buildError{cause}
		}
	}()
	g := graph.NewGraph(&Backend{compiled: func(compiled *Program) { p = compiled }}, name)
	defer g.Finalize()
	outputs := slices.Clone(build(g))
	for i, n := range outputs {
		outputs[i] = graph.Identity(n) // GoMLX refuses a node that is returned twice
	}
	g.Compile(outputs...)
	return p, nil
}

type buildError struct{ cause error }

func (e buildError) Unwrap() error { return e.cause }

func (e buildError) Error() string {
	line, _, _ := strings.Cut(strings.TrimSpace(e.cause.Error()), "\n")
	return line
}

// Floats returns n zeros that start on a cache line.
func Floats(n int) []float32 {
	all := make([]float32, n+lineFloats)
	skip := int(-(uintptr(unsafe.Pointer(&all[0])) / 4) % lineFloats)
	return all[skip : skip+n : skip+n]
}

// Run computes the outputs into out. in holds the parameters in the order of their creation; one
// that no output depends on may be nil. All are flat and row-major, booleans are 0 or 1, and no
// output may overlap an input or another output.
//
// worker is below Workers(), and calls with different workers may run at once. Only a worker's
// first call allocates.
func (p *Program) Run(worker int, in, out [][]float32) { p.Accumulate(worker, in, out, len(out)) }

// Accumulate is like Run, but adds the outputs from index from on to what out holds.
func (p *Program) Accumulate(worker int, in, out [][]float32, from int) {
	p.Interleave(worker, in, out, from, nil)
}

// Pause is the name of a parameter that marks a place in a graph. Nothing reads it.
const Pause = "pause"

// Interleave is like Accumulate, but calls between at the graph's Pause. By then out holds the
// outputs that were built before that place, and no parameter that was made after it has been read.
func (p *Program) Interleave(worker int, in, out [][]float32, from int, between func()) {
	if p.machines[worker] == nil {
		p.machines[worker] = p.newMachine()
	}
	p.run(p.machines[worker], in, out, from, between)
}

func (p *Program) outputSlot(i int) int { return slotParameters + len(p.inputs) + i }

func (p *Program) newMachine() *machine {
	slots := p.outputSlot(len(p.outputs))
	m := &machine{slots: make([][]float32, slots), adding: make([]bool, slots), staging: make([][]float32, len(p.outputs))}
	m.slots[slotArena], m.slots[slotConstants] = Floats(p.arena), p.constants
	for i, o := range p.outputs {
		if !o.direct {
			m.staging[i] = Floats(o.size)
		}
	}
	if slices.ContainsFunc(p.code, func(in instruction) bool { return in.call == callGemm }) {
		m.scratch = Floats(kernel.ScratchSize)
	}
	return m
}

func (p *Program) run(m *machine, in, out [][]float32, from int, between func()) {
	p.check(in, out)
	copy(m.slots[slotParameters:], in)
	for i, o := range p.outputs {
		slot := p.outputSlot(i)
		m.slots[slot], m.adding[slot] = out[i], i >= from && o.direct
		if i >= from && !o.direct {
			m.slots[slot] = m.staging[i]
		}
	}
	var start [maxOperands]int
	for i := range p.code {
		if i == p.pause && between != nil {
			between()
		}
		if next := &p.code[i]; len(next.outer) == 0 {
			m.execute(next, &start)
		} else {
			m.repeat(next, next.outer, start)
		}
	}
	for i := from; i < len(out); i++ {
		if o := p.outputs[i]; !o.direct {
			kernel.Add(out[i][:o.size], out[i], m.staging[i])
		}
	}
	clear(m.slots[slotParameters:]) // or the program would keep its caller's arrays alive
}

func (p *Program) check(in, out [][]float32) {
	if len(in) != len(p.inputs) || len(out) != len(p.outputs) {
		panic(fmt.Errorf("program %s takes %d inputs and %d outputs, not %d and %d",
			p.name, len(p.inputs), len(p.outputs), len(in), len(out)))
	}
	for i, size := range p.inputs {
		if len(in[i]) < size {
			panic(fmt.Errorf("program %s: input %d has %d elements, but needs %d", p.name, i, len(in[i]), size))
		}
	}
	for i, o := range p.outputs {
		if len(out[i]) < o.size {
			panic(fmt.Errorf("program %s: output %d has %d elements, but needs %d", p.name, i, len(out[i]), o.size))
		}
	}
}
