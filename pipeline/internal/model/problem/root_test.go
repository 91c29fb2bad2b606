package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"sigplay/pipeline/internal/engine/cpu"
)

const market = `horizon = 2
outputs = ["excess"]
[params]
unit = 1
supply = 0.3
[dims]
x = 1
w = 0
[controls]
trade = { size = 1 }
[law]
price = "root(other.excess)"
[let]
excess = "trade - supply"
cost = "price/unit"
[equations]
initial = 0
drift = "trade"
[costs]
running = "trade^2/2 + cost*trade"
`

func marketWith(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(market) }

// rounds returns the mean of the last output after so many rounds, in each of which every entry is the mean of its
// E at the entries of the round before. All start at 0. The agents' x and y are the quantiles of a normal law.
func rounds(p *Problem, count int, mean, deviation float64, change func(*session, *Point)) (excess vector) {
	const n = 64
	var agents, law lanes
	for i := range n {
		agents = append(agents, vector{mean + deviation*distuv.UnitNormal.Quantile((float64(i)+0.5)/n)})
	}
	for _, entry := range p.Law {
		law = append(law, make(vector, entry.Size))
	}
	for range count + 1 {
		s := newSession(cpu.New())
		in := s.Input(agents)
		at := Point{T: graph.ZerosLike(in), X: graph.BroadcastToDims(in, p.Dims.X, n), Y: graph.BroadcastToDims(in, p.Dims.Y, n), Z: graph.ZerosLike(in)}
		for _, entry := range law {
			at.Law = append(at.Law, s.Input(slices.Repeat(lanes{entry}, n)))
		}
		if change != nil {
			change(s, &at)
		}
		var nodes []*graph.Node
		for i := range p.Law {
			nodes = append(nodes, graph.AddScalar(p.Integrand(i, at, at), 0))
		}
		var means lanes
		for _, values := range s.Run(append(nodes, p.Output(len(p.Outputs)-1, at))...) {
			means = append(means, average(values, slices.Repeat(vector{1.0 / n}, n)))
		}
		law, excess = means[:len(law)], means[len(law)]
	}
	return excess
}

// The trade is -(y + price), so the price is -mean(y) - supply.
func TestALinearMarketClearsAtOnce(t *testing.T) {
	p := load(t, "market", nil)
	for _, p := range []*Problem{p, planner(t, p)} {
		s := newSession(cpu.New())
		at := Point{X: s.Input(lanes{{2, 0.25}}), Y: s.Input(lanes{{3}}), Law: []*graph.Node{s.Input(lanes{{7}})}}
		got := s.Run(p.Integrand(0, Point{}, at), p.Control(at), p.Driver(at))
		nearLanes(t, "the price, the trade and the driver", slices.Concat(got...), lanes{{-3.25}, {-10}, {3}}, 1e-6)
		equal(t, "the law", []any{len(p.Law), p.Law[0].Other.Law, p.Law[0].Own.State(), p.Backward(0), p.Linear()}, []any{1, []bool{false}, false, true, true})
	}
	for _, source := range []string{
		marketWith("trade^2/2", "exp(t + 1)*trade^2/2"),
		marketWith("[costs]", "[rewards]", `"trade^2/2 + cost*trade"`, `"-trade^2 - cost*trade"`),
		marketWith("trade - supply", "trade - supply - price/2"),
		marketWith("root(other.excess)\"", "root(flow - supply)\"\nflow = \"mean(other.trade)\""),
		marketWith("size = 1", "size = 2", `"trade"`, `"trade[0]"`, "trade^2/2 + cost*trade", "sumsq(trade) + trade[0]*trade[1] + dot(cost, matmul([[1, 2], [3, 1]], trade))"),
		marketWith("[controls]\ntrade = { size = 1 }", "y = 1", "[let]", "[let]\ntrade = \"-y - cost\"", "[costs]\nrunning = \"trade^2/2 + cost*trade\"", "driver = 0\nterminal = 0"),
	} {
		p := parse(t, source, nil)
		if excess := rounds(p, 1, 1, 1, nil); floats.Norm(excess, 1) > 1e-5 || !p.Linear() || p.Law[0].Other.Law[0] {
			t.Errorf("the excess is %v, Linear is %v, and the price reads %+v in\n%s", excess, p.Linear(), p.Law[0].Other, source)
		}
	}
}

func TestMarketsClearInAnyUnit(t *testing.T) {
	const running = "trade^2/2 + cost*trade"
	halfGone := func(s *session, at *Point) { at.Alive = s.Input(slices.Repeat(lanes{{0}, {1}}, 32)) }
	for _, c := range []struct {
		name, source    string
		mean, deviation float64
		change          func(*session, *Point)
	}{
		{"all start at a bound", marketWith("size = 1", "min = -1, max = 1"), 5, 0.2, nil},
		{"most stay at a bound", marketWith("size = 1", "min = -1, max = 1"), 3, 8, nil},
		{"a bound that reads the price", marketWith("size = 1", `max = "2 - cost"`), -9, 1, nil},
		{"slopes that differ", marketWith(running, "exp(x)*"+running), 1, 1.5, nil},
		{"a demand that steepens", marketWith(running, "trade*log(trade/0.001) + cost*trade", "size = 1", "min = 0"), 0, 0.3, nil},
		{"a demand that flattens", marketWith(running, "-log(trade) + cost*exp(x)*trade", "size = 1", "min = 0, max = 2", `drift = "trade"`, `drift = "1"`), 0, 0.3, nil},
		{"a search", marketWith(running, running+" + trade^4"), 3, 1, nil},
		{"a slope of 0 at the start", marketWith("trade - supply", "x + 10 - exp(x)*(cost + cost^3)"), 0, 0.3, nil},
		{"a curve of the mean", marketWith("root(other.excess)\"", "root(exp(flow) - exp(supply))\"\nflow = \"mean(other.trade)\""), 0, 1, nil},
		{"two goods", marketWith("size = 1", "size = 2, min = 0", `"trade"`, `"trade[0]"`, running, "sumsq(trade) + trade[0]*trade[1]/2 + dot(cost, trade)"), 1, 1, nil},
		{"exits", market + "[events]\nout = { rate = 1, exit = true }", 1, 1, halfGone},
		{"a control of risk", marketWith("w = 0", "w = 1", `drift = "trade"`, "drift = \"trade\"\nsigma = \"trade\"", running+`"`, "cost*trade\"\nfinal = \"exp(x)\""), 0, 0.5, nil},
	} {
		for _, unit := range []string{"1e-5", "1", "1e5"} {
			p := parse(t, c.source, map[string]string{"unit": unit})
			if excess := rounds(p, 16, c.mean, c.deviation, c.change); !(floats.Norm(excess, 1) < 1e-3) {
				t.Errorf("%s, in the unit %s: the excess is %v", c.name, unit, excess)
			}
		}
	}
}

// With a cost of exp(x)·trade²/2, the slope of the trade is -exp(-x), and 0 at a bound.
func TestTheSlopeOfAnExcess(t *testing.T) {
	p, s := parse(t, marketWith("trade^2/2", "exp(x)*trade^2/2", "size = 1", "min = 0"), nil), newSession(cpu.New())
	at := Point{X: s.Input(lanes{{1}, {1}}), Y: s.Input(lanes{{-3}, {3}}), Law: []*graph.Node{s.Input(lanes{{1}, {1}})}}
	near(t, "the slope", row(s.Run(p.Integrand(1, Point{}, at))[0]), vector{-math.Exp(-1), 0}, 1e-6)
	equal(t, "the entry", fmt.Sprint(p.Law[1].Name, p.Law[1].Own.State(), p.Law[0].Other.Law), "price_slopefalse [true true]")
}

var mistakesInRoots = [][2]string{
	{marketWith("trade - supply", "x - supply"), "12: law.price has an E that does not respond to price at once"},
	{marketWith(" + cost*trade", ""), "12: law.price has an E that does not respond"},
	{marketWith("size = 1", "min = 0, max = 1", "trade^2/2 + ", ""), "12: law.price has an E that does not respond"},
	{marketWith("trade - supply", "[trade, 2*trade]", "cost*trade", "sum(cost)*trade"), "12: law.price has an E that does not respond"},
	{marketWith("other.excess", "other.excess - x"), "12: law.price reads the agent's own values; a root is one price for all"},
	{marketWith("root(other.excess)", "2*root(other.excess)"), "12: law.price must be one call"},
	{marketWith(`"price/unit"`, `"root(price)"`), "15: let.cost calls root, which can only be the whole of a [law] entry"},
}

func TestMistakesInRoots(t *testing.T) {
	for _, mistake := range mistakesInRoots {
		_, err := Parse("game.toml", []byte(mistake[0]), nil)
		expectError(t, err, "game.toml:"+mistake[1])
	}
	for _, source := range []string{
		marketWith("trade - supply", "trade - price"), marketWith("cost*trade", "cost*(trade + x)"), marketWith(`drift = "trade"`, `drift = "trade*(1 - cost)"`),
	} {
		_, err := parse(t, source, nil).ForPlanner(true)
		expectError(t, err, "game.toml:12: law.price is a root that play.goal=planner cannot solve")
	}
}
