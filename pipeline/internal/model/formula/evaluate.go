package formula

import (
	"math"
	"slices"
)

// Evaluate returns the elements of t in float64, given those of its inputs. A NaN passes through
// every operation, a comparison too, unless it is in a branch that is not taken.
func (t *Term) Evaluate(input func(leaf *Term) []float64) []float64 {
	values := map[*Term][]float64{}
	for _, t := range t.sorted() {
		switch t.op {
		case opConstant:
			values[t] = t.Values
		case opInput:
			values[t] = input(t)
		default:
			args := make([][]float64, len(t.args))
			for i, arg := range t.args {
				args[i] = values[arg]
			}
			values[t] = t.evaluate(args)
		}
	}
	return values[t]
}

func (t *Term) evaluate(args [][]float64) []float64 {
	if t.op == opConcat {
		return slices.Concat(args...)
	}
	result := make([]float64, t.Size())
	for i := range result {
		result[i] = t.element(args, i)
	}
	return result
}

func (t *Term) element(args [][]float64, i int) (x float64) {
	a, at := args[0], func(arg int) float64 { return args[arg][i%len(args[arg])] }
	switch t.op {
	case opReshape, opSpread:
		return at(0)
	case opSlice:
		return a[t.start+i]
	case opTranspose:
		return a[i%t.Shape[1]*t.Shape[0]+i/t.Shape[1]]
	case opDiagonal:
		if k := t.Shape[0]; i/k == i%k {
			x = a[i/k]
		}
		return x
	case opProduct:
		k, p := t.args[0].Shape[1], t.args[1].Shape[1]
		for j := range k {
			x += float64(a[i/p*k+j] * args[1][j*p+i%p]) // unfused, so that every machine rounds alike
		}
		return x
	case opSum:
		for _, summand := range a {
			x += summand
		}
		return x
	case opLeast:
		return slices.Min(a)
	case opGreatest:
		return slices.Max(a)
	}
	switch last := at(len(args) - 1); {
	case math.IsNaN(at(0)), t.op != opChoose && math.IsNaN(last):
		return math.NaN()
	case t.op != opChoose:
		return elementwise[t.op].fold(at(0), last)
	case at(0) != 0:
		return at(1)
	default:
		return last
	}
}
