package problem

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

const sound = `horizon = 1
outputs = ["control"]
[params]
alpha = 2
[dims]
x = 3
y = 1
w = 3
w0 = 2
[law]
m = "mean(other.x)"
[let]
control = "-y"
[equations]
initial = 0
drift = "m - x"
sigma = 1
sigma0 = "ones(3, 2)"
driver = "y"
terminal = "sum(x)"
[exact]
y = 1
`

// edit replaces the first line of sound that starts with each old by the new that follows it.
func edit(pairs ...string) string {
	source := sound
	for i := 0; i < len(pairs); i += 2 {
		at := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(pairs[i]) + `.*`).FindStringIndex(source)
		source = source[:at[0]] + pairs[i+1] + source[at[1]:]
	}
	return source
}

func drift(text string) string { return edit("drift", `drift = "`+text+`"`) }

func chain(length int, link string) string {
	var lets strings.Builder
	for i := range length {
		fmt.Fprintf(&lets, "a%d = \"%s\"\n", i, strings.ReplaceAll(link, "@", fmt.Sprint("a", i+1)))
	}
	return edit("control", fmt.Sprintf("control = \"a0\"\n%sa%d = \"x\"", &lets, length))
}

// mistakes pairs files with the start of their error, after "game.toml:". "..." stands for any text.
var mistakes = [][2]string{
	{"", "1: horizon is missing"},
	{edit("drift", `drift = m - x`), `16: equations.drift has bad TOML syntax...goes in "quotes"`},
	{edit("drift", `drift = 2 * x`), `16: equations.drift has bad TOML syntax...goes in "quotes"`},
	{edit("drift", `drift = "m - x`), "16: equations.drift has bad TOML syntax"},
	{edit("drift", `drift = """m - x`), "16: equations.drift has bad TOML syntax"},
	{edit("drift", `drift = “m - x”`), "16: equations.drift has bad TOML syntax: '“' may stand only"},
	{edit("alpha", `θ = 2`), "4: params.θ has bad TOML syntax: 'θ' may stand only"},
	{edit("drift", `drift =`), "16: equations.drift has bad TOML syntax"},
	{edit("alpha", `alpha = 0,5`), "4: params.alpha has bad TOML syntax"},
	{edit("alpha", `alpha = 010`), "4: params.alpha has bad TOML syntax"},
	{edit("alpha", `alpha = .5`), "4: params.alpha has bad TOML syntax"},
	{edit("[law]", "[law"), "10: bad TOML syntax"},
	{edit("[law]", "[[law]]"), "10: [[law]] is a list of tables"},
	{edit("sigma =", "drift = 1"), "17: equations.drift is already defined on line 16"},
	{edit("[law]", "[laws]"), "10: laws is an unknown key; did you mean law?"},
	{edit("horizon", "horzion = 1"), "1: horzion is an unknown key; did you mean horizon?"},
	{edit("drift", "dirft = 0"), "16: equations.dirft is an unknown key; did you mean drift?"},
	{edit("w0", "wo = 2"), "9: dims.wo is an unknown key; did you mean w"},
	{edit("outputs", "", "sigma =", `outputs = ["control"]`), "17: equations.outputs is an unknown key; move it to the top"},
	{edit("horizon", "", "alpha", "horizon = 1"), "4: params.horizon is in the wrong place"},
	{edit("alpha", "a.b = 1"), "4: params.a.b is a table inside [params]"},
	{edit("alpha", "alpha = 2020-01-01"), "4: params.alpha must hold numbers or strings"},
	{edit("driver", ""), "14: equations.driver is missing; dims.y is 1"},
	{edit("x = 3", ""), "5: dims.x is missing"},

	{edit("alpha", "x = 2"), "4: params.x has a reserved name"},
	{edit("alpha", "T = 2"), "4: params.T differs from the horizon"},
	{edit("alpha", "a-b = 2"), "4: params.a-b is not a name"},
	{edit("alpha", "m = 2"), "11: law.m has the same name as params.m on line 4"},
	{edit("outputs", `outputs = ["contrl"]`), "2: outputs lists contrl, which is not a [let] name; did you mean control?"},
	{edit("outputs", `outputs = ["control", "control"]`), "2: outputs lists control twice"},
	{edit("outputs", `outputs = ["step"]`, "control", "step = 1"), "13: let.step would fill the column step of paths.parquet"},
	{edit("outputs", `outputs = ["z_0"]`, "control", `z_0 = "x"`), "13: let.z_0 would fill the column z_0_0"},
	{edit("outputs", `outputs = ["x_2"]`, "control", `x_2 = 1`), "13: let.x_2 would fill the column x_2"},
	{edit("[let]", "m_1 = \"mean(other.y)\"\n[let]"), "12: law.m_1 would fill the column m_m_1...law.m (line 11)"},

	{drift("x +"), "16: equations.drift has bad syntax: it ends too soon"},
	{drift("(x"), "16: equations.drift has bad syntax: it ends too soon"},
	{drift("x)"), `16: equations.drift has bad syntax: unexpected ")"`},
	{drift("2x"), "16: equations.drift has bad syntax...a product needs *"},
	{drift("2 (x)"), "16: equations.drift has bad syntax...operator missing"},
	{drift("alpha(x)"), "16: equations.drift calls alpha, which is not a function"},
	{drift("z[0, 1]"), "16: equations.drift has bad syntax: write z[i][j]"},
	{drift("x // 2"), "16: equations.drift has bad syntax: // is not an operator"},
	{drift("x % 2"), "16: equations.drift has bad syntax: % is not an operator"},
	{drift("not x > 0"), "16: equations.drift negates the left side of > alone"},
	{drift("'text'"), "16: equations.drift has bad syntax"},
	{drift("x.y"), "16: equations.drift has bad syntax at .y"},
	{drift(" "), "16: equations.drift is empty"},
	{drift("alhpa * x"), "16: equations.drift uses the unknown name alhpa; did you mean alpha?"},
	{drift("alpha > 0 ? x : alhpa"), "16: equations.drift uses the unknown name alhpa"},
	{drift("$env"), "16: equations.drift uses the unknown name $env"},
	{drift("sqr(x)"), "16: equations.drift calls the unknown function sqr; did you mean sqrt?"},
	{drift("pow(x, 2)"), "16: equations.drift calls the unknown function pow; write a^b"},
	{drift("sum(x, 0, 1)"), "16: equations.drift calls sum with 3 arguments"},
	{drift("sum(eye(3), 2)"), "16: equations.drift takes sum of a 3-by-3 matrix along axis 2; axes start at 0"},
	{drift("cumsum(eye(3))"), "16: equations.drift takes cumsum of a 3-by-3 matrix; write cumsum(a, 0)"},
	{drift("trace(x)"), "16: equations.drift takes trace of a vector of 3"},
	{drift("solve(eye(2), x)"), "16: equations.drift calls solve(A, b) with a 2-by-2 matrix and a vector of 3"},
	{drift("solve(ones(3, 3), x)"), "16: equations.drift takes solve of a singular matrix"},
	{drift("clip(x, 1, 0)"), "16: equations.drift calls clip(a, lo, hi) with lo = 1 above hi = 0"},
	{drift("mod(x, 0)"), "16: equations.drift divides by zero"},
	{drift("range(0)"), "16: equations.drift has the empty range(0, 0)"},
	{drift("interp(x, [0, 2, 1], x)"), "16: equations.drift calls interp(x, xs, ys) with xs[2] = 1 after 2; xs must increase"},
	{drift("interp(x, [0, 1], x)"), "16: equations.drift calls interp(x, xs, ys) with xs a vector of 2 and ys a vector of 3"},
	{drift("sample(eye(3))"), "16: equations.drift uses sample(a), but randomness is allowed in equations.initial alone"},
	{edit("initial", `initial = "sample(normal(3))"`), "15: equations.initial takes sample of a value that varies"},
	{drift("not x - 1 > 0"), "16: equations.drift negates the left side of > alone"},
	{drift("x > 0 | max(x)"), "16: equations.drift has bad syntax: write || for `or`"},
	{drift("|x|"), "16: equations.drift has bad syntax...abs(a) for |a|"},
	{drift("(x > 0) & (x < 1)"), "16: equations.drift has bad syntax: write &&"},
	{drift("x .* x"), "16: equations.drift has bad syntax: write *, / and ^ without a dot"},
	{drift("eye(3) @ x"), "16: equations.drift has bad syntax: write matmul(a, b)"},
	{drift("x' * x"), "16: equations.drift has bad syntax: write transpose(a)"},
	{drift("x.T"), "16: equations.drift has bad syntax at .T: write transpose(a)"},
	{drift("x if x > 0 else 0"), "16: equations.drift has bad syntax: write c ? a : b"},
	{drift("sum(z, axis=0)"), "16: equations.drift has bad syntax: arguments have no names"},
	{drift("np.exp(x)"), "16: equations.drift calls the unknown function np.exp; write exp(...)"},
	{drift("np.linalg.norm(x)"), "16: equations.drift calls the unknown function np.linalg.norm; write norm(...)"},
	{drift("np.where(x > 0, x, 0)"), "16: equations.drift calls the unknown function np.where; write c ? a : b"},
	{drift("np.pi"), "16: equations.drift uses the unknown name np.pi; write pi"},
	{drift("e^x"), "16: equations.drift uses the unknown name e; write exp(1)"},
	{drift("x.sum()"), "16: equations.drift calls x.sum, but a value has no methods; write sum(...)"},
	{drift("x(1)"), "16: equations.drift calls x, which is not a function"},
	{drift("arctan(x)"), "16: equations.drift calls the unknown function arctan; write atan(a)"},
	{drift("atanh(x)"), "16: equations.drift calls the unknown function atanh; write log((1 + a) / (1 - a)) / 2"},
	{drift("maximum(x, 0)"), "16: equations.drift calls the unknown function maximum; write max(a, b)"},
	{drift("expm(x)"), "16: equations.drift calls the unknown function expm; the functions are abs acos"},
	{drift("normalize(x)"), "16: equations.drift calls the unknown function normalize; the functions are"},
	{drift("var(x)"), "16: equations.drift calls var, which can only be the whole of a [law] entry"},
	{edit("m =", `m = "np.std(other.x)"`), "11: law.m must be one call...did you mean std?"},
	{edit("m =", `m = "median(other.x)"`), "11: law.m must be one call...write quantile(E, 0.5)"},
	{edit("m =", `m = "std(x)"`), "11: law.m reads the agent's own values and nothing of `other`"},
	{edit("m =", `m = "std(other.nope)"`), "11: law.m uses the unknown name nope"},
	{edit("m =", `m = "var(other.y)"`, "terminal", `terminal = "m"`), "20: equations.terminal uses m (a law entry that depends on y"},
	{drift("mean(x)"), "16: equations.drift calls mean, which can only be the whole of a [law] entry"},
	{edit("drift", "drift = \"\"\"\nx\n + \\u006d \\\n\n  + nope\n + 1\"\"\""), "20: equations.drift uses the unknown name nope"},
	{edit("drift", "drift = '''x\n + * 2\n + 1'''"), "17: equations.drift has bad syntax"},
	{edit("drift", "drift = [1,\n2,\n\"nope\"]"), "18: equations.drift uses the unknown name nope"},
	{edit("[equations]", "spare = \"nope\"\n[equations]"), "14: let.spare uses the unknown name nope"},

	{drift("x[0:2]"), "16: equations.drift has 2 elements, but dims.x is 3"},
	{drift("x + x[0:2]"), "16: equations.drift applies + to a vector of 3 and a vector of 2"},
	{drift("eye(3) * x"), "16: equations.drift applies * to a 3-by-3 matrix and a vector of 3"},
	{drift("z + transpose(z)"), "16: equations.drift applies + to a 1-by-3 matrix and a 3-by-1 matrix"},
	{drift("matmul(eye(2), x)"), "16: equations.drift multiplies a 2-by-2 matrix by a vector of 3"},
	{drift("[x[0], x[1:3]]"), "16: equations.drift has a list whose rows have 1 and 2 elements"},
	{drift("concat(eye(2), x)"), "16: equations.drift joins a vector of 3 to a matrix with 2 columns"},
	{drift("inv(x)"), "16: equations.drift takes inv of a vector of 3"},
	{drift("sum(inv(ones(2, 2)))"), "16: equations.drift takes inv of a singular matrix"},
	{drift("cholesky(x)"), "16: equations.drift takes cholesky of a vector of 3; it needs a square matrix"},
	{drift("cholesky([[1, 0.5], [0.4, 1]])"), "16: equations.drift takes cholesky of a matrix that is not symmetric: [1][0] is 0.4, and [0][1] is 0.5"},
	{drift("cholesky([[1, 2], [2, 1]])"), "16: equations.drift takes cholesky of a matrix that is not positive definite"},
	{drift("cholesky(ones(2, 2))"), "16: equations.drift takes cholesky of a matrix that is not positive definite"},
	{drift("cholesky(-alpha)"), "16: equations.drift takes cholesky of a matrix that is not positive definite"},
	{drift("cholesky(t + eye(11))"), "16: equations.drift takes cholesky...past the limit of 10 rows"},
	{drift("x[3]"), "16: equations.drift has the index 3, out of range for a vector of 3"},
	{drift("x[-1]"), "16: equations.drift has the index -1, out of range"},
	{drift("z[1]"), "16: equations.drift has the index 1, out of range...write [0][1]"},
	{drift("x[1:4]"), "16: equations.drift has the indices [1:4], out of range"},
	{drift("x[1:1]"), "16: equations.drift has the empty index range"},
	{drift("x[1/2]"), "16: equations.drift has an index of 0.5"},
	{drift("x[t]"), "16: equations.drift has an index that varies"},
	{edit("sigma0", "sigma0 = 0.3"), "18: equations.sigma0 has one element...dims.x is 3 and dims.w0 is 2; write the 3-by-2 matrix"},
	{edit("sigma0", `sigma0 = "ones(2, 3)"`), "18: equations.sigma0 is a 2-by-3 matrix...it must be 3-by-2"},
	{edit("sigma =", "sigma = [1, 2]"), "17: equations.sigma has 2 elements, which means a diagonal"},
	{edit("w0", "w0 = 0"), "18: equations.sigma0 is not 0, but dims.w0 is 0"},
	{edit("y = 1", "y = 0", "drift", `drift = "y"`), "16: equations.drift uses y, but dims.y is 0"},

	{edit("control", "control = \"a\"\na = \"b\"\nb = \"1 + a\""), "14: let.a is defined through itself, in the cycle a -> b -> a"},
	{edit("alpha", `alpha = "alpha"`), "4: params.alpha is defined through itself"},
	{edit("horizon", `horizon = "T"`), "1: horizon is defined through itself"},
	{edit("[exact]", "[exact]\nz = \"z0[0][0]\"\nz0 = \"sum(z)\""), "22: exact.z is defined through itself, in the cycle z -> z0 -> z"},
	{drift("other.x"), "16: equations.drift uses `other` outside [law]"},
	{edit("control", `control = "other.x"`, "m =", `m = "mean(control)"`), "13: let.control uses `other` outside [law]"},
	{drift("normal(3)"), "16: equations.drift uses normal(n), but randomness is allowed in equations.initial alone"},
	{edit("control", `control = "uniform(1)"`, "driver", `driver = "control"`), "19: equations.driver uses uniform(n) through let.control (line 13)"},
	{edit("control", `control = "uniform(1)"`), "2: outputs uses uniform(n) through let.control"},
	{edit("[equations]", "spare = \"normal(1)\"\n[equations]"), "14: let.spare uses normal(n), but randomness"},
	{edit("initial", `initial = "uniform(1, 3)"`), "15: equations.initial calls uniform with 2 arguments"},
	{edit("initial", `initial = "x"`), "15: equations.initial uses x, but the start"},
	{edit("terminal", `terminal = "y"`), "20: equations.terminal uses y, but terminal may depend on x and the law of x alone"},
	{edit("terminal", `terminal = "control"`), "20: equations.terminal uses y through let.control (line 13)"},
	{edit("m =", "m = \"mean(other.x + k)\"\nk = \"mean(other.control)\"", "terminal", `terminal = "m[0]"`), "21: equations.terminal uses m (a law entry that depends on y"},
	{drift("w0[0]"), "16: equations.drift uses w0, but only [exact]"},
	{edit("m =", `m = "2 * mean(other.x)"`), "11: law.m must be one call"},
	{edit("m =", `m = "maen(other.x)"`), "11: law.m must be one call...did you mean mean?"},
	{edit("m =", `m = "mean(x)"`), "11: law.m reads the agent's own values and nothing of `other`"},
	{edit("m =", `m = "mean(other)"`), "11: law.m uses `other` alone"},
	{edit("m =", `m = "mean(other.contol)"`), "11: law.m uses the unknown name contol; did you mean control?"},
	{edit("m =", `m = "mean(concat(other.m, 1))"`), "11: law.m has no fixed shape"},
	{edit("m =", `m = "quantile(other.x, 1)"`), "11: law.m has the probability 1"},
	{edit("m =", `m = "quantile(other.x, t)"`), "11: law.m uses t, but it must be a constant"},
	{edit("[exact]", "[exact]\nx = 1"), "22: exact.x is an unknown key"},
	{edit("[exact]", "[exact]\nz = [1, 2]"), "22: exact.z has 2 elements, but z is a 1-by-3 matrix"},
	{edit("[exact]", "[exact]\nwhen = \"x > 0\""), "22: exact.when uses x"},
	{edit("[exact]", "[exact]\nwhen = false\nz = \"nope\""), "23: exact.z uses the unknown name nope"},

	{edit("x = 3", "x = 0"), "6: dims.x is 0; it must be from 1"},
	{edit("w0", "w0 = -1"), "9: dims.w0 is -1"},
	{edit("x = 3", `x = "alpha / 4"`), "6: dims.x has a size of 0.5"},
	{edit("horizon", "horizon = 0"), "1: horizon is 0; it must be positive"},
	{edit("horizon", "horizon = inf"), "20: equations.terminal is given, but horizon is inf"},
	{edit("horizon", "horizon = -inf"), "1: horizon has a constant that is not finite"},
	{edit("alpha", "alpha = nan"), "4: params.alpha has a constant that is not a finite number"},
	{drift("x + log(alpha - 2)"), "16: equations.drift has a constant that is not finite (-Inf)"},
	{drift("x / (alpha - 2)"), "16: equations.drift divides by zero"},
	{drift("x > 0 ? 1/0 : 1"), "16: equations.drift has a constant that is not finite"},
	{drift("1e60 * x"), "16: equations.drift has the constant 1e+60"},

	{edit("x = 3", "x = 1001"), "6: dims.x is 1001...limit of 1000"},
	{drift(strings.Repeat("(", 65) + "x" + strings.Repeat(")", 65)), "16: equations.drift is nested deeper than the limit"},
	{drift(strings.Repeat("-", 20000) + "x"), "16: equations.drift is nested deeper than the limit"},
	{edit("alpha", "alpha = "+strings.Repeat("[", 99)+strings.Repeat("]", 99)), "4: params.alpha is nested deeper than the limit"},
	{edit("alpha", "alpha = "+strings.Repeat("[", 1e6)), "4: params.alpha "},
	{drift(strings.Repeat("x+", 30000) + "x"), "16: equations.drift takes the file past the limit of 20000 operations"},
	{drift(strings.Repeat("1+", 60000) + "x"), "16: equations.drift is longer than the limit"},
	{drift(strings.Repeat("(0 < ", 60) + "1" + strings.Repeat(" < 2)", 60)), "16: equations.drift takes the file past the limit"},
	{drift("sum(ones(1e9, 1e9))"), "16: equations.drift makes...past the limit of 1048576 elements"},
	{drift("sum(inv(t + eye(11)))"), "16: equations.drift takes inv...past the limit of 10 rows"},
	{drift("sum(matmul(ones(999, 999), ones(999, 999)))"), "16: equations.drift takes the file past the limit"},
	{edit("initial", `initial = "sum(normal(10001))"`), "15: equations.initial is past the limit of 10000 random numbers"},
	{chain(300, "@"), "...chain of names longer than the limit"},
	{chain(60, "concat(@, @)"), "...past the limit of 1048576 elements"},
	{sound + strings.Repeat("#", maxFileSize), "1: the file is larger than the limit"},
}

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(want), `\.\.\.`, ".*") + ".*$"
	if err == nil || !regexp.MustCompile(pattern).MatchString(err.Error()) {
		t.Errorf("error: %v\n want: %s", err, want)
	}
}

func TestMistakes(t *testing.T) {
	parse(t, sound, nil)
	for _, mistake := range mistakes {
		_, err := Parse("game.toml", []byte(mistake[0]), nil)
		expectError(t, err, "game.toml:"+mistake[1])
	}
}

func TestMistakesInOverrides(t *testing.T) {
	for override, want := range map[string]string{
		"alhpa=1":   "alhpa=1: game.toml has no parameter alhpa; did you mean alpha?",
		"q=1":       "q=1: game.toml has no parameter q; it has alpha",
		"alpha=ten": "alpha=ten: the value for params.alpha (game.toml:4) uses the unknown name ten",
		"alpha=0,5": "alpha=0,5: the value for params.alpha (game.toml:4) has bad syntax",
		"alpha=":    "alpha=: the value for params.alpha (game.toml:4) is empty",
		"alpha=x":   "alpha=x: the value for params.alpha (game.toml:4) uses x, but it must be a constant",
	} {
		name, text, _ := strings.Cut(override, "=")
		_, err := Parse("game.toml", []byte(sound), map[string]string{name: text})
		expectError(t, err, want)
	}
}
