package problem

import (
	"fmt"
	"slices"

	"github.com/expr-lang/expr/ast"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/formula"
)

type (
	term   = formula.Term
	shape  = formula.Shape
	sparse = formula.Sparse
)

// compiler turns the definitions of a file into a Problem. It is the Scope of their expressions.
type compiler struct {
	*layout
	formula.Compiler
	options Options
	problem *Problem

	scope  scope
	outer  []formula.Origin // where each definition that is being compiled was called for, outermost first
	terms  map[binding]*term
	trees  map[*document.Value]ast.Node
	seen   map[*definition]bool
	shapes []shape // of the law entries
	data   []*term // by table of [data]

	readsLaw       bool // a law entry has been read
	wantedVariable bool // a constant has been refused for reading what varies

	common     []*commonState
	volatility [equationCount]*term // sigma and sigma0 as written
	slopes     map[slopeKey][]sparse
	adjoints   int // the rows of Y that are derived

	averageOf map[averageKey]int
	alike     *formula.Catalogue

	drawing *event           // the one whose effect is being compiled
	draws   map[cursor]*term // what that effect has drawn
}

// site is the Source of an origin: a definition, and the value in it that is being compiled, if any.
type site struct {
	definition *definition
	value      *document.Value
}

// cursor is a place in a definition.
type cursor struct {
	site
	offset int // in runes
}

func cursorAt(at formula.Origin) cursor {
	s, _ := at.Source.(site)
	return cursor{s, at.Offset}
}

func (at cursor) line() int {
	if at.value == nil {
		return at.definition.line
	}
	return at.value.LineAt(at.offset)
}

func (c *compiler) here() cursor { return cursorAt(c.At) }

// chain returns the places in the definitions that are being compiled, outermost first.
func (c *compiler) chain() (places []cursor) {
	for _, at := range c.outer[1:] {
		places = append(places, cursorAt(at))
	}
	return append(places, c.here())
}

// Blame starts a mistake with its place and its key.
func (c *compiler) Blame(at formula.Origin, cause string) error {
	return c.errorIn(cursorAt(at), cause)
}

func (c *compiler) errorIn(at cursor, cause string) error {
	d := at.definition
	if d.override {
		return document.OneLine(fmt.Sprintf("%s=%s: the value for %s (%s) %s", d.name, d.value.Text, d.key(), c.placeOf(d.line), cause))
	}
	return c.Errorf(at.line(), "%s %s", d.key(), cause)
}

// reject records a mistake in a key as a whole.
func (c *compiler) reject(d *definition, format string, args ...any) {
	c.Check(c.errorIn(cursor{site: site{definition: d}}, fmt.Sprintf(format, args...)))
}

// inside runs f with d as the place of mistakes.
func (c *compiler) inside(d *definition, s scope, f func()) {
	before := c.scope
	c.outer, c.scope, c.seen[d] = append(c.outer, c.At), s, true
	c.Enter(site{definition: d}, func() {
		if len(c.outer) > maxChain {
			c.Stop("is reached through a chain of names longer than the limit of %d", maxChain)
		}
		if c.Err() == nil {
			f()
		}
	})
	c.outer, c.scope = c.outer[:len(c.outer)-1], before
}

func (c *compiler) pointAt(v *document.Value) { c.At.Source = site{c.here().definition, v} }

// value compiles a TOML value. It leaves the cursor at the key, for mistakes in the whole.
func (c *compiler) value(v *document.Value) *term {
	c.pointAt(v)
	defer c.pointAt(nil)
	switch c.At.Offset = 0; v.Kind {
	case document.String:
		if c.namesFile(v.Text) {
			return c.Stop("names a file, where an expression belongs; move it to [data]")
		}
		return c.Compile(c.tree(v))
	case document.Bool:
		return formula.Number(truth(v.Text == "true"))
	case document.Array:
		items := make([]*term, len(v.Items))
		for i, item := range v.Items {
			items[i] = c.value(item)
		}
		return c.List(items, slices.ContainsFunc(v.Items, func(item *document.Value) bool { return item.Kind == document.Array }))
	}
	return c.Fold(nil, func(int) float64 { return v.Number() })
}

// tree parses a string once, and points the cursor at it. It returns nil after a mistake.
func (c *compiler) tree(v *document.Value) ast.Node {
	c.pointAt(v)
	const parsingCost = 32
	if c.trees[v] == nil && c.Spend(parsingCost) {
		node, regrouped, fault := c.options.syntax(v.Text)
		if fault != nil {
			c.At.Offset = fault.Offset
			c.Stop("%s", fault.Cause)
		}
		c.trees[v], c.problem.Regrouped = node, c.problem.Regrouped || regrouped
	}
	return c.trees[v]
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
