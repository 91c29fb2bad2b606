package formula

import (
	"slices"
)

// The terms that are derived are numbers and vectors, in which one element spreads. Unlike
// what is written, they drop a factor of 0 with all that it reads.

// The numbers 0 and 1.
var (
	Zero = Number(0)
	One  = Number(1)
)

// Flat returns the elements of t as a number or a vector.
func (c *Compiler) Flat(t *Term) *Term { return c.Part(t, 0, t.Size()) }

// Part returns size elements of t from start on, or one that stands for them all.
func (c *Compiler) Part(t *Term, start, size int) *Term {
	switch {
	case t.uniform():
		return Number(t.Values[0])
	case t.op == opReshape, t.op == opSpread:
		return c.Part(t.args[0], start, size)
	case t.op == opSlice && t.Size() == 1:
		return c.Reshape(t, nil)
	case t.op == opSlice && size < t.Size():
		return c.Part(t.args[0], t.start+start, size)
	case t.Size() == 1:
		return c.Reshape(t, nil)
	case t.op == opConcat:
		offset := start
		for _, arg := range t.args {
			if offset >= 0 && offset+size <= arg.Size() {
				return c.Part(arg, offset, size)
			}
			offset -= arg.Size()
		}
	}
	return c.Slice(t, start, Shape{size})
}

// Plus returns a + b.
func (c *Compiler) Plus(a, b *Term) *Term {
	if b.op == opNegate {
		return c.apply("-", a, b.args[0])
	}
	return c.apply("+", a, b)
}

// Negative returns −a.
func (c *Compiler) Negative(a *Term) *Term {
	if a.op == opNegate {
		return a.args[0]
	}
	return c.apply(opNegate, a)
}

// Times returns a * b.
func (c *Compiler) Times(a, b *Term) *Term {
	if b.Constant() {
		a, b = b, a
	}
	switch {
	case a.All(0), b.All(0):
		return Zero
	case a.Size() == 1 && a.All(-1):
		return c.Negative(b)
	}
	return c.apply("*", a, b)
}

// Over returns a / b.
func (c *Compiler) Over(a, b *Term) *Term {
	if a.All(0) {
		return Zero
	}
	return c.apply("/", a, b)
}

// remake returns the operation of t on other operands, simplified.
func (c *Compiler) remake(t *Term, args []*Term) *Term {
	a, b := args[0], args[len(args)-1]
	_, plain := elementwise[t.op]
	switch {
	case slices.Contains(args, Invalid):
		return Invalid
	case t.op == "*" && (a.All(0) || b.All(0)), t.op == "/" && a.All(0), t.op == opProduct && (a.All(0) || b.All(0)):
		return c.Spread(Zero, t.Shape)
	case t.op == "^" && b.All(0):
		return c.Spread(One, t.Shape)
	case slices.Equal(args, t.args):
		return t
	case plain, t.op == opChoose:
		return c.Spread(c.apply(t.op, args...), t.Shape)
	}
	switch t.op {
	case opReshape, opSpread:
		return c.Spread(a, t.Shape)
	case opSlice:
		return c.Spread(c.Part(a, t.start, t.Size()), t.Shape)
	case opConcat:
		return c.Join(t.Shape, args)
	case opTranspose:
		return c.transpose(a)
	case opDiagonal:
		return c.Diagonal(a)
	case opProduct:
		return c.Product(a, b, a.Shape[0], a.Shape[1], b.Shape[1], t.Shape)
	case opSum:
		return c.sum(a)
	case opLeast:
		return c.reduce(t.op, "min", a)
	case opGreatest:
		return c.reduce(t.op, "max", a)
	}
	same := *t
	same.args = args
	return &same
}

// Substitute returns t with each input replaced by what f makes of it, simplified. f returns nil to keep one.
func (c *Compiler) Substitute(t *Term, f func(leaf *Term) *Term) *Term {
	c.branches++ // a branch that is not taken may fold to NaN
	defer func() { c.branches-- }()
	made := map[*Term]*Term{nil: nil}
	for _, t := range t.sorted() {
		made[t] = t
		if t.op == opInput {
			if other := f(t); other != nil {
				made[t] = c.Spread(other, t.Shape)
			}
		} else if len(t.args) > 0 {
			args := make([]*Term, len(t.args))
			for i, arg := range t.args {
				args[i] = made[arg]
			}
			made[t] = c.remake(t, args)
		}
	}
	return made[t]
}

// Simplified returns t without the terms that its constants switch off.
func (c *Compiler) Simplified(t *Term) *Term {
	return c.Substitute(t, func(*Term) *Term { return nil })
}

// Linearly applies a linear operator, such as a mean, to t. varies tells the terms that the operator does not take for
// coefficients. known gives its result for the terms of which that is known, all coefficients among them, and else nil.
// The result is nil unless t is linear in known terms.
func (c *Compiler) Linearly(t *Term, varies func(*Term) bool, known func(*Term) *Term) *Term {
	found := map[*Term]*Term{}
	var result func(t *Term) *Term
	result = func(t *Term) *Term {
		if _, tried := found[t]; tried {
			return found[t]
		}
		if found[t] = known(t); found[t] != nil || !t.linearIn(varies) {
			return found[t]
		}
		args := make([]*Term, len(t.args))
		for i, arg := range t.args {
			if args[i] = result(arg); args[i] == nil {
				return nil
			}
		}
		found[t] = c.remake(t, args)
		return found[t]
	}
	return result(t)
}

// linearIn reports whether the operation of t is linear in those of its operands that vary.
func (t *Term) linearIn(varies func(*Term) bool) bool {
	switch t.op {
	case "+", "-", opNegate, opReshape, opSpread, opSlice, opConcat, opTranspose, opDiagonal, opSum:
		return true
	case "*", "/", opProduct:
		return !varies(t.args[1]) || t.op != "/" && !varies(t.args[0])
	}
	return false
}
