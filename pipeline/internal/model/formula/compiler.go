package formula

import (
	"fmt"
	"math"

	"github.com/expr-lang/expr/ast"
)

// The limits of one Compiler.
const (
	// MaxElements is the limit for one value.
	MaxElements = 1 << 20
	maxInverse  = 10      // rows of a matrix that is inverted or factored at each point
	maxTerms    = 20_000  // operations that are left after folding
	maxWork     = 1 << 23 // elements computed in all

	// productsPerElement is how many multiply-adds of a constant matrix product cost as much as one element.
	productsPerElement = 32
)

// Scope is the setting in which expressions stand. Its methods report a mistake by the Compiler's Fail or Stop.
type Scope interface {
	// Name compiles a name.
	Name(name string) *Term
	// Member compiles base.name, or base["name"].
	Member(base ast.Node, name string) *Term
	// Call compiles a call of a function that the language lacks.
	Call(name string, args []ast.Node) *Term
	// Offers reports whether Call knows such a function here.
	Offers(name string) bool
	// Parameter names a parameter that varies, if t varies by such alone, and else returns "".
	Parameter(t *Term) string
	// Draw returns an input of new random numbers, standard normal or else uniform on (0, 1), for a call such as "sample(a)".
	Draw(call string, normal bool, s Shape) *Term
	// Vet checks a name, with or without dots, in a branch that is not compiled. It reports whether it knows how.
	Vet(path []string) bool
	// Blame returns the error for a mistake. The cause continues a sentence whose subject is the expression.
	Blame(at Origin, cause string) error
}

// Origin is a place in an expression.
type Origin struct {
	Source   any    // the Scope's own mark for the expression
	Offset   int    // in runes
	function string // the one whose call is being compiled, or "" for an operator
}

// Compiler makes terms. It keeps the first mistake, and carries on with the term Invalid, so its methods return no errors.
type Compiler struct {
	Scope Scope
	At    Origin // of the terms that are made next, and of their mistakes

	err       error
	tentative bool
	branches  int // how many choices enclose the expression; an unchosen element may be undefined

	work, termCount int
}

// Err returns the first mistake.
func (c *Compiler) Err() error { return c.err }

// Enter runs f at the start of another expression, such as the definition of a name.
func (c *Compiler) Enter(source any, f func()) {
	at, branches := c.At, c.branches
	c.At, c.branches = Origin{Source: source}, 0
	f()
	c.At, c.branches = at, branches
}

// Aside runs f under limits of its own, and reports whether it made no mistake. A mistake there is not kept.
func (c *Compiler) Aside(f func()) bool {
	before := *c
	defer func() { *c = before }()
	c.work, c.termCount = 0, 0
	f()
	return c.err == nil
}

// Tentatively runs f, whose terms are thrown away, while the shapes of inputs are still guesses. Only Stop counts there.
func (c *Compiler) Tentatively(f func()) {
	terms := c.termCount
	c.tentative = true
	f()
	c.tentative, c.termCount = false, terms
}

// Fail records a mistake at the current place.
func (c *Compiler) Fail(format string, args ...any) *Term {
	if c.tentative {
		return Invalid
	}
	return c.Stop(format, args...)
}

// Stop is Fail for a mistake that no other shape of an input would mend.
func (c *Compiler) Stop(format string, args ...any) *Term {
	if c.err == nil {
		c.err = c.Scope.Blame(c.At, fmt.Sprintf(format, args...))
	}
	return Invalid
}

// Check records err if it is the first.
func (c *Compiler) Check(err error) {
	if c.err == nil {
		c.err = err
	}
}

// Spend counts work that is about to be done, and reports whether to go on.
func (c *Compiler) Spend(elements int) bool {
	if c.work += elements; c.work > maxWork {
		c.Stop("takes the file past the limit of %d computed elements in all", maxWork)
	}
	return c.err == nil
}

// Afford is Spend for a new value.
func (c *Compiler) Afford(s Shape) bool {
	if s.Size() > MaxElements {
		c.Stop("makes %v, past the limit of %d elements in one value", s, MaxElements)
	}
	return c.Spend(s.Size())
}

// Fold returns the constant with the given elements.
func (c *Compiler) Fold(s Shape, element func(i int) float64) *Term {
	if !c.Afford(s) {
		return Invalid
	}
	t := &Term{op: opConstant, Shape: s, Values: make([]float64, s.Size())}
	for i := range t.Values {
		t.Values[i] = element(i)
	}
	if c.branches == 0 && !c.Within(t, math.MaxFloat64) {
		return Invalid
	}
	return t
}

// Within checks that no element of a constant is undefined or larger than limit.
func (c *Compiler) Within(t *Term, limit float64) bool {
	for _, x := range t.Values {
		switch {
		case math.IsNaN(x):
			c.Fail("has a constant that is not a finite number (NaN), as from 0/0, or the root or logarithm of a negative number")
		case math.IsInf(x, 0):
			c.Fail("has a constant that is not finite (%v), as from a division by zero, log(0) or an overflow", x)
		case math.Abs(x) > limit:
			c.Fail("has the constant %g, which is not finite in float32; change the units", x)
		default:
			continue
		}
		return false
	}
	return true
}

// emit returns a term that is computed at each point.
func (c *Compiler) emit(o op, s Shape, args ...*Term) *Term {
	if c.termCount++; c.termCount > maxTerms {
		return c.Stop("takes the file past the limit of %d operations", maxTerms)
	}
	t := &Term{op: o, Shape: s, args: args, origin: c.At, partial: elementwise[o].partial}
	for _, arg := range args {
		if !c.Spend(len(arg.Values)) || !c.Within(arg, math.MaxFloat32) {
			return Invalid
		}
		t.partial = t.partial || arg.partial
	}
	if !c.Afford(s) {
		return Invalid
	}
	return t
}

// varies is the end of a sentence about a term that should be constant.
func (c *Compiler) varies(t *Term) string {
	if name := c.Scope.Parameter(t); name != "" {
		return "varies with " + name
	}
	return "varies"
}

// Input returns a term that differs from point to point. key tells it from other inputs, and must be comparable.
func (c *Compiler) Input(key any, s Shape) *Term {
	t := c.emit(opInput, s)
	if t != Invalid {
		t.Input = key
	}
	return t
}
