package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of kernel.Args and kernel.Operand, in bytes.
const (
	argsRows = 0
	argsCols = 8
	argsDst  = 16

	operandStride = 24
	operandSplat  = 32
	operandSize   = 40
)

func field(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func loadField(base reg.Register, offset int) reg.GPVirtual {
	r := asm.GP64()
	asm.MOVQ(field(base, offset), r)
	return r
}

// loadStride loads a count of floats as one of bytes.
func loadStride(base reg.Register, offset int) reg.GPVirtual {
	r := loadField(base, offset)
	asm.SHLQ(operand.U8(2), r)
	return r
}

var labels int

// label makes a name unique, and returns it as a target and a function that places it.
func label(name string) (operand.LabelRef, func()) {
	labels++
	name = fmt.Sprint(name, labels)
	return operand.LabelRef(name), func() { asm.Label(name) }
}

// countDown repeats body, at least once, until subtracting step from counter leaves nothing.
func countDown(counter reg.Register, step int, body func()) {
	again, here := label("again")
	here()
	body()
	asm.SUBQ(operand.U8(step), counter)
	asm.JG(again)
}

// branch runs otherwise if the comparison before it found equality, and then if not.
func branch(then, otherwise func()) {
	second, secondHere := label("otherwise")
	end, endHere := label("end")
	asm.JE(second)
	then()
	asm.JMP(end)
	secondHere()
	otherwise()
	endHere()
}

// walk goes through the rows and columns of a kernel.Args.
type walk struct {
	isa
	args     reg.Register
	pointers []reg.GPVirtual // to the current row of the destination, then of each input
	column   reg.GPVirtual
}

func newWalk(t *table, s isa, name string, arity int) *walk {
	key := fmt.Sprintf("Op%s<<1 | %d", name, s.bit())
	w := &walk{isa: s, args: t.function(key, strings.ToLower(name[:1])+name[1:]+s.name, "Args"), column: asm.GP64()}
	for i := range 1 + arity {
		w.pointers = append(w.pointers, loadField(w.args, argsDst+i*operandSize))
	}
	return w
}

func (w *walk) rows(body func()) {
	countDown(loadField(w.args, argsRows), 1, func() {
		body()
		for i, p := range w.pointers {
			asm.LEAQ(operand.Mem{Base: p, Index: loadField(w.args, argsDst+i*operandSize+operandStride), Scale: 4}, p)
		}
	})
	finish()
}

// columns calls body for runs of unroll whole vectors, then for single masked ones.
func (w *walk) columns(unroll int, body func(vectors int, mask reg.Register)) {
	tail, tailHere := label("tail")
	done, doneHere := label("done")
	run := unroll * w.lanes
	asm.XORQ(w.column, w.column)
	left := loadField(w.args, argsCols)
	asm.SUBQ(operand.U8(run-1), left)
	asm.JLE(tail)
	countDown(left, run, func() {
		body(unroll, nil)
		asm.ADDQ(operand.U8(run), w.column)
	})
	tailHere()
	asm.ADDQ(operand.U8(run-1), left)
	asm.JE(done)
	countDown(left, w.lanes, func() {
		body(1, w.laneMask(left))
		asm.ADDQ(operand.U8(w.lanes), w.column)
	})
	doneHere()
}

func (w *walk) address(pointer, vector int) operand.Mem {
	return operand.Mem{Base: w.pointers[pointer], Index: w.column, Scale: 4, Disp: vector * w.bytes()}
}

func (s isa) registers(n int) vec {
	v := make(vec, n)
	for i := range v {
		v[i] = s.register()
	}
	return v
}

func (w *walk) read(pointer int, mask reg.Register, to vec) vec {
	for i, r := range to {
		w.load(w.address(pointer, i), mask, r)
	}
	return to
}

// readOrSplat branches inside the loop, which is free once predicted, so that one kernel serves
// every way of broadcasting its operands.
func (w *walk) readOrSplat(pointer, vectors int, mask reg.Register) vec {
	v := w.registers(vectors)
	asm.CMPB(field(w.args, argsDst+pointer*operandSize+operandSplat), operand.U8(0))
	branch(func() {
		asm.VBROADCASTSS(field(w.pointers[pointer], 0), v[0])
		for _, r := range v[1:] {
			asm.VMOVAPS(v[0], r)
		}
	}, func() { w.read(pointer, mask, v) })
	return v
}

func elementwise(t *table, s isa, op operation) {
	w, unroll := newWalk(t, s, op.name, op.arity), s.unroll
	if op.heavy {
		unroll /= 2
	}
	if op.slow && s == avx2 {
		unroll++
	}
	w.rows(func() {
		w.columns(unroll, func(vectors int, mask reg.Register) {
			in := make([]vec, op.arity)
			for i := range in {
				in[i] = w.readOrSplat(i+1, vectors, mask)
			}
			for i, r := range op.compute(formulas{s}, in) {
				s.store(r, mask, w.address(0, i))
			}
		})
	})
}

func foldRows(t *table, s isa, f fold) {
	w := newWalk(t, s, f.term.name, 1+f.term.arity)
	neutral := s.number(f.neutral)
	w.rows(func() {
		partial := s.copyOf(neutral, s.unroll)
		w.columns(s.unroll, func(vectors int, mask reg.Register) {
			in := make([]vec, f.term.arity)
			for i := range in {
				in[i] = w.read(i+2, mask, s.registers(vectors))
			}
			terms := f.term.compute(formulas{s}, in)
			if mask != nil {
				terms = vec{s.blend(mask, terms[0], neutral[0])}
			}
			for i, r := range f.combine(formulas{s}, partial[:vectors], terms) {
				asm.VMOVAPS(r, partial[i])
			}
		})
		start := s.register()
		asm.VBROADCASTSS(field(w.pointers[1], 0), start)
		asm.VMOVSS(f.combine(formulas{s}, f.across(s, partial), vec{start})[0].AsX(), field(w.pointers[0], 0))
	})
}

// across combines all lanes of all registers of v.
func (f fold) across(s isa, v vec) vec {
	for len(v) > 1 {
		v = f.combine(formulas{s}, v[:len(v)/2], v[len(v)/2:])
	}
	const swapHalves, swapNeighbours = operand.U8(0b01_00_11_10), operand.U8(0b10_11_00_01)
	for _, order := range []operand.U8{swapHalves, swapNeighbours} {
		v = f.combine(formulas{s}, v, s.eachOne(asm.VPERMILPS, v, order))
		if s == avx512 {
			v = f.combine(formulas{s}, v, s.each(func(ops ...operand.Op) { asm.VSHUFF32X4(order, ops[0], ops[1], ops[2]) }, v, v))
		}
	}
	if s == avx2 {
		v = f.combine(formulas{s}, v, s.each(func(ops ...operand.Op) { asm.VPERM2F128(operand.U8(1), ops[0], ops[1], ops[2]) }, v, v))
	}
	return v
}
