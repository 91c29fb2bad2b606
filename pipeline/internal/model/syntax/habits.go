package syntax

import "sigplay/pipeline/internal/model/lazy"

var pipe = lazy.Regexp(`(^|[^|])\|([^|]|$)`)

const pipeAdvice = "write || for `or`, and abs(a) for |a|"

// habits are the operators of other languages, which the parser refuses.
var habits = []struct {
	pattern lazy.Pattern
	advice  string
}{
	{lazy.Regexp(`[^\d.]\.[*/^]`), "write *, / and ^ without a dot; they work element by element"},
	{lazy.Regexp(`@`), "write matmul(a, b), not a @ b"},
	{lazy.Regexp(`\\\pL{2}`), "write a formula as in a program, not in LaTeX"},
	{lazy.Regexp(`\\`), `write solve(A, b), not A \ b`},
	{lazy.Regexp(`~=|<>`), "write != for `not equal`"},
	{lazy.Regexp(`~`), "negate with !(...)"},
	{pipe, pipeAdvice},
	{lazy.Regexp(`[^&]&[^&]`), "write && for `and`"},
	{lazy.Regexp(`^[^']*[\pL\d)\]]'`), "write transpose(a), not a'"},
	{lazy.Regexp(`\bif\b.*\belse\b`), "write c ? a : b, not `a if c else b`"},
	{lazy.Regexp(`\baxis\s*=[^=]`), "arguments have no names; write sum(a, 0)"},
	{lazy.Regexp(`=<|=>`), "write <= or >="},
	{lazy.Regexp(`[^=!<>]=[^=]`), "compare with ==; arguments have no names, and a definition goes in [let]"},
	{lazy.Regexp(`\[\s*:\s*,`), "write transpose(a)[j] for a column, not a[:, j]"},
	{lazy.Regexp(`[²³]`), "write a power with ^, as in x^2"},
}

// habitIn returns advice on the first operator of another language that text holds, or "".
func habitIn(text string) string {
	for _, habit := range habits {
		if habit.pattern().MatchString(text) {
			return habit.advice
		}
	}
	return ""
}
