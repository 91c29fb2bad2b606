package play

import (
	"math"
	"slices"
	"strings"
	"testing"

	"sigplay/pipeline/internal/engine/frame"
)

// wave has X = W + W0 and one entry, which bends along (1, 2) alone.
const wave = `horizon = 1
[dims]
x = 2
y = 0
w = 2
w0 = 2
[law]
m = "mean(cos((other.x[0] + 2*other.x[1]) / sqrt(5)))"
[equations]
initial = 0
drift = 0
sigma = 1
sigma0 = 1
[exact]
m = "cos((w0[0] + 2*w0[1]) / sqrt(5)) * exp(-t/2)"
`

func TestTheVariatesAreTheSquaredNoiseAlongAnEntrysSlope(t *testing.T) {
	g := newGame(strings.Replace(wave, "sigma0 = 1", "sigma0 = 0", 1), "quick", "particles.common=16")
	noise := must(g.Noise(1))
	table := must(g.Particles(1, noise, must(g.Features(noise)), Solution{}))
	x0, x1, times := column(table, "x_0"), column(table, "x_1"), column(table, "t")
	for r, got := range column(table, "bend_m") {
		want := 0.0
		if times[r] > 0 {
			want = math.Pow(float64(x0[r]+2*x1[r]), 2)/5/float64(times[r]) - 1
		}
		if !(math.Abs(float64(got)-want) < 1e-3) {
			t.Fatalf("row %d has %v, want %v", r, got, want)
		}
	}
}

func TestTheVariatesLowerAnEntrysErrorAndMayBeLeftOut(t *testing.T) {
	trains(t)
	g := newGame(wave, "quick", "particles.each=12 embedding.steps=150")
	miss := func(drop string) float64 {
		var s Solution
		for k := 1; k <= 3; k++ {
			noise := must(g.Noise(k))
			features := must(g.Features(noise))
			table := must(g.Particles(k, noise, features, s))
			table.Columns = slices.DeleteFunc(table.Columns, func(c *frame.Column) bool { return c.Name == drop })
			s.Embedding = must(g.FitLaw(k, table, features, s.Embedding))
		}
		return g.metrics(3, s, s)["mae_m"]
	}
	plain := miss("bend_m")
	atMost(t, map[string]float64{"plain": plain, "reduced": miss("")}, map[string]float64{"plain": 0.03, "reduced": 0.7 * plain})
}

func TestOnlyProblemsThatAreShortOfPathsTakeACoarserGrid(t *testing.T) {
	for _, c := range []struct {
		name, set string
		steps     int
	}{
		{"sine", "d=10", 120}, {"sine", "d=12", 60}, {"sine", "d=12 grid.scheme=euler", 120},
		{"kernel", "d=12", 120}, {"kernel", "d=10 signature.kind=full signature.depth=3", 60},
	} {
		if got := newGame(source(c.name), "default", c.set).Settings.Steps; got != c.steps {
			t.Errorf("%s with %s takes %d steps, want %d", c.name, c.set, got, c.steps)
		}
	}
}

// The limits are a fifth of the paper's errors at d = 10, and then those errors.
func TestTheSineProblemInManyDimensions(t *testing.T) {
	skipUnlessFull(t)
	t.Parallel()
	for set, factor := range map[string]float64{"d=50": 5, "d=100": 1} {
		t.Run(set, func(t *testing.T) {
			t.Parallel()
			atMost(t, newGame(source("sine"), "default", set).result(t, 30),
				map[string]float64{"mee_x": 5.32e-2 / factor, "mee_y": 6.03e-2 / factor, "mee_z": 3.92e-2 / factor, "mee_z0": 3.98e-2 / factor})
		})
	}
}

func TestAKernelOfTheBareSignatureKeepsTheUsualSteps(t *testing.T) {
	for name, steps := range map[string]int{"kernel": 100, "sine": 100, "flocking": 90} {
		if got := newGame(source(name), "default", "").Settings.Embedding.Steps; got != steps {
			t.Errorf("the embedding of %s takes %d steps, want %d", name, got, steps)
		}
	}
}
