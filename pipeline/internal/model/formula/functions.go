package formula

import (
	"maps"
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"
)

// signature is how many arguments a function takes, in numbers and in words.
type signature struct {
	least, most int
	words       string
}

var (
	takesOne   = signature{1, 1, "one argument"}
	takesTwo   = signature{2, 2, "two arguments"}
	takesMany  = signature{1, math.MaxInt, "one or more arguments"}
	takesAxis  = signature{1, 2, "one argument, and perhaps an axis"}
	takesSizes = signature{1, 2, "one or two sizes"}
	takesCount = signature{0, 1, "one argument, the number of draws: shift and scale the result"}
)

var functions = map[string]signature{
	"sin": takesOne, "cos": takesOne, "tan": takesOne, "asin": takesOne, "acos": takesOne, "atan": takesOne, "atan2": takesTwo,
	"sinh": takesOne, "cosh": takesOne, "tanh": takesOne, "exp": takesOne, "log": takesOne, "sqrt": takesOne,
	"erf": takesOne, "normcdf": takesOne, "sigmoid": takesOne, "softplus": takesOne,
	"abs": takesOne, "sign": takesOne, "floor": takesOne, "mod": takesTwo, "clip": {3, 3, "three arguments: clip(a, lo, hi)"},
	"min": takesMany, "max": takesMany, "concat": takesMany,
	"sum": takesAxis, "sumsq": takesAxis, "prod": takesAxis, "cumsum": takesAxis,
	"norm":      {1, 1, "one argument, and gives the Euclidean norm; others are sum(abs(a)) and max(abs(a))"},
	"transpose": takesOne, "diag": takesOne, "inv": takesOne, "trace": takesOne, "cholesky": takesOne,
	"dot": takesTwo, "matmul": takesTwo, "outer": takesTwo, "solve": takesTwo,
	"interp": {3, 3, "three arguments: interp(x, xs, ys)"},
	"eye":    takesSizes, "zeros": takesSizes, "ones": takesSizes, "range": {1, 2, "an end, or a start and an end"},
	"normal": takesCount, "uniform": takesCount, "sample": takesOne,
}

// Functions returns the names of the functions, sorted.
func Functions() []string { return slices.Sorted(maps.Keys(functions)) }

// IsFunction reports whether the language has a function of that name.
func IsFunction(name string) bool {
	_, known := functions[name]
	return known
}

// takes checks that a function takes so many arguments.
func (c *Compiler) takes(name string, arguments int) bool {
	if f := functions[name]; arguments < f.least || arguments > f.most {
		c.Stop("calls %s with %d arguments, but it takes %s", name, arguments, f.words)
	}
	return c.err == nil
}

func (c *Compiler) call(name string, nodes []ast.Node) *Term {
	if !IsFunction(name) {
		return c.Scope.Call(name, nodes)
	}
	if !c.takes(name, len(nodes)) {
		return Invalid
	}
	args := c.expressions(nodes)
	c.At.function = name
	defer func() { c.At.function = "" }()
	return c.Apply(name, args...)
}

// Apply returns a function or a binary operator of the language, by the name that an expression has for it, or "?" for a choice.
func (c *Compiler) Apply(name string, args ...*Term) *Term {
	switch name {
	case "min":
		return c.extreme(opLeast, "min", args)
	case "max":
		return c.extreme(opGreatest, "max", args)
	case "clip":
		return c.clip(args[0], args[1], args[2])
	case "concat":
		return c.concat(args)
	case "sum":
		return c.total(name, "+", args)
	case "sumsq":
		return c.total(name, "+", append([]*Term{c.apply("*", args[0], args[0])}, args[1:]...))
	case "prod":
		return c.total(name, "*", args)
	case "cumsum":
		return c.cumsum(args)
	case "norm":
		return c.apply("sqrt", c.Apply("sumsq", args...))
	case "transpose":
		return c.transpose(args[0])
	case "diag":
		return c.diag(args[0])
	case "trace":
		return c.trace(args[0])
	case "inv":
		return c.inverse(name, args[0])
	case "cholesky":
		return c.cholesky(args[0])
	case "solve":
		return c.solve(args[0], args[1])
	case "dot":
		return c.dot(args[0], args[1])
	case "matmul":
		return c.matmul(args[0], args[1])
	case "outer":
		return c.outer(args[0], args[1])
	case "interp":
		return c.interp(args[0], args[1], args[2])
	case "range":
		return c.wholeNumbers(args)
	case "sample":
		return c.sample(args[0])
	case "eye", "zeros", "ones", "normal", "uniform":
		return c.create(name, args)
	}
	return c.apply(op(name), args...)
}

func (c *Compiler) clip(t, lo, hi *Term) *Term {
	if _, fit := common(lo.Shape, hi.Shape); fit && lo.Constant() && hi.Constant() && c.apply(">", lo, hi).any() {
		return c.Fail("calls clip(a, lo, hi) with lo = %s above hi = %s", lo.Text(), hi.Text())
	}
	return c.apply("min", c.apply("max", t, lo), hi)
}

// wholeNumbers compiles range(to) and range(from, to).
func (c *Compiler) wholeNumbers(args []*Term) *Term {
	var bounds [2]int
	for i, arg := range args {
		var ok bool
		if bounds[i+2-len(args)], ok = c.Whole(arg, "a bound"); !ok {
			return Invalid
		}
	}
	if bounds[0] >= bounds[1] {
		return c.Fail("has the empty range(%d, %d); range(a, b) runs from a to b - 1", bounds[0], bounds[1])
	}
	return c.count(bounds[0], bounds[1])
}

func (c *Compiler) count(from, to int) *Term {
	return c.Fold(Shape{to - from}, func(i int) float64 { return float64(from + i) })
}

// extreme works element by element on several arguments, and over the elements of a single one.
func (c *Compiler) extreme(reduction, pair op, args []*Term) *Term {
	if len(args) == 1 {
		return c.reduce(reduction, pair, args[0])
	}
	t := args[0]
	for _, arg := range args[1:] {
		t = c.apply(pair, t, arg)
	}
	return t
}

// create compiles the functions whose arguments are sizes.
func (c *Compiler) create(name string, sizes []*Term) *Term {
	var s Shape
	for _, size := range sizes {
		k, ok := c.Whole(size, "a size")
		if !ok {
			return Invalid
		}
		if k < 1 {
			return c.Fail("calls %s with the size %d; it must be at least 1", name, k)
		}
		s = append(s, k)
	}
	switch name {
	case "eye":
		return c.eye(s[0], s[len(s)-1])
	case "normal":
		return c.Scope.Draw("normal(n)", true, s)
	case "uniform":
		return c.Scope.Draw("uniform(n)", false, s)
	}
	return c.Spread(Number(truth(name == "ones")), s)
}
