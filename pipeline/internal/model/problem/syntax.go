package problem

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"sigplay/pipeline/internal/model/lazy"
)

// syntaxFault is a mistake at a rune of an expression.
type syntaxFault struct {
	offset int
	cause  string
}

// lookalikes come with formulas that are pasted from a paper.
var lookalikes = map[rune]rune{'−': '-', '–': '-', '‐': '-', '‑': '-', '×': '*', '·': '*', '⋅': '*', '∗': '*', '÷': '/', '\u200b': ' '}

var twoIndices = lazy.Regexp(`[\pL\d_]\[[^\[\]()]*,`)

// parseExpression returns the syntax tree of an expression.
func (c *compiler) parseExpression(text string) (ast.Node, *syntaxFault) {
	runes := []rune(text)
	if fault := prepare(runes); fault != nil {
		return nil, fault
	}
	tree, fault := parseRunes(runes)
	if fault != nil || c.options.FirstGrammar {
		return tree, fault
	}
	if at := pipe().FindStringIndex(string(runes)); at != nil { // the parser would pass what is before it to a function
		return nil, &syntaxFault{utf8.RuneCountInString(string(runes)[:at[0]]), "has bad syntax: " + pipeAdvice}
	}
	tree, changed, fault := tighten(runes, tree)
	c.problem.Regrouped = c.problem.Regrouped || changed
	return tree, fault
}

func parseRunes(runes []rune) (ast.Node, *syntaxFault) {
	text := strings.TrimRight(string(runes), " \t\n")
	if text == "" {
		return nil, &syntaxFault{0, "is empty"}
	}
	// The parser's own sum takes a predicate where ours takes an axis.
	config := &conf.Config{MaxNodes: maxSyntax, DisableIfOperator: true, Functions: conf.FunctionsTable{"sum": nil}}
	tree, err := parser.ParseWithConfig(text, config)
	if err == nil {
		return tree.Node, nil
	}
	cause := &file.Error{Message: err.Error()}
	errors.As(err, &cause)
	return nil, &syntaxFault{cause.From, explain(cause.Message, text)}
}

// prepare blanks comments and replaces lookalikes, keeping every offset, and
// refuses what the parser would misread.
func prepare(runes []rune) *syntaxFault {
	depth, comment := 0, false
	for i, r := range runes {
		if comment = r == '#' || comment && r != '\n'; comment {
			runes[i] = ' '
			continue
		}
		if plain, ok := lookalikes[r]; ok {
			runes[i] = plain
		}
		switch r = runes[i]; {
		case r == '(' || r == '[' || r == '{':
			if depth++; depth > maxNesting {
				return &syntaxFault{i, fmt.Sprintf("is nested deeper than the limit of %d", maxNesting)}
			}
		case r == ')' || r == ']' || r == '}':
			depth--
		case i > 0 && runes[i-1] == '/' && (r == '/' || r == '*'): // the parser would skip a comment
			return &syntaxFault{i, fmt.Sprintf("has bad syntax: /%c is not an operator; divide with /, and start a comment with #", r)}
		}
	}
	return nil
}

var token = lazy.Regexp(`^unexpected token (\w+)\((.*)\)$`)

// explain rewords the parser's message.
func explain(message, text string) string {
	found := token().FindStringSubmatch(message)
	switch {
	case strings.Contains(message, "maximum allowed nodes"):
		return fmt.Sprintf("is longer than the limit of %d numbers, names and operators", maxSyntax)
	case strings.Contains(message, "maximum allowed nesting"):
		return "is nested deeper than the limit"
	case habitIn(text) != "":
		return "has bad syntax: " + habitIn(text)
	case strings.Contains(message, "EOF"), strings.Contains(message, "unexpected end"):
		return "has bad syntax: it ends too soon; is a bracket left open, or an operand missing?"
	case strings.HasPrefix(message, "bad number syntax"):
		return "has bad syntax:" + strings.TrimPrefix(message, "bad number syntax:") + " is not a number; a product needs *"
	case found == nil:
		return "has bad syntax: " + message
	case found[2] == `","` && twoIndices().MatchString(text):
		return "has bad syntax: write z[i][j], not z[i, j]"
	case found[1] == "Identifier", found[1] == "Number", found[2] == `"("`:
		return "has bad syntax: unexpected " + found[2] + "; is an operator missing before it?"
	}
	return "has bad syntax: unexpected " + found[2]
}

// callOf returns the function and the arguments of a call, whether or not the
// parser knows a function of that name.
func callOf(node ast.Node) (name string, args []ast.Node, ok bool) {
	switch n := node.(type) {
	case *ast.BuiltinNode:
		return n.Name, n.Arguments, true
	case *ast.CallNode:
		if callee := dottedName(n.Callee); callee != "" {
			return callee, n.Arguments, true
		}
	}
	return "", nil, false
}

// dottedName returns the text of a node such as exp or np.linalg.inv, and "" for any other.
func dottedName(node ast.Node) string {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		return n.Value
	case *ast.MemberNode:
		if property, ok := n.Property.(*ast.StringNode); ok {
			if base := dottedName(n.Node); base != "" {
				return base + "." + property.Value
			}
		}
	}
	return ""
}

// otherName returns NAME if node is other.NAME.
func otherName(node ast.Node) (string, bool) {
	member, ok := node.(*ast.MemberNode)
	if !ok {
		return "", false
	}
	base, _ := member.Node.(*ast.IdentifierNode)
	property, _ := member.Property.(*ast.StringNode)
	if base == nil || base.Value != "other" || property == nil {
		return "", false
	}
	return property.Value, true
}

// operands returns the expressions directly inside node. Some may be nil.
func operands(node ast.Node) []ast.Node {
	switch n := node.(type) {
	case *ast.UnaryNode:
		return []ast.Node{n.Node}
	case *ast.BinaryNode:
		return []ast.Node{n.Left, n.Right}
	case *ast.ConditionalNode:
		return []ast.Node{n.Cond, n.Exp1, n.Exp2}
	case *ast.MemberNode:
		return []ast.Node{n.Node, n.Property}
	case *ast.SliceNode:
		return []ast.Node{n.Node, n.From, n.To}
	case *ast.ArrayNode:
		return n.Nodes
	}
	_, args, _ := callOf(node)
	return args
}
