package play

import (
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/choose"
	"sigplay/pipeline/internal/solve/reference"
)

// acrossRanges returns the worst errors of one solution, against the reference at each of some places in the ranges.
func acrossRanges(t *testing.T, g *Game, s Solution, name string, plain map[string]float64, places ...[]float64) map[string]float64 {
	t.Helper()
	worst := map[string]float64{}
	for _, shares := range places {
		there, params := g.Placed(shares), map[string]float64{}
		maps.Copy(params, plain)
		maps.Copy(params, there.Settings.Fixed)
		errors := referenced(reference.Builtin(name, params)).errors(there, s)
		t.Logf("at %v: Y %.3f%%, X %.3f%%, the law %.3f%%", there.Settings.Fixed, 100*errors["y"], 100*errors["x"], 100*errors["law"])
		for name, miss := range errors {
			worst[name] = max(worst[name], miss)
		}
	}
	return worst
}

var corners = [][]float64{{0, 0}, {0, 1}, {0.5, 0.5}, {1, 0}, {1, 1}}

// The control of this game is −Y.
func TestRangesOfALinearGame(t *testing.T) {
	skipUnlessFull(t)
	g := newGame(source("long-horizon"), "default", "T=2 q=1..4 theta=0.2..0.8")
	s, _ := g.solve(t, math.MaxInt, 20)
	atMost(t, acrossRanges(t, g, s, "long-horizon", map[string]float64{"T": 2}, corners...), map[string]float64{"y": 0.01})
}

func TestRangesOfHerding(t *testing.T) {
	skipUnlessFull(t)
	g := newGame(source("herding"), "default", "zeal=1..3")
	s, _ := g.solve(t, math.MaxInt, 20)
	atMost(t, acrossRanges(t, g, s, "herding", nil, []float64{0}, []float64{0.5}, []float64{1}), map[string]float64{"y": 0.01})
}

// The law must follow a parameter of the start, and must read one even where there is no common noise to bring it.
func TestSmallRanges(t *testing.T) {
	trains(t)
	g := newGame(source("long-horizon"), "quick", "T=1 q=1..4:log start=0.5..2 sigma0=0")
	s, _ := g.solve(t, math.MaxInt, 4)
	atMost(t, acrossRanges(t, g, s, "long-horizon", map[string]float64{"T": 1, "sigma0": 0}, corners...), map[string]float64{"x": 0.03, "y": 0.06, "law": 0.03})
}

const drifters = `horizon = 1
[params]
speed = { from = 1, to = 3 }
width = { from = 0.1, to = 10, log = true }
[dims]
x = ["place"]
w = 1
[law]
square = "mean(other.place^2)"
[equations]
initial = "width*normal(1)"
drift = "speed"
sigma = 0
`

func TestRangesAreDrawnOnceForEachCommonPath(t *testing.T) {
	const paths, each = 200, 4
	g := newGame(drifters, "quick", tiny)
	s, _ := g.solve(t, math.MaxInt, 1)
	cloud := must(g.Cloud(s, nil, paths, each, g.Settings.Steps))
	var speeds, logs []float64
	for row := range cloud.Rows() {
		first := row - row%(2*each)
		for _, name := range []string{"speed", "width"} {
			if c := cloud.Column(name); c.At(row) != c.At(first) {
				t.Fatalf("%s is %g in row %d, and %g in the path's first", name, c.At(row), row, c.At(first))
			}
		}
		speeds, logs = append(speeds, cloud.Column("speed").At(row)), append(logs, math.Log10(cloud.Column("width").At(row)))
	}
	atMost(t, map[string]float64{
		"mean":     math.Abs(stat.Mean(speeds, nil)-2) + math.Abs(stat.Mean(logs, nil)),
		"variance": math.Abs(stat.Variance(speeds, nil)-1.0/3) + math.Abs(stat.Variance(logs, nil)-1.0/3), "correlation": math.Abs(stat.Correlation(speeds, logs, nil)),
	}, map[string]float64{"mean": 0.02, "variance": 0.02, "correlation": 0.05})

	for _, width := range []float64{0.1, 2} {
		start := must(g.With(map[string]float64{"width": width}).Paths(s, nil, 1)).Paths
		if got := start.Column("width").At(0); math.Abs(got/width-1) > 1e-5 {
			t.Errorf("width is %g where it is fixed at %g", got, width)
		}
	}
}

func TestARangeNeedsAMemory(t *testing.T) {
	p := must(problem.Parse("game.toml", []byte(drifters), nil))
	_, err := New(p, must(choose.Settings(p, must(settings.Resolve(p, "quick", map[string]string{"embedding.memory": "signature"})), 1)), 1)
	if !strings.HasPrefix(fmt.Sprint(err), "game.toml:3: speed has a range") {
		t.Errorf("got %v", err)
	}
}
