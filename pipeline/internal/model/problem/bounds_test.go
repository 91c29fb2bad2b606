package problem

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/floats"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/model/formula"
)

// With y = −0.8 the agent wants 0.8, and has it until the bound comes down at t = 0.8.
func TestABoundThatMovesInTime(t *testing.T) {
	const n = 1000
	p, s := load(t, "moving-bound", nil), newSession(cpu.New())
	times := make(lanes, n)
	for i := range times {
		times[i] = vector{p.Horizon * (float64(i) + 0.5) / n}
	}
	at := Point{T: s.Input(times)}
	at.Y = p.Terminal(at)
	low, high := p.Bounds(at)
	got := s.Run(graph.Add(p.Running(at), graph.Mul(at.Y, p.Drift(at))), p.Driver(at), low, high)
	near(t, "the cost", vector{p.Horizon * floats.Sum(slices.Concat(got[0]...)) / n}, vector{-0.622}, 1e-5)
	near(t, "the last driver and bounds", slices.Concat(got[1][n-1], got[2][n-1], got[3][n-1]), vector{0, 0, 0.50025}, 1e-6)
	equal(t, "the constant bounds", p.Game.Controls, []Control{{"u", 1, vector{0}, vector{math.Inf(1)}}})
	equal(t, "what the drift reads", spell(p.Uses(Drift)), "t y")
}

// The driver is the slope in x of the least Hamiltonian, in which a control moves with its bound. It is
// checked by differences, and so is the gradient of the controls, at points on both sides of the bounds.
func TestDriverIsTheSlopeOfTheLeastHamiltonian(t *testing.T) {
	const n, step = 40, 1. / 512
	const bounds = `u = { size = 2, min = "-0.3 - x^2", max = ["0.2 + exp(x[0] - price)/4", 0.7] }` + "\n[common]\nprice = { initial = 0 }"
	for _, running := range []string{"sumsq(u)", "sum(u^4)", "sum(cosh(u) + u^2)", "0", "sumsq(u)*exp(x[1])", "sumsq(u) + u[0]*u[1]", "sumsq(u)^2 + sumsq(u)"} {
		for table, sign := range map[string]float64{"costs": 1, "rewards": -1} {
			p := parse(t, game(2, bounds, dynamics("u + sin(x)")+fmt.Sprintf("[%s]\nrunning = \"%v * (%s)\"", table, sign, running)), nil)
			s := newSession(cpu.New())
			x, y := s.Input(wave(n, 3, 1)), graph.MulScalar(s.Input(wave(n, 2, 0.6)), 3)
			moved := func(row int, by float64) (least, controls *graph.Node) {
				at := Point{X: graph.Add(x, graph.MulScalar(s.Input(slices.Repeat(lanes{unit(3, row)}, n)), by)), Y: y}
				least = graph.Add(graph.MulScalar(p.Running(at), sign), graph.ReduceAndKeep(graph.Mul(y, formula.Rows(p.Drift(at), 0, 2)), graph.ReduceSum, 0))
				return least, graph.ReduceAndKeep(p.Control(at), graph.ReduceSum, 0)
			}
			var ofLeast, ofControls []*graph.Node
			for row := range 2 {
				up, upControls := moved(row, step)
				down, downControls := moved(row, -step)
				ofLeast = append(ofLeast, graph.DivScalar(graph.Sub(up, down), 2*step))
				ofControls = append(ofControls, graph.DivScalar(graph.Sub(upControls, downControls), 2*step))
			}
			at := Point{X: x, Y: y}
			got := s.Run(p.Driver(at), concatenate(ofLeast), formula.Rows(graph.Gradient(graph.ReduceAllSum(p.Control(at)), x)[0], 0, 2), concatenate(ofControls))
			nearLanes(t, table+" "+running+": the driver", got[0], got[1], 2e-3)
			nearLanes(t, table+" "+running+": the gradient of the controls", got[2], got[3], 2e-3)
		}
	}
}

// All four agents press on u ≤ x + m/2 + flow/4, where flow is the mean of u. So flow = 2m, and u = x + m.
// One more of an agent's x gives it one more u, and all the others a quarter each.
func TestAPlannerPaysForMovingABound(t *testing.T) {
	source := game(1, `u = { max = "x + m/2 + flow/4" }`, "[law]\nm = \"mean(other.x)\"\nflow = \"mean(other.u)\"\n"+dynamics("u")+"[costs]\nrunning = \"u^2/2\"")
	for goal, want := range map[bool]lanes{false: {{-7}, {-6}, {-4}, {-3}}, true: {{-12}, {-11}, {-9}, {-8}}} {
		p, err := parse(t, source, nil).ForPlanner(goal)
		if err != nil {
			t.Fatal(err)
		}
		s, c := newSession(cpu.New()), crowd{p, 4}
		at := Point{X: s.Input(lanes{{0}, {1}, {3}, {4}}), Y: s.Input(slices.Repeat(lanes{{-9}}, 4))}
		for range p.Law {
			at.Law = append(at.Law, graph.ZerosLike(at.X))
		}
		for range 20 {
			for i := range p.Law {
				at.Law[i] = graph.ReduceMean(graph.Reshape(p.Integrand(i, c.pairs(at, true, unchanged), c.pairs(at, false, unchanged)), 1, 4, 4), 2)
			}
		}
		got := s.Run(p.Control(at), p.Driver(at))
		nearLanes(t, "the controls", got[0], lanes{{2}, {3}, {5}, {6}}, 1e-5)
		nearLanes(t, fmt.Sprint("the driver, for a planner ", goal), got[1], want, 1e-5)
		equal(t, "the bound's entries are felt", []bool{p.Felt(0), p.Felt(1)}, []bool{true, true})
	}
}

// firstSuspect returns the cause of the first value that is NaN at a point.
func firstSuspect(p *Problem, x, y float64) string {
	s := newSession(cpu.New())
	var causes []string
	var values []*graph.Node
	p.Suspects(Point{X: s.Input(lanes{{x}}), Y: s.Input(lanes{{y}})}, func(_, cause string, value *graph.Node) {
		causes, values = append(causes, cause), append(values, value)
	})
	if i := slices.IndexFunc(s.Run(concatenate(values))[0][0], math.IsNaN); i >= 0 {
		return causes[i]
	}
	return ""
}

func TestBoundsThatCrossAreNamed(t *testing.T) {
	p := parse(t, game(1, `u = { min = 1, max = "sqrt(x)" }`, dynamics("u")+"[costs]\nrunning = \"u^2\""), nil)
	for x, want := range map[float64]string{4: "", 1: "", 0.25: "controls.u has its min above its max", -1: "a bound of controls.u is NaN or overflows"} {
		equal(t, fmt.Sprint("the fault at x = ", x), firstSuspect(p, x, 1), want)
	}
	got, _ := controlsAt(t, `u = { min = 1, max = "x" }`, "u^2", lanes{{0.5}, {1}})
	relative(t, "the control", got, lanes{{math.NaN()}, {1}}, 0)
}

func TestBoundsInTimeAloneAreCheckedAtOnce(t *testing.T) {
	source := func(limit string) string {
		return game(1, `u = { min = 0, max = "`+limit+`" }`, dynamics("u")+"[costs]\nrunning = \"u^2\"")
	}
	for limit, want := range map[string]string{"1 - t": "1 to 2", "t - 0.5": "0 to 0.5", "(t - 1)^2 - 1e-6": "0.999 to 1.001"} {
		_, err := Parse("game.toml", []byte(source(limit)), nil)
		expectError(t, err, "game.toml:7: controls.u has its min above its max from t = "+want)
	}
	for _, limit := range []string{"cos(pi*t/4)", "t^2 - 4*t + 4", "t < 1"} {
		p, s := parse(t, source(limit), nil), newSession(cpu.New())
		nearLanes(t, "the last control under "+limit, s.Run(p.Control(Point{T: s.Input(lanes{{2}}), Y: s.Input(lanes{{-1}})}))[0], lanes{{0}}, 1e-6)
	}
}

func TestAControlAtATieKeepsItsGradient(t *testing.T) {
	_, slope := controlsAt(t, "u = { min = -1, max = 1 }", "u^2/2", lanes{{-2}, {-1}, {1}, {2}})
	nearLanes(t, "du/dy", slope, lanes{{0}, {-1}, {-1}, {0}}, 0)
}

func TestBoundsCountInWhatIsProved(t *testing.T) {
	const rest = "[law]\nm = \"mean(other.x)\"\n[equations]\ninitial = 0\ndrift = \"u\"\nsigma = 1\nsigma0 = 1\n[costs]\nrunning = \"u^2\""
	bounded := func(limit string) *Problem { return parse(t, game(1, `u = { max = "`+limit+`" }`, rest), nil) }
	equal(t, "the structures", []string{structure(bounded("x")), structure(bounded("x - m"))}, []string{"", "T"})
	p := bounded("(x > 0) + (t > 1.5)")
	equal(t, "jumps and breaks", []any{p.Jumps(), p.Breaks()}, []any{[]Jump{{"controls.u.max", "game.toml:7", "x > 0", false}}, []float64{1.5}})
}

func TestAnExactControlMeetsItsExactBound(t *testing.T) {
	source := stocksWith("size = 1", `max = "m"`) + "[exact]\ny = -5\n"
	equal(t, "without the entry the forward equation is exact", parse(t, source, nil).Exact().Forward, false)
	p, s := parse(t, source+"m = 2", nil), newSession(cpu.New())
	at := Point{X: s.Input(lanes{{0}}), Law: []*graph.Node{s.Input(lanes{{1}})}}
	nearLanes(t, "the control", s.Run(p.Exact().Output(0, at, nil))[0], lanes{{2}}, 0)
}
