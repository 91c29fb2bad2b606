package formula

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"
)

// operation is an element-wise operation on constants and on graphs. Truth is 1 and falsehood 0.
type operation struct {
	fold    func(a, b float64) float64
	unary   func(a *graph.Node) *graph.Node
	binary  func(a, b *graph.Node) *graph.Node
	compare func(a, b *graph.Node) *graph.Node // numbers to booleans
	connect func(a, b *graph.Node) *graph.Node // booleans to booleans
	partial bool                               // it may be infinite or undefined at finite operands
}

var elementwise = map[op]operation{
	opNegate: {fold: func(a, _ float64) float64 { return -a }, unary: graph.Neg},
	"sin":    {fold: ofOne(math.Sin), unary: graph.Sin},
	"cos":    {fold: ofOne(math.Cos), unary: graph.Cos},
	"tan":    {fold: ofOne(math.Tan), unary: tangent, partial: true},
	"tanh":   {fold: ofOne(math.Tanh), unary: graph.Tanh},
	"exp":    {fold: ofOne(math.Exp), unary: graph.Exp, partial: true},
	"log":    {fold: ofOne(math.Log), unary: graph.Log, partial: true},
	"sqrt":   {fold: ofOne(math.Sqrt), unary: squareRoot, partial: true},
	"abs":    {fold: ofOne(math.Abs), unary: graph.Abs},

	"atan":     {fold: ofOne(math.Atan), unary: arcTangent},
	"asin":     {fold: ofOne(math.Asin), unary: arcSine, partial: true},
	"acos":     {fold: ofOne(math.Acos), unary: arcCosine, partial: true},
	"sinh":     {fold: ofOne(math.Sinh), unary: hyperbolicSine, partial: true},
	"cosh":     {fold: ofOne(math.Cosh), unary: hyperbolicCosine, partial: true},
	"erf":      {fold: ofOne(math.Erf), unary: errorFunction},
	"normcdf":  {fold: ofOne(foldNormalCDF), unary: normalCDF},
	"sigmoid":  {fold: ofOne(foldSigmoid), unary: graph.Logistic},
	"softplus": {fold: ofOne(foldSoftplus), unary: softplus},
	"sign":     {fold: ofOne(foldSign), unary: signum},
	"floor":    {fold: ofOne(math.Floor), unary: roundDown},
	"atan2":    {fold: foldAngle, binary: angle},
	"mod":      {fold: foldRemainder, binary: remainder, partial: true},

	"+":   {fold: func(a, b float64) float64 { return a + b }, binary: graph.Add},
	"-":   {fold: func(a, b float64) float64 { return a - b }, binary: graph.Sub},
	"*":   {fold: func(a, b float64) float64 { return a * b }, binary: graph.Mul},
	"/":   {fold: func(a, b float64) float64 { return a / b }, binary: graph.Div, partial: true},
	"^":   {fold: math.Pow, partial: true},
	"min": {fold: math.Min, binary: lesser},
	"max": {fold: math.Max, binary: graph.Max},

	"<":  {fold: func(a, b float64) float64 { return truth(a < b) }, compare: graph.LessThan},
	"<=": {fold: func(a, b float64) float64 { return truth(a <= b) }, compare: graph.LessOrEqual},
	">":  {fold: func(a, b float64) float64 { return truth(a > b) }, compare: graph.GreaterThan},
	">=": {fold: func(a, b float64) float64 { return truth(a >= b) }, compare: graph.GreaterOrEqual},
	"==": {fold: func(a, b float64) float64 { return truth(a == b) }, compare: graph.Equal},
	"!=": {fold: func(a, b float64) float64 { return truth(a != b) }, compare: graph.NotEqual},
	"&&": {fold: func(a, b float64) float64 { return truth(a != 0 && b != 0) }, connect: graph.LogicalAnd},
	"||": {fold: func(a, b float64) float64 { return truth(a != 0 || b != 0) }, connect: graph.LogicalOr},
}

func ofOne(f func(float64) float64) func(a, b float64) float64 {
	return func(a, _ float64) float64 { return f(a) }
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// common returns the shape of an element-wise result. One element spreads, and a vector passes for a row or a column.
func common(a, b Shape) (Shape, bool) {
	if a.Size() < b.Size() || a.Size() == b.Size() && len(a) < len(b) {
		a, b = b, a
	}
	return a, b.Size() == 1 || slices.Equal(a, b) || len(b) == 1 && a.Flat() && a.Size() == b.Size()
}

func constants(terms []*Term) bool {
	return !slices.ContainsFunc(terms, func(t *Term) bool { return !t.Constant() })
}

// apply returns an element-wise operation, or a choice.
func (c *Compiler) apply(o op, args ...*Term) *Term {
	var s Shape
	for _, arg := range args {
		joint, ok := common(s, arg.Shape)
		if !ok {
			return c.Fail("applies %s to %v and %v; the shapes must agree, or one must have one element", o, s, arg.Shape)
		}
		s = joint
	}
	a, b := args[0], args[len(args)-1]
	switch {
	case constants(args) && o == opChoose:
		return c.Fold(s, func(i int) float64 {
			if a.At(i) != 0 {
				return args[1].At(i)
			}
			return b.At(i)
		})
	case constants(args):
		fold := elementwise[o].fold
		return c.Fold(s, func(i int) float64 { return fold(a.At(i), b.At(i)) })
	case (o == "/" || o == "mod") && c.branches == 0 && slices.Contains(b.Values, 0):
		return c.Fail("divides by zero, which is not finite")
	}
	if t := c.simplify(o, s, a, b); t != nil {
		return t
	}
	return c.emit(o, s, args...)
}

// simplify returns a cheaper term for a o b that reads the same inputs, or nil.
func (c *Compiler) simplify(o op, s Shape, a, b *Term) *Term {
	if !c.Spend(len(a.Values) + len(b.Values)) {
		return Invalid
	}
	switch {
	case (o == "+" || o == "-") && b.All(0), (o == "*" || o == "/" || o == "^") && b.All(1):
		return c.Spread(a, s)
	case o == "+" && a.All(0), o == "*" && a.All(1):
		return c.Spread(b, s)
	case o == "*" && a.Size() == 1:
		a, b = b, a
	}
	// A multiple of a diagonal matrix stays one, so that it costs d and not d².
	if (o == "*" || o == "/") && b.Size() == 1 {
		if d := c.DiagonalOf(a); d != nil {
			return c.Diagonal(c.apply(o, d, c.Reshape(b, nil)))
		}
	}
	return nil
}
