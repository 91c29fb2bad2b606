package syntax

import (
	"slices"
	"strings"

	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser/lexer"
)

// looser are the operators that end the operands of a comparison.
var looser = strings.Fields(", ? : && || and or < <= > >= == !=")

// Excerpt returns on one line the call or the comparison at a rune of an expression. For anything else, or if whole is
// set, it returns all of the expression. It goes by tokens, since a syntax tree knows neither its brackets nor its ends.
func Excerpt(text string, offset int, whole bool) string {
	runes := []rune(text)
	_, _ = prepare(runes) // it has been parsed
	tokens, _ := lexer.Lex(file.NewSource(string(runes)))
	tokens = slices.DeleteFunc(tokens, func(t lexer.Token) bool { return t.Kind == lexer.EOF })
	// reach returns the last token, going one way from i, before a bracket that encloses it or an operator that is looser.
	reach := func(i, way int, call bool) int {
		for depth := 0; i+way >= 0 && i+way < len(tokens); {
			next := tokens[i+way]
			if next.Kind == lexer.Bracket {
				depth += way * (2*strings.Count("([", next.Value) - 1)
			}
			if depth < 0 || depth == 0 && next.Kind == lexer.Operator && slices.Contains(looser, next.Value) {
				break
			}
			if i += way; call && depth == 0 {
				break
			}
		}
		return i
	}
	switch i := slices.IndexFunc(tokens, func(t lexer.Token) bool { return t.From == offset }); {
	case whole || i < 0:
	case tokens[i].Kind == lexer.Identifier:
		runes = runes[offset:tokens[reach(i, 1, true)].To]
	case compares(tokens[i].Value):
		runes = runes[tokens[reach(i, -1, false)].From:tokens[reach(i, 1, false)].To]
	}
	return strings.Join(strings.Fields(string(runes)), " ")
}
