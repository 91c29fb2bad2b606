package problem

import (
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
)

// endless returns stocks without a horizon. Its lines are one further down.
func endless(pairs ...string) string {
	return strings.NewReplacer(pairs...).Replace(stocksWith("horizon = 1.0", "horizon = inf\nspan = 5", "final = 0", "discount = 0.1"))
}

func endlessFBSDE(driver string) string {
	return edit("horizon", "horizon = 'inf'\nspan = 5", "terminal", "", "driver", "driver = '"+driver+"'")
}

func TestNoHorizon(t *testing.T) {
	p := parse(t, endless("span = 5", "span = 'span'\nsettle = '2*settle'\noutputs = 'clock'", "q = 4.0", "q = 4.0\nspan = 7\nsettle = 3")+"[let]\nclock = 't'", nil)
	equal(t, "the times", []any{p.Endless, p.Horizon, p.Settle}, []any{true, 7.0, 6.0})
	s, f := newSession(cpu.New()), parse(t, endlessFBSDE("x[0] - y"), nil)
	at := Point{T: s.Input(lanes{{9}}), X: s.Input(lanes{{2}}), Y: s.Input(lanes{{3}}), Law: []*graph.Node{s.Input(lanes{{0}})}}
	got := s.Run(p.Driver(at), p.Output(1, at), graph.Concatenate([]*graph.Node{p.Terminal(at), p.Final(at), p.ValueTerminal(at), f.Terminal(at)}, 0))
	nearLanes(t, "the driver, the clock and the ends", slices.Concat(got...), lanes{{7.7}, {9}, {0, 0, 0, 0}}, 1e-6)

	p = parse(t, stocksWith("horizon = 1.0", `horizon = "inf"`, "q = 4.0", "q = 4.0\ninf = 50"), nil)
	equal(t, "a parameter called inf", []any{p.Endless, p.Horizon}, []any{false, 50.0})

	p = load(t, "krusell-smith", nil)
	equal(t, "krusell-smith", []any{p.Horizon, p.Settle, p.Dims, unknown(planner(t, p))}, []any{60.0, 200.0, Dims{3, 1, 0, 1}, "B"})
	equal(t, "crashes", structure(load(t, "crashes", nil)), "LA")
	if p := parse(t, endless("sigma = 0.4", `sigma = "effort"`, "effort^2/2 + ", ""), nil); !p.Steered() || p.Uses(Sigma).T {
		t.Errorf("a control of risk reads %+v", p.Uses(Sigma))
	}
}

var mistakesWithoutHorizon = [][2]string{
	{endless("span = 5", ""), "1: span is missing; horizon is inf"},
	{endless("span = 5", "", "q = 4.0", "q = 4.0\nspan = 5"), "5: params.span is in the wrong place"},
	{endless("span = 5", "span = 0"), "2: span is 0; it must be positive"},
	{endless("span = 5", "span = 5\nsettle = -1"), "3: settle is -1; it must be positive"},
	{endless("horizon = inf", "horizon = 5"), "2: span goes with horizon = inf alone"},
	{"settle = 1\n" + stocks, "1: settle goes with horizon = inf alone"},
	{endless("discount = 0.1", ""), "19: costs.discount is missing; horizon is inf"},
	{endless("discount = 0.1", "discount = 0"), "21: costs.discount is 0, but horizon is inf"},
	{endless() + "final = 0", "22: costs.final is given, but horizon is inf"},
	{endless("q = 4.0", "q = 4.0\nT = 5"), "5: params.T is given, but horizon is inf"},
	{endless("q = 4.0", `q = "T"`), "4: params.q uses T, but horizon is inf"},
	{endless("0.4", `"0.4*t"`), "17: equations.sigma uses t, but horizon is inf, so only outputs and statistics"},
	{endless("other.x", "other.x*t"), "13: law.m uses t, but horizon is inf"},
	{endless("size = 1", `max = "t"`), "11: controls.effort.max uses t, but horizon is inf"},
	{endless() + "[events]\ne = { choice = [1, 2], exit = true }", "23: events.e.choice has dates, but horizon is inf"},
	{endlessFBSDE("x[0] + 0*y"), "20: equations.driver does not read y, but horizon is inf"},
	{endlessFBSDE("t - y"), "20: equations.driver uses t, but horizon is inf"},
}

func TestMistakesWithoutHorizon(t *testing.T) {
	for _, mistake := range mistakesWithoutHorizon {
		_, err := Parse("game.toml", []byte(mistake[0]), nil)
		expectError(t, err, "game.toml:"+mistake[1])
	}
}
