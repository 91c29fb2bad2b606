package report

import (
	"cmp"
	"fmt"
	"html/template"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/report/mathml"
)

// statement is a problem as its file states it.
type statement struct {
	Title, Sizes string
	Dims         problem.Dims
	// Goal is "minimises" or "maximises" for a game stated by its costs or rewards.
	Goal               string
	Discounted, Others bool
	Tables             []sourceTable
}

type sourceTable struct {
	Name  string
	Lines []line
}

// line is one definition. Its left side is Word, Symbol, or "Word of Symbol"; its right is Terms, or else Text.
type line struct {
	Word, Text string
	Symbol     template.HTML
	Terms      []template.HTML
}

// longestFormula is where mathematics stops being easier to read than text, in bytes.
const longestFormula = 1500

var (
	// tableOrder leads from what an agent does to the names that this uses. Any other table comes last.
	tableOrder = []string{"controls", "equations", "costs", "rewards", "common", "law", "let", "data"}
	// keyedByWords holds the tables whose keys are the format's words, and no names in an expression.
	keyedByWords = []string{"equations", "costs", "rewards"}
	// shownElsewhere holds those that are no part of the statement, or that a run may override.
	shownElsewhere = []string{"params", "dims", "exact", "settings", "presets"}
)

func newLine(text string, tree ast.Node) line {
	l := line{Text: strings.Join(strings.Fields(text), " ")}
	if tree != nil && len(l.Text) <= longestFormula {
		l.Terms = mathml.Expression(tree)
	}
	return l
}

func (s *statement) add(table string, l line) {
	at := slices.IndexFunc(s.Tables, func(t sourceTable) bool { return t.Name == table })
	if at < 0 {
		at, s.Tables = len(s.Tables), append(s.Tables, sourceTable{Name: table})
	}
	s.Tables[at].Lines = append(s.Tables[at].Lines, l)
}

func (s *statement) addFormulas(formulas []problem.Formula) {
	for _, f := range formulas {
		within := func(o problem.Formula) bool { return len(o.Path) > 2 && slices.Equal(o.Path[:2], f.Path) }
		if len(f.Path) == 2 && f.Path[0] == "controls" && f.Text == "" && !slices.ContainsFunc(formulas, within) {
			f = problem.Formula{Path: []string{"controls", f.Path[1], "size"}, Text: "1", Tree: &ast.IntegerNode{Value: 1}}
		}
		if len(f.Path) < 2 || f.Text == "" || slices.Contains(shownElsewhere, f.Path[0]) {
			continue
		}
		if f.Path[0] == "data" { // demand.csv is a file, though it parses as an expression
			f.Tree = nil
		}
		table, l := f.Path[0], newLine(f.Text, f.Tree)
		if slices.Contains(keyedByWords, table) {
			l.Word = strings.Join(f.Path[1:], ".")
		} else {
			l.Word, l.Symbol = strings.Join(f.Path[2:], "."), mathml.Name(f.Path[1])
		}
		s.add(table, l)
		s.Others = s.Others || strings.Contains(f.Text, "other.")
		if goal := map[string]string{"costs": "minimises", "rewards": "maximises"}[table]; goal != "" {
			s.Goal, s.Discounted = goal, s.Discounted || l.Word == "discount" && f.Text != "0"
		}
	}
	rank := func(t sourceTable) uint { return uint(slices.Index(tableOrder, t.Name)) }
	slices.SortStableFunc(s.Tables, func(a, b sourceTable) int { return cmp.Compare(rank(a), rank(b)) })
}

func statements(groups []*group) (all []statement) {
	for _, title := range distinct(each(groups, func(g *group) string { return g.value(problemFact) })) {
		own := where(groups, func(g *group) bool { return g.value(problemFact) == title })
		s := statement{Title: title, Dims: own[0].Problem.Dims}
		s.addFormulas(own[0].Problem.Formulas())
		for _, f := range where(own[0].facts, func(f fact) bool { return !f.setting && f.Name != problemFact }) {
			text, tree := valuesOf(own, f.Name), ast.Node(nil)
			at := slices.IndexFunc(own[0].Problem.Ranged(), func(c problem.Common) bool { return c.Name == f.Name })
			switch whole := text == readable(own[0].value(f.Name), 4); { // one value, and not cut short
			case whole && at >= 0 && strings.Contains(text, ".."):
				text = strings.NewReplacer(`"`, "", "..", " to ", ":log", ", evenly in its logarithm").Replace(text)
			case whole:
				tree = own[0].Problem.Syntax(text)
			}
			l := newLine(text, tree)
			l.Symbol = mathml.Name(f.Name)
			s.add("params", l)
		}
		s.Sizes = strings.Join(distinct(each(own, func(g *group) string {
			d := g.Problem.Dims
			states := cmp.Or(strings.Join(g.Problem.StateNames, " and "), strconv.Itoa(g.Problem.OwnStates()))
			return fmt.Sprintf("T = %.6g, x: %s, y: %d, w: %d, w0: %d", g.Problem.Horizon, states, d.Y, d.W, d.W0)
		})), " | ")
		all = append(all, s)
	}
	return all
}
