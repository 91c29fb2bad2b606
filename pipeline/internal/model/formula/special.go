package formula

import (
	"math"
	"slices"
	"sync"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/mat"
)

// The functions that the backend has no kernel for, built from those that it has. Their gradients
// follow from the chain rule, so each side of a Where stays finite wherever the function is.

// polynomial stands in for a smooth function on an interval.
type polynomial struct {
	centre       float64
	coefficients []float64 // of the powers of x − centre, lowest first
}

// approximate interpolates f at Chebyshev's points, the first time that it is needed.
func approximate(from, to float64, degree int, f func(float64) float64) func() polynomial {
	return sync.OnceValue(func() polynomial {
		n, centre := degree+1, (from+to)/2
		powers, values := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
		for i := range n {
			offset := (to - centre) * math.Cos(math.Pi*(float64(i)+0.5)/float64(n))
			values.SetVec(i, f(centre+offset))
			for j := range n {
				powers.Set(i, j, math.Pow(offset, float64(j)))
			}
		}
		var solution mat.VecDense
		_ = solution.SolveVec(powers, values) // distinct points make the matrix regular
		return polynomial{centre, solution.RawVector().Data}
	})
}

func (p polynomial) at(x *graph.Node) *graph.Node {
	x = graph.AddScalar(x, -p.centre)
	last := len(p.coefficients) - 1
	sum := like(x, p.coefficients[last])
	for _, coefficient := range slices.Backward(p.coefficients[:last]) {
		sum = graph.AddScalar(graph.Mul(sum, x), coefficient)
	}
	return sum
}

// erfcEnd is where erfc leaves the range of float32.
const erfcEnd = 10

// Each degree is the lowest that reaches the precision of float32.
var (
	atanOverX = approximate(0, 1, 9, func(square float64) float64 { return math.Atan(math.Sqrt(square)) / math.Sqrt(square) })
	erfOverX  = approximate(0, 1, 6, func(square float64) float64 { return math.Erf(math.Sqrt(square)) / math.Sqrt(square) })
	// erfcRest is erfc(a) exp(a²) / u, as a function of u = 2 / (2 + a).
	erfcRest = approximate(2./(2+erfcEnd), 1, 10, func(u float64) float64 {
		a := 2/u - 2
		return math.Erfc(a) * math.Exp(a*a) / u
	})
)

// like returns a number in the shape of x.
func like(x *graph.Node, value float64) *graph.Node {
	return graph.BroadcastToShape(graph.Scalar(x.Graph(), x.DType(), value), x.Shape())
}

func below(a, b *graph.Node) *graph.Node {
	return graph.LessThan(graph.StopGradient(a), graph.StopGradient(b))
}

func negative(x *graph.Node) *graph.Node { return below(x, like(x, 0)) }

// signed returns size with the sign of x, and takes 0 for positive.
func signed(size, x *graph.Node) *graph.Node { return graph.Where(negative(x), graph.Neg(size), size) }

// alike gives two operands one shape.
func alike(a, b *graph.Node) (*graph.Node, *graph.Node) {
	shape := graph.Add(a, b).Shape()
	return graph.BroadcastToShape(a, shape), graph.BroadcastToShape(b, shape)
}

func angle(y, x *graph.Node) *graph.Node {
	y, x = alike(y, x)
	steep := below(graph.Abs(x), graph.Abs(y))
	small, large := graph.Where(steep, x, y), graph.Where(steep, y, x)
	origin := graph.Equal(graph.StopGradient(large), like(x, 0))
	ratio := graph.Div(small, graph.Where(origin, like(x, 1), large))
	turn := graph.Mul(ratio, atanOverX().at(graph.Square(ratio)))
	axis := graph.Where(steep, like(x, math.Pi/2), graph.Where(negative(x), like(x, math.Pi), like(x, 0)))
	return graph.Add(signed(axis, y), graph.Where(steep, graph.Neg(turn), turn))
}

// otherSide is sqrt(1 − x²), without cancellation near ±1.
func otherSide(x *graph.Node) *graph.Node {
	return squareRoot(graph.Mul(graph.OneMinus(x), graph.OnePlus(x)))
}

func arcTangent(x *graph.Node) *graph.Node { return angle(x, like(x, 1)) }
func arcSine(x *graph.Node) *graph.Node    { return angle(x, otherSide(x)) }
func arcCosine(x *graph.Node) *graph.Node  { return angle(otherSide(x), x) }

func hyperbolicCosine(x *graph.Node) *graph.Node {
	return graph.MulScalar(graph.Add(graph.Exp(x), graph.Exp(graph.Neg(x))), 0.5)
}

// hyperbolicSine takes no difference of exponentials, which would cancel near 0.
func hyperbolicSine(x *graph.Node) *graph.Node { return graph.Mul(graph.Tanh(x), hyperbolicCosine(x)) }

// tail returns erfc(|x|).
func tail(x *graph.Node) *graph.Node {
	a := graph.Where(below(like(x, erfcEnd), graph.Abs(x)), like(x, erfcEnd), signed(x, x))
	u := graph.Div(like(x, 2), graph.AddScalar(a, 2))
	return graph.Mul(graph.Mul(u, erfcRest().at(u)), graph.Exp(graph.Neg(graph.Square(a))))
}

func errorFunction(x *graph.Node) *graph.Node {
	small := below(graph.Abs(x), like(x, 1))
	inner := graph.Where(small, x, like(x, 0))
	return graph.Where(small, graph.Mul(inner, erfOverX().at(graph.Square(inner))), signed(graph.OneMinus(tail(x)), x))
}

func normalCDF(x *graph.Node) *graph.Node {
	beyond := graph.MulScalar(tail(graph.MulScalar(x, 1/math.Sqrt2)), 0.5)
	return graph.Where(negative(x), beyond, graph.OneMinus(beyond))
}

func softplus(x *graph.Node) *graph.Node {
	return graph.Add(graph.Where(negative(x), like(x, 0), x), graph.Log1p(graph.Exp(graph.Neg(signed(x, x)))))
}

func signum(x *graph.Node) *graph.Node { return graph.StopGradient(graph.Sign(graph.StopGradient(x))) }

// roundDown uses that a float32 from 2²³ on has no fraction, so that adding 2²³ rounds.
func roundDown(x *graph.Node) *graph.Node {
	x = graph.StopGradient(x)
	whole, size := like(x, 1<<23), graph.Abs(x)
	nearest := graph.Where(below(size, whole), signed(graph.Sub(graph.Add(size, whole), whole), x), x)
	return graph.StopGradient(graph.Where(below(x, nearest), graph.AddScalar(nearest, -1), nearest))
}

// remainder has the sign of b. The quotient may round to the next whole number, which the last step undoes.
func remainder(a, b *graph.Node) *graph.Node {
	a, b = alike(a, b)
	rest := graph.Sub(a, graph.Mul(b, roundDown(graph.Div(a, b))))
	rest = graph.Where(negative(signed(rest, b)), graph.Add(rest, b), rest)
	return graph.Where(below(graph.Abs(rest), graph.Abs(b)), rest, graph.Sub(rest, b))
}

// The same functions on constants, where package math lacks them.

func foldAngle(y, x float64) float64 { return math.Atan2(y+0, x+0) } // adding 0 drops the sign of a zero

func foldNormalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

func foldSigmoid(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func foldSoftplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

func foldSign(x float64) float64 {
	if x == 0 || math.IsNaN(x) {
		return x
	}
	return math.Copysign(1, x)
}

func foldRemainder(a, b float64) float64 {
	rest := math.Mod(a, b)
	if rest != 0 && (rest < 0) != (b < 0) {
		return rest + b
	}
	return rest
}

// lesser gives a tie's gradient to a, as Max and the derivatives of terms do. Min gives it to its second operand.
func lesser(a, b *graph.Node) *graph.Node { return graph.Min(b, a) }
