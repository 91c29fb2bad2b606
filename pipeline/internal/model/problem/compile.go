package problem

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/pelletier/go-toml/v2/unstable"
)

// compiler turns definitions into terms. It keeps the first mistake in err and
// carries on with the term invalid, so its methods return no errors.
type compiler struct {
	*layout
	options Options
	problem *Problem
	err     error

	scope  scope
	stack  []cursor // the definitions being compiled, outermost first
	terms  map[binding]*term
	trees  map[*value]ast.Node
	seen   map[*definition]bool
	shapes []shape // of the law entries

	guessing bool // shapes are provisional: mistakes other than passed limits are ignored
	readsLaw bool // a law entry has been read
	branches int  // how many choices enclose the expression; an unchosen element may be undefined

	calling string  // the function whose call is being compiled
	data    []*term // by table of [data]

	work, termCount int

	common     []*commonState
	volatility [equationCount]*term // sigma and sigma0 as written
	slopes     map[slopeKey][]sparse
	adjoints   int // the rows of Y that are derived
}

// cursor is a place in a definition.
type cursor struct {
	definition *definition
	value      *value
	offset     int // in runes
}

func (at cursor) line() int {
	if at.value == nil {
		return at.definition.line
	}
	return at.value.lineAt(at.offset)
}

func (c *compiler) here() *cursor { return &c.stack[len(c.stack)-1] }

func (c *compiler) errorIn(at cursor, cause string) error {
	d := at.definition
	if d.override {
		return oneLine(fmt.Sprintf("%s=%s: the value for %s (%s) %s", d.name, d.value.text, d.key(), c.placeOf(d.line), cause))
	}
	return c.errorAt(at.line(), "%s %s", d.key(), cause)
}

// fail records a mistake at the current place. The cause continues a sentence that starts with the key.
func (c *compiler) fail(format string, args ...any) *term {
	if c.guessing {
		return invalid
	}
	return c.stop(format, args...)
}

// stop is fail for a mistake that no other shape of a law entry would mend.
func (c *compiler) stop(format string, args ...any) *term {
	if c.err == nil {
		c.err = c.errorIn(*c.here(), fmt.Sprintf(format, args...))
	}
	return invalid
}

// check records err if it is the first.
func (c *compiler) check(err error) {
	if c.err == nil {
		c.err = err
	}
}

// spend counts work that is about to be done, and reports whether to go on.
func (c *compiler) spend(elements int) bool {
	if c.work += elements; c.work > maxWork {
		c.stop("takes the file past the limit of %d computed elements in all", maxWork)
	}
	return c.err == nil
}

// afford is spend for a new value.
func (c *compiler) afford(s shape) bool {
	if s.size() > maxElements {
		c.stop("makes %v, past the limit of %d elements in one value", s, maxElements)
	}
	return c.spend(s.size())
}

// fold returns the constant with the given elements.
func (c *compiler) fold(s shape, element func(i int) float64) *term {
	if !c.afford(s) {
		return invalid
	}
	t := &term{op: opConstant, shape: s, data: make([]float64, s.size())}
	for i := range t.data {
		t.data[i] = element(i)
	}
	if c.branches == 0 && !c.within(t, math.MaxFloat64) {
		return invalid
	}
	return t
}

// within checks that no element of a constant is undefined or larger than limit.
func (c *compiler) within(t *term, limit float64) bool {
	for _, x := range t.data {
		switch {
		case math.IsNaN(x):
			c.fail("has a constant that is not a finite number (NaN), as from 0/0, or the root or logarithm of a negative number")
		case math.IsInf(x, 0):
			c.fail("has a constant that is not finite (%v), as from a division by zero, log(0) or an overflow", x)
		case math.Abs(x) > limit:
			c.fail("has the constant %g, which is not finite in float32; change the units", x)
		default:
			continue
		}
		return false
	}
	return true
}

// emit returns a term that is computed at each point.
func (c *compiler) emit(o op, s shape, args ...*term) *term {
	if c.termCount++; c.termCount > maxTerms {
		return c.stop("takes the file past the limit of %d operations", maxTerms)
	}
	t := &term{op: o, shape: s, args: args, partial: elementwise[o].partial}
	if len(c.stack) > 0 {
		t.origin = origin{*c.here(), c.calling}
	}
	for _, arg := range args {
		if !c.spend(len(arg.data)) || !c.within(arg, math.MaxFloat32) {
			return invalid
		}
		t.partial = t.partial || arg.partial
	}
	if !c.afford(s) {
		return invalid
	}
	return t
}

// inside runs f with d as the place of mistakes.
func (c *compiler) inside(d *definition, s scope, f func()) {
	outer, branches := c.scope, c.branches
	c.stack, c.scope, c.branches, c.seen[d] = append(c.stack, cursor{definition: d}), s, 0, true
	if len(c.stack) > maxChain {
		c.stop("is reached through a chain of names longer than the limit of %d", maxChain)
	}
	if c.err == nil {
		f()
	}
	c.stack, c.scope, c.branches = c.stack[:len(c.stack)-1], outer, branches
}

// value compiles a TOML value. It leaves the cursor at the key, for mistakes in the whole.
func (c *compiler) value(v *value) *term {
	c.here().value, c.here().offset = v, 0
	defer func() { c.here().value = nil }()
	switch v.kind {
	case unstable.String:
		if c.namesFile(v.text) {
			return c.stop("names a file, where an expression belongs; move it to [data]")
		}
		return c.expression(c.tree(v))
	case unstable.Bool:
		return number(truth(v.text == "true"))
	case unstable.Array:
		items := make([]*term, len(v.items))
		for i, item := range v.items {
			items[i] = c.value(item)
		}
		return c.list(items, slices.ContainsFunc(v.items, func(item *value) bool { return item.kind == unstable.Array }))
	}
	return c.fold(nil, func(int) float64 { return v.number() })
}

// tree parses a string once, and points the cursor at it. It returns nil after a mistake.
func (c *compiler) tree(v *value) ast.Node {
	c.here().value = v
	const parsingCost = 32
	if c.trees[v] == nil && c.spend(parsingCost) {
		node, fault := c.parseExpression(v.text)
		if fault != nil {
			c.here().offset = fault.offset
			c.stop("%s", fault.cause)
		}
		c.trees[v] = node
	}
	return c.trees[v]
}

// enter points the cursor at node until leave is called.
func (c *compiler) enter(node ast.Node) (leave func(), ok bool) {
	const visitCost = 8
	if node == nil || !c.spend(visitCost) {
		return nil, false
	}
	before := c.here().offset
	c.here().offset = node.Location().From
	return func() { c.here().offset = before }, true
}

func (c *compiler) expression(node ast.Node) *term {
	leave, ok := c.enter(node)
	if !ok {
		return invalid
	}
	defer leave()
	if name, args, ok := callOf(node); ok {
		return c.call(name, args)
	}
	switch n := node.(type) {
	case *ast.IntegerNode:
		return number(float64(n.Value))
	case *ast.FloatNode:
		return number(n.Value)
	case *ast.BoolNode:
		return number(truth(n.Value))
	case *ast.IdentifierNode:
		return c.name(n.Value)
	case *ast.UnaryNode:
		return c.unary(n)
	case *ast.BinaryNode:
		return c.binary(n)
	case *ast.ConditionalNode:
		return c.conditional(n)
	case *ast.MemberNode:
		return c.member(n)
	case *ast.SliceNode:
		return c.span(n)
	case *ast.ArrayNode:
		return c.list(c.expressions(n.Nodes), slices.ContainsFunc(n.Nodes, func(item ast.Node) bool {
			_, nested := item.(*ast.ArrayNode)
			return nested
		}))
	}
	return c.stop("has bad syntax: an expression holds only numbers, names, operators and functions")
}

func (c *compiler) expressions(nodes []ast.Node) []*term {
	terms := make([]*term, len(nodes))
	for i, node := range nodes {
		terms[i] = c.expression(node)
	}
	return terms
}

func (c *compiler) unary(n *ast.UnaryNode) *term {
	operand := c.expression(n.Node)
	switch n.Operator {
	case "+":
		return operand
	case "-":
		return c.apply(opNegate, operand)
	}
	return c.apply("==", operand, number(0))
}

var synonyms = map[string]string{"**": "^", "and": "&&", "or": "||"}

func (c *compiler) binary(n *ast.BinaryNode) *term {
	o := op(n.Operator)
	if usual, ok := synonyms[n.Operator]; ok {
		o = op(usual)
	}
	if o == "%" {
		return c.stop("has bad syntax: %% is not an operator of a problem file; write mod(a, b), and start a comment with #")
	}
	if _, ok := elementwise[o]; !ok {
		return c.stop("has bad syntax: %s is not an operator of a problem file", n.Operator)
	}
	return c.apply(o, c.expression(n.Left), c.expression(n.Right))
}

// conditional compiles only the chosen branch if the parameters decide, so that
// `d > 1 ? x[1] : 0` and `b == 0 ? T : 1/b` hold for every parameter.
func (c *compiler) conditional(n *ast.ConditionalNode) *term {
	if n.Exp1 == n.Cond {
		return c.stop("has bad syntax: write c ? a : b")
	}
	condition := c.expression(n.Cond)
	if condition.constant() && condition.size() == 1 {
		chosen, dropped := n.Exp1, n.Exp2
		if condition.all(0) {
			chosen, dropped = dropped, chosen
		}
		c.skim(dropped)
		return c.expression(chosen)
	}
	c.branches++
	yes, no := c.expression(n.Exp1), c.expression(n.Exp2)
	c.branches--
	return c.apply(opChoose, condition, yes, no)
}

// whole returns the value of an index, a size or a dimension.
func (c *compiler) whole(t *term, what string) (int, bool) {
	const roundoff = 1e-9
	switch {
	case !t.constant():
		c.fail("has %s that varies; it may depend on parameters alone", what)
	case t.size() != 1:
		c.fail("has %s that is %v, not a whole number", what, t.shape)
	case !(math.Abs(t.data[0]-math.Round(t.data[0])) <= roundoff):
		c.fail("has %s of %v, which is not a whole number", what, t.data[0])
	case math.Abs(t.data[0]) > math.MaxInt32:
		c.fail("has %s of %s, far out of range and past every limit", what, t.text())
	default:
		return int(math.Round(t.data[0])), true
	}
	return 0, false
}

// rows returns the length of the first axis of t, and the shape of what lies along it.
func rows(t *term) (int, shape) {
	if len(t.shape) == 0 {
		return 1, nil
	}
	return t.shape[0], t.shape[1:]
}

func (c *compiler) member(n *ast.MemberNode) *term {
	if name, ok := otherName(n); ok {
		return c.other(name)
	}
	if t := c.column(n); t != nil {
		return t
	}
	if library, name, ok := strings.Cut(dottedName(n), "."); ok && slices.Contains(libraries, library) && c.names[library] == nil {
		return c.stop("uses the unknown name %s.%s; write %s", library, name, cmp.Or(constantSpellings[name], name))
	}
	t := c.expression(n.Node)
	if property, ok := n.Property.(*ast.StringNode); ok {
		if property.Value == "T" {
			return c.fail("has bad syntax at .T: write transpose(a)")
		}
		return c.fail("has bad syntax at .%s: only `other` is followed by a dot and a name", property.Value)
	}
	i, ok := c.whole(c.expression(n.Property), "an index")
	count, row := rows(t)
	switch {
	case !ok:
		return invalid
	case i > 0 && count == 1 && i < t.size():
		return c.fail("has the index %d, out of range for the rows of %v; write [0][%[1]d]", i, t.shape)
	case i < 0 || i >= count:
		return c.fail("has the index %d, out of range for %v; indices run from 0 to %d", i, t.shape, count-1)
	}
	return c.slice(t, i*row.size(), row)
}

func (c *compiler) span(n *ast.SliceNode) *term {
	t := c.expression(n.Node)
	count, row := rows(t)
	bounds := []int{0, count}
	for i, node := range []ast.Node{n.From, n.To} {
		if node == nil {
			continue
		}
		var ok bool
		if bounds[i], ok = c.whole(c.expression(node), "an index"); !ok {
			return invalid
		}
	}
	from, to := bounds[0], bounds[1]
	switch {
	case min(from, to) < 0 || max(from, to) > count:
		return c.fail("has the indices [%d:%d], out of range for %v; the whole is [0:%d]", from, to, t.shape, count)
	case from >= to:
		return c.fail("has the empty index range [%d:%d]; [a:b] runs from a to b - 1", from, to)
	}
	return c.slice(t, from*row.size(), append(shape{to - from}, row...))
}
