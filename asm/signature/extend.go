package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of lanes.node.
const (
	nodeLetter = 4 * iota
	nodeParent
	nodeOwn
	nodeHeight
	nodeLeaves
	nodeBytes
)

// A block is a register for each segment.
type block [segments]reg.VecVirtual

// A walk is one pass over the trie, for the lanes that fit in a register.
type walk struct {
	isa
	label             string
	node, leaf, value reg.Register // the next of each
	scratch           reg.Register
	increments        [segments]reg.Register
}

// extend walks the trie once for each part of a vector: a node needs twelve
// registers, so AVX2 has no room for both parts at once.
func (s isa) extend() {
	build.TEXT("extend"+s.name, build.NOSPLIT,
		"func(nodes [][5]uint32, leaves []uint32, values [][8]float64, scratch [][4][8]float64, increments [][8]float64)")
	for part := range s.parts() {
		w := s.startWalk(part)
		repeat(w.label+"node", length("nodes"), func() {
			w.extendLeaves(w.extendNode())
			advance(w.node, nodeBytes)
		})
	}
	leave()
}

func (s isa) startWalk(part int) walk {
	w := walk{
		isa: s, label: fmt.Sprintf("part%d_", part),
		node: base("nodes"), leaf: base("leaves"), value: base("values"), scratch: base("scratch"),
	}
	w.increments[0] = base("increments")
	if part > 0 {
		for _, pointer := range []reg.Register{w.value, w.scratch, w.increments[0]} {
			advance(pointer, part*s.bytes)
		}
	}
	segmentBytes := length("increments")
	build.IMUL3Q(operand.U8(vectorBytes/segments), segmentBytes, segmentBytes)
	for i := 1; i < segments; i++ {
		w.increments[i] = build.GP64()
		build.LEAQ(indexed(w.increments[i-1], segmentBytes), w.increments[i])
	}
	return w
}

// extendNode updates a node's coefficient and stores its partial sums. It
// returns the first of them, which the leaves need.
func (w walk) extendNode() (first block) {
	var x, before block
	letter := scaled(at(w.node, nodeLetter), vectorShift)
	for i := range x {
		x[i] = w.load(indexed(w.increments[i], letter))
	}
	parent, own := w.scratchBlock(nodeParent), w.scratchBlock(nodeOwn)

	build.Comment("The coefficient before each segment, and after the last.")
	coefficient := w.load(at(w.value, 0))
	for i := range x {
		before[i] = coefficient
		coefficient = w.multiplyAdd(coefficient, at(parent, i*vectorBytes), x[i])
	}
	build.VMOVUPD(coefficient, at(w.value, 0))
	advance(w.value, vectorBytes)

	build.Comment("Partial sums from the last to the second, which are divided by their number.")
	row := scaled(at(w.node, nodeHeight), blockShift)
	build.JMP(operand.LabelRef(w.label + "next_sum"))
	build.Label(w.label + "sum")
	for i := range x {
		sum := w.multiplyAdd(before[i], indexed(parent, row).Offset(blockBytes+i*vectorBytes), x[i])
		build.VMULPD(indexed(w.scratch, row), sum, sum)
		build.VMOVUPD(sum, indexed(own, row).Offset(i*vectorBytes))
	}
	build.Label(w.label + "next_sum")
	build.SUBQ(operand.U32(blockBytes), row)
	build.JNZ(operand.LabelRef(w.label + "sum"))

	build.Comment("The first partial sum stays in registers.")
	for i := range x {
		build.VFMADD231PD(at(parent, blockBytes+i*vectorBytes), x[i], before[i])
		build.VMOVUPD(before[i], at(own, i*vectorBytes))
	}
	return before
}

func (w walk) extendLeaves(sums block) {
	repeatAny(w.label+"leaf", scaled(at(w.node, nodeLeaves), 0), func() {
		letter := scaled(at(w.leaf, 0), vectorShift)
		coefficient := w.load(at(w.value, 0))
		for i, sum := range sums {
			build.VFMADD231PD(indexed(w.increments[i], letter), sum, coefficient)
		}
		build.VMOVUPD(coefficient, at(w.value, 0))
		advance(w.value, vectorBytes)
		advance(w.leaf, slotBytes)
	})
}

// scratchBlock returns the address of the block that a field of the node names.
func (w walk) scratchBlock(field int) reg.Register {
	address := scaled(at(w.node, field), blockShift)
	build.ADDQ(w.scratch, address)
	return address
}

// multiplyAdd returns a new register with a + m·x.
func (w walk) multiplyAdd(a reg.VecVirtual, m operand.Mem, x reg.VecVirtual) reg.VecVirtual {
	v := w.load(m)
	build.VFMADD213PD(a, x, v)
	return v
}
