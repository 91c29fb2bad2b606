package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of lanes.sum.
const (
	sumSlot = 4 * iota
	sumProducts
	sumBytes
)

func (s isa) evaluate() {
	build.TEXT("evaluate"+s.name, build.NOSPLIT, "func(sums [][2]uint32, products [][2]uint32, values [][8]float64)")
	sum, product, values := base("sums"), base("products"), base("values")
	totals := make([]reg.VecVirtual, s.parts())
	for part := range totals {
		totals[part] = s.register()
	}
	// nextProduct combines the factors of a product into the totals with op.
	nextProduct := func(op func(...operand.Op)) {
		a, b := scaled(at(product, 0), vectorShift), scaled(at(product, slotBytes), vectorShift)
		for part, total := range totals {
			op(indexed(values, b).Offset(part*s.bytes), s.load(indexed(values, a).Offset(part*s.bytes)), total)
		}
		advance(product, 2*slotBytes)
	}
	repeat("sum", length("sums"), func() {
		nextProduct(build.VMULPD)
		remaining := scaled(at(sum, sumProducts), 0)
		build.DECQ(remaining)
		repeatAny("product", remaining, func() { nextProduct(build.VFMADD231PD) })
		slot := scaled(at(sum, sumSlot), vectorShift)
		for part, total := range totals {
			build.VMOVUPD(total, indexed(values, slot).Offset(part*s.bytes))
		}
		advance(sum, sumBytes)
	})
	leave()
}

func (s isa) narrow() {
	build.TEXT("narrow"+s.name, build.NOSPLIT, "func(dst []float32, stride int, values [][8]float64, slots []uint32)")
	dst, values, slots := base("dst"), base("values"), base("slots")
	stride := build.Load(build.Param("stride"), build.GP64())
	convert := build.VCVTPD2PS
	if s.bytes < vectorBytes {
		convert = build.VCVTPD2PSY
	}
	repeat("row", length("slots"), func() {
		slot := scaled(at(slots, 0), vectorShift)
		for part := range s.parts() {
			rounded := s.half()
			convert(indexed(values, slot).Offset(part*s.bytes), rounded)
			build.VMOVUPS(rounded, at(dst, part*s.bytes/2))
		}
		build.LEAQ(operand.Mem{Base: dst, Index: stride, Scale: 4}, dst)
		advance(slots, slotBytes)
	})
	leave()
}
