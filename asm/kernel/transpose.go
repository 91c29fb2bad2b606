package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of kernel.strip, in bytes.
const (
	stripDst       = 0
	stripSrc       = 8
	stripDstStride = 16
	stripSrcStride = 24
	stripCols      = 32
)

// transpose turns as many rows as s has lanes. The loads put a 4x4 block in each 128-bit part of
// four registers, so no shuffle has to cross parts.
func transpose(t *table, s isa) {
	p := t.function(fmt.Sprint(s.lanes), "transpose"+s.name, "strip")
	dst, src := loadField(p, stripDst), loadField(p, stripSrc)
	dstStride, srcStride := loadStride(p, stripDstStride), loadStride(p, stripSrcStride)
	triple := asm.GP64()
	asm.LEAQ(operand.Mem{Base: srcStride, Index: srcStride, Scale: 2}, triple)
	blocks := []reg.GPVirtual{src}
	for i := 1; i < s.lanes/4; i++ {
		blocks = append(blocks, asm.GP64())
		asm.LEAQ(operand.Mem{Base: blocks[i-1], Index: srcStride, Scale: 4}, blocks[i])
	}
	countDown(loadField(p, stripCols), 4, func() {
		rows := s.registers(4)
		for part, block := range blocks {
			first := field(block, 0)
			for i, from := range []operand.Mem{first, first.Idx(srcStride, 1), first.Idx(srcStride, 2), first.Idx(triple, 1)} {
				s.insert(from, part, rows[i])
			}
			asm.ADDQ(operand.U8(16), block)
		}
		for range 2 {
			low, high := s.each(asm.VUNPCKLPS, rows[:2], rows[2:]), s.each(asm.VUNPCKHPS, rows[:2], rows[2:])
			rows = vec{low[0], high[0], low[1], high[1]}
		}
		for _, r := range rows {
			asm.VMOVUPS(r, field(dst, 0))
			asm.ADDQ(dstStride, dst)
		}
	})
	finish()
}

// insert loads one 128-bit part of a register, the first before the others.
func (s isa) insert(from operand.Mem, part int, to reg.VecVirtual) {
	switch {
	case part == 0:
		asm.VMOVUPS(from, to.AsX())
	case s == avx512:
		asm.VINSERTF32X4(operand.U8(part), from, to, to)
	default:
		asm.VINSERTF128(operand.U8(part), from, to, to)
	}
}
