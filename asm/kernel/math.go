package main

import (
	"math"
	"slices"

	"github.com/mmcloughlin/avo/reg"
)

// vec is a value in several registers, whose independent instructions hide each other's latency.
// A constant has one register, shared by all.
type vec []reg.VecVirtual

func (v vec) at(i int) reg.VecVirtual { return v[i%len(v)] }

// arithmetic is what an instruction set must have for the element-wise functions.
type arithmetic interface {
	bits(x uint32) vec
	add(a, b vec) vec
	sub(a, b vec) vec
	mul(a, b vec) vec
	div(a, b vec) vec
	max(a, b vec) vec // NaN if either is, as is min
	min(a, b vec) vec
	and(a, b vec) vec
	xor(a, b vec) vec
	sqrt(a vec) vec
	round(a vec) vec
	clamp(x vec, low, high float64) vec // keeps a NaN
	mulAdd(a, b, c vec) vec             // a*b + c, rounded once
	mulSub(a, b, c vec) vec             // c - a*b, rounded once

	// polynomial takes its coefficients from the highest degree down.
	polynomial(x vec, coefficients ...float64) vec
	// choose is yes where p holds of a and b, and no elsewhere.
	choose(a vec, p predicate, b, yes, no vec) vec

	// These take the lanes for signed integers.
	shiftLeft(a vec, n uint8) vec
	shiftRight(a vec, n uint8) vec
	subIntegers(a, b vec) vec
	toFloat(a vec) vec
}

// predicate is a comparison, numbered as VCMPPS has it.
type predicate uint8

const (
	equal     predicate = 0
	less      predicate = 1
	lessEqual predicate = 2
	unordered predicate = 3
	notEqual  predicate = 4 // true of NaN
)

const signBit = 1 << 31

func floatBits(x float64) uint32 { return math.Float32bits(float32(x)) }

// formulas builds the functions from the arithmetic, so that every instruction set rounds alike.
type formulas struct{ arithmetic }

func (s formulas) number(x float64) vec { return s.bits(floatBits(x)) }
func (s formulas) abs(a vec) vec        { return s.and(a, s.bits(signBit-1)) }

// operation is an element-wise function. Its name, after "Op", is its constant in package kernel.
type operation struct {
	name    string
	arity   int
	compute func(s formulas, in []vec) vec
	heavy   bool // needs too many registers to unroll fully
	slow    bool // is one long chain of instructions, and has registers to spare for another vector
}

func unary(name string, f func(s formulas, a vec) vec) operation {
	return operation{name: name, arity: 1, compute: func(s formulas, in []vec) vec { return f(s, in[0]) }}
}

func binary(name string, f func(s formulas, a, b vec) vec) operation {
	return operation{name: name, arity: 2, compute: func(s formulas, in []vec) vec { return f(s, in[0], in[1]) }}
}

func ternary(name string, f func(s formulas, a, b, c vec) vec) operation {
	return operation{name: name, arity: 3, compute: func(s formulas, in []vec) vec { return f(s, in[0], in[1], in[2]) }}
}

func comparison(name string, p predicate) operation {
	return binary(name, func(s formulas, a, b vec) vec { return s.truth(a, p, b) })
}

func heavy(op operation) operation {
	op.heavy = true
	return op
}

func slow(op operation) operation {
	op.slow = true
	return op
}

var operations = []operation{
	unary("Copy", same),
	unary("Neg", func(s formulas, a vec) vec { return s.xor(a, s.bits(signBit)) }),
	unary("Abs", formulas.abs),
	unary("Sign", formulas.sign),
	unary("Sqrt", formulas.sqrt),
	unary("Exp", func(s formulas, a vec) vec { return s.scaledExp(a, 1, 1) }),
	unary("Log", formulas.log),
	heavy(unary("Log1p", formulas.log1p)),
	unary("Sin", func(s formulas, a vec) vec { return s.sine(a, 0) }),
	unary("Cos", func(s formulas, a vec) vec { return s.sine(a, 1) }),
	unary("Tanh", formulas.tanh),
	unary("Logistic", formulas.logistic),
	slow(unary("SiLU", func(s formulas, a vec) vec { return s.mul(a, s.logistic(a)) })),
	unary("IsFinite", func(s formulas, a vec) vec { return s.truth(s.abs(a), less, s.number(math.Inf(1))) }),
	binary("Add", formulas.add),
	binary("Sub", formulas.sub),
	binary("Mul", formulas.mul),
	binary("Div", formulas.div),
	binary("Max", formulas.max),
	binary("Min", formulas.min),
	heavy(binary("Pow", formulas.pow)),
	comparison("Equal", equal),
	comparison("NotEqual", notEqual),
	comparison("Less", less),
	comparison("LessEqual", lessEqual),
	binary("SiLUGrad", formulas.siluGrad),
	binary("TanhGrad", func(s formulas, v, y vec) vec { return s.mul(v, s.mulSub(y, y, s.number(1))) }),
	ternary("Where", func(s formulas, a, b, c vec) vec { return s.choose(a, notEqual, s.number(0), b, c) }),
	ternary("MulAdd", formulas.mulAdd),
	ternary("MulSub", formulas.mulSub),
	{name: "MulMulAdd", arity: 4, compute: func(s formulas, in []vec) vec { return s.mulAdd(in[0], in[1], s.mul(in[2], in[3])) }},
}

// fold combines the terms of each row.
type fold struct {
	term    operation
	combine func(s formulas, a, b vec) vec
	neutral float64
}

func same(_ formulas, a vec) vec { return a }

var folds = []fold{
	{unary("FoldSum", same), formulas.add, 0},
	{unary("FoldMax", same), formulas.max, math.Inf(-1)},
	{unary("FoldMin", same), formulas.min, math.Inf(1)},
	{unary("FoldPeak", formulas.abs), formulas.max, 0},
	{binary("FoldDot", formulas.mul), formulas.add, 0},
}

func (s formulas) truth(a vec, p predicate, b vec) vec {
	return s.choose(a, p, b, s.number(1), s.number(0))
}

func (s formulas) sign(a vec) vec {
	return s.choose(s.number(0).repeat(len(a)), less, s.abs(a), s.xor(s.and(a, s.bits(signBit)), s.number(1)), a)
}

func (v vec) repeat(n int) vec { return slices.Repeat(v, n) }

// rounder, added to a float32 below 2^22, rounds it and leaves the integer in its low bits.
const rounder = 1.5 * (1 << 23)

// The leading digits of ln 2, whose product with an exponent is exact, and the rest.
const (
	ln2High = 0.693359375
	ln2Low  = math.Ln2 - ln2High
)

// scaledExp is scale*exp(sign*x), for a sign of 1 or -1. It writes sign*x as n ln 2 + sign*r, and
// multiplies 2 exp(sign*r) by 2^(n-1), whose bits are those of 0 just where denormals would start.
func (s formulas) scaledExp(x vec, sign, scale float64) vec {
	x = s.clamp(x, min(-87.3*sign, 89*sign), max(-87.3*sign, 89*sign))
	offset := s.number(rounder + 126)
	shifted := s.mulAdd(x, s.number(sign*math.Log2E), offset)
	n := s.sub(shifted, offset)
	r := s.mulSub(n, s.number(sign*ln2Low), s.mulSub(n, s.number(sign*ln2High), x))
	even, odd := 2*scale, 2*scale*sign
	// A minimax polynomial on [-ln 2 / 2, ln 2 / 2], from XNNPACK.
	p := s.polynomial(r, odd*0x1.0F9F9Cp-7, even*0x1.573A1Ap-5, odd*0x1.555A80p-3, even*0x1.FFFDC6p-2, odd*0x1.FFFFF6p-1, even)
	return s.mul(p, s.shiftLeft(shifted, 23))
}

// logistic is 4/(4 + 4 exp(-x)): the denominator overflows before the quotient turns denormal.
func (s formulas) logistic(x vec) vec {
	e := s.scaledExp(x, -1, 4)
	four := s.number(4)
	return s.div(four, s.add(e, four))
}

func (s formulas) siluGrad(v, x vec) vec {
	y := s.logistic(x)
	return s.mul(v, s.mulAdd(x, s.mulSub(y, y, y), y))
}

// tanh is a minimax rational function, with Eigen's coefficients. It reaches 1 at the limit.
func (s formulas) tanh(x vec) vec {
	const limit = 7.99881172180175781
	x = s.clamp(x, -limit, limit)
	x2 := s.mul(x, x)
	p := s.polynomial(x2, -2.76076847742355e-16, 2.00018790482477e-13, -8.60467152213735e-11,
		5.12229709037114e-08, 1.48572235717979e-05, 6.37261928875436e-04, 4.89352455891786e-03)
	q := s.polynomial(x2, 1.19825839466702e-06, 1.18534705686654e-04, 2.26843463243900e-03, 4.89352518554385e-03)
	return s.div(s.mul(p, x), q)
}

// log writes x as 2^e (1+f), with 1+f between sqrt(1/2) and sqrt(2). The polynomial is from Cephes.
func (s formulas) log(x vec) vec {
	smallest := s.number(0x1p-126)
	normal := s.choose(x, less, smallest, s.mul(x, s.number(0x1p23)), x)
	e := s.choose(x, less, smallest, s.number(-23), s.number(0))
	exponent := s.shiftRight(s.subIntegers(normal, s.number(math.Sqrt2/2)), 23)
	f := s.sub(s.subIntegers(normal, s.shiftLeft(exponent, 23)), s.number(1))
	e = s.add(e, s.toFloat(exponent))
	p := s.polynomial(f, 7.0376836292e-2, -1.1514610310e-1, 1.1676998740e-1, -1.2420140846e-1,
		1.4249322787e-1, -1.6668057665e-1, 2.0000714765e-1, -2.4999993993e-1, 3.3333331174e-1, -0.5)
	y := s.mulAdd(e, s.number(math.Ln2), s.mulAdd(s.mul(p, f), f, f))
	y = s.choose(x, less, s.number(math.Inf(1)), y, x)
	y = s.choose(x, equal, s.number(0), s.number(math.Inf(-1)), y)
	return s.choose(x, less, s.number(0), s.number(math.NaN()), y)
}

// log1p corrects log(u) for the rounding in u = 1+x.
func (s formulas) log1p(x vec) vec {
	u := s.add(x, s.number(1))
	y := s.mul(s.log(u), s.div(x, s.sub(u, s.number(1))))
	y = s.choose(u, equal, s.number(math.Inf(1)), x, y)
	return s.choose(u, equal, s.number(1), x, y)
}

// sine is sin(x + quarters*pi/2). It writes x as n pi/2 + r. The polynomials are from Cephes.
func (s formulas) sine(x vec, quarters float64) vec {
	offset := s.number(rounder + quarters)
	quadrant := s.mulAdd(x, s.number(2/math.Pi), offset)
	n, r := s.sub(quadrant, offset), x
	for _, digits := range []float64{0x1.921fb6p0, -0x1.777a5cp-25, -0x1.ee59dap-50} {
		r = s.mulSub(n, s.number(digits), r)
	}
	r2 := s.mul(r, r)
	sin := s.mulAdd(s.mul(r, r2), s.polynomial(r2, -1.9515295891e-4, 8.3321608736e-3, -1.6666654611e-1), r)
	cos := s.polynomial(r2, 2.443315711809948e-5, -1.388731625493765e-3, 4.166664568298827e-2, -0.5, 1)
	parity := s.xor(s.shiftLeft(quadrant, 31), s.number(1))
	y := s.choose(parity, less, s.number(0), cos, sin)
	return s.xor(y, s.and(s.shiftLeft(quadrant, 30), s.bits(signBit)))
}

// pow is exp(b log|a|), with the signs and special cases of math.Pow.
func (s formulas) pow(a, b vec) vec {
	size := s.abs(a)
	y := s.scaledExp(s.mul(s.log(size), b), 1, 1)
	y = s.choose(size, equal, s.number(1), s.number(1), y)
	half := s.mul(b, s.number(0.5))
	whole := s.choose(half, equal, s.round(half), y, s.xor(y, s.and(a, s.bits(signBit))))
	fractional := s.choose(a, less, s.number(0), s.number(math.NaN()), y)
	fractional = s.choose(a, equal, s.number(math.Inf(-1)), y, fractional)
	y = s.choose(b, equal, s.round(b), whole, fractional)
	return s.choose(b, equal, s.number(0), s.number(1), y)
}
