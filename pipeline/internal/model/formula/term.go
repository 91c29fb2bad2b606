package formula

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Shape is empty for a number, {k} for a vector and {rows, columns} for a matrix.
type Shape []int

// Size returns the number of elements.
func (s Shape) Size() int {
	size := 1
	for _, k := range s {
		size *= k
	}
	return size
}

// Flat reports whether the elements lie in one line: a number, a vector, a row or a column.
func (s Shape) Flat() bool { return len(s) < 2 || s[0] == 1 || s[1] == 1 }

func (s Shape) square() bool { return len(s) == 2 && s[0] == s[1] }

func (s Shape) String() string {
	switch len(s) {
	case 0:
		return "a number"
	case 1:
		return "a vector of " + strconv.Itoa(s[0])
	}
	return fmt.Sprintf("a %d-by-%d matrix", s[0], s[1])
}

// op is what a term does. The element-wise ones are spelt as in an expression.
type op string

const (
	opInvalid   op = "invalid"
	opConstant  op = "constant"
	opInput     op = "input"
	opReshape   op = "reshape"
	opSpread    op = "spread"
	opSlice     op = "slice" // of the flattened elements, from start
	opConcat    op = "concat"
	opTranspose op = "transpose"
	opDiagonal  op = "diagonal" // the matrix with its operand on the diagonal
	opProduct   op = "product"  // of two matrices
	opSum       op = "sum"
	opLeast     op = "least"
	opGreatest  op = "greatest"
	opChoose    op = "?"
	opNegate    op = "negate"
)

// Term is a checked expression. Terms are shared and never change.
type Term struct {
	Shape  Shape
	Values []float64 // of a constant, row by row
	Input  any       // what a term from Compiler.Input stands for

	op      op
	args    []*Term
	start   int // of a slice
	origin  Origin
	partial bool // it, or a term below it, may be infinite or undefined at finite inputs
}

// Invalid stands for an expression with a mistake.
var Invalid = &Term{op: opInvalid}

// Constant returns the term with the given elements, row by row.
func Constant(s Shape, values []float64) *Term {
	return &Term{op: opConstant, Shape: s, Values: values}
}

// Number returns a constant of one element.
func Number(x float64) *Term { return &Term{op: opConstant, Values: []float64{x}} }

// Size returns the number of elements.
func (t *Term) Size() int { return t.Shape.Size() }

// Constant reports whether t has been folded into Values.
func (t *Term) Constant() bool { return t.op == opConstant }

// At returns element i of a constant; a single element spreads.
func (t *Term) At(i int) float64 {
	if len(t.Values) == 1 {
		return t.Values[0]
	}
	return t.Values[i]
}

// All reports whether t is a constant whose every element is x.
func (t *Term) All(x float64) bool {
	return t.Constant() && !slices.ContainsFunc(t.Values, func(v float64) bool { return v != x })
}

// uniform reports whether t is a constant with equal elements.
func (t *Term) uniform() bool { return t.Constant() && t.All(t.Values[0]) }

// Text spells a constant as an expression.
func (t *Term) Text() string {
	if len(t.Shape) == 0 {
		return FormatNumber(t.Values[0])
	}
	width := t.Size() / t.Shape[0]
	rows := make([]string, t.Shape[0])
	for i := range rows {
		rows[i] = (&Term{Shape: t.Shape[1:], Values: t.Values[i*width:]}).Text()
	}
	return "[" + strings.Join(rows, ",") + "]"
}

// FormatNumber spells a number in the fewest digits that give it back.
func FormatNumber(x float64) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.FormatInt(int64(x), 10)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// any reports whether t is a constant with an element other than 0.
func (t *Term) any() bool { return t.Constant() && !t.All(0) }
