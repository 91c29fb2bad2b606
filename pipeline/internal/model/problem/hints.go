package problem

import (
	"maps"
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/lazy"
	"sigplay/pipeline/internal/model/suggest"
)

// spellings says how to write the functions of NumPy, SciPy, PyTorch, MATLAB and R.
var spellings = byName(map[string]string{
	"ln": "log(a)", "log10": "log(a) / log(10)", "log2": "log(a) / log(2)", "log1p": "log(1 + a)",
	"expm1": "exp(a) - 1", "exp2": "2^a", "pow power": "a^b", "square": "a^2", "cbrt": "sign(a) * abs(a)^(1/3)",
	"rsqrt": "1 / sqrt(a)", "hypot": "sqrt(a^2 + b^2)", "fabs absolute": "abs(a)", "sgn signum": "sign(a)",
	"arctan": "atan(a)", "arctan2": "atan2(y, x)", "arcsin": "asin(a)", "arccos": "acos(a)",
	"asinh arcsinh": "sign(a) * log(abs(a) + sqrt(a^2 + 1))", "acosh arccosh": "log(a + sqrt(a^2 - 1))",
	"atanh arctanh": "log((1 + a) / (1 - a)) / 2", "sinc": "a == 0 ? 1 : sin(pi * a) / (pi * a)",
	"cot": "1 / tan(a)", "sec": "1 / cos(a)", "csc": "1 / sin(a)", "coth": "1 / tanh(a)", "sech": "1 / cosh(a)", "csch": "1 / sinh(a)",
	"sind": "sin(a * pi / 180)", "cosd": "cos(a * pi / 180)", "tand": "tan(a * pi / 180)",
	"erfc": "2 * normcdf(-sqrt(2) * a)", "ndtr pnorm cdf phi": "normcdf(a)", "normpdf dnorm pdf": "exp(-a^2 / 2) / sqrt(2 * pi)",
	"expit logistic plogis": "sigmoid(a)", "logit": "log(a / (1 - a))", "relu": "max(a, 0)",
	"softmax": "exp(a - max(a)) / sum(exp(a - max(a)))", "logsumexp": "max(a) + log(sum(exp(a - max(a))))", "logaddexp": "a + softplus(b - a)",
	"maximum fmax pmax": "max(a, b)", "minimum fmin pmin": "min(a, b)", "amax": "max(a)", "amin": "min(a)", "clamp": "clip(a, lo, hi)",
	"where if ifelse iif": "c ? a : b", "heaviside step": "a > 0", "indicator": "the condition itself, which is 1 or 0",
	"all": "min(c)", "any": "max(c)", "logical_and": "a && b", "logical_or": "a || b", "logical_not": "!(a)",
	"ceil ceiling": "-floor(-a)", "round rint": "floor(a + 0.5)", "trunc fix int": "sign(a) * floor(abs(a))",
	"remainder": "mod(a, b)", "rem fmod": "sign(a) * mod(abs(a), abs(b))",
	"arange": "range(n)", "linspace": "a + (b - a) * range(n) / (n - 1)", "interp1": "interp(x, xs, ys), with the point first",
	"identity": "eye(n)", "full": "a * ones(n)", "zeros_like": "0 * a", "ones_like": "0 * a + 1", "array asarray tensor": "[a, b]",
	"concatenate hstack vstack cat vertcat": "concat(a, b)", "diagonal": "diag(a)", "tr": "trace(a)", "inverse": "inv(a)",
	"linsolve mldivide": "solve(A, b)", "inner vdot": "dot(u, v)", "mm mtimes": "matmul(a, b)", "multiply times": "a * b", "product": "prod(a)",
	"diff": "a[1:] - a[:n - 1]", "average avg": "sum(a) / n, or mean(other.x) in [law]", "len length numel size": "the size as a parameter",
	"median": "quantile(E, 0.5) in [law]", "percentile prctile": "quantile(E, p) in [law], with p between 0 and 1",
	"variance": "var(E) in [law]", "sd stdev stddev": "std(E) in [law]", "cov": "mean(outer(other.x - m, other.x - m)) in [law], with m the mean",
	"randn rnorm standard_normal normrnd": "normal(n)", "rand runif random": "uniform(n)", "choice randsample datasample": "sample(a)",
})

// lacking are well-known functions that cannot be written, and are no misspelling of one that can.
var lacking = strings.Fields(`det logdet chol cholesky expm logm sqrtm pinv eig svd kron cross cumprod cummax cummin sort argmax argmin
	erfinv erfcx erfi norminv ndtri qnorm ppf gamma lgamma gammaln beta factorial interp2 reshape roll tril triu mode`)

func byName(groups map[string]string) map[string]string {
	each := map[string]string{}
	for names, text := range groups {
		for name := range strings.FieldsSeq(names) {
			each[name] = text
		}
	}
	return each
}

// functionHint returns the end of an error about an unknown function, which may have a prefix such as np.linalg.
func functionHint(name string) string {
	dot := strings.LastIndex(name, ".")
	bare, known := strings.ToLower(name[dot+1:]), slices.Sorted(maps.Keys(functions))
	switch {
	case spellings[bare] != "":
		return "; write " + spellings[bare]
	case slices.Contains(statistics, bare):
		return "; write " + bare + "(...) as an entry of [law]"
	case slices.Contains(known, bare):
		return "; write " + bare + "(...)"
	}
	// A name that only begins or ends like a function, as logdet does, is another function.
	near := suggest.Misspelt(bare, slices.Concat(known, slices.Sorted(maps.Keys(spellings))))
	switch {
	case near == "" || len(bare) > len(near)+1 || slices.Contains(lacking, bare):
		return "; the functions are " + strings.Join(known, " ")
	case spellings[near] != "":
		return "; for " + near + ", write " + spellings[near]
	}
	return "; did you mean " + near + "?"
}

// statisticHint returns the end of an error about a law entry that calls name, or nothing, in place of a statistic.
func statisticHint(name string) string {
	bare := strings.ToLower(name[strings.LastIndex(name, ".")+1:])
	_, function := functions[bare]
	switch near := suggest.Misspelt(bare, statistics); {
	case strings.Contains(spellings[bare], "[law]"):
		return "; write " + spellings[bare]
	case near != "" && near != name && !function:
		return "; did you mean " + near + "?"
	}
	return "; combine entries in [let]"
}

// constantSpellings says how to write the constants of other languages.
var constantSpellings = byName(map[string]string{
	"e": "exp(1), or define e in [params]", "π Pi PI": "pi", "True TRUE": "true", "False FALSE": "false",
	"inf Inf infinity": "a large number, such as 1e30",
})

// libraries are the prefixes that formulas keep when they are copied from Python.
var libraries = []string{"np", "numpy", "jnp", "math", "torch", "scipy", "tf"}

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
