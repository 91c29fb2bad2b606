package formulatest

import (
	"strings"

	"pgregory.net/rapid"
)

// forms are expressions with a hole @ for each operand.
var forms = []string{
	"(@ + @)", "(@ - @)", "(@ * @)", "(@ / (1 + @^2))", "-@", "@^2", "max(@, @)", "min(@)", "sin(@)", "(@ > 0.123 ? @ : @)",
	"(@ < 0.321 || @ > 0.789)", "@[0]", "@[1]", "@[1:]", "@[:2]", "[@, @]", "[[@], [@]]", "concat(@, @)", "sum(@)", "sumsq(@)", "transpose(@)",
	"diag(@)", "dot(@, @)", "matmul(@, @)", "outer(@, @)", "inv(30 * eye(2) + sin(@))",
	"sum(@, 0)", "sum(@, 1)", "prod(sin(@), 1)", "cumsum(@)", "cumsum(@, 0)", "cumsum(@, 1)", "trace(@)", "solve(30 * eye(2) + sin(@), @)",
	"atan2(@, 1 + @^2)", "erf(@)", "cholesky(matmul(A, transpose(A)) + sumsq(sin(@)))", "interp(@, [-1, 0, 2], @)",
}

// Expression returns a random expression, whose shapes may not fit, of a vector u of 3, a number e, and matrices A, 2 by 2, and B, 2 by 3.
func Expression(seed int) string {
	return rapid.Custom(func(t *rapid.T) string { return randomExpression(t, 3) }).Example(seed)
}

func randomExpression(t *rapid.T, depth int) string {
	if depth == 0 || rapid.IntRange(0, 4).Draw(t, "leaf") == 4 {
		return rapid.SampledFrom([]string{"u", "u[0:2]", "u[0]", "(u[0] * A)", "[u, -u]", "[u]", "A", "B", "eye(2)", "ones(3)", "(0)", "(1)", "e"}).Draw(t, "value")
	}
	form := rapid.SampledFrom(forms).Draw(t, "form")
	for strings.Contains(form, "@") {
		form = strings.Replace(form, "@", "("+randomExpression(t, depth-1)+")", 1)
	}
	return form
}
