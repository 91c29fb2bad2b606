package formula

import "math"

// chain returns seed times the slope of an element-wise operation in its operand i.
func (c *Compiler) chain(o op, i int, seed *Term, operands []*Term, result func() *Term) *Term {
	a, b := operands[0], operands[len(operands)-1]
	switch {
	case o == "+", i == 0 && (o == "-" || o == "mod"):
		return seed
	case o == "-", o == opNegate:
		return c.Negative(seed)
	case o == "*":
		return c.Times(seed, operands[1-i])
	case o == "/" && i == 0, o == "log":
		return c.Over(seed, b)
	case o == "/":
		return c.Negative(c.Over(c.Times(seed, result()), b))
	case o == "^" && i == 0:
		return c.powerSlope(seed, a, b)
	case o == opChoose && i == 1:
		return c.apply(opChoose, a, seed, Zero)
	case o == opChoose:
		return c.apply(opChoose, a, Zero, seed)
	case len(operands) == 2:
		return c.Times(seed, c.binarySlope(o, i, a, b, result))
	}
	return c.Times(seed, c.unarySlope(o, a, result))
}

func (c *Compiler) binarySlope(o op, i int, a, b *Term, result func() *Term) *Term {
	switch o {
	case "^":
		return c.flatAtZero(a, c.Times(result(), c.apply("log", a)))
	case "min":
		return c.apply([]op{"<=", ">"}[i], a, b)
	case "max":
		return c.apply([]op{">=", "<"}[i], a, b)
	case "mod":
		return c.Negative(c.apply("floor", c.Over(a, b)))
	case "atan2":
		squares := c.Plus(c.Times(a, a), c.Times(b, b))
		return c.flatAtZero(squares, c.Over([]*Term{b, c.Negative(a)}[i], squares))
	}
	return c.Stop("needs the derivative of %s, which has none", o)
}

func (c *Compiler) unarySlope(o op, a *Term, result func() *Term) *Term {
	square := func(t *Term) *Term { return c.Times(t, t) }
	bell := func(height, rate float64) *Term {
		return c.Times(Number(height), c.apply("exp", c.Times(Number(-rate), square(a))))
	}
	switch o {
	case "sqrt":
		return c.flatAtZero(a, c.Over(Number(0.5), result()))
	case "exp":
		return result()
	case "abs":
		return c.apply("sign", a)
	case "sin":
		return c.apply("cos", a)
	case "cos":
		return c.Negative(c.apply("sin", a))
	case "tan":
		return c.Plus(One, square(result()))
	case "asin":
		return c.apply("^", c.apply("-", One, square(a)), Number(-0.5))
	case "acos":
		return c.Negative(c.unarySlope("asin", a, nil))
	case "atan":
		return c.Over(One, c.Plus(One, square(a)))
	case "sinh":
		return c.apply("cosh", a)
	case "cosh":
		return c.apply("sinh", a)
	case "tanh":
		return c.apply("-", One, square(result()))
	case "erf":
		return bell(2/math.SqrtPi, 1)
	case "normcdf":
		return bell(1/(math.Sqrt2*math.SqrtPi), 0.5)
	case "sigmoid":
		return c.Times(result(), c.apply("sigmoid", c.Negative(a)))
	case "softplus":
		return c.apply("sigmoid", a)
	}
	return c.Stop("needs the derivative of %s, which has none", o)
}

func (c *Compiler) powerSlope(seed, base, exponent *Term) *Term {
	seed, less := c.Times(seed, exponent), c.apply("-", exponent, One)
	switch {
	case seed.All(0), less.All(0):
		return seed
	case exponent.uniform() && (exponent.Values[0] > 1 || exponent.Values[0] < 0):
		return c.Times(seed, c.apply("^", base, less))
	}
	return c.Times(seed, c.apply(opChoose, c.apply("||", base, c.apply(">=", less, Zero)), c.apply("^", base, less), Zero))
}

// flatAtZero returns slope, but 0 where base is: a root is infinitely steep there, and the
// distance between two points at one place must have a slope.
func (c *Compiler) flatAtZero(base, slope *Term) *Term {
	return c.apply(opChoose, base, slope, Zero)
}
