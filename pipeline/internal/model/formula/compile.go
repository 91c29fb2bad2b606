package formula

import (
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"

	"sigplay/pipeline/internal/model/syntax"
)

// visit points At to node until leave is called.
func (c *Compiler) visit(node ast.Node) (leave func(), ok bool) {
	const visitCost = 8
	if node == nil || !c.Spend(visitCost) {
		return nil, false
	}
	before := c.At.Offset
	c.At.Offset = node.Location().From
	return func() { c.At.Offset = before }, true
}

// Compile returns the term of a syntax tree, and Invalid for nil.
func (c *Compiler) Compile(node ast.Node) *Term {
	leave, ok := c.visit(node)
	if !ok {
		return Invalid
	}
	defer leave()
	if name, args, ok := syntax.Call(node); ok {
		return c.call(name, args)
	}
	switch n := node.(type) {
	case *ast.IntegerNode:
		return Number(float64(n.Value))
	case *ast.FloatNode:
		return Number(n.Value)
	case *ast.BoolNode:
		return Number(truth(n.Value))
	case *ast.IdentifierNode:
		return c.Scope.Name(n.Value)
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
		return c.List(c.expressions(n.Nodes), slices.ContainsFunc(n.Nodes, func(item ast.Node) bool {
			_, nested := item.(*ast.ArrayNode)
			return nested
		}))
	}
	return c.Stop("has bad syntax: an expression holds only numbers, names, operators and functions")
}

func (c *Compiler) expressions(nodes []ast.Node) []*Term {
	terms := make([]*Term, len(nodes))
	for i, node := range nodes {
		terms[i] = c.Compile(node)
	}
	return terms
}

func (c *Compiler) unary(n *ast.UnaryNode) *Term {
	operand := c.Compile(n.Node)
	switch n.Operator {
	case "+":
		return operand
	case "-":
		return c.apply(opNegate, operand)
	}
	return c.apply("==", operand, Number(0))
}

var synonyms = map[string]string{"**": "^", "and": "&&", "or": "||"}

func (c *Compiler) binary(n *ast.BinaryNode) *Term {
	o := op(n.Operator)
	if usual, ok := synonyms[n.Operator]; ok {
		o = op(usual)
	}
	if o == "%" {
		return c.Stop("has bad syntax: %% is not an operator of a problem file; write mod(a, b), and start a comment with #")
	}
	if _, ok := elementwise[o]; !ok {
		return c.Stop("has bad syntax: %s is not an operator of a problem file", n.Operator)
	}
	return c.apply(o, c.Compile(n.Left), c.Compile(n.Right))
}

// conditional compiles only the chosen branch if the parameters decide, so that
// `d > 1 ? x[1] : 0` and `b == 0 ? T : 1/b` hold for every parameter.
func (c *Compiler) conditional(n *ast.ConditionalNode) *Term {
	if n.Exp1 == n.Cond {
		return c.Stop("has bad syntax: write c ? a : b")
	}
	condition := c.Compile(n.Cond)
	if condition.Constant() && condition.Size() == 1 {
		chosen, dropped := n.Exp1, n.Exp2
		if condition.All(0) {
			chosen, dropped = dropped, chosen
		}
		c.Skim(dropped)
		return c.Compile(chosen)
	}
	c.branches++
	yes, no := c.Compile(n.Exp1), c.Compile(n.Exp2)
	c.branches--
	return c.apply(opChoose, condition, yes, no)
}

// Whole returns the value of an index, a size or a dimension.
func (c *Compiler) Whole(t *Term, what string) (int, bool) {
	const roundoff = 1e-9
	switch {
	case !t.Constant() && c.Scope.Parameter(t) != "":
		c.Fail("has %s that %s; it must be one number", what, c.varies(t))
	case !t.Constant():
		c.Fail("has %s that varies; it may depend on parameters alone", what)
	case t.Size() != 1:
		c.Fail("has %s that is %v, not a whole number", what, t.Shape)
	case !(math.Abs(t.Values[0]-math.Round(t.Values[0])) <= roundoff):
		c.Fail("has %s of %v, which is not a whole number", what, t.Values[0])
	case math.Abs(t.Values[0]) > math.MaxInt32:
		c.Fail("has %s of %s, far out of range and past every limit", what, t.Text())
	default:
		return int(math.Round(t.Values[0])), true
	}
	return 0, false
}

// rows returns the length of the first axis of t, and the shape of what lies along it.
func rows(t *Term) (int, Shape) {
	if len(t.Shape) == 0 {
		return 1, nil
	}
	return t.Shape[0], t.Shape[1:]
}

func (c *Compiler) member(n *ast.MemberNode) *Term {
	if property, ok := n.Property.(*ast.StringNode); ok {
		return c.Scope.Member(n.Node, property.Value)
	}
	t := c.Compile(n.Node)
	i, ok := c.Whole(c.Compile(n.Property), "an index")
	count, row := rows(t)
	switch {
	case !ok:
		return Invalid
	case i > 0 && count == 1 && i < t.Size():
		return c.Fail("has the index %d, out of range for the rows of %v; write [0][%[1]d]", i, t.Shape)
	case i < 0 || i >= count:
		return c.Fail("has the index %d, out of range for %v; indices run from 0 to %d", i, t.Shape, count-1)
	}
	return c.Slice(t, i*row.Size(), row)
}

func (c *Compiler) span(n *ast.SliceNode) *Term {
	t := c.Compile(n.Node)
	count, row := rows(t)
	bounds := []int{0, count}
	for i, node := range []ast.Node{n.From, n.To} {
		if node == nil {
			continue
		}
		var ok bool
		if bounds[i], ok = c.Whole(c.Compile(node), "an index"); !ok {
			return Invalid
		}
	}
	from, to := bounds[0], bounds[1]
	switch {
	case min(from, to) < 0 || max(from, to) > count:
		return c.Fail("has the indices [%d:%d], out of range for %v; the whole is [0:%d]", from, to, t.Shape, count)
	case from >= to:
		return c.Fail("has the empty index range [%d:%d]; [a:b] runs from a to b - 1", from, to)
	}
	return c.Slice(t, from*row.Size(), append(Shape{to - from}, row...))
}

// Skim checks the names and the calls of an expression that is not compiled.
func (c *Compiler) Skim(node ast.Node) {
	leave, ok := c.visit(node)
	if !ok {
		return
	}
	defer leave()
	if name, args, ok := syntax.Call(node); ok && IsFunction(name) {
		c.takes(name, len(args))
	} else if ok && !c.Scope.Offers(name) {
		c.Scope.Call(name, args)
	}
	if path := syntax.Path(node); path == nil || !c.Scope.Vet(path) {
		for _, operand := range syntax.Operands(node) {
			c.Skim(operand)
		}
	}
}
