package reference

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"
)

// scope evaluates the formulas of a file with one state, for many agents at once, without the product's compiler.
// A value has one element for each agent, or one for all.
type scope struct {
	agents int
	values map[string][]float64
	lets   map[string]any
	random *rand.Rand
}

func indicator(holds bool) float64 { return unless(!holds, 1) }

var (
	operators = map[string]func(a, b float64) float64{
		"+": func(a, b float64) float64 { return a + b }, "-": func(a, b float64) float64 { return a - b },
		"*": func(a, b float64) float64 { return a * b }, "/": func(a, b float64) float64 { return a / b },
		"<": func(a, b float64) float64 { return indicator(a < b) }, "<=": func(a, b float64) float64 { return indicator(a <= b) },
		"==": func(a, b float64) float64 { return indicator(a == b) }, "^": math.Pow, "max": math.Max,
	}
	functions = map[string]func(float64) float64{
		"exp": math.Exp, "log": math.Log, "-": func(v float64) float64 { return -v },
		"sum": func(v float64) float64 { return v }, "ones": func(float64) float64 { return 1 },
	}
)

// of returns a value of the file for each agent. One that is left out is 0.
func (s scope) of(value any) []float64 {
	if value == nil {
		value = 0
	}
	values := s.node(must(parser.Parse(fmt.Sprint(value))).Node)
	return slices.Repeat(values, s.agents/len(values))
}

func (s scope) node(n ast.Node) []float64 {
	switch n := n.(type) {
	case *ast.IntegerNode:
		return []float64{float64(n.Value)}
	case *ast.FloatNode:
		return []float64{n.Value}
	case *ast.IdentifierNode, *ast.MemberNode:
		if values, ok := s.values[n.String()]; ok {
			return values
		} else if formula, ok := s.lets[n.String()]; ok {
			return s.of(formula)
		}
	case *ast.UnaryNode:
		return s.call(n.Operator, n.Node)
	case *ast.BinaryNode:
		return s.call(n.Operator, n.Left, n.Right)
	case *ast.BuiltinNode:
		return s.call(n.Name, n.Arguments...)
	case *ast.CallNode:
		return s.call(n.Callee.String(), n.Arguments...)
	}
	panic(fmt.Sprintf("cannot evaluate %v", n))
}

func (s scope) call(name string, arguments ...ast.Node) []float64 {
	if draw := map[string]func() float64{"normal": s.random.NormFloat64, "uniform": s.random.Float64}[name]; draw != nil {
		return each(make([]float64, s.agents), func(float64) float64 { return draw() })
	}
	a := s.node(arguments[0])
	if len(arguments) == 1 {
		return each(a, functions[name])
	}
	b, operator := s.node(arguments[1]), operators[name]
	values := make([]float64, max(len(a), len(b)))
	for i := range values {
		values[i] = operator(a[min(i, len(a)-1)], b[min(i, len(b)-1)])
	}
	return values
}
