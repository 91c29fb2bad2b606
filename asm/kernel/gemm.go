package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const tileRows = 6

// The layout of kernel.Product and kernel.Matrix, in bytes.
const (
	productM      = 0
	productN      = 8
	productK      = 16
	productC      = 24
	productAddend = productC + operandSize
	productA      = productAddend + operandSize
	productB      = productA + matrixSize

	matrixRow  = 24
	matrixCol  = 32
	matrixSize = 40
)

// microKernel computes a kernel.Product whose M is a multiple of rows, and whose N ends in the last
// of the vectors. It reads whole vectors of B, and keeps a tile of C in registers.
func microKernel(t *table, s isa, rows, vectors int) {
	key := fmt.Sprintf("%d<<4 | %d<<1 | %d", rows, vectors, s.bit())
	p := t.function(key, fmt.Sprintf("tile%dx%d%s", rows, vectors, s.name), "Product")
	a, c, addend := loadField(p, productA), loadField(p, productC), loadField(p, productAddend)
	aRow, aCol, bRow := loadStride(p, productA+matrixRow), loadStride(p, productA+matrixCol), loadStride(p, productB+matrixRow)
	countDown(loadField(p, productM), rows, func() {
		tile := make([]vec, rows)
		for i := range tile {
			tile[i] = s.registers(vectors)
			for _, r := range tile[i] {
				asm.VXORPS(r, r, r)
			}
		}
		// One pointer reaches three rows of A.
		var thirds []reg.GPVirtual
		for i := range rows {
			if i%3 == 0 {
				thirds = append(thirds, asm.GP64())
				asm.MOVQ(a, thirds[i/3])
			}
			asm.ADDQ(aRow, a)
		}
		b := loadField(p, productB)
		countDown(loadField(p, productK), 1, func() {
			s.outerProduct(tile, thirds, aRow, b)
			for _, third := range thirds {
				asm.ADDQ(aCol, third)
			}
			asm.ADDQ(bRow, b)
		})
		last := loadField(p, productN)
		asm.SUBQ(operand.U8((vectors-1)*s.lanes), last)
		asm.CMPQ(last, operand.U8(s.lanes))
		branch(func() { s.storeTile(tile, s.laneMask(last), p, c, addend) }, func() { s.storeTile(tile, nil, p, c, addend) })
	})
	finish()
}

// outerProduct adds a column of A times a row of B to the tile.
func (s isa) outerProduct(tile []vec, thirds []reg.GPVirtual, aRow, b reg.Register) {
	row := s.registers(len(tile[0]))
	for j, r := range row {
		asm.VMOVUPS(field(b, j*s.bytes()), r)
	}
	for i, sums := range tile {
		element := field(thirds[i/3], 0)
		if i%3 > 0 {
			element = element.Idx(aRow, uint8(i%3))
		}
		weight := s.register()
		asm.VBROADCASTSS(element, weight)
		for j, r := range row {
			asm.VFMADD231PS(r, weight, sums[j])
		}
	}
}

// storeTile writes the tile plus the addend, and moves both pointers on. The mask is for the last vector.
func (s isa) storeTile(tile []vec, mask, p, c, addend reg.Register) {
	masks := make([]reg.Register, len(tile[0]))
	masks[len(masks)-1] = mask
	eachRow := func(pointer reg.Register, offset int, body func(sums vec)) {
		stride := loadStride(p, offset+operandStride)
		for _, sums := range tile {
			body(sums)
			asm.ADDQ(stride, pointer)
		}
	}
	term := s.register()
	asm.CMPB(field(p, productAddend+operandSplat), operand.U8(0))
	branch(func() {
		eachRow(addend, productAddend, func(sums vec) {
			asm.VBROADCASTSS(field(addend, 0), term)
			for _, r := range sums {
				asm.VADDPS(term, r, r)
			}
		})
	}, func() {
		eachRow(addend, productAddend, func(sums vec) {
			for j, r := range sums {
				s.load(field(addend, j*s.bytes()), masks[j], term)
				asm.VADDPS(term, r, r)
			}
		})
	})
	eachRow(c, productC, func(sums vec) {
		for j, r := range sums {
			s.store(r, masks[j], field(c, j*s.bytes()))
		}
	})
}
