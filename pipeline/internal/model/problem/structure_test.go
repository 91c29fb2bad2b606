package problem

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// structure spells what is proved: L for linear, A for linear in the agent, T for translation invariant, and U for unmoved.
func structure(p *Problem) (letters string) {
	var entries []int
	for i := range p.Law {
		entries = append(entries, i)
	}
	for i, proved := range []bool{p.Linear(), p.LinearInAgent(), p.TranslationInvariant(), p.Unmoved(entries)} {
		if proved {
			letters += "LATU"[i : i+1]
		}
	}
	return letters
}

func TestStructureOfKnownProblems(t *testing.T) {
	for name, want := range map[string]string{
		"execution": "LA", "trade-crowding": "LA", "long-horizon": "LA", "oscillators": "LA", "storage": "LA",
		"flocking": "LAT", "flocking-costs": "LAT", "systemic-risk": "LAT", "systemic-risk-costs": "LAT", "three-hundred": "LAT",
		"systemic-risk-quantile": "AT", "herding": "A", "selection": "A", "spread": "A", "kernel": "LATU",
		"two-exits": "TU", "kuramoto": "T", "synchrony": "T", "hjb": "TU", "sine": "", "portfolio": "", "portfolio-costs": "",
		"soft-wall": "TU", "double-well": "TU", "hilltop": "TU", "bridge": "LATU", "pulse": "LATU",
	} {
		equal(t, name, structure(load(t, name, nil)), want)
	}
	for _, name := range []string{"flocking", "flocking-costs"} {
		p := load(t, name, map[string]string{"beta": "0.4"})
		equal(t, name+" at beta = 0.4", structure(p), "T")
	}
	equal(t, "the planner of a flock", structure(planner(t, load(t, "flocking-costs", nil))), "LAT")
	equal(t, "the planner of banks", structure(planner(t, load(t, "systemic-risk-costs", nil))), "LAT")
}

func TestStructureOfFormulas(t *testing.T) {
	const mean = `m = "mean(other.x)"`
	for _, c := range []struct{ law, drift, sigma0, driver, want string }{
		{mean, "-y", "1", "x - m", "LAT"},
		{mean, "-y", "1", "1e-12 * (x - m) + 1e12", "LAT"},
		{mean, "-y", "1", "x - (1 + 1e-9)*m", "LA"},
		{mean, "-y", "1", "1e12*(x - m) + 1e-12*(x - m)^2", "T"},
		{mean, "-y", "1", "0.1*x + 0.2*x - 0.3*m", "LAT"},
		{mean, "-y", "exp(t)", "sin(t)*x - m*sin(t) + (t < 1 ? y : z) / (1 + t)", "LAT"},
		{mean, "-y", "1", "0*x^2 + x^0 + (x - m)^1", "LAT"},
		{mean, "-y", "1", "x - m + (x > 1e6)", ""},
		{mean, "-y", "1", "max(x - m, -1e6)", "T"},
		{mean, "-y", "1", "y*z", "T"},
		{mean, "-y", "x", "x - m", "LA"},
		{mean, "-y", "1 + y", "x - m", "LA"},
		{mean, "-y - x", "1", "x - m", "LAT"},
		{mean, "-y - x", "1", "(x - m)^3", ""},
		{mean, "-y*m", "1", "x - m", "A"},
		{mean, "-y^3 + m", "1", "x - m", ""},
		{mean + "\nv = \"var(other.x)\"", "-y", "1", "x - m", "LAT"},
		{mean + "\nv = \"var(other.x)\"", "-y", "1 + v", "v*(x - m)", "AT"},
		{mean + "\nq = \"mean(other.x^2)\"", "-y", "1", "(q - m^2)*y", "AT"},
		{`m = "mean(other.x^2)"`, "-y", "1", "m", "A"},
		{`m = "mean(other.x - x)"`, "-y", "1", "m", "LATU"},
		{`m = "mean(abs(other.x - x))"`, "-y", "1", "m", "TU"},
		{`m = "mean(2*t + 0*other.x)"`, "-y", "1", "m*y", "LATU"},
		{`m = "mean(x^2 + 0*other.x)"`, "-y", "1", "m", ""},
		{`m = "quantile(other.x * other.y, 0.3)"`, "-y", "1", "m", "A"},
		{`m = "mean(other.y - m/2)"`, "-y", "1", "m", "LATU"},
		{`m = "mean(other.x - m/2)"`, "-y", "1", "x - m", "LA"},
		{"m = \"mean(other.k - x)\"\nk = \"mean(other.x)\"", "-y", "1", "m", "LAT"},
		{"m = \"mean(other.k)\"\nk = \"mean(other.x * x)\"", "-y", "1", "m", "A"},
	} {
		p := fbsde(t, 1, 1, "[law]\n"+c.law+equations(c.drift, "1", c.sigma0, c.driver, "0"))
		equal(t, fmt.Sprint(c), structure(p), c.want)
	}
}

// The noise moves x[0] and x[1] in the ratio of their units, and the drift may pass that on to x[2].
func TestShiftsFollowTheDrift(t *testing.T) {
	for _, unit := range []string{"1e-9", "0.7", "1e9"} {
		for _, c := range []struct {
			drift, driver string
			want          bool
		}{
			{"0", "sin(x[1] - U*x[0]) + x[2]^2", true},
			{"0", "sin(x[1] - 1.001*U*x[0])", false},
			{"-x", "sin(x[1] - U*x[0]) + x[2]^2", true},
			{"[-x[0], 0, 0]", "sin(x[1] - U*x[0])", false},
			{"[0, 0, t*x[0]]", "sin(x[1] - U*x[0])", true},
			{"[0, 0, t*x[0]]", "x[2]", false},
			{"[0, 0, x[1] - U*x[0]]", "x[2]", true},
			{"[0, 0, x[2]*x[0]]", "y", false},
		} {
			source := strings.ReplaceAll(equations(c.drift, "0", "[0.3, 0.3*U, 0]", c.driver, "0"), "U", unit)
			equal(t, fmt.Sprint(c, " in the unit ", unit), fbsde(t, 3, 1, source).TranslationInvariant(), c.want)
		}
	}
}

func TestOptimalControlsArePutIn(t *testing.T) {
	for _, c := range [][3]string{
		{"u = { size = 2 }", "sumsq(u) * exp(t)", "LA"},
		{"u = { size = 2 }", "sumsq(u) + u[0]*u[1]", "LA"},
		{"u = { size = 2 }", "sumsq(u) + sin(t)*u[0]*u[1]", "LA"},
		{"u = { size = 2 }", "sumsq(u) + sin(m[0])*u[0]*u[1]", "A"},
		{"u = { size = 2 }", "sumsq(u) * exp(m[0])", "A"},
		{"u = { size = 2 }", "sumsq(u) * exp(x[0])", ""},
		{"u = { size = 2 }", "sum(u^4)", ""},
		{"u = { size = 2, max = 1e20 }", "sumsq(u)", ""},
		{"u = { size = 2, max = 1e20 }", "sumsq(u) + u[0]*u[1]", ""},
	} {
		p := parse(t, game(2, c[0], "[law]\nm = \"mean(other.u)\"\n"+dynamics("u")+"[costs]\nrunning = \"sumsq(x) + "+c[1]+"\""), nil)
		equal(t, c[0]+" at the cost "+c[1], strings.TrimSuffix(structure(p), "TU"), c[2])
	}
}

func TestAffineElements(t *testing.T) {
	p := fbsde(t, 4, 1, `[common]
price = { initial = 0, drift = "sin(price)", sigma0 = "price^2" }
[law]
m = "mean([other.x[0] * price^2, other.x[0] * other.x[1], other.y, t])"
k = "mean([other.x[0] - x[0], exp(other.x[0] - x[0])])"
q = "quantile(other.x[0], 0.5)"`+equations("[x[1] * exp(m[1]), x[0] - y, k[1], abs(x[0])]", "0", "[x[0] * q, z0, x[0]^2, 1]", "0", "0"))
	for fields, want := range map[bool]string{false: "1001 10 0 10001 10011", true: "1011 10 0 11101 11011"} {
		got := fmt.Sprint(p.AffineEntry(0, fields), p.AffineEntry(1, fields), p.AffineEntry(2, fields), p.AffineDrift(fields), p.AffineSigma0(fields))
		got = strings.NewReplacer("true", "1", "false", "0", "] [", " ", " ", "", "[", "", "]", "").Replace(got)
		equal(t, fmt.Sprint("with fields ", fields), got, want)
	}
}

func TestDenseMatricesAreProved(t *testing.T) {
	p := parse(t, `horizon = 1
dims = { x = 300, w = 300, w0 = 300 }
controls.a = { size = 300 }
params.A = "sin(outer(range(300), range(300)) + 1) + 20*eye(300)"
law.m = "mean(other.x)"
equations = { initial = 0, drift = "matmul(A, x) + a", sigma = "A", sigma0 = "A" }
costs.running = "sumsq(a) + sumsq(matmul(A, x - m)) + sum((x > m) * 0)"`, nil)
	equal(t, "the structure", []any{structure(p), len(p.Jumps()), len(p.Breaks())}, []any{"LAT", 0, 0})
}

func TestJumpsOfKnownGames(t *testing.T) {
	equal(t, "deadline", load(t, "deadline", nil).Jumps(), []Jump{{"costs.final", "game.toml:15", "x < 0.5", true}})
	equal(t, "drop-out", load(t, "drop-out", nil).Jumps(), []Jump{{"let.alive", "game.toml:21", "x > 0", true}})
	for _, name := range append(Builtins(), "soft-wall", "pulse") {
		equal(t, name, len(load(t, name, nil).Jumps()), 0)
	}
}

func TestJumps(t *testing.T) {
	const rest = `[common]
price = { initial = 0, sigma0 = 1 }
[law]
m = "mean(other.s)"
share = "mean(other.s > 1)"
near = "mean(abs(s - other.s) < 1)"
smooth = "mean(abs(s - other.s) < 0.3 ? 1 - ((s - other.s) / 0.3)^2 : 0)"
crowd = "mean(exp(-(s - other.s)^2))"
[let]
kind = "x[0]"
s = "x[1]"
`
	texts := func(p *Problem, costs bool) string {
		var all []string
		for _, jump := range p.Jumps() {
			all = append(all, jump.Text)
			equal(t, jump.Text+" reaches the costs", jump.Costs, costs)
		}
		return strings.Join(all, "; ")
	}
	inCosts := func(text string) *Problem {
		return parse(t, game(2, "u = {}", rest+dynamics("[0, u]")+"[costs]\nrunning = '''u^2 + ("+text+")'''"), nil)
	}
	for text, want := range map[string]string{
		"s > 0 ? s : 0": "", "(s > 1)*(s - 1)^2": "", "sign(s)*s^2": "", "s >= m ? s^2 : m*s": "", "(3*s > 0.7) * (s/0.7 - 1/3)": "",
		"abs(s) < 1 ? s^2/2 : abs(s) - 0.5": "", "s > 1 ? log(s) : s < 0 ? -1 : s - 1": "", "(0 < s < 1) * s * (1 - s)": "",
		"norm([s, m]) < 2 ? 4 - sumsq([s, m]) : 0": "", "min(mod(s, 3), 3 - mod(s, 3))": "", "sin(mod(s, 2*pi))": "",
		"interp(s, [0, 1, 2], [1, 0, 4])": "", "sum(inv([[s, 1], [2, s]]))": "", "0 * (s > 0)": "", "smooth": "",
		"s * ((kind > 0) + (price > 0) + (t > 1) + (m > 0) + share)": "",

		"(s + 1) * 2 >= exp(m) ? 1 : s": "(s + 1) * 2 >= exp(m)", "1 + sign(s - (m))*3": "sign(s - (m))", "floor(x[1])": "floor(x[1])",
		"mod(s, # a comment\n 2)": "mod(s, 2)", "(0 < s < 1) * s": "s < 1", "s > 0 && s < price": "s > 0; s < price",
		"s > 0 ? sin(s)/s : 0": "s > 0", "(s > 0) * (s^3 > 0)": "s > 0; s^3 > 0", "(s > 0) * (s + 1e-9)": "s > 0", "u > s": "u > s",
		"abs(s) < 1 ? s - 1 : 0": "abs(s) < 1", "max(s, 0) == 0": "max(s, 0) == 0", "max(s, 0) ? 1 : 2": "u^2 + (max(s, 0) ? 1 : 2)",
		"near": "abs(s - other.s) < 1", "crowd > 0.5": "crowd > 0.5",
	} {
		equal(t, text, texts(inCosts(text), true), want)
	}
	equal(t, "a planner's jumps", texts(planner(t, inCosts("share + (m > 0) + (price > 0)")), true), "m > 0; other.s > 1")
	inDrift := parse(t, game(2, "u = {}", rest+dynamics("[0, u + (s > 0)]")+"[costs]\nrunning = \"u^2 + (s > 0)*s\""), nil)
	equal(t, "a jump in the drift", texts(inDrift, false), "s > 0")
}

func TestBreaks(t *testing.T) {
	equal(t, "pulse", load(t, "pulse", nil).Breaks(), []float64{3.01, 3.03})
	equal(t, "bridge", load(t, "bridge", nil).Breaks(), []float64{4})
	breaks := func(text string) []float64 {
		return fbsde(t, 1, 1, "[law]\nm = \"mean(other.x * (t > 0.7))\""+equations("0", "0", "0", text, "t > 1")).Breaks()
	}
	for text, want := range map[string]vector{
		"x > t": nil, "t > 0 && t < T": nil, "t == 1": nil, "0 * (t > 1)": nil, "interp(t, [0, 1, 2], [1, 0, 4])": nil,
		"m": {0.7}, "1 < t < 1 + 2e-9": {1, 1 + 2e-9}, "abs(t - 0.3) < 1e-7": {0.3 - 1e-7, 0.3 + 1e-7}, "(t > 1) + (2*t >= 2)": {1},
		"x * sign(cos(4*t))": {math.Pi / 8, 3 * math.Pi / 8, 5 * math.Pi / 8}, "floor(t^2)": {1, math.Sqrt2, math.Sqrt(3)},
		"mod(t, 0.75) < 1e-6": {1e-6, 0.75, 0.75 + 1e-6, 1.5, 1.5 + 1e-6}, "exp(-((t - 1) / 1e-5)^2) > exp(-1) ? x : y": {1 - 1e-5, 1 + 1e-5},
		"max(t - 1, 0) == 0": {1}, "1 / (t - 1) > 2": {1, 1.5},
		"log(t)": {0}, "x / (1 - t/T)": {2}, "x / sqrt(t * (T - t))": {0, 2}, "tan(pi*t/4)": {2}, "t < T ? x / (T - t) : 0": {2},
		"sqrt(T - t) + sqrt(t)": nil, "t > 1 ? log(t) : sqrt(1 - t)": {1},
	} {
		near(t, text, breaks(text), want, 1e-14)
	}
	many := breaks("sin(1e5*t) > 0")
	if len(many) != maxBreaks || math.Abs(many[maxBreaks-1]*1e5/math.Pi-maxBreaks) > 1e-6 {
		t.Errorf("of a fast wave there are %d breaks, up to %v", len(many), many[len(many)-1])
	}
	game := parse(t, game(1, "u = {}", dynamics("u")+"[costs]\nrunning = \"(T - t) * u^2 + (t > 0.5)\""), nil)
	equal(t, "a control that is free at the horizon", game.Breaks(), []float64{0.5, 2})
}
