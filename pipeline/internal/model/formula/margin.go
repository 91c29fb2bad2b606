package formula

// tie keeps the margin of a strict comparison positive where its sides are equal. Its square is still a normal float32.
const tie = 1e-18

// Margin returns a function that is positive where a condition is false, and not where it is true. It is as continuous as the
// sides that are compared. The condition is made of inequalities, by and, or, not, min and max. A constant has the margin ±1.
func (c *Compiler) Margin(condition *Term) *Term { return c.margin(condition, false) }

func (c *Compiler) margin(t *Term, negated bool) *Term {
	if !c.Spend(t.Size()) {
		return Invalid
	}
	switch t.op {
	case opConstant:
		return c.Fold(t.Shape, func(i int) float64 { return 1 - 2*truth((t.At(i) != 0) != negated) })
	case "<", "<=", ">", ">=":
		a, b := t.args[0], t.args[1]
		if (t.op[0] == '>') != negated {
			a, b = b, a
		}
		strict := (len(t.op) == 1) != negated
		return c.Plus(c.apply("-", a, b), Number(tie*truth(strict)))
	case "&&", "min", "||", "max":
		both := (t.op == "&&" || t.op == "min") != negated
		return c.Spread(c.joinMargins(both, c.margin(t.args[0], negated), c.margin(t.args[1], negated)), t.Shape)
	case opLeast, opGreatest:
		if (t.op == opLeast) != negated {
			return c.Apply("max", c.margin(t.args[0], negated))
		}
		return c.Apply("min", c.margin(t.args[0], negated))
	case opReshape, opSpread, opSlice, opConcat:
		args := make([]*Term, len(t.args))
		for i, arg := range t.args {
			args[i] = c.margin(arg, negated)
		}
		return c.remake(t, args)
	case "==", "!=":
		if t.op == "==" && t.args[1].All(0) && t.args[0].isCondition() { // how ! is compiled
			return c.Spread(c.margin(t.args[0], !negated), t.Shape)
		}
		return c.Fail("compares by %s, which a moving state passes in no time; write <= or >=", t.op)
	}
	return c.Fail("must be a comparison such as x <= 0, or several that are joined by and, or and not")
}

// joinMargins returns the margin of two conditions, both or either of which must hold.
func (c *Compiler) joinMargins(both bool, a, b *Term) *Term {
	if b.uniform() {
		a, b = b, a
	}
	switch {
	case a.uniform() && (a.Values[0] > 0) == both:
		return Number(a.Values[0])
	case a.uniform():
		return b
	case both:
		return c.apply("max", a, b)
	}
	return c.apply("min", a, b)
}

// isCondition reports whether t is a truth value by its form.
func (t *Term) isCondition() bool {
	switch t.op {
	case opReshape, opSpread, opSlice, opConcat, opLeast, opGreatest, "min", "max":
		return t.args[0].isCondition()
	}
	return elementwise[t.op].compare != nil || elementwise[t.op].connect != nil
}
