package formula

import (
	"cmp"
	"errors"
	"math"
	"testing"

	"github.com/expr-lang/expr/ast"
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/model/formula/formulatest"
	"sigplay/pipeline/internal/model/syntax"
)

type lanes = formulatest.Lanes

var (
	newSession, onBackends = formulatest.NewSession, formulatest.OnBackends
	near, nearLanes, wave  = formulatest.Near, formulatest.NearLanes, formulatest.Wave
)

type vector = []float64

var here = vector{0.5, -2, 3}

// calculator is a scope of a few constants, and of the vector u, which is also called x.
type calculator struct {
	Compiler
	u *Term
}

// newCalculator makes u an input if it is nil.
func newCalculator(u *Term) *calculator {
	c := &calculator{u: u}
	if c.Scope = c; u == nil {
		c.u = c.Input("u", Shape{3})
	}
	return c
}

var named = map[string]*Term{
	"d": Number(3), "e": Number(0.5), "lambda": One, "mean": Number(4), "T": Number(2), "pi": Number(math.Pi),
	"A": Constant(Shape{2, 2}, vector{1, 2, 3, 4}), "B": Constant(Shape{2, 3}, vector{1, 0, 2, 0, -1, 0.5}),
}

func (c *calculator) Name(name string) *Term { return cmp.Or(named[name], c.u) }

func (c *calculator) Member(_ ast.Node, name string) *Term { return c.Stop("has no member %s", name) }

func (c *calculator) Call(name string, _ []ast.Node) *Term { return c.Stop("has no function %s", name) }

func (c *calculator) Draw(call string, _ bool, _ Shape) *Term { return c.Stop("has no %s", call) }

func (*calculator) Offers(string) bool { return false }

func (*calculator) Parameter(*Term) string { return "" }

func (*calculator) Vet([]string) bool { return true }

func (*calculator) Blame(_ Origin, cause string) error { return errors.New(cause) }

func (c *calculator) compile(text string) (*Term, error) {
	tree, _, fault := syntax.Parse(text)
	if fault != nil {
		return nil, errors.New(fault.Cause)
	}
	return c.Compile(tree), c.Err()
}

func (c *calculator) must(t *testing.T, text string) *Term {
	t.Helper()
	it, err := c.compile(text)
	if err != nil {
		t.Fatalf("%s %v", text, err)
	}
	return it
}

func varying(t *testing.T, text string) *Term {
	t.Helper()
	return newCalculator(nil).must(t, text)
}

// folded returns the value of an expression at u = here.
func folded(t *testing.T, text string) vector {
	t.Helper()
	return newCalculator(Constant(Shape{3}, here)).must(t, text).Values
}

func lowering(u *graph.Node) *Lowering {
	return &Lowering{Graph: u.Graph(), Lanes: u.Shape().Dim(1), Input: func(*Term) *graph.Node { return u }}
}

func build(it *Term, u *graph.Node) *graph.Node { return lowering(u).Build(it) }
