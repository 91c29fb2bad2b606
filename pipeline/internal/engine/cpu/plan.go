package cpu

import (
	"slices"

	"sigplay/pipeline/internal/engine/cpu/kernel"
)

// The memory that instructions address is a list of slots: these two, the parameters, the outputs.
const (
	slotArena = iota
	slotConstants
	slotParameters
)

// lineFloats is the size of a cache line, in floats.
const lineFloats = 16

func wholeLines(n int) int { return (n + lineFloats - 1) / lineFloats * lineFloats }

type address struct{ slot, offset int }

// planner gives each buffer an address.
type planner struct {
	program   *Program
	addresses map[*node]address
	lastUse   map[*node]int // the index of a step, for the buffers that hold memory in the arena
	free      map[int][]int // offsets in the arena, by size; the last freed is the likeliest in cache
}

// newProgram compiles nodes, which are in order, given the sizes of all parameters. If pause is
// not 0, the program pauses before the nodes from that id on.
func newProgram(nodes []*node, parameters []int, outputs []view, pause int) *Program {
	p := &Program{inputs: make([]int, len(parameters)), pause: -1}
	pl := &planner{p, map[*node]address{}, map[*node]int{}, map[int][]int{}}
	for _, n := range nodes {
		if n.kind == kindParameter {
			p.inputs[n.index] = parameters[n.index]
			pl.addresses[n] = address{slot: slotParameters + n.index}
		}
	}
	buffers := make([]*node, len(outputs))
	for i, v := range outputs {
		buffers[i] = &node{kind: kindBuffer, dims: v.dims}
		pl.addresses[buffers[i]] = address{slot: p.outputSlot(i)}
		p.outputs = append(p.outputs, output{size: v.size()})
	}
	steps, early := lower(nodes, outputs, buffers, pause)
	for i, s := range steps {
		for _, v := range s.views {
			if _, fixed := pl.addresses[v.node]; !fixed && v.node.kind != kindConstant {
				pl.lastUse[v.node] = i
			}
		}
	}
	for i, s := range steps {
		if i == early {
			p.pause = len(p.code)
		}
		pl.plan(i, s)
	}
	pl.markSums(steps)
	return p
}

func (pl *planner) plan(index int, s step) {
	if _, placed := pl.addresses[s.views[0].node]; !placed {
		if old := pl.overwritable(index, s); old != nil {
			pl.addresses[s.views[0].node] = pl.addresses[old]
			delete(pl.lastUse, old)
		}
	}
	at := make([]address, len(s.views))
	for i, v := range s.views {
		at[i] = pl.address(v.node)
		at[i].offset += v.offset
	}
	idle := s.call == callApply && s.op == kernel.OpCopy && at[0] == at[1] && slices.Equal(s.views[0].strides, s.views[1].strides)
	if !idle {
		pl.program.code = append(pl.program.code, encode(s, at))
	}
	for _, v := range s.views {
		if last, held := pl.lastUse[v.node]; held && last == index {
			size := wholeLines(volume(v.node.dims))
			pl.free[size] = append(pl.free[size], pl.addresses[v.node].offset)
			delete(pl.lastUse, v.node)
		}
	}
}

// overwritable finds an input that dies in step s, and is read only where s is writing.
func (pl *planner) overwritable(index int, s step) *node {
	dst := s.views[0]
	if !dst.whole() {
		return nil
	}
	inputs, factors := s.views[1:], []view(nil)
	if s.call == callGemm {
		inputs, factors = s.views[1:2], s.views[2:]
	}
	for _, v := range inputs {
		last, held := pl.lastUse[v.node]
		same := func(w view) bool { return w.node == v.node }
		elsewhere := func(w view) bool { return same(w) && !w.whole() }
		if held && last == index && !slices.ContainsFunc(inputs, elsewhere) && !slices.ContainsFunc(factors, same) {
			return v.node
		}
	}
	return nil
}

func (pl *planner) address(n *node) address {
	at, placed := pl.addresses[n]
	if placed {
		return at
	}
	p, size := pl.program, wholeLines(volume(n.dims))
	switch free := pl.free[size]; {
	case n.kind == kindConstant:
		at = address{slotConstants, len(p.constants)}
		p.constants = append(p.constants, n.data...)
	case len(free) > 0:
		at.offset, pl.free[size] = free[len(free)-1], free[:len(free)-1]
	default:
		at.offset = p.arena
		p.arena += size
	}
	pl.addresses[n] = at
	return at
}

// markSums finds the outputs that Accumulate can add to directly: those that only one step
// touches, a product or a sum that starts from zero.
func (pl *planner) markSums(steps []step) {
	touches := map[*node]int{}
	for _, s := range steps {
		for _, v := range s.views {
			touches[v.node]++
		}
	}
	p := pl.program
	for _, s := range steps {
		dst := s.views[0].node
		i := pl.addresses[dst].slot - p.outputSlot(0)
		if i >= 0 && touches[dst] == 1 && (s.call == callGemm || s.op == kernel.OpFoldSum) && s.views[1].is(0) {
			p.outputs[i].direct = true
		}
	}
}

// evaluate computes a node whose operands are constants.
func evaluate(n *node) []float32 {
	result := make([]float32, volume(n.dims))
	p := newProgram([]*node{n}, nil, []view{denseView(n, n.dims)}, 0)
	p.run(p.newMachine(), nil, [][]float32{result}, 1, nil)
	return result
}
