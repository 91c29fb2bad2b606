package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
)

// inventory has every trigger and every effect.
const inventory = `horizon = 3
outputs = ["worth", "alive", "value"]
[dims]
x = 2
w = 1
w0 = 1
[controls]
sales = { min = 0 }
[common]
boom = { initial = [0, 1] }
[walls]
shelf = { state = 0, max = 9, kind = "reflect", cost = "2 + t" }
[events]
theft = { rate = "0.5*m", x = ["x[0]*share", "x[1] + normal(1) - normal(1)"], cost = "sales" }
slump = { rate = 0.1, common = true, boom = "boom*share", x = "x*share" }
order = { choice = "[3, 0.1*30, 1, 0]", x = [5, "x[1]"], reward = -1 }
[events.ruin]
when = "x[0] <= 0 or x[1] > 4 + m"
exit = true
reward = "x[1]"
[law]
m = "mean(other.alive*other.x[0])"
[let]
share = "uniform(1)"
worth = "alive*value"
[equations]
initial = [5, 0]
drift = ["-sales", 0]
sigma = [0.3, 0]
sigma0 = 0
[rewards]
running = "sales - sales^2/2"
final = "x[0]"
discount = 0.25
`

// withEvents returns stocks with walls or events, which start on line 22.
func withEvents(table, lines string, pairs ...string) string {
	return stocksWith(pairs...) + "[" + table + "]\n" + lines + "\n"
}

// row returns the first element of each lane.
func row(values lanes) (first vector) {
	for _, lane := range values {
		first = append(first, lane[0])
	}
	return first
}

func TestWallsAndEventsAsStated(t *testing.T) {
	p := parse(t, inventory, nil)
	equal(t, "the walls", p.Walls, []Wall{{"shelf", 0, math.Inf(-1), 9, false}})
	var events []string
	for _, e := range p.Events {
		events = append(events, fmt.Sprint(e.Name, " ", e.Trigger, e.Exit, e.Common, e.Controlled, e.Dates, e.Normals, e.Uniforms, e.Uses.X, e.Uses.Law))
	}
	equal(t, "the events", events, []string{
		"theft rate false false true [] 2 1 false [true]", "slump rate false true false [] 0 1 false [false]",
		"order choice false false false [0 1 3] 0 0 false [false]", "ruin when true false false [] 0 0 true [true]",
	})
	equal(t, "the places", []string{p.Place("walls.shelf"), p.Place("events.theft"), p.Place("events.ruin"), p.Place("events.ruin.when")},
		[]string{"game.toml:12", "game.toml:14", "game.toml:17", "game.toml:18"})

	s := newSession(cpu.New())
	in := func(x ...float64) *graph.Node { return s.Input(lanes{x}) }
	at := Point{T: in(1), X: in(4, 3, 2, 6), Y: in(0.25), Law: []*graph.Node{in(0.5)}, Value: in(8), Gains: []*graph.Node{in(-7)}}
	got := s.Run(p.WallCost(0, at), p.Rate(0, at), p.After(0, at, in(0.5, 2), in(0.25)), p.After(1, at, nil, in(0.5)), p.After(2, at, nil, nil), p.After(3, at, nil, nil),
		p.Control(at), p.Payment(0, at), p.Payment(2, at), p.Payment(3, at), p.Margin(3, at), p.ValueDriver(at), p.ValueTerminal(at), p.Output(1, at), p.Discount(at))
	// The best sales make 1 - sales - y - 0.25 vanish.
	nearLanes(t, "the formulas", slices.Concat(got...), lanes{
		{3}, {0.25}, {1, 1.5, 2, 6}, {2, 1.5, 1, 3}, {5, 3, 2, 6}, {4, 3, 2, 6}, {0.5}, {0.5}, {1}, {-3}, {1.5}, {0.375 - 2}, {4}, {8}, {0.25},
	}, 1e-6)
	equal(t, "what reads m", p.Law[0].Roles, []int{int(Drift), int(Driver), RoleEvents})
	equal(t, "the findings", p.Findings()[2:], []Finding{
		{"value", "it is learnt, and y is its slope in x, since a control moves the rate or the payment of events.theft"},
		{"wall shelf", "x[0] stays at most 9, by reflection, with a payment for the push"},
		{"event theft", "at a rate: sets x, with a payment; a term of the Hamiltonian; reads law.m"},
		{"event slump", "at a rate, for all at once: sets boom, x"},
		{"event order", "by choice, at 3 of the times from 0 to 3: sets x, with a payment"},
		{"event ruin", "when its comparison first holds: the agent leaves, with a payment; reads law.m"},
	})
}

func TestEventsOfAnFBSDE(t *testing.T) {
	p := fbsde(t, 1, 2, `[events]
out = { when = "x >= 1", exit = true, terminal = ["t", "m"] }
lapse = { rate = "y[1]^2", exit = true }
[walls]
floor = { state = 0, min = -1, kind = "reflect" }
[law]
m = "mean(other.alive)"`+equations("0", "1", "0", "0", "0"))
	s := newSession(cpu.New())
	at := Point{T: s.Input(lanes{{0.5}}), X: s.Input(lanes{{0.25}}), Y: s.Input(lanes{{2, 3}}), Law: []*graph.Node{s.Input(lanes{{0.9}})}}
	got := s.Run(p.Margin(0, at), p.ExitTerminal(0, at), p.Rate(1, at), p.ExitTerminal(1, at))
	nearLanes(t, "the formulas", slices.Concat(got...), lanes{{0.75}, {0.5, 0.9}, {9}, {0, 0}}, 1e-6)
	equal(t, "what is told", []any{len(p.Findings()), p.ValueColumn, p.Law[0].Other.Alive, p.Law[0].Own.State()}, []any{3, "", true, false})
}

// A susceptible agent's contact is 1 - 0.6·infected·gain within [0, 1], and any other's is 1.
func TestAControlledRate(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		source := sourceOf(t, "epidemic")
		if sign < 0 {
			source = strings.NewReplacer("[costs]", "[rewards]", `running = "`, `running = "-(`, `illness*(x == 1)"`, `illness*(x == 1))"`).Replace(source)
		}
		p, s := parse(t, source, nil), newSession(cpu.New())
		at := Point{X: s.Input(lanes{{0, 0}, {0, 1}, {0, 1}, {1, 0}}), Law: []*graph.Node{s.Input(slices.Repeat(lanes{{0.25}}, 4))}}
		unknown := at
		at.Gains = []*graph.Node{s.Input(lanes{{2 * sign}, {2 * sign}, {9 * sign}, {2 * sign}})}
		got := s.Run(p.Control(at), p.Rate(0, at), p.Control(unknown))
		near(t, "the contact", row(got[0]), vector{0.7, 0.4, 0, 1}, 1e-6)
		near(t, "the rate", row(got[1]), vector{0.105, 0.12, 0, 0}, 1e-6)
		near(t, "the contact without gains", row(got[2]), vector{1, 1, 1, 1}, 0)
		if uses := p.Outputs[0].Uses; !uses.Value || uses.Y || p.Dims.Y != 1 || !p.Felt(0) || p.Felt(1) {
			t.Errorf("the contact reads %+v", uses)
		}
	}
}

// Avellaneda and Stoikov's dealer sells at the rate exp(-k·spread), and so quotes 1/k less the gain.
func TestAPaymentAtAControlledRate(t *testing.T) {
	p := parse(t, game(1, "spread = {}", "[events]\nsale = { rate = \"exp(-2*spread)\", x = \"x - 1\", reward = \"spread\" }\n"+dynamics("0")+"[rewards]\nfinal = \"-x^2\""), nil)
	s := newSession(cpu.New())
	got := s.Run(p.Control(Point{Gains: []*graph.Node{s.Input(lanes{{-1}, {0}, {0.3}})}}))
	near(t, "the spread", row(got[0]), vector{1.5, 0.5, 0.2}, 1e-4)
}

// With a reward of 2·sqrt(u), the control is 1/y², and has no value for the second agent.
func TestControlsStopAtAnExit(t *testing.T) {
	onBackends(t, func(t *testing.T, backend backends.Backend) {
		p := parse(t, game(1, "u = {}", `[events]
out = { rate = 1, exit = true }
[law]
flow = "mean(other.u + 10*other.alive)"
rivals = "mean(alive*other.x)"
`+dynamics("-u")+"[rewards]\nrunning = \"2*sqrt(u)\""), nil)
		s := newSession(backend)
		at := Point{X: s.Input(lanes{{1}, {1}}), Y: s.Input(lanes{{0.5}, {math.NaN()}}), Alive: s.Input(lanes{{1}, {0}})}
		given := at
		given.Control = s.Input(lanes{{3}, {math.NaN()}})
		got := s.Run(p.Control(at), p.Output(0, given), p.Integrand(0, Point{}, at), graph.Gradient(graph.ReduceAllSum(p.Drift(at)), at.Y)[0], p.HamiltonianSlope(at))
		nearLanes(t, "the controls", slices.Concat(got...), lanes{{4}, {0}, {3}, {0}, {14}, {0}, {16}, {0}, {0}, {0}}, 1e-5)
		s = newSession(backend)
		var suspects []*graph.Node
		at = Point{X: s.Input(lanes{{1}}), Y: s.Input(lanes{{-1}}), Alive: s.Input(lanes{{0}}), Law: []*graph.Node{s.Input(lanes{{1}}), s.Input(lanes{{1}})}}
		p.Suspects(at, func(_, _ string, value *graph.Node) { suspects = append(suspects, value) })
		nearLanes(t, "the suspects", slices.Concat(s.Run(concatenate(suspects))...), lanes{{0, 0}}, 0)
		if !p.Law[1].Own.Alive || !p.Law[1].Own.State() || p.Law[0].Own.State() || !p.Uses(Drift).Alive {
			t.Errorf("the law is %+v", p.Law)
		}
	})
}

// unknown spells what is learnt: A for the adjoint alone, B for both, and V for the value alone.
func unknown(p *Problem) string {
	return map[[2]bool]string{{false, false}: "A", {true, false}: "B", {true, true}: "V"}[[2]bool{p.Game.Valued, p.Game.ByValue}]
}

func TestWhenYComesFromTheValue(t *testing.T) {
	for lines, want := range map[string]string{
		`rate = "m + t + x[1]", x = "[2*x[0] + x[1], 1 - x[1]]"`: "B V", `rate = 1, x = "x", cost = "x[0]^2"`: "B V", `rate = 1, x = "x", cost = "m"`: "B V",
		`rate = "x[1]", x = "x/2", cost = "t"`: "B B", `rate = 1, x = "x", cost = "0*u"`: "B B", `rate = "x[0]^2", x = "x"`: "V V", `rate = "u^2", x = "x"`: "V V",
		`rate = "near", x = "x"`: "V V", `rate = 1, x = "x", cost = "near"`: "V V", `rate = 1, x = "x*near"`: "V -", `rate = 1, x = "x*m"`: "B -",
		`rate = 1, x = "x[0]"`: "V V", `rate = 1, x = "x", cost = "x[0] > 0"`: "V V", `rate = 1, exit = true`: "B -",
		`when = "x[0] > 1", x = 0`: "V -", `choice = true, x = 0`: "V -", `rate = "m", common = true, x = 0`: "B -",
	} {
		p := parse(t, game(2, "u = {}", "[events]\ne = { "+lines+" }\n[law]\nm = \"mean(other.x[0])\"\nnear = \"mean(cos(x[0] - other.x[0]))\"\n"+
			dynamics("[u, 0]")+"[costs]\nrunning = \"u^2 + near\""), nil)
		got := unknown(p) + " -"
		if social, err := p.ForPlanner(true); err == nil {
			got = unknown(p) + " " + unknown(social)
		}
		equal(t, lines, got, want)
		equal(t, lines+": the slope of near is derived", len(p.Law) == 3, !p.Game.ByValue)
	}
	for name, want := range map[string]string{
		"corridor": "B", "epidemic": "V", "put": "V", "reserves": "V", "shakeout": "V", "deadline": "V", "drop-out": "V", "flocking-costs": "A",
		"market": "A", "crashes": "B", "krusell-smith": "B",
	} {
		p := load(t, name, nil)
		equal(t, name, unknown(p), want)
		equal(t, name+" has the column", p.ValueColumn == "value", want != "A")
		buildAll(t, p)
	}
	static := game(1, "u = {}", dynamics("0")+"[costs]\nrunning = \"(u - x)^2\"")
	equal(t, "a game without motion", unknown(parse(t, static, nil)), "V")
	for _, source := range []string{static, sourceOf(t, "deadline"), sourceOf(t, "drop-out")} {
		if p, err := (Options{FirstNumerics: true}).Parse("game.toml", []byte(source), nil); err != nil || unknown(p) != "A" {
			t.Errorf("a stored run has lost its adjoint: %v\n%s", err, source)
		}
	}
	steered := parse(t, game(1, "u = {}", storage+dynamics("u")+"[costs]\nrunning = \"u^2 + u*price + (x > 1)\""), nil)
	equal(t, "a step beside a common state that the planner moves", unknown(steered)+unknown(planner(t, steered)), "VA")
	equal(t, "ReadsZ", []bool{load(t, "reserves", nil).Game.ReadsZ, load(t, "portfolio-costs", nil).Game.ReadsZ}, []bool{false, true})
}

// The slope of drift·y + ValueDriver in one agent's x is the driver that the planner has by the adjoint.
func TestTheSocialValueHasThePlannersAdjointForItsSlope(t *testing.T) {
	const n = 5
	rest := `[law]
m = "mean(other.x)"
flow = "mean(other.u * other.x[0])"
spread = "std(other.x[1])"
near = "mean(exp(-sumsq(x - other.x)) * (other.x - m))"
` + dynamics("u * (2 + near[0]) + x * flow") + `[costs]
running = "sumsq(u) + dot(flow, u) + sumsq(near) * t + spread^2 * x[0]"
final = "sumsq(x - 2*m) * spread + near[1]"
`
	slopes := func(source string) []lanes {
		p, s := planner(t, parse(t, game(2, "u = { size = 2 }", source), nil)), newSession(cpu.New())
		at := Point{T: s.Input(slices.Repeat(lanes{{0.7}}, n)), X: s.Input(wave(n, 2, 1)), Y: s.Input(wave(n, 2, 2)), Control: s.Input(wave(n, 2, 5))}
		if !p.Game.ByValue {
			at = crowd{p, n}.withLaw(at, unchanged)
			return s.Run(p.Driver(at), p.Terminal(at), p.HamiltonianSlope(at))
		}
		at = crowd{p, n}.withLaw(at, graph.StopGradient)
		hamiltonian := graph.Add(graph.ReduceAllSum(graph.Mul(p.Drift(at), at.Y)), graph.ReduceAllSum(p.ValueDriver(at)))
		return s.Run(graph.Gradient(hamiltonian, at.X)[0], graph.Gradient(graph.ReduceAllSum(p.ValueTerminal(at)), at.X)[0], p.HamiltonianSlope(at))
	}
	got, want := slopes(rest+"[events]\nidle = { rate = \"x[0]^2\", x = \"x\" }"), slopes(rest)
	for i, name := range []string{"the driver", "the terminal value", "the slope in the control"} {
		nearLanes(t, name, got[i], want[i], 1e-4)
	}
}

// One who is infected costs the others the mean of 0.6·contact·gain over the susceptible.
func TestThePlannerOfAnEpidemic(t *testing.T) {
	p, s := planner(t, load(t, "epidemic", nil)), newSession(cpu.New())
	at := Point{T: s.Input(slices.Repeat(lanes{{0}}, 4)), X: s.Input(lanes{{0, 0}, {0, 0}, {1, 0}, {2, 0}}), Gains: []*graph.Node{s.Input(lanes{{2}, {4}, {9}, {9}})}}
	got := s.Run(p.ValueDriver(crowd{p, 4}.withLaw(at, unchanged)))
	near(t, "the driver", row(got[0]), vector{0.3 * 0.3 / 2, 0.6 * 0.6 / 2, 0.8 + 0.6*(0.7*2+0.4*4)/4, 0}, 1e-6)
	equal(t, "the shadow reads the value", p.Backward(2), true)
}

func TestStructureWithEvents(t *testing.T) {
	for lines, want := range map[string]string{
		`rate = "1 + t", x = "x - 0.4 + exp(normal(1))"`: "LA", `rate = 1, common = true, x = "t*(x + normal(1)) - m"`: "LA", `rate = 1, x = "x*m"`: "A",
		`rate = 1, x = "x*uniform(1)"`: "", `rate = 1, x = "x^2"`: "", `rate = "m^2", x = "x"`: "", `rate = 1, x = "x", cost = 1`: "",
		`rate = 1, exit = true`: "", `when = "x > 9", x = 0`: "", `choice = true, x = 0`: "",
	} {
		equal(t, lines, structure(parse(t, withEvents("events", "e = { "+lines+" }"), nil)), want)
	}
	for _, name := range []string{"corridor", "deadline"} {
		equal(t, name, structure(load(t, name, nil)), "")
	}
	p := parse(t, strings.Replace(inventory, "other.alive*other.x[0])\"", "other.x[0])\"\nk = \"mean([other.alive, other.sales, other.x[1]])\"", 1), nil)
	equal(t, "what is affine", fmt.Sprint(p.AffineEntry(1, true), p.AffineDrift(true), p.AffineSigma0(true)), "[false false true] [false false true true] [false false true true]")
	p = parse(t, withEvents("events", `e = { rate = "t > 0.25", x = "x*uniform(1) + m^2" }`+"\n"+`f = { rate = "1/(T - t)", x = "abs(x)" }`), nil)
	equal(t, "the new states and the breaks", fmt.Sprint(p.AffineAfter(0), p.AffineAfter(1), p.Breaks()), "[true] [false] [0.25 1]")
}

func TestWordsOfEventsStayFree(t *testing.T) {
	p := parse(t, `outputs = ["value"]`+"\n"+stocksWith("q = 4.0", "q = 4.0\nalive = 2\nevents = 3\nwalls = 4", "final = 0", `final = "x > 0"`)+"[let]\nvalue = \"alive*events*walls\"", nil)
	s := newSession(cpu.New())
	near(t, "the file's own value", row(s.Run(p.Output(1, Point{X: s.Input(lanes{{0}})}))[0]), vector{24}, 0)
	equal(t, "the column", p.ValueColumn, "value_")
	p = parse(t, withEvents("events", `q = { rate = "q", x = "value" }`, "q = 4.0", "q = 4.0\nvalue = 2"), nil)
	equal(t, "the column beside a parameter", p.ValueColumn, "value")
}

func TestProbesOfEvents(t *testing.T) {
	p := parse(t, withEvents("events", `e = { rate = "sqrt(x)", x = "log(normal(1))" }`), nil)
	for key, want := range map[string]string{
		"events.e.rate": "sqrt(-1), the root of a negative number, in events.e.rate (line 22)", "events.e.x": "log(-2) in events.e.x (line 22)",
	} {
		s := newSession(cpu.New())
		probe := p.Probe(key, Point{X: s.Input(lanes{{-1}})}, Point{}, s.Input(lanes{{-2}}))
		var steps []float32
		for _, x := range s.Run(probe.Steps)[0][0] {
			steps = append(steps, float32(x))
		}
		equal(t, key, probe.Cause(steps), "; the cause is "+want)
	}
	equal(t, "the blame", []string{p.Blame("events.e.rate"), p.Blame("events.e.x")}, []string{"events.e.rate", "the new state of events.e"})
}

func anEvent(keys string, pairs ...string) string {
	return withEvents("events", "e = { "+keys+" }", pairs...)
}

func aWall(keys string, pairs ...string) string {
	return withEvents("walls", "w = { "+keys+" }", pairs...)
}

const (
	floorWall = `state = 0, min = -1, kind = "reflect"`
	price     = "[common]\nprice = { initial = 0 }\n"
)

var mistakesInEvents = [][2]string{
	{withEvents("events", "e = 1"), "22: events.e must be a table, as in e = { rate"},
	{withEvents("events", `"a b" = { rate = 1, x = 0 }`), "22: events.a b is not a name"},
	{anEvent(`rat = 1, x = 0`), "22: events.e.rat is an unknown key; did you mean rate?"},
	{anEvent(`rate = 1, common = true, prize = 0`) + price, "22: events.e.prize is an unknown key; did you mean price?"},
	{anEvent(`x = 0`), "22: events.e has no trigger"},
	{anEvent(`choice = false, x = 0`), "22: events.e has no trigger"},
	{anEvent(`rate = 1, when = "x > 0", x = 0`), "22: events.e has both rate and when"},
	{anEvent(`rate = 1, cost = 1`), "22: events.e has no effect"},
	{anEvent(`rate = 1, exit = true, x = 0`), "22: events.e has both exit and x"},
	{anEvent(`rate = 1, exit = "yes"`), "22: events.e.exit must be true or false"},
	{anEvent(`choice = true, common = true, x = 0`), "22: events.e is common and has choice"},
	{anEvent(`rate = 1, price = 0`) + price, "22: events.e.price sets a common state...add common = true"},
	{anEvent(`rate = 1, common = true, x = 0, cost = 1`) + "[common]\ncost = { initial = 0 }", "22: events.e.cost could be the event's cost or the new value"},
	{anEvent(`rate = "-q", x = 0`), "22: events.e.rate is negative (-4)"},
	{anEvent(`rate = "-1 - x^2", x = 0`), "22: events.e.rate is negative"},
	{anEvent(`rate = [1, 2], x = 0`), "22: events.e.rate is a vector of 2; it must be one number"},
	{anEvent(`rate = "y", x = 0`), "22: events.e.rate uses y, but the dynamics and the costs of a game cannot"},
	{anEvent(`rate = "normal(1)", x = 0`), "22: events.e.rate uses normal(n), but randomness is allowed in equations.initial and in an event's new state"},
	{anEvent(`rate = "value", x = 0`), "22: events.e.rate uses value, but only outputs and statistics"},
	{anEvent(`rate = "alive", x = 0`), "22: events.e.rate uses the unknown name alive; a file has it if an event has exit"},
	{anEvent(`rate = "x^2", common = true, x = 0`), "22: events.e.rate uses x, but a common event is the same for all agents"},
	{anEvent(`rate = 1, common = true, price = "effort"`) + price, "22: events.e.price uses effort, but a common event is the same for all agents"},
	{anEvent(`rate = 1, x = [1, 2]`), "22: events.e.x has 2 elements, but dims.x is 1"},
	{anEvent(`rate = 1, x = "x + effort"`), "22: events.e.x uses effort, but an event's new state cannot depend on a control"},
	{anEvent(`choice = true, x = 0, cost = "effort"`), "22: events.e.cost uses effort, but a control acts over time"},
	{anEvent(`rate = 1, x = 0, cost = 1, reward = 1`), "22: events.e.reward is given beside cost"},
	{anEvent(`rate = 1, exit = true, terminal = 1`), "22: events.e.terminal is for a file that states an FBSDE"},
	{anEvent(`when = "x == 0", exit = true`), "22: events.e.when compares by =="},
	{anEvent(`when = "x", exit = true`), "22: events.e.when must be a comparison"},
	{anEvent(`when = true, exit = true`), "22: events.e.when always holds"},
	{anEvent(`when = "[x, x] > 0", exit = true`), "22: events.e.when is a vector of 2; it must be one comparison"},
	{anEvent(`when = "effort > 0", exit = true`), "22: events.e.when uses effort, but the comparison may depend on x, t, common states"},
	{anEvent(`when = "x <= 0", x = 0`), "22: events.e would happen again without end"},
	{anEvent(`when = "x <= m", x = "x - uniform(1)"`), "22: events.e would happen again without end"},
	{anEvent(`when = "x <= 0", x = "x/2"`), "22: events.e would happen again without end"},
	{anEvent(`when = "t > 0.5", x = 1`), "22: events.e would happen again without end"},
	{anEvent(`choice = [0.5, 1.5], exit = true`), "22: events.e.choice has the date 1.5, outside the time from 0 to 1"},
	{anEvent(`choice = "t", exit = true`), "22: events.e.choice uses t, but it must be a constant"},
	{anEvent(`rate = 1, exit = true`, "q = 4.0", "alive = 4.0"), "3: params.alive has a name that the exit of events.e (line 22) defines"},
	{anEvent(`rate = 1, x = 0`, "effort", "value"), "10: controls.value would fill the column value of paths.parquet, which a game with walls or events has"},
	{withEvents("events", `effort = { rate = 1, x = 0 }`), "22: events.effort would fill the column effort of paths.parquet, which controls.effort (line 10) fills too"},
	{withEvents("events", `alive = { rate = 1, exit = true }`), "22: events.alive would fill the column alive"},
	{sound + "[events]\ne = { choice = true, exit = true }", "24: events.e is a choice, which needs [costs] or [rewards]"},
	{sound + "[events]\ne = { rate = 1, x = 0, cost = 1 }", "24: events.e.cost needs a game"},
	{sound + "[events]\ne = { when = \"x[0] > 1\", x = 0 }", "24: events.e has when and a new state, which needs a game"},
	{sound + "[events]\ne = { rate = 1, x = \"control\" }", "24: events.e.x uses y through let.control (line 13), but what an event does"},
	{sound + "[events]\ne = { rate = 1, x = 0, terminal = 1 }", "24: events.e.terminal is the Y of an agent who leaves"},

	{aWall(`min = 0, kind = "reflect"`), "22: walls.w.state is missing"},
	{aWall(`state = 0, min = -1`), "22: walls.w.kind is missing"},
	{aWall(`state = 0, min = -1, kind = "reflecting"`), "22: walls.w.kind is reflecting; did you mean reflect?"},
	{aWall(`state = 0, mni = -1, kind = "reflect"`), "22: walls.w.mni is an unknown key; did you mean min?"},
	{aWall(`state = 1, min = -1, kind = "reflect"`), "22: walls.w.state is 1, but the indices of x run from 0 to 0"},
	{aWall(`state = "x[0]", min = -1, kind = "reflect"`), "22: walls.w.state must be the index alone"},
	{aWall(`state = "price", min = -1, kind = "reflect"`) + price, "22: walls.w.state is the common state price"},
	{aWall(`state = 0, max = inf, kind = "reflect"`), "22: walls.w has no limit"},
	{aWall(`state = 0, min = "q", max = 4, kind = "reflect"`), "22: walls.w has min 4 and max 4"},
	{aWall(`state = 0, min = "t", kind = "reflect"`), "22: walls.w.min uses t, but it must be a constant"},
	{aWall(floorWall) + "v = { " + floorWall + " }", "23: walls.v gives x a min, as walls.w (line 22) does"},
	{aWall(floorWall) + `v = { state = 0, max = -2, kind = "reflect" }`, "23: walls.v and walls.w (line 22) leave x no room"},
	{aWall(floorWall + `, cost = "effort"`), "22: walls.w.cost uses effort"},
	{aWall(`state = 0, min = 0, kind = "reflect"`), "14: equations.initial can start x at -0.2, beyond the min 0 of walls.w (line 22)"},
	{aWall(`state = 0, max = 0.5, kind = "reflect"`, "1 + 0.3*normal(1)", "uniform(1)^2"), "14: equations.initial can start x at 0.9998, beyond the max 0.5"},
	{aWall(floorWall) + "[events]\ne = { choice = true, x = -2 }", "24: events.e.x can take x to -2, beyond the min -1 of walls.w (line 22)"},
	{aWall(floorWall) + "[events]\ne = { rate = 1, x = \"x - 1\" }", "24: events.e.x can take x to -1.2, beyond the min -1"},
	{aWall(`state = 0, min = -1, kind = "keep"`), `22: walls.w is of the kind "keep", but equations.sigma moves x at its min`},
	{aWall(`state = 0, min = -1, kind = "keep"`, "sigma = 0.4", `sigma = "x + 1"`), `22: walls.w is of the kind "keep", but equations.sigma0 moves x`},
	{aWall(`state = 0, min = -1, kind = "keep"`, "0.4", "0", "= 0.3", "= 0", `"effort"`, `"-x"`), `22: walls.w is of the kind "keep", but no control moves the drift of x`},
	{aWall(`state = 0, min = -1, kind = "keep", cost = 1`), "22: walls.w.cost is paid for each unit of push"},
}

func TestMistakesInEvents(t *testing.T) {
	for _, mistake := range mistakesInEvents {
		_, err := Parse("game.toml", []byte(mistake[0]), nil)
		expectError(t, err, "game.toml:"+mistake[1])
	}
	const flow = "[common]\nprice = { initial = 0, drift = \"m\" }\nweather = { initial = 0 }\n"
	for source, want := range map[string]string{
		anEvent(`rate = 1, exit = true`):                                   "22: events.e is an exit, which play.goal=planner cannot solve",
		anEvent(`choice = true, x = 0`):                                    "22: events.e is set off by choice",
		anEvent(`rate = 1, x = "m"`):                                       "22: events.e has a new state that reads the law",
		anEvent(`rate = "m^2", common = true, x = 0`):                      "22: events.e is a common event whose rate reads the law",
		anEvent(`rate = 1, x = 0`) + flow:                                  "22: events.e is a jump beside a common state that the law moves (price)",
		anEvent(`rate = 1, common = true, weather = 1, cost = "m"`) + flow: "24: common.price is moved by the law while the planner moves the rate or the payment of events.e",
		aWall(floorWall + `, cost = "m"`):                                  "22: walls.w has a payment that depends on the law",
	} {
		_, err := parse(t, source, nil).ForPlanner(true)
		expectError(t, err, "game.toml:"+want)
	}
}

// Each of these is one step from a mistake.
func TestWhatIsNotProvedWrongIsAccepted(t *testing.T) {
	for _, source := range []string{
		aWall(`state = 0, max = 0.3, kind = "reflect"`, "1 + 0.3*normal(1)", "0.1 + 0.2"),
		aWall(`state = 0, min = 0, kind = "reflect"`, "1 + 0.3*normal(1)", "abs(normal(1))"),
		aWall(`state = 0, min = 0, kind = "reflect"`, "1 + 0.3*normal(1)", "u - u^2") + "[let]\nu = \"uniform(1)\"",
		aWall(`state = 0, min = -1, kind = "keep"`, "sigma = 0.4", `sigma = "sqrt(x + 1)"`, "= 0.3", "= 0"),
		aWall(floorWall) + "[events]\ne = { rate = \"x > 0\", x = \"x - 1\" }\nf = { rate = 0, x = -2 }",
		anEvent(`when = "x <= 0", x = "x + 1"`), anEvent(`when = "x <= 0", x = "m"`), anEvent(`when = "q < 0 && x <= 0", x = 0`),
	} {
		p := parse(t, source, nil)
		equal(t, "Valued", p.Game.Valued, true)
		buildAll(t, p)
	}
}
