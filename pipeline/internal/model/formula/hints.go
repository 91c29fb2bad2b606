package formula

import (
	"maps"
	"slices"
	"strings"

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
	"chol": "cholesky(a), which is lower triangular",
	"diff": "a[1:] - a[:n - 1]", "len length numel size": "the size as a parameter",
	"randn rnorm standard_normal normrnd": "normal(n)", "rand runif random": "uniform(n)", "choice randsample datasample": "sample(a)",
})

// lacking are well-known functions that cannot be written, and are no misspelling of one that can.
var lacking = strings.Fields(`det logdet expm logm sqrtm pinv eig svd kron cross cumprod cummax cummin sort argmax argmin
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

// Hint returns the end of an error about an unknown function, which may have a prefix such as np.linalg.
// more says how to write other functions in the Scope.
func Hint(name string, more map[string]string) string {
	spellings := maps.Clone(spellings)
	maps.Copy(spellings, more)
	dot := strings.LastIndex(name, ".")
	bare, known := strings.ToLower(name[dot+1:]), Functions()
	switch {
	case spellings[bare] != "":
		return "; write " + spellings[bare]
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
