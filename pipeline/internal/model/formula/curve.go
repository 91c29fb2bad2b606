package formula

import (
	"cmp"
	"math"
	"slices"
)

// Curve is a term as Factor·φ(w) + Offset, element by element, where w = Rate·u + Shift and only w reads the input u.
type Curve struct {
	Factor, Offset, Rate, Shift *Term
	// φ(w) is log(w) if Log is set, exp(Exponent·w) if Exp is, and else |w|^Exponent, with the sign of w if Odd is.
	Log, Exp, Odd bool
	Exponent      float64
	// Power, if not nil, is an exponent of w that is no constant. It stands for Exponent.
	Power *Term
	// Positive says that the term is defined only where w is not negative.
	Positive bool
}

// monomial is a coefficient times log(w), or times a power of |w| with or without the sign of w.
type monomial struct {
	basis
	coefficient *Term
}

type basis struct {
	exponent float64
	odd, log bool
	power    *Term // an exponent that varies, in place of the others
}

// alone reports whether a basis combines with constants only.
func (b basis) alone() bool { return b.log || b.power != nil }

// expansion writes terms as short sums of monomials. nil means that one is none, and so 0 has the coefficient Zero.
type expansion struct {
	c      *Compiler
	input  any
	alike  *Catalogue
	curve  Curve
	base   *Term // w, or if it is under an exponential, exp(w)
	varies map[*Term]bool
	found  map[*Term][]monomial
}

// AsCurve recognises a term as a Curve in an input. of is a term that it is a derivative of, whose logarithms tell where it is defined.
func (c *Compiler) AsCurve(t *Term, input any, of *Term) (Curve, bool) {
	e := &expansion{c: c, input: input, alike: NewCatalogue(), curve: Curve{Rate: One, Shift: Zero}, found: map[*Term][]monomial{}}
	e.varies = t.readers(func(key any) bool { return key == input })
	e.chooseBase(t)
	sum := e.expand(t)
	for _, part := range of.sorted() {
		if part.op == "log" && e.isBase(part.args[0]) {
			e.curve.Positive = true
		}
	}
	if e.curve.Positive {
		sum = slices.Clone(sum)
		for i := range sum {
			sum[i].odd = false
		}
	}
	offset, term, ok := e.split(e.collected(sum))
	curve := e.curve
	curve.Factor, curve.Offset, curve.Log, curve.Odd, curve.Exponent = term.coefficient, offset, term.log, term.odd, term.exponent
	curve.Power = term.power
	return curve, ok && (term.log || term.exponent != 0 || term.power != nil) && (!term.log || !curve.Exp)
}

func (e *expansion) isBase(t *Term) bool {
	if e.base == nil {
		for t.op == opReshape {
			t = t.args[0]
		}
		return t.op == opInput && t.Input == e.input
	}
	return e.alike.Number(t) == e.alike.Number(e.base)
}

// chooseBase takes for w the operand of the innermost function of the input, if that is affine, and else the input itself.
func (e *expansion) chooseBase(t *Term) {
	for _, t := range t.sorted() {
		operand, ok := map[op]int{"^": 0, "sqrt": 0, "log": 0, "exp": 0, "abs": 0, "/": 1}[t.op]
		if !ok || !e.varies[t.args[operand]] {
			continue
		}
		if shift, line, ok := e.split(e.expand(t.args[operand])); ok && line.basis == (basis{exponent: 1, odd: true}) {
			e.base, e.curve.Rate, e.curve.Shift = t.args[operand], line.coefficient, shift
			if t.op == "exp" {
				e.base, e.curve.Exp = t, true
			}
		}
		clear(e.found)
		return
	}
}

// split returns the constant of a sum, and its one other monomial.
func (e *expansion) split(sum []monomial) (constant *Term, other monomial, ok bool) {
	constant, count := Zero, 0
	for _, m := range sum {
		if m.basis == (basis{}) {
			constant = m.coefficient
		} else {
			other, count = m, count+1
		}
	}
	return constant, other, count == 1
}

// collected adds up like monomials.
func (e *expansion) collected(all []monomial) (sum []monomial) {
	const most = 4
	if all == nil {
		return nil
	}
	for _, m := range all {
		if i := slices.IndexFunc(sum, func(o monomial) bool { return o.basis == m.basis }); i >= 0 {
			sum[i].coefficient = e.c.Plus(sum[i].coefficient, m.coefficient)
		} else {
			sum = append(sum, m)
		}
	}
	switch sum = slices.DeleteFunc(sum, func(m monomial) bool { return m.coefficient.All(0) }); {
	case len(sum) == 0:
		return []monomial{{coefficient: Zero}}
	case len(sum) > most:
		return nil
	}
	return sum
}

func (e *expansion) expand(t *Term) []monomial {
	if _, tried := e.found[t]; !tried {
		e.found[t] = e.collected(e.monomials(t))
	}
	return e.found[t]
}

func (e *expansion) monomials(t *Term) []monomial {
	c, w := e.c, basis{exponent: 1, odd: !e.curve.Exp}
	switch {
	case !e.varies[t]:
		return []monomial{{coefficient: c.Flat(t)}}
	case e.isBase(t):
		return []monomial{{w, One}}
	case t.op == opInput && e.curve.Exp:
		return nil
	case t.op == opInput:
		return []monomial{{w, c.Over(One, e.curve.Rate)}, {basis{}, c.Negative(c.Over(e.curve.Shift, e.curve.Rate))}}
	case t.op == opChoose && t.args[2].All(0) && e.seldomZero(t.args[0]):
		return e.expand(t.args[1])
	}
	a, b := e.expand(t.args[0]), e.expand(t.args[len(t.args)-1])
	minusOne := []monomial{{coefficient: Number(-1)}}
	switch {
	case a == nil || b == nil:
	case t.op == opReshape:
		return a
	case t.op == opNegate:
		return e.times(minusOne, a)
	case t.op == "+":
		return slices.Concat(a, b)
	case t.op == "-":
		return slices.Concat(a, e.times(minusOne, b))
	case t.op == "*":
		return e.times(a, b)
	case t.op == "/":
		return e.times(a, e.power(b, -1))
	case t.op == "^" && t.args[1].uniform():
		return e.power(a, t.args[1].Values[0])
	case t.op == "^" && !e.varies[t.args[1]] && !e.curve.Exp && e.isBase(t.args[0]):
		e.curve.Positive = true
		return []monomial{{basis{power: c.Flat(t.args[1])}, One}}
	case t.op == "sqrt":
		return e.power(a, 0.5)
	case len(a) == 1 && !a[0].alone():
		return e.function(t.op, a[0])
	}
	return nil
}

// seldomZero recognises the condition by which a derivative guards a root at 0.
func (e *expansion) seldomZero(t *Term) bool {
	if t.op == "||" {
		t = t.args[0]
	}
	sum := e.expand(t)
	return len(sum) == 1 && positiveConstant(e.c.apply("abs", sum[0].coefficient))
}

func positiveConstant(t *Term) bool { return t.Constant() && slices.Min(t.Values) > 0 }

func (e *expansion) times(a, b []monomial) (product []monomial) {
	for _, m := range a {
		for _, n := range b {
			if m.alone() && n.basis != (basis{}) || n.alone() && m.basis != (basis{}) {
				return nil
			}
			product = append(product, monomial{basis{m.exponent + n.exponent, m.odd != n.odd, m.log || n.log, cmp.Or(m.power, n.power)}, e.c.Times(m.coefficient, n.coefficient)})
		}
	}
	return product
}

func (e *expansion) power(sum []monomial, p float64) []monomial {
	m, whole := sum[0], p == math.Trunc(p)
	if len(sum) > 1 || m.alone() || !whole && !positiveConstant(m.coefficient) {
		return nil
	}
	e.curve.Positive = e.curve.Positive || m.odd && !whole
	return []monomial{{basis{exponent: m.exponent * p, odd: m.odd && whole && math.Mod(p, 2) != 0}, e.c.apply("^", m.coefficient, Number(p))}}
}

func (e *expansion) function(o op, m monomial) []monomial {
	switch {
	case o == "abs":
		return []monomial{{basis{exponent: m.exponent}, e.c.apply(o, m.coefficient)}}
	case o == "sign":
		return []monomial{{basis{odd: m.odd}, e.c.apply(o, m.coefficient)}}
	case o == "log" && m.odd && positiveConstant(m.coefficient):
		e.curve.Positive = true
		return []monomial{{basis{log: true}, Number(m.exponent)}, {basis{}, e.c.apply(o, m.coefficient)}}
	}
	return nil
}
