package problem

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/model/formula"
)

const stocks = `horizon = 1.0
[params]
q = 4.0
theta = 0.75
[dims]
x = 1
w = 1
w0 = 1
[controls]
effort = { size = 1 }
[law]
m = "mean(other.x)"
[equations]
initial = "1 + 0.3*normal(1)"
drift = "effort"
sigma = 0.4
sigma0 = 0.3
[costs]
running = "effort^2/2 + q/2*(x - theta*m)^2"
final = 0
`

func stocksWith(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(stocks) }

func planner(t *testing.T, p *Problem) *Problem {
	t.Helper()
	p, err := p.ForPlanner(true)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// sameFBSDE compares the coefficients of two problems in one crowd, whose Y is sign times the hand's.
func sameFBSDE(t *testing.T, derived, hand *Problem, sign float64) {
	t.Helper()
	const n = 4
	if derived.Dims != hand.Dims {
		t.Fatalf("dims are %v, want %v", derived.Dims, hand.Dims)
	}
	values := func(p *Problem, sign float64) []lanes {
		s := newSession(cpu.New())
		at := pointOf(s, p, n, 0.2)
		at.Y, at.Z, at.Z0 = graph.MulScalar(at.Y, sign), graph.MulScalar(at.Z, sign), graph.MulScalar(at.Z0, sign)
		at = crowd{p, n}.withLaw(at, unchanged)
		return s.Run(p.Drift(at), p.Diffuse(at, s.Input(wave(n, p.Dims.W, 1))), p.DiffuseCommon(at, s.Input(wave(n, p.Dims.W0, 2))),
			graph.MulScalar(p.Driver(at), sign), graph.MulScalar(p.Terminal(at), sign))
	}
	got, want := values(derived, sign), values(hand, 1)
	for i := range got {
		e := Equation(i + 1)
		nearLanes(t, e.String(), got[i], want[i], 1e-5)
		if a, b := derived.Uses(e), hand.Uses(e); a.T != b.T || a.X != b.X || a.Y != b.Y || a.Z != b.Z || a.Z0 != b.Z0 {
			t.Errorf("%v reads %+v, want %+v", e, a, b)
		}
	}
}

// fbsde returns a problem in the FBSDE form with one noise of each kind.
func fbsde(t *testing.T, x, y int, rest string) *Problem {
	t.Helper()
	return parse(t, fmt.Sprintf("horizon = 2\n[dims]\nx = %d\ny = %d\nw = 1\nw0 = 1\n%s", x, y, rest), nil)
}

func equations(drift, sigma, sigma0, driver, terminal string) string {
	return fmt.Sprintf("\n[equations]\ninitial = 0\ndrift = %q\nsigma = %q\nsigma0 = %q\ndriver = %q\nterminal = %q", drift, sigma, sigma0, driver, terminal)
}

func TestBuiltinGamesHaveTheirFBSDEs(t *testing.T) {
	builtin := func(name string, params map[string]string) *Problem { return parse(t, builtinSource(t, name), params) }
	banks := map[string]string{"a": "0.7", "q": "0.9", "c": "1.3"}
	sameFBSDE(t, builtin("systemic-risk-costs", banks), builtin("systemic-risk", banks), 1)
	birds := map[string]string{"beta": "0.4", "Q": "0.8", "R": "0.3"}
	sameFBSDE(t, builtin("flocking-costs", birds), builtin("flocking", birds), 1)
	sameFBSDE(t, builtin("trade-crowding", nil), builtin("execution", nil), -1)
	sameFBSDE(t, builtin("kuramoto", nil), builtin("synchrony", nil), 1)

	const mean = "m = \"mean(other.x)\"\n"
	for _, c := range []struct {
		name                      string
		x                         int
		law, drift, sigma, sigma0 string
		running, final            string
	}{
		{"long-horizon", 1, mean, "u", "0.4", "0.3", "2*(x - 0.75*m)^2", "0"},
		{"herding", 1, mean, "u", "0.4", "0.6", "(x - tanh(2*m))^2", "(x - tanh(2*m))^2/2"},
		{"selection", 1, mean, "u", "0.3", "0.3", "x^2/2", "(x - 2*clip(m/0.3, -1, 1))^2/2"},
		{"oscillators", 2, "m = \"mean(other.x[0])\"\n", "[x[1], -4*x[0] - 0.2*x[1] + u]", "[0, 0.3]", "[0, 0.5]", "(x[0] - 0.9*m)^2", "0"},
		{"storage", 1, "flow = \"mean(other.u)\"\n[common]\nprice = { initial = 0, drift = \"-5*price\", sigma0 = 1.5 }\n",
			"u", "0.2", "0", "u*(price + flow/2) + x^2/2", "x^2/2"},
		{"two-exits", 1, "company = \"mean(exp(-(x - other.x)^2 / 0.08))\"\n[common]\nwind = { initial = 0, sigma0 = 0.3 }\n",
			"u", "0.4", "0.3", "company", "(x - wind)^2 - log(cosh(4*(x - wind)))/2"},
	} {
		t.Run(c.name, func(t *testing.T) {
			rest := fmt.Sprintf("[law]\n%s[equations]\ninitial = 0\ndrift = %q\nsigma = %q\nsigma0 = %q\n[costs]\nrunning = %q\nfinal = %q",
				c.law, c.drift, c.sigma, c.sigma0, "u^2/2 + "+c.running, c.final)
			sameFBSDE(t, parse(t, game(c.x, "u = {}", rest), nil), builtin(c.name, nil), 1)
		})
	}

	// The slope of pull takes no more numbers than by hand, and none where it is constant.
	if law := builtin("flocking-costs", birds).Law; len(law) != 2 || law[1].Name != "pull_dx" || law[1].Size != 3*3+1 || !law[1].Own.X {
		t.Errorf("the law is %+v", law)
	}
	if law := builtin("flocking-costs", nil).Law; len(law) != 1 {
		t.Errorf("at beta = 0 the law is %+v", law)
	}
}

// The exact portfolio makes the Hamiltonian flat in the control, with Y from portfolio.toml's certainty equivalent.
func TestPortfolioByItsReward(t *testing.T) {
	p, hand := parse(t, builtinSource(t, "portfolio-costs"), nil), parse(t, builtinSource(t, "portfolio"), nil)
	s := newSession(cpu.New())
	x, w0 := s.Input(lanes{{0.3, 5.2, 0.2, 0.25, 0.35, 0.6}, {1.5, 5, 0.3, 0.4, 0.2, 0.1}}), s.Input(lanes{{0.4}, {-1}})
	truth := hand.Exact().At(Point{T: s.Input(lanes{{0.3}, {0.8}}), X: x}, w0)
	delta := formula.Rows(x, 1, 1)
	y := graph.Div(graph.Exp(graph.Div(graph.Sub(truth.Y, formula.Rows(x, 0, 1)), delta)), delta)
	at := Point{T: truth.T, X: x, Law: truth.Law, Y: y, Z: graph.ZerosLike(y), Z0: graph.Gradient(graph.ReduceAllSum(y), w0)[0]}
	if p.Dims.Y != 1 {
		t.Fatalf("y has %d elements, but the five types need no adjoint", p.Dims.Y)
	}
	// A law that makes the final reward flat leaves the second derivative to Y, so that the step is exact.
	at.Law = []*graph.Node{graph.AddScalar(truth.Law[0], -100)}
	got := s.Run(p.Output(0, p.Steer(at)), p.Exact().Output(0, at, w0), hand.Output(0, truth))
	nearLanes(t, "the control", got[0], got[2], 1e-4)
	nearLanes(t, "the exact control", got[1], got[2], 1e-5)
}

func TestGamesHaveTheirFBSDEs(t *testing.T) {
	const mean = "[law]\nm = \"mean(other.x)\""
	p := parse(t, stocks, nil)
	sameFBSDE(t, p, fbsde(t, 1, 1, mean+equations("-y", "0.4", "0.3", "4*(x - 0.75*m)", "0")), 1)
	sameFBSDE(t, planner(t, p), fbsde(t, 1, 1, mean+equations("-y", "0.4", "0.3", "4*(x - 0.75*m) - 3*0.25*m", "0")), 1)
	if law := planner(t, p).Law; len(law) != 1 {
		t.Errorf("a linear-quadratic planner needs the mean alone, but has %+v", law)
	}

	discounted := parse(t, stocksWith("sigma0 = 0.3", `sigma0 = "0.5*x"`, "final = 0", "discount = 0.2"), nil)
	sameFBSDE(t, discounted, fbsde(t, 1, 1, mean+equations("-y", "0.4", "0.5*x", "4*(x - 0.75*m) + 0.5*z0 - 0.2*y", "0")), 1)

	inVolatility := parse(t, stocksWith("sigma = 0.4", `sigma = "0.4 + 0.5*effort"`), nil)
	sameFBSDE(t, inVolatility, fbsde(t, 1, 1, mean+equations("-y - 0.5*z", "0.4 + 0.5*(-y - 0.5*z)", "0.3", "4*(x - 0.75*m)", "0")), 1)

	// The agent's own control comes out of the mean: u + 0.2 (u - flow) + y = 0.
	conform := parse(t, stocksWith(`m = "mean(other.x)"`, `m = "mean(other.x)"`+"\nrub = \"mean((effort - other.effort)^2)\"", "effort^2/2", "effort^2/2 + rub/10"), nil)
	if uses := conform.Uses(Drift); uses.Law[1] || !uses.Law[2] || conform.Law[2].Own.State() {
		t.Errorf("the drift reads %+v of %+v", uses, conform.Law)
	}
}

// Markowitz's investor, who minimises a variance less a mean, is a planner: y = 2 (x - mean) - 1 at the horizon.
func TestGameThatOnlyAPlannerCanSolve(t *testing.T) {
	p := parse(t, game(1, "u = { min = -inf }", `[law]
v = "var(other.x)"
[equations]
initial = 1
drift = "0.1*u"
sigma = "0.5*u"
sigma0 = 0
[costs]
final = "v - x"`), nil)
	if _, err := p.ForPlanner(false); err == nil || !strings.Contains(err.Error(), "has no minimum") || !strings.Contains(err.Error(), "play.goal=planner") {
		t.Errorf("the equilibrium: %v", err)
	}
	p = planner(t, p)
	s := newSession(cpu.New())
	x, naught := s.Input(lanes{{0}, {4}}), s.Input(lanes{{0}, {0}})
	at := crowd{p, 2}.withLaw(Point{T: naught, X: x, Z: naught, Z0: naught}, graph.StopGradient)
	at.Y = p.Terminal(at)
	got := s.Run(at.Y, p.Steer(at).Control)
	nearLanes(t, "y and the control", slices.Concat(got...), lanes{{-5}, {3}, {1}, {-0.6}}, 1e-5)
}

const storage = `[common]
price = { initial = 2, drift = "-5*price + 0.3*flow", sigma0 = 1.5 }
[common.weather]
initial = [1, -1]
drift = "t - weather"
sigma0 = [0.1, 0.2]
[law]
flow = "mean(other.u)"
`

func TestCommonStatesAreTheLastRowsOfX(t *testing.T) {
	const drift, sigma, sigma0 = "[u, -5*x[1] + 0.3*flow, t - x[2], t - x[3]]", "[0.2, 0, 0, 0]", "[0, 1.5, 0.1, 0.2]"
	const forward = "[equations]\ninitial = 0.5\ndrift = \"u\"\nsigma = 0.2\nsigma0 = 0\n"
	const selfish = "[let]\nu = \"-y - x[1]\"\n[law]\nflow = \"mean(other.u)\""
	hand := fbsde(t, 4, 1, selfish+equations(drift, sigma, sigma0, "x[0] - x[3]", "x[1]"))
	p := parse(t, game(1, "u = {}", storage+forward+"[costs]\nrunning = \"u^2/2 + u*price + (x - weather[1])^2/2\"\nfinal = \"x*price\""), nil)
	sameFBSDE(t, p, hand, 1)
	sameFBSDE(t, fbsde(t, 1, 1, storage+"[let]\nu = \"-y - price\"\n"+forward+"driver = \"x - weather[1]\"\nterminal = \"price\""), hand, 1)
	if want := []Common{{"price", 1, 1, nil, nil}, {"weather", 2, 2, []int{2}, nil}}; !reflect.DeepEqual(p.Common, want) || p.OwnStates() != 1 || p.Law[0].Own.State() {
		t.Errorf("the common states are %+v, and the law %+v", p.Common, p.Law)
	}
	s := newSession(cpu.New())
	nearLanes(t, "X(0)", s.Run(p.Initial(s.Graph, 1, nil, nil))[0], lanes{{0.5, 2, 1, -1}}, 0)

	// The planner knows that the flow moves the price, which so has an adjoint. The weather has none.
	const knowing = "[let]\nu = \"-y[0] - x[1] - 0.3*shadow\"\n[law]\nshadow = \"mean(other.y[1])\"\nflow = \"mean(other.u)\""
	sameFBSDE(t, planner(t, p), fbsde(t, 4, 2, knowing+equations(drift, sigma, sigma0, "[x[0] - x[3], u - 5*y[1]]", "[x[1], x[0]]")), 1)
	buildAll(t, planner(t, p))
}

func TestCostsAtAGivenControl(t *testing.T) {
	p := parse(t, stocksWith("[costs]", "[rewards]", `"effort^2/2 + q/2*(x - theta*m)^2"`, `"-effort^2/2 - m"`, "final = 0", "final = \"x + t\"\ndiscount = 0.25"), nil)
	s := newSession(cpu.New())
	at := Point{X: s.Input(lanes{{5}}), Y: s.Input(lanes{{2}}), Law: []*graph.Node{s.Input(lanes{{1}})}}
	given := at
	given.Control = s.Input(lanes{{3}})
	got := s.Run(p.Drift(at), p.Drift(given), p.Running(given), p.Final(given), p.HamiltonianSlope(given), p.HamiltonianSlope(at))
	nearLanes(t, "the drifts, costs and slopes", slices.Concat(got...), lanes{{2}, {3}, {5.5}, {-6}, {1}, {0}}, 1e-6)
	want := []Control{{"effort", 1, []float64{math.Inf(-1)}, []float64{math.Inf(1)}}}
	if g := p.Game; !g.Rewards || g.Discount != 0.25 || !reflect.DeepEqual(g.Controls, want) || p.Outputs[0].Name != "effort" {
		t.Errorf("the game is %+v", g)
	}
}

func TestExactControl(t *testing.T) {
	for formulas, want := range map[string]float64{`y = "3*x"`: -6, `effort = "x + w0"`: 2.5, "y = 1\nm = \"effort\"": -1} {
		p := parse(t, stocks+"[exact]\n"+formulas, nil)
		s := newSession(cpu.New())
		at, w0 := Point{X: s.Input(lanes{{2}}), Y: s.Input(lanes{{7}}), Law: []*graph.Node{s.Input(lanes{{1}})}}, s.Input(lanes{{0.5}})
		got := s.Run(p.Drift(p.Exact().At(at, w0)), p.Exact().Output(0, at, w0))
		nearLanes(t, formulas, slices.Concat(got...), lanes{{want}, {want}}, 1e-6)
		if !p.Exact().Forward || !p.Exact().Outputs[0] || planner(t, p).Exact() != nil {
			t.Errorf("%s: [exact] is %+v, and the planner's %+v", formulas, p.Exact(), planner(t, p).Exact())
		}
	}
	if e := parse(t, stocks+"[exact]\nm = 1", nil).Exact(); e.Forward || e.Outputs[0] {
		t.Errorf("without y or a formula the control is not exact, but [exact] is %+v", e)
	}
}

// Y = u(t, x, m) solves the backward equation if its drift is -driver.
func TestTradeCrowdingsExactSolution(t *testing.T) {
	p := parse(t, builtinSource(t, "trade-crowding"), nil)
	run := func(points lanes) []lanes {
		s := newSession(cpu.New())
		in := s.Input(points)
		at := p.Exact().At(Point{T: formula.Rows(in, 0, 1), X: formula.Rows(in, 1, 1), Law: []*graph.Node{nil, formula.Rows(in, 2, 1)}}, nil)
		slopes := graph.Gradient(graph.ReduceAllSum(at.Y), in)[0]
		drift := graph.ReduceSum(graph.Mul(slopes, graph.Concatenate([]*graph.Node{graph.OnesLike(at.T), p.Drift(at), at.Law[0]}, 0)), 0)
		return s.Run(graph.Reshape(drift, 1, len(points)), graph.Neg(p.Driver(at)), at.Y, p.Terminal(at), at.Law[0], p.Drift(at),
			at.Z0, graph.MulScalar(graph.Add(formula.Rows(slopes, 1, 1), formula.Rows(slopes, 2, 1)), 0.5), at.Z, graph.MulScalar(formula.Rows(slopes, 1, 1), 0.5))
	}
	got := run(lanes{{1, 7, 9}, {4.8, 2, -1}, {5, 3, 3}})
	nearLanes(t, "the drift of Y", got[0], got[1], 1e-4)
	near(t, "Y(T)", got[2][2], got[3][2], 1e-5)
	near(t, "the flow, which is the rate at x = m", got[4][2], got[5][2], 1e-5)
	nearLanes(t, "z0 and z", slices.Concat(got[6], got[8]), slices.Concat(got[7], got[9]), 1e-5)
}

func TestMistakesInGames(t *testing.T) {
	const control, running = "effort = { size = 1 }", `"effort^2/2 + q/2*(x - theta*m)^2"`
	common := func(line string) string { return stocks + "[common]\n" + line }
	for _, c := range [][2]string{
		{stocksWith("sigma0 = 0.3", "sigma0 = 0.3\ndriver = 0"), "18: equations.driver is given beside [costs] (line 19)"},
		{stocks + "[rewards]\nfinal = 1", "21: [rewards] is given beside [costs] (line 18)"},
		{strings.Split(stocks, "[costs]")[0], "9: [controls] needs [costs] or [rewards]"},
		{stocksWith(control, ""), "15: equations.drift uses the unknown name effort"},
		{stocksWith("w = 1", "w = 1\ny = 1"), "8: dims.y is derived"},
		{stocksWith("final = 0", "terminal = 0"), "20: costs.terminal is an unknown key; did you mean final?"},
		{stocksWith(control, "effort = 1"), "10: controls.effort must be a table"},
		{stocksWith(control, "effort = { sise = 1 }"), "10: controls.effort.sise is an unknown key; did you mean size?"},
		{stocksWith(control, "effort = { size = 0 }"), "10: controls.effort.size is 0"},
		{stocksWith(control, "q = {}"), "10: controls.q has the same name as params.q"},
		{stocksWith(control, control+"\nstep = {}", `"effort"`, `"effort + step"`, "effort^2", "step^2 + effort^2"), "11: controls.step would fill the column step"},
		{stocksWith(control, control+"\nspare = {}"), "11: controls.spare is a control that nothing uses"},
		{stocksWith("size = 1", "size = 2", `"effort"`, `"effort[0]"`, "effort^2", "effort[0]^2"), "10: controls.effort is a control that nothing uses in effort[1]"},
		{stocksWith("size = 1", `min = "q", max = 1`), "10: controls.effort has min 4 above max 1"},
		{stocksWith("size = 1", `max = "y"`), "10: controls.effort.max uses y, but the dynamics and the costs of a game cannot"},
		{stocksWith("size = 1", `max = "x + effort"`), "10: controls.effort.max uses effort, but a bound may depend on t, the states and the law alone"},
		{stocksWith("size = 1", `max = "m"`, "other.x", "other.x * effort"), "10: controls.effort.max uses m (a law entry that depends on the agent's own control)"},
		{stocksWith("size = 1", `max = "[x, m]"`), "10: controls.effort.max has 2 elements, but the control's size is 1; a bound that varies does not set it"},
		{stocksWith("size = 1", `max = "x + nope"`), "10: controls.effort.max uses the unknown name nope"},
		{stocksWith("size = 1", `min = [0, 2], max = ["x", 1]`), "10: controls.effort has min 2 above max 1 in effort[1]"},
		{stocksWith("size = 1", "size = 2", `"effort"`, `"sum(effort)"`), "19: costs.running is a vector of 2; it must be one number"},
		{stocksWith("final = 0", `final = "effort"`), "20: costs.final uses effort, but no control acts at the horizon"},
		{stocksWith("final = 0", `final = "m"`, "other.x", "other.effort"), "20: costs.final uses m (a law entry that depends on a control)"},
		{stocksWith(`"1 + 0.3*normal(1)"`, `"effort"`), "14: equations.initial uses effort"},
		{stocksWith(`"effort"`, `"effort - y"`), "15: equations.drift uses y, but the dynamics and the costs of a game cannot"},
		{stocksWith("final = 0", `discount = "t"`), "20: costs.discount uses t"},
		{stocksWith("effort^2/2", "0"), "10: controls.effort has no best value: the Hamiltonian has no minimum, since it is linear"},
		{stocksWith("effort^2/2", "-effort^2", "size = 1", "min = 0"), "10: controls.effort has no best value: the Hamiltonian has no minimum, since it curves"},
		{stocksWith("[costs]", "[rewards]"), "10: controls.effort has no best value: the Hamiltonian has no maximum"},
		{stocksWith("size = 1", "size = 2", `"effort"`, `"effort[0]"`, "effort^2", "sum(effort)^2"), "10: controls.effort has no best value: the Hamiltonian has no minimum, or no single one"},
		{stocksWith(running, `"x"`, "sigma = 0.4", `sigma = "effort"`), "10: controls.effort has no best value: the Hamiltonian has no minimum, since the control sets the volatility"},
		{stocksWith("mean(other.x)", "quantile(other.x - x, 0.5)"), "12: law.m is a quantile"},
		{stocksWith("mean(other.x)", "mean(other.x * x + m/2)"), "12: law.m reads itself"},
		{common(`p = { initial = 0, drift = "x" }`), "22: common.p.drift uses x, but a common state may depend on t, common states and the law entries that all agents share"},
		{common(`p = { initial = 0, sigma0 = "effort" }`), "22: common.p.sigma0 uses effort"},
		{strings.Replace(common(`p = { initial = 0, drift = "m" }`), "other.x", "other.x - x", 1), "22: common.p.drift uses m (a law entry that depends on the agent's own values)"},
		{common(`p = { initial = "normal(1)" }`), "22: common.p.initial uses normal(n)"},
		{common(`p = { drift = 1 }`), "22: common.p.initial is missing"},
		{common(`p = { initial = 0, sigma = 1 }`), "22: common.p.sigma is an unknown key: a common state moves with the common noise alone"},
		{common(`p = { initial = 0, drift = [1, 2] }`), "22: common.p.drift has 2 elements, but p has 1"},
		{common(`p = { initial = [0, 0], sigma0 = 1 }`), "22: common.p.sigma0 has one element, which means a multiple of the identity, but the size of p is 2 and dims.w0 is 1"},
		{common(`x_0 = { initial = 0 }`), "22: common.x_0 would fill the column x_0"},
	} {
		if _, err := Parse("game.toml", []byte(c[0]), nil); err == nil || !strings.HasPrefix(err.Error(), "game.toml:"+c[1]) {
			t.Errorf("got %v\nwant game.toml:%s", err, c[1])
		}
	}
	for source, want := range map[string]string{
		stocksWith("mean(other.x)", "quantile(other.x, 0.5)"): "game.toml:12: law.m is a quantile, which cannot be derived here: the planner pays",
		sound: "game.toml: play.goal=planner needs a game stated by [controls] and [costs]",
	} {
		if _, err := parse(t, source, nil).ForPlanner(true); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

// The new tables take no word away from a file that states an FBSDE.
func TestWordsOfGamesStayFree(t *testing.T) {
	buildAll(t, parse(t, edit("alpha", "costs = 1\nrewards = 2\ncontrols = 3\ncommon = 4\nrunning = 5\nfinal = 6\ndiscount = 7\nsize = 8",
		"drift", `drift = "costs + rewards + controls + common + running + final + discount + size"`), nil))
}

func TestOnlyTypesAtTheEndOfXLackAnAdjoint(t *testing.T) {
	game := func(drift, sigma string) *Problem {
		return parse(t, stocksWith("x = 1", "x = 3", "other.x", "other.x[0]", "1 + 0.3*normal(1)", "normal(3)", `drift = "effort"`, `drift = "`+drift+`"`,
			"0.4\n", sigma+"\n", "0.3\n", "0\n", "q/2*(x - theta*m)^2", "q/2*(sum(x) - theta*m)^2"), nil)
	}
	for _, c := range []struct {
		drift, sigma string
		adjoints     int
	}{
		{"[effort, 0, 0]", "[1, 0, 0]", 1}, {"[effort, 0, 0]", "[1, 1, 0]", 2}, {"[effort, 0, t]", "[1, 0, 0]", 3}, {"[0, 0, effort]", "[0, 0, 1]", 3},
	} {
		if got := game(c.drift, c.sigma).Dims.Y; got != c.adjoints {
			t.Errorf("%v: y has %d elements", c, got)
		}
	}
	hand := strings.Replace(equations("[-y[0], 0, 0]", "[1, 0, 0]", "0", "4*(sum(x) - 0.75*m)", "0"), "normal(1)", "normal(3)", 1)
	sameFBSDE(t, game("[effort, 0, 0]", "[1, 0, 0]"), fbsde(t, 3, 1, "[law]\nm = \"mean(other.x[0])\""+hand), 1)
}
