package formula

import (
	"math"

	"sigplay/pipeline/internal/model/symbolic"
)

// Elements turns the elements of terms into scalars, each once and only when it is asked for.
type Elements struct {
	*symbolic.Algebra
	input func(leaf *Term, i int) *symbolic.Scalar
	made  map[*Term][]*symbolic.Scalar
	// steps holds the steps and floors that each term makes by itself, but for those within a continuous function.
	steps map[*Term][]*symbolic.Scalar
}

// NewElements returns elements in an algebra. input gives element i of an input.
func NewElements(algebra *symbolic.Algebra, input func(leaf *Term, i int) *symbolic.Scalar) *Elements {
	return &Elements{algebra, input, map[*Term][]*symbolic.Scalar{}, map[*Term][]*symbolic.Scalar{}}
}

// All returns the elements of some terms, which may be nil, end to end.
func (e *Elements) All(terms ...*Term) (all []*symbolic.Scalar) {
	for _, t := range terms {
		for i := 0; t != nil && i < t.Size(); i++ {
			all = append(all, e.At(t, i))
		}
	}
	return all
}

// At returns element i of t; a single element spreads.
func (e *Elements) At(t *Term, i int) *symbolic.Scalar {
	if t.Size() == 1 {
		i = 0
	}
	if e.made[t] == nil {
		e.made[t] = make([]*symbolic.Scalar, t.Size())
	}
	if e.made[t][i] == nil {
		e.made[t][i] = e.compute(t, i)
	}
	return e.made[t][i]
}

// Step is a comparison, sign, floor, remainder or choice as it is written, in one of its elements.
type Step struct {
	*symbolic.Scalar
	Origin Origin
	Choice bool // it is the condition of a choice, which has no place of its own
}

// Steps returns those of t, which may be nil, innermost first.
func (e *Elements) Steps(t *Term) (steps []Step) {
	e.All(t)
	for _, t := range t.sorted() {
		for _, s := range e.steps[t] {
			steps = append(steps, Step{s, t.origin, t.op == opChoose})
		}
	}
	return steps
}

func (e *Elements) compute(t *Term, i int) *symbolic.Scalar {
	switch t.op {
	case opConstant:
		return e.Number(t.At(i))
	case opInput:
		return e.input(t, i)
	case opReshape, opSpread:
		return e.At(t.args[0], i)
	case opSlice:
		return e.At(t.args[0], t.start+i)
	case opConcat:
		part := 0
		for ; i >= t.args[part].Size(); part++ {
			i -= t.args[part].Size()
		}
		return e.At(t.args[part], i)
	case opTranspose:
		return e.At(t.args[0], i%t.Shape[1]*t.Shape[0]+i/t.Shape[1])
	case opDiagonal:
		if k := t.Shape[0]; i/k == i%k {
			return e.At(t.args[0], i/k)
		}
		return e.Number(0)
	case opProduct:
		return e.inner(t.args[0], t.args[1], i)
	case opSum:
		return e.Plus(e.All(t.args[0])...)
	case opLeast, opGreatest:
		pair, all := map[op]op{opLeast: "min", opGreatest: "max"}[t.op], e.All(t.args[0])
		for _, next := range all[1:] {
			all[0] = e.Apply(string(pair), elementwise[pair].fold, all[0], next)
		}
		return all[0]
	}
	return e.elementwise(t, i)
}

// inner returns element i of the product of two matrices.
func (e *Elements) inner(a, b *Term, i int) *symbolic.Scalar {
	k, p := a.Shape[1], b.Shape[1]
	var parts []symbolic.Part
	for j := range k {
		switch left, right := i/p*k+j, j*p+i%p; {
		case a.Constant() && a.At(left) == 0, b.Constant() && b.At(right) == 0:
		case a.Constant():
			parts = append(parts, symbolic.Part{Scalar: e.At(b, right), Weight: a.At(left)})
		case b.Constant():
			parts = append(parts, symbolic.Part{Scalar: e.At(a, left), Weight: b.At(right)})
		default:
			parts = append(parts, symbolic.Part{Scalar: e.Times(e.At(a, left), e.At(b, right)), Weight: 1})
		}
	}
	return e.Sum(parts...)
}

func (e *Elements) elementwise(t *Term, i int) *symbolic.Scalar {
	a, b := e.At(t.args[0], i), e.At(t.args[len(t.args)-1], i)
	own := func(step *symbolic.Scalar) *symbolic.Scalar {
		if name := t.origin.function; name == "" || name == string(t.op) {
			e.steps[t] = append(e.steps[t], step)
		}
		return step
	}
	holds := func(s *symbolic.Scalar) *symbolic.Scalar { return own(e.Step(s, [3]float64{1, 0, 1})) }
	apply := func(o op, args ...*symbolic.Scalar) *symbolic.Scalar {
		return e.Apply(string(o), elementwise[o].fold, args...)
	}
	switch t.op {
	case opNegate:
		return e.Minus(e.Number(0), a)
	case "+":
		return e.Plus(a, b)
	case "-":
		return e.Minus(a, b)
	case "*":
		return e.Times(a, b)
	case "/":
		return e.Over(a, b)
	case "^":
		return e.Power(a, b)
	case "tan":
		return e.Over(apply("sin", a), apply("cos", a))
	case "sign":
		return own(e.Step(a, [3]float64{-1, 0, 1}))
	case "floor":
		return own(e.Floor(a))
	case "mod":
		return e.Minus(a, e.Times(b, own(e.Floor(e.Over(a, b)))))
	case "&&":
		return e.Times(holds(a), holds(b))
	case "||":
		return e.Apply("max", math.Max, holds(a), holds(b))
	case opChoose:
		yes := holds(a)
		return e.Plus(e.Times(yes, e.At(t.args[1], i)), e.Times(e.Minus(e.Number(1), yes), b))
	}
	switch o := elementwise[t.op]; {
	case o.compare != nil:
		return own(e.Step(e.Minus(a, b), [3]float64{o.fold(-1, 0), o.fold(0, 0), o.fold(1, 0)}))
	case len(t.args) == 1:
		return apply(t.op, a)
	}
	return apply(t.op, a, b)
}
