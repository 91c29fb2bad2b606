package problem

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/model/formula"
)

// calculator has the one output `it`. u is the state, or the same numbers as a constant.
const calculator = `horizon = 2
outputs = ["it"]
[params]
d = 3
e = 0.5
lambda = "2 * e"
mean = 4
A = [[1, 2], [3, 4]]
B = [[1, 0, 2], [0, -1, "1/2"]]
[dims]
x = 3
w = 0
[let]
u = "%s"
it = """%s"""
[equations]
initial = 0
drift = 0
`

var here = []float64{0.5, -2, 3}

type vector = []float64

func volatility(x, w int, sigma string) string {
	return fmt.Sprintf("horizon = 1\ndims = {x = %d, w = %d}\n[equations]\ninitial = 0\ndrift = 0\nsigma = %s\n", x, w, sigma)
}

func TestVolatilities(t *testing.T) {
	onBackends(t, func(t *testing.T, backend backends.Backend) {
		for _, test := range []struct {
			x, w  int
			sigma string
			want  vector
		}{
			{2, 2, `3`, vector{30, 300}},
			{2, 2, `[3]`, vector{30, 300}},
			{2, 2, `"x[1]"`, vector{20, 200}},
			{2, 2, `[3, 4]`, vector{30, 400}},
			{2, 2, `"x"`, vector{10, 200}},
			{2, 2, `[[1, 2], [3, 4]]`, vector{210, 430}},
			{2, 2, `[["x[0]", 0], [3, "x[1]"]]`, vector{10, 230}},
			{2, 2, `"x[1] * eye(2)"`, vector{20, 200}},
			{2, 2, `"concat(x[1] * eye(1), 5)"`, vector{20, 500}},
			{2, 1, `["x[1]", 5]`, vector{20, 50}},
			{2, 1, `[[4], [5]]`, vector{40, 50}},
			{1, 2, `[4, "x"]`, vector{140}},
			{3, 2, `"eye(3, 2)"`, vector{10, 100, 0}},
			{3, 2, `0`, vector{0, 0, 0}},
			{2, 0, `0`, vector{0, 0}},
		} {
			p := parse(t, volatility(test.x, test.w, test.sigma), nil)
			s := newSession(backend)
			at := Point{X: s.Input(lanes{vector{1, 2, 3}[:test.x]})}
			near(t, test.sigma, s.Run(p.Diffuse(at, s.Input(lanes{vector{10, 100}[:test.w]})))[0][0], test.want, 1e-6)
		}
	})
}

func TestDiagonalVolatilitiesMakeNoMatrix(t *testing.T) {
	const d = 100
	for _, sigma := range []string{`2`, `"x"`, `"diag(x)"`, `"2 * eye(100)"`, `"t * eye(100) / 2"`, `"inv(diag(x))"`} {
		p, s := parse(t, volatility(d, d, sigma), nil), newSession(reference())
		p.Diffuse(pointOf(s, p, 1, 0), s.Input(wave(1, d, 0)))
		for _, node := range s.Graph.Nodes() {
			if node.Shape().Size() > d {
				t.Errorf("sigma = %s computes %v", sigma, node.Shape())
			}
		}
	}
}

func TestNamesAreBuiltOnce(t *testing.T) {
	const depth = 100
	var lets strings.Builder
	for i := range depth {
		fmt.Fprintf(&lets, "a%d = \"(a%d + a%[2]d) / 2\"\n", i, i+1)
	}
	source := fmt.Sprintf(calculator, "x", "a0") + "\n"
	p := parse(t, strings.Replace(source, "[let]\n", fmt.Sprintf("[let]\n%sa%d = \"x\"\n", &lets, depth), 1), nil)
	s := newSession(reference())
	near(t, "a0", s.Run(p.Output(0, Point{X: s.Input(lanes{here})}))[0][0], here, 0)
}

func TestSampleDrawsEachRowAsOften(t *testing.T) {
	const source = "horizon = 1\ndims = {x = %d, w = 0}\n[params]\nk = \"range(%d)\"\n[equations]\ndrift = 0\ninitial = \"sample(%s)\"\n"
	onBackends(t, func(t *testing.T, backend backends.Backend) {
		for _, count := range []int{1, 2, 3, 10, 101} {
			for table, row := range map[string]vector{"k / 7": {1. / 7}, "outer(k, [1, -2, 0.1])": {1, -2, 0.1}} {
				p := parse(t, fmt.Sprintf(source, len(row), count, table), nil)
				draws := make(lanes, 2*count)
				for i := range draws {
					draws[i] = vector{(float64(i/2) + 0.0001 + 0.9998*float64(i%2)) / float64(count)}
				}
				s := newSession(backend)
				for i, got := range s.Run(graph.Add(p.Initial(s.Graph, len(draws), nil, s.Input(draws)), graph.MulScalar(s.Input(draws), 0)))[0] {
					want := slices.Clone(row)
					for j := range want {
						want[j] *= float64(i / 2)
					}
					near(t, fmt.Sprintf("of %d rows of %s, draw %v", count, table, draws[i]), got, want, 1e-7)
				}
			}
		}
	})
}

func TestFilesMayUseTheNamesOfFunctions(t *testing.T) {
	for _, name := range slices.Concat(formula.Functions(), []string{"var", "std", "data", "np"}) {
		source := fmt.Sprintf(calculator, "x", name+" * sum(range(3)) + clip("+name+", 0, 1)")
		near(t, name, parse(t, strings.Replace(source, "[let]", "[let]\n"+name+" = 5", 1), nil).outputs[0].Values, vector{16}, 0)
	}
}

func TestTheFirstGrammarKeepsItsReading(t *testing.T) {
	for text, want := range map[string][2]float64{"!(0) * 5": {5, 1}, "6 / not 0 * 2": {12, 6}, "!(0 * 5) + 2 * !0": {3, 3}} {
		source := fmt.Sprintf(calculator, "x", text)
		p := parse(t, source, nil)
		first, err := Options{FirstGrammar: true}.Parse("game.toml", []byte(source), nil)
		if err != nil {
			t.Fatal(err)
		}
		near(t, text, vector{p.outputs[0].Values[0], first.outputs[0].Values[0]}, want[:], 0)
		if p.Regrouped != (want[0] != want[1]) {
			t.Errorf("%s: Regrouped is %v", text, p.Regrouped)
		}
	}
}
