package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/pelletier/go-toml/v2"

	"sigplay/pipeline/internal/engine/cpu"
)

// study has named states, ranges and statistics.
const study = `horizon = 2
[params]
taste = { from = 0.5, to = "4*d" }
twice = "2*taste"
patience = { from = 0.01, to = 1, log = true }
d = 1
[dims]
x = ["stock", "kind"]
w = 1
w0 = 1
[controls]
effort = { size = 1 }
[common]
price = { initial = "twice", sigma0 = "patience" }
[law]
m = "mean(other.stock*taste)"
[equations]
initial = ["taste + uniform(1)", "sample([1, 2, twice])"]
drift = ["effort", 0]
sigma = [0.3, 0]
sigma0 = 0
[costs]
running = "effort^2/2 + taste*(stock - m/2)^2"
discount = "patience"
[statistics]
effort = "average(abs(effort))"
spread = "sqrt(average(stock^2, T) - average(m^2, T))"
ratio = "d > 1 ? average(x[2]) + spread : average(abs(effort))/spread + sum(average(x*taste, 0))/effort"
`

func studyWith(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(study) }

func TestNamedStates(t *testing.T) {
	p := parse(t, study+"[walls]\nfloor = { state = 'kind', min = 0, kind = 'reflect' }\n[events]\nswap = { rate = 1, kind = 'stock^2' }", nil)
	s := newSession(cpu.New())
	at := Point{X: s.Input(lanes{{3, 5, 7, 2, 0.1}})}
	got := s.Run(p.After(0, at, nil, nil), p.Integrand(0, Point{}, at))
	nearLanes(t, "the new state and the entry", slices.Concat(got...), lanes{{3, 9, 7, 2, 0.1}, {6}}, 1e-6)
	equal(t, "the names", []any{p.StateNames, p.OwnStates(), p.Walls[0].State}, []any{[]string{"stock", "kind"}, 2, 1})

	for list, want := range map[string][]string{`["stock"]`: {"stock"}, `["one"]`: nil, `["2 - 1"]`: nil, `[1]`: nil} {
		p := parse(t, stocksWith("x = 1", "x = "+list, "q = 4.0", "q = 4.0\none = 1"), nil)
		equal(t, list, []any{p.StateNames, p.Dims.X}, []any{want, 1})
	}
}

func TestRangesAreCommonStates(t *testing.T) {
	p := parse(t, study, nil)
	taste, patience := &Range{0.5, 4, false}, &Range{0.01, 1, true}
	equal(t, "the common states", p.Common, []Common{{"price", 2, 1, nil, nil}, {"taste", 3, 1, nil, taste}, {"patience", 4, 1, nil, patience}})
	equal(t, "the draws", []int{p.Uniforms, p.SharedUniforms}, []int{4, 2})
	equal(t, "the rest", []any{p.Game.Discount, p.Linear(), p.LinearInAgent(), p.Law[0].Own.State()}, []any{0.01, false, true, false})

	s := newSession(cpu.New())
	x := p.Initial(s.Graph, 2, nil, s.Input(lanes{{0.25, 0.9, taste.Share(3), patience.Share(0.2)}, {0, 0.5, 1, 0.5}}))
	at := Point{X: x, Y: s.Input(lanes{{1}, {1}}), Law: []*graph.Node{s.Input(lanes{{0.5}, {2}})}}
	got := s.Run(x, p.Drift(at), p.DiffuseCommon(at, s.Input(lanes{{1}, {1}})), p.Driver(at), p.Discount(at))
	nearLanes(t, "X(0)", got[0], lanes{{3.25, 6, 6, 3, 0.2}, {4, 2, 8, 4, 0.1}}, 1e-6)
	nearLanes(t, "the motion", lanes{got[1][0], got[2][0]}, lanes{{-1, 0, 0, 0, 0}, {0, 0, 0.2, 0, 0}}, 1e-6)
	near(t, "the driver and the discount", append(row(got[3]), row(got[4])...), vector{18 - 0.2, 24 - 0.1, 0.2, 0.1}, 1e-6)
}

// A run writes its parameters as TOML, and gives them back as overrides with or without their quotes.
func TestRangesRoundTrip(t *testing.T) {
	for set, want := range map[[2]string]string{
		{"d", "2"}:              `[{taste "0.5..8"} {patience "0.01..1:log"} {d 2}] 2`,
		{"taste", "2"}:          `[{taste 2} {twice 4} {patience "0.01..1:log"} {d 1}] 1`,
		{"taste", "-1e-7..1/4"}: `[{taste "-1e-07..0.25"} {patience "0.01..1:log"} {d 1}] 2`,
		{"twice", "1..2:log"}:   `[{taste "0.5..4"} {twice "1..2:log"} {patience "0.01..1:log"} {d 1}] 3`,
		{"twice", "taste^2"}:    `[{taste "0.5..4"} {twice "taste^2"} {patience "0.01..1:log"} {d 1}] 2`,
	} {
		source := strings.Split(study, "[statistics]")[0]
		p, asListed, asStored := parse(t, source, map[string]string{set[0]: set[1]}), map[string]string{}, map[string]string{}
		equal(t, fmt.Sprint(set), fmt.Sprint(p.Params, p.SharedUniforms), want)
		for _, param := range p.Params {
			var stored struct{ Value any }
			if err := toml.Unmarshal([]byte("value = "+param.Value), &stored); err != nil {
				t.Fatal(err)
			}
			asListed[param.Name], asStored[param.Name] = param.Value, fmt.Sprint(stored.Value)
		}
		for _, params := range []map[string]string{asListed, asStored} {
			again := parse(t, source, params)
			equal(t, fmt.Sprint(params), []any{again.Params, again.Common}, []any{p.Params, p.Common})
		}
	}
}

// Marginal utility is y at the best consumption, for each aversion to risk.
func TestARangeInAnExponent(t *testing.T) {
	p, s := load(t, "krusell-smith", map[string]string{"gamma": "1.5..4"}), newSession(cpu.New())
	if found := fmt.Sprint(p.Game.Derivation); !strings.Contains(found, "closed form") {
		t.Errorf("the control is searched for: %s", found)
	}
	x, y := lanes{{1, 1, 0, 1.5}, {1, 1, 0, 2}, {1, 1, 0, 4}, {1, 1, 0, 3}}, lanes{{0.3}, {40}, {1e-3}, {1}}
	got := s.Run(p.Control(Point{X: s.Input(x), Y: s.Input(y)}))[0]
	for i := range x {
		near(t, fmt.Sprint("at ", x[i], y[i]), got[i], vector{math.Pow(y[i][0], -1/x[i][3])}, 1e-5)
	}
}

func TestExactSolutionsOverARange(t *testing.T) {
	for when, want := range map[string]bool{"taste > 0": true, "taste > 1": false, "twice == 2": false} {
		equal(t, when, parse(t, study+"[exact]\ny = 'taste'\nwhen = '"+when+"'", nil).Exact() != nil, want)
	}
}

func TestStatistics(t *testing.T) {
	p := parse(t, study, nil)
	var averages []string
	for _, a := range p.Averages {
		averages = append(averages, fmt.Sprint(a.Size, a.Time, a.OverTime, a.Uses.Y, a.Uses.Law))
	}
	equal(t, "the averages", averages, []string{"1 0 true true [false]", "1 2 false false [false]", "1 2 false false [true]", "2 0 false false [false]"})
	equal(t, "the statistics", p.Statistics, []Statistic{{"effort"}, {"spread"}, {"ratio"}})
	values := lanes{{3}, {1e12 + 4}, {1e12}, {5, 7}}
	equal(t, "their values", vector{p.Statistic(0, values), p.Statistic(1, values), p.Statistic(2, values)}, vector{3, 2, 5.5})
	if values[1][0] = 0; !math.IsNaN(p.Statistic(2, values)) {
		t.Errorf("with a negative variance the ratio is %v", p.Statistic(2, values))
	}
	s := newSession(cpu.New())
	at := Point{X: s.Input(lanes{{3, 5, 7, 2, 0.1}}), Y: s.Input(lanes{{4}})}
	nearLanes(t, "what is averaged", slices.Concat(s.Run(p.Averaged(0, at), p.Averaged(3, at))...), lanes{{4}, {6, 10}}, 1e-6)

	plain := parse(t, strings.Split(study, "[statistics]")[0], nil)
	equal(t, "what is learnt", []any{p.Law, p.Outputs, p.Uniforms}, []any{plain.Law, plain.Outputs, plain.Uniforms})
	p = parse(t, inventory+"[params]\naverage = 2\n[statistics]\nworth = 'average*average(alive*value*t, 1)'", nil)
	equal(t, "a parameter called average", []any{p.Statistic(0, lanes{{4}}), p.Averages[0].Uses.Value, p.Averages[0].Uses.Alive}, []any{8.0, true, true})
}

const ofTaste = "the range of params.taste (line 3)"

var mistakesInStudies = [][2]string{
	{studyWith(`"kind"]`, `"stock"]`), "8: dims.x lists stock, which has the same name as dims.x.stock on line 8"},
	{studyWith(`"kind"]`, `"price"]`), "8: dims.x lists price, which has the same name as common.price"},
	{studyWith(`"kind"]`, `"y"]`), "8: dims.x lists y, which has a reserved name"},
	{studyWith(`"kind"]`, `2]`), "8: dims.x must be a size, or list names in quotes"},
	{studyWith(`"kind"]`, `"step"]`), "8: dims.x.step would fill the column step"},
	{studyWith("(stock -", "(stokc -"), "23: costs.running uses the unknown name stokc; did you mean stock?"},
	{studyWith(`sigma0 = "patience"`, `sigma0 = "kind"`), "14: common.price.sigma0 uses kind, but a common state"},
	{study + "[events]\ne = { rate = 1, x = 0, kind = 1 }", "30: events.e.kind is given beside x"},
	{study + "[events]\ne = { rate = 1, stokc = 1 }", "30: events.e.stokc is an unknown key; did you mean stock?"},
	{study + "[walls]\nw = { state = 'stock', max = 4, kind = 'reflect' }", "18: equations.initial can start stock at 4.5, beyond the max 4"},

	{studyWith("from = 0.5", "form = 0.5"), "3: params.taste.form is a table inside [params]...did you mean from?"},
	{studyWith("from = 0.5, ", ""), "3: params.taste has no from"},
	{studyWith("from = 0.5", "from = 5"), "3: params.taste runs from 5 to 4"},
	{studyWith("from = 0.5", "from = [1, 2]"), "3: params.taste has a from that is a vector of 2"},
	{studyWith("from = 0.01", "from = 0"), "5: params.patience has log, and starts at 0"},
	{studyWith("log = true", "log = 1"), "5: params.patience.log must be true or false"},
	{studyWith("from = 0.01", `from = "taste"`), "5: params.patience uses " + ofTaste + ", but it must be one number"},
	{studyWith("w = 1", `w = "taste"`), "9: dims.w uses " + ofTaste + ", but it must be one number for the whole run"},
	{studyWith("horizon = 2", `horizon = "twice"`), "1: horizon uses twice, which follows " + ofTaste},
	{studyWith("patience", "T"), "5: params.T differs from the horizon"},
	{studyWith("(stock -", "(sum(ones(twice)) -"), "23: costs.running has a size that varies with " + ofTaste},
	{studyWith("d = 1", `d = 1`+"\nv = \"ones(taste)\""), "7: params.v has a size that varies with " + ofTaste},
	{studyWith("mean(other.stock*taste)", "quantile(other.stock, taste/9)"), "16: law.m uses " + ofTaste},
	{study + "[walls]\nw = { state = 0, min = '-taste', kind = 'reflect' }", "30: walls.w.min uses " + ofTaste},
	{studyWith(`discount = "patience"`, `discount = "1/(taste - 1)"`), "24: costs.discount is not proved finite over " + ofTaste},

	{study + `a = "stock"`, "29: statistics.a uses stock, but a statistic is one number for the whole run"},
	{study + `a = "taste*effort"`, "29: statistics.a uses " + ofTaste + ", but a statistic is one number"},
	{study + `a = "average(x)"`, "29: statistics.a is a vector of 2; it must be one number"},
	{study + `a = "average(stock, 2.5)"`, "29: statistics.a has the time 2.5, outside the time from 0 to 2"},
	{study + `a = "average(stock, t)"`, "29: statistics.a uses t, but it must be a constant"},
	{study + `a = "average()"`, "29: statistics.a calls average with 0 arguments"},
	{study + `a = "average(stock - average(stock))"`, "29: statistics.a calls average; a statistic is a formula of"},
	{study + `a = "mean(stock)"`, "29: statistics.a calls mean; a statistic is a formula of average(E)"},
	{study + `a = "average(stock/spread)"`, "29: statistics.a uses statistics.spread, which only another statistic may read"},
	{study + `a = "average(other.stock)"`, "29: statistics.a uses `other` outside [law]"},
	{study + `a = "sprad"`, "29: statistics.a uses the unknown name sprad; did you mean spread?"},
	{study + `a = "a + 1"`, "29: statistics.a is defined through itself"},
	{study + `d = 1`, "29: statistics.d has the same name as params.d"},
	{study + `spread_noise = 1`, "29: statistics.spread_noise would repeat the metric statistic_spread_noise"},
	{studyWith("(stock -", "(average(stock) -"), "23: costs.running calls the unknown function average; write...average(E) in [statistics]"},
}

func TestMistakesInStudies(t *testing.T) {
	for _, mistake := range mistakesInStudies {
		_, err := Parse("game.toml", []byte(mistake[0]), nil)
		expectError(t, err, "game.toml:"+mistake[1])
	}
	_, err := Parse("game.toml", []byte(study), map[string]string{"taste": "4..1"})
	expectError(t, err, "taste=4..1: the value for params.taste (game.toml:3) runs from 4 to 1")
}
