package syntax

import (
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
)

// Call returns the function and the arguments of a call, whether or not the
// parser knows a function of that name.
func Call(node ast.Node) (name string, args []ast.Node, ok bool) {
	switch n := node.(type) {
	case *ast.BuiltinNode:
		return n.Name, n.Arguments, true
	case *ast.CallNode:
		if path := Path(n.Callee); path != nil {
			return strings.Join(path, "."), n.Arguments, true
		}
	}
	return "", nil, false
}

// Path returns the parts of a name such as exp or np.linalg.inv, and nil for any other node.
func Path(node ast.Node) []string {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		return []string{n.Value}
	case *ast.MemberNode:
		if property, ok := n.Property.(*ast.StringNode); ok {
			if base := Path(n.Node); base != nil {
				return append(base, property.Value)
			}
		}
	}
	return nil
}

// Operands returns the expressions directly inside node. Some may be nil.
func Operands(node ast.Node) []ast.Node {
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
	_, args, _ := Call(node)
	return args
}

func compares(operator string) bool {
	return slices.Contains([]string{"<", "<=", ">", ">=", "==", "!="}, operator)
}
