package syntax

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/expr-lang/expr/ast"
)

// tighten returns the tree of an expression in which ! and not bind as a sign does. The parser's own tree, loose,
// has !(c) * a for !((c) * a), so the text is parsed again with a + for each. changed tells whether that mattered.
func tighten(runes []rune, loose ast.Node) (tight ast.Node, changed bool, fault *Fault) {
	signs, operandAt := slices.Clone(runes), map[int]int{}
	walk(loose, map[ast.Node]bool{}, func(node ast.Node) {
		if n, ok := node.(*ast.UnaryNode); ok && isNegation(n) {
			at := n.Location().From
			operandAt[at] = n.Node.Location().From
			copy(signs[at:], []rune("+  ")[:len(n.Operator)])
		}
	})
	if len(operandAt) == 0 {
		return loose, false, nil
	}
	if tight, fault = parseRunes(signs); fault != nil {
		return nil, false, fault
	}
	walk(tight, map[ast.Node]bool{}, func(node ast.Node) {
		switch n := node.(type) {
		case *ast.UnaryNode:
			if before, ok := operandAt[n.Location().From]; ok {
				n.Operator, changed = "!", changed || before != n.Node.Location().From
			}
		case *ast.BinaryNode:
			if fault == nil && compares(n.Operator) {
				fault = ambiguous(runes, n)
			}
		}
	})
	return tight, changed, fault
}

func isNegation(n *ast.UnaryNode) bool { return n.Operator == "!" || n.Operator == "not" }

// walk calls f once on each node, after its operands. A chain of comparisons shares nodes.
func walk(node ast.Node, seen map[ast.Node]bool, f func(ast.Node)) {
	if node == nil || seen[node] {
		return
	}
	seen[node] = true
	for _, operand := range Operands(node) {
		walk(operand, seen, f)
	}
	f(node)
}

// ambiguous refuses `!a > b` and `not a + 1 > b`, whose writers mean to negate the comparison.
func ambiguous(runes []rune, comparison *ast.BinaryNode) *Fault {
	first := comparison.Left
	for n, ok := first.(*ast.BinaryNode); ok; n, ok = first.(*ast.BinaryNode) {
		first = n.Left
	}
	n, ok := first.(*ast.UnaryNode)
	if !ok || !isNegation(n) {
		return nil
	}
	side, depth := string(runes[n.Location().From:comparison.Location().From]), 0
	for _, r := range side {
		if depth += strings.Count("([", string(r)) - strings.Count(")]", string(r)); depth < 0 {
			return nil // brackets close round the negation
		}
	}
	operand, word := strings.CutPrefix(side, "not")
	if first != comparison.Left && (!word || strings.HasPrefix(strings.TrimLeftFunc(operand, unicode.IsSpace), "(")) {
		return nil
	}
	return &Fault{n.Location().From, fmt.Sprintf("negates the left side of %s alone; write !(a %[1]s b)", comparison.Operator)}
}
