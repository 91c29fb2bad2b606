package syntax

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"sigplay/pipeline/internal/model/lazy"
)

// MaxNodes is the limit of numbers, names and operators in one expression.
const MaxNodes = 100_000

// maxNesting is the limit of brackets within brackets.
const maxNesting = 64

// Fault is a mistake at a rune of an expression. Cause continues a sentence whose subject is the expression.
type Fault struct {
	Offset int
	Cause  string
}

// lookalikes come with formulas that are pasted from a paper.
var lookalikes = map[rune]rune{'−': '-', '–': '-', '‐': '-', '‑': '-', '×': '*', '·': '*', '⋅': '*', '∗': '*', '÷': '/', '\u200b': ' '}

var twoIndices = lazy.Regexp(`[\pL\d_]\[[^\[\]()]*,`)

// Parse returns the tree of an expression, in which ! and not bind as a sign does. regrouped
// tells whether ParseLoosely reads the text otherwise.
func Parse(text string) (tree ast.Node, regrouped bool, fault *Fault) {
	runes := []rune(text)
	code, fault := prepare(runes)
	if fault == nil {
		tree, fault = parseRunes(runes)
	}
	if fault != nil {
		return nil, false, fault
	}
	if at := pipe().FindStringIndex(string(code)); at != nil { // the parser would pass what is before it to a function
		return nil, false, &Fault{utf8.RuneCountInString(string(code)[:at[0]]), "has bad syntax: " + pipeAdvice}
	}
	return tighten(runes, tree)
}

// ParseLoosely is Parse in the first grammar, which reads !a * b as !(a * b).
func ParseLoosely(text string) (ast.Node, *Fault) {
	runes := []rune(text)
	if _, fault := prepare(runes); fault != nil {
		return nil, fault
	}
	return parseRunes(runes)
}

func parseRunes(runes []rune) (ast.Node, *Fault) {
	text := strings.TrimRight(string(runes), " \t\n")
	if text == "" {
		return nil, &Fault{0, "is empty"}
	}
	// The parser's own sum takes a predicate where ours takes an axis.
	config := &conf.Config{MaxNodes: MaxNodes, DisableIfOperator: true, Functions: conf.FunctionsTable{"sum": nil}}
	tree, err := parser.ParseWithConfig(text, config)
	if err == nil {
		return tree.Node, nil
	}
	cause := &file.Error{Message: err.Error()}
	errors.As(err, &cause)
	return nil, &Fault{cause.From, explain(cause.Message, text)}
}

// prepare blanks comments and replaces lookalikes, keeping every offset, and refuses what the parser
// would misread. It leaves alone a name in quotes, as in table["Store #"], and returns the text without those.
func prepare(runes []rune) (code []rune, _ *Fault) {
	code = slices.Repeat([]rune{' '}, len(runes))
	depth, comment, last := 0, false, ' '
	for i := 0; i < len(runes); i++ {
		if comment = runes[i] == '#' || comment && runes[i] != '\n'; comment {
			runes[i] = ' '
			continue
		}
		r := plain(runes[i])
		runes[i], code[i] = r, r
		switch {
		case last == '[' && strings.ContainsRune("\"'`", r):
			i += quoted(runes[i:])
		case r == '(' || r == '[' || r == '{':
			if depth++; depth > maxNesting {
				return nil, &Fault{i, fmt.Sprintf("is nested deeper than the limit of %d", maxNesting)}
			}
		case r == ')' || r == ']' || r == '}':
			depth--
		case i > 0 && runes[i-1] == '/' && (r == '/' || r == '*'): // the parser would skip a comment
			return nil, &Fault{i, fmt.Sprintf("has bad syntax: /%c is not an operator; divide with /, and start a comment with #", r)}
		}
		if !unicode.IsSpace(r) {
			last = r
		}
	}
	return code, nil
}

// quoted returns the offset of the quote that closes the one at the start, or 0 if none does.
func quoted(runes []rune) int {
	for i := 1; i < len(runes); i++ {
		if runes[i] == runes[0] {
			return i
		}
		if runes[i] == '\\' && runes[0] != '`' {
			i++
		}
	}
	return 0
}

func plain(r rune) rune { return cmp.Or(lookalikes[r], r) }

// Plain returns text with the operators that a keyboard has in place of those that are typeset.
func Plain(text string) string { return strings.Map(plain, text) }

var token = lazy.Regexp(`^unexpected token (\w+)\((.*)\)$`)

// explain rewords the parser's message.
func explain(message, text string) string {
	found := token().FindStringSubmatch(message)
	switch {
	case strings.Contains(message, "maximum allowed nodes"):
		return fmt.Sprintf("is longer than the limit of %d numbers, names and operators", MaxNodes)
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
