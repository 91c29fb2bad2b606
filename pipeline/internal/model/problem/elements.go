package problem

import (
	"math"

	"sigplay/pipeline/internal/model/symbolic"
)

type scalar = symbolic.Scalar

// elements turns the elements of terms into scalars, each once and only when it is asked for.
type elements struct {
	*symbolic.Algebra
	input func(leaf *term, i int) *scalar
	made  map[*term][]*scalar
	// steps holds the steps and floors that each term makes by itself, but for those within a continuous function.
	steps map[*term][]*scalar
}

func newElements(algebra *symbolic.Algebra, input func(leaf *term, i int) *scalar) *elements {
	return &elements{algebra, input, map[*term][]*scalar{}, map[*term][]*scalar{}}
}

// all returns the elements of some terms, which may be nil, end to end.
func (e *elements) all(terms ...*term) (all []*scalar) {
	for _, t := range terms {
		for i := 0; t != nil && i < t.size(); i++ {
			all = append(all, e.at(t, i))
		}
	}
	return all
}

// at returns element i of t; a single element spreads.
func (e *elements) at(t *term, i int) *scalar {
	if t.size() == 1 {
		i = 0
	}
	if e.made[t] == nil {
		e.made[t] = make([]*scalar, t.size())
	}
	if e.made[t][i] == nil {
		e.made[t][i] = e.compute(t, i)
	}
	return e.made[t][i]
}

func (e *elements) compute(t *term, i int) *scalar {
	switch t.op {
	case opConstant:
		return e.Number(t.at(i))
	case opInput:
		return e.input(t, i)
	case opReshape, opSpread:
		return e.at(t.args[0], i)
	case opSlice:
		return e.at(t.args[0], t.start+i)
	case opConcat:
		part := 0
		for ; i >= t.args[part].size(); part++ {
			i -= t.args[part].size()
		}
		return e.at(t.args[part], i)
	case opTranspose:
		return e.at(t.args[0], i%t.shape[1]*t.shape[0]+i/t.shape[1])
	case opDiagonal:
		if k := t.shape[0]; i/k == i%k {
			return e.at(t.args[0], i/k)
		}
		return e.Number(0)
	case opProduct:
		return e.inner(t.args[0], t.args[1], i)
	case opSum:
		return e.total(e.all(t.args[0])...)
	case opLeast, opGreatest:
		pair, all := map[op]op{opLeast: "min", opGreatest: "max"}[t.op], e.all(t.args[0])
		for _, next := range all[1:] {
			all[0] = e.Apply(string(pair), elementwise[pair].fold, all[0], next)
		}
		return all[0]
	}
	return e.elementwise(t, i)
}

func (e *elements) total(summands ...*scalar) *scalar {
	parts := make([]symbolic.Part, len(summands))
	for i, s := range summands {
		parts[i] = symbolic.Part{Scalar: s, Weight: 1}
	}
	return e.Sum(parts...)
}

// inner returns element i of the product of two matrices.
func (e *elements) inner(a, b *term, i int) *scalar {
	k, p := a.shape[1], b.shape[1]
	var parts []symbolic.Part
	for j := range k {
		switch left, right := i/p*k+j, j*p+i%p; {
		case a.constant() && a.at(left) == 0, b.constant() && b.at(right) == 0:
		case a.constant():
			parts = append(parts, symbolic.Part{Scalar: e.at(b, right), Weight: a.at(left)})
		case b.constant():
			parts = append(parts, symbolic.Part{Scalar: e.at(a, left), Weight: b.at(right)})
		default:
			parts = append(parts, symbolic.Part{Scalar: e.Times(e.at(a, left), e.at(b, right)), Weight: 1})
		}
	}
	return e.Sum(parts...)
}

func (e *elements) elementwise(t *term, i int) *scalar {
	a, b := e.at(t.args[0], i), e.at(t.args[len(t.args)-1], i)
	own := func(step *scalar) *scalar {
		if name := t.origin.function; name == "" || name == string(t.op) {
			e.steps[t] = append(e.steps[t], step)
		}
		return step
	}
	holds := func(s *scalar) *scalar { return own(e.Step(s, [3]float64{1, 0, 1})) }
	apply := func(o op, args ...*scalar) *scalar { return e.Apply(string(o), elementwise[o].fold, args...) }
	switch t.op {
	case opNegate:
		return e.Minus(e.Number(0), a)
	case "+":
		return e.total(a, b)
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
		return e.total(e.Times(yes, e.at(t.args[1], i)), e.Times(e.Minus(e.Number(1), yes), b))
	}
	switch o := elementwise[t.op]; {
	case o.compare != nil:
		return own(e.Step(e.Minus(a, b), [3]float64{o.fold(-1, 0), o.fold(0, 0), o.fold(1, 0)}))
	case len(t.args) == 1:
		return apply(t.op, a)
	}
	return apply(t.op, a, b)
}
