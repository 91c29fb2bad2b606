package problem

import (
	"github.com/expr-lang/expr/ast"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/syntax"
)

// Formula is a value of a problem file, for display.
type Formula struct {
	Path []string // of its key: the table, the name, and any key within that
	Text string   // empty for a table
	Tree ast.Node // nil if Text is no expression
}

// Formulas returns every key of the file, in order.
func (p *Problem) Formulas() []Formula {
	all := make([]Formula, len(p.written))
	for i, it := range p.written {
		if all[i].Path = it.Path; it.Value != nil {
			all[i].Text, all[i].Tree = it.Value.String(), p.tree(it.Value)
		}
	}
	return all
}

// tree parses the items of a list one by one, since each may end in a comment.
func (p *Problem) tree(v *document.Value) ast.Node {
	if v.Kind != document.Array {
		return p.Syntax(v.Text)
	}
	list := &ast.ArrayNode{Nodes: make([]ast.Node, len(v.Items))}
	for i, item := range v.Items {
		if list.Nodes[i] = p.tree(item); list.Nodes[i] == nil {
			return nil
		}
	}
	return list
}

// Syntax returns the syntax tree of an expression in the problem's grammar, or nil if the text is none.
func (p *Problem) Syntax(text string) ast.Node {
	tree, _, _ := p.options.syntax(text)
	return tree
}

func (o Options) syntax(text string) (tree ast.Node, regrouped bool, fault *syntax.Fault) {
	if o.FirstGrammar {
		tree, fault = syntax.ParseLoosely(text)
		return tree, false, fault
	}
	return syntax.Parse(text)
}
