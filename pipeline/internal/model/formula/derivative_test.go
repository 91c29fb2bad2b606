package formula

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
)

// GoMLX finds the same slopes in its own way.
func TestDerivativesAgreeWithGoMLX(t *testing.T) {
	texts := []string{
		"sumsq(x) * x[1]", "x[0] * sum(x[1:3]^3)", "max(x) - 2*min(x^2)", "norm(x)", "prod(x) + sumsq(cumsum(x))",
		"sumsq(matmul([[1, 2, 3, 4], [0, 1, 0, -1]], x))", "sum(sin(matmul(outer(x, x), transpose(outer(x, x^2)))))",
		"sumsq(matmul(x, diag(x) + ones(4, 4)))", "sum(inv([[2 + x[0], x[1]], [x[2], 3]]))", "sumsq(concat(x[2:], 1, x[0] * ones(3)))",
		"sum(x > 0 ? sqrt(x) * log(x) : x^2)", "sum(x[0] > 0 ? x : 2*x[1])", "interp(x[0], [-2, 0, 2], [1, 0, 3])", "sum(abs(x)^1.5) + 2^x[1]",
		"sum((2 + x)^[1, 0.5, -1, 2])", "sum(x[0] + ones(3))", "sum(cholesky(outer(x, x) + eye(4)))",
	}
	for _, o := range slices.Sorted(maps.Keys(elementwise)) {
		a, b := "(0.5 + 0.4*x[0:2])", "(0.3 + 0.1*x[2:4])"
		switch f, named := functions[string(o)]; {
		case o == opNegate:
			texts = append(texts, "sumsq(-"+a+")")
		case !named:
			texts = append(texts, fmt.Sprintf("x[0] * sum(%s %s %s)", a, o, b))
		case f == takesOne:
			texts = append(texts, fmt.Sprintf("x[0] * sum(%s(%s))", o, a))
		default:
			texts = append(texts, fmt.Sprintf("x[0] * sum(%s(%s, %s))", o, a, b))
		}
	}
	for _, text := range texts {
		c := newCalculator(nil)
		c.u = c.Input("u", Shape{4})
		it, err := c.compile(text)
		if err != nil {
			t.Fatal(err)
		}
		s := newSession(cpu.New())
		x := s.Input(wave(7, 4, 0.3))
		got := s.Run(build(c.Dense(c.Gradient(it, "u"), 4), x), graph.Gradient(graph.ReduceAllSum(build(it, x)), x)[0])
		nearLanes(t, "the slope of "+text, got[0], got[1], 1e-4)
	}
}
