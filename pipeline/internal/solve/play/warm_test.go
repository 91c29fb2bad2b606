package play

import (
	"math"
	"slices"
	"strings"
	"testing"

	"sigplay/pipeline/internal/solve/reference"
)

func (g *Game) warmFrom(t *testing.T, old *Game, s Solution) Solution {
	t.Helper()
	start, notes, err := g.Warm(old, s)
	if err != nil || notes != nil {
		t.Fatal(err, notes)
	}
	return start
}

func TestAWarmStartKeepsTheSolutionInWiderNetworks(t *testing.T) {
	old := newGame(source("sine"), "quick", "d=1 solver.layers=8,8 embedding.layers=8,8 signature.depth=2"+tiny)
	s, _ := old.solve(t, math.MaxInt, 2)
	g := newGame(source("sine"), "quick", "d=1 solver.layers=16,12 embedding.layers=8,16 signature.depth=3"+tiny)
	start := g.warmFrom(t, old, s)
	was, is := must(old.Paths(s, nil, 1)).Paths, must(g.Paths(start, nil, 1)).Paths
	for _, c := range was.Columns {
		if !slices.EqualFunc(c.Float32, is.Column(c.Name).Float32, func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-4 }) {
			t.Errorf("%s has changed", c.Name)
		}
	}
	must(g.playRound(WarmRounds+1, start))

	if start, notes, _ := old.Warm(g, start); start.Fields != nil || len(notes) != 1 || !strings.Contains(notes[0], "is wider") {
		t.Errorf("narrower networks gave %q", notes)
	}
	if _, _, err := newGame(source("sine"), "quick", "d=2"+tiny).Warm(old, s); err == nil || !strings.Contains(err.Error(), "has x = 1, y = 1, w = 1, w0 = 1, and this one x = 2") {
		t.Errorf("other sizes gave %v", err)
	}
}

// A linear game is its guide, which must be that of the new parameters and horizon.
func TestAWarmStartSolvesItsOwnGuide(t *testing.T) {
	const small = " grid.steps=40 evaluate.paths=64"
	old := newGame(source("long-horizon"), "default", "T=1"+small)
	s, _ := old.solve(t, math.MaxInt, 1)
	g := newGame(source("long-horizon"), "default", "T=2 q=2 start=-1"+small)
	r := reference.Builtin("long-horizon", map[string]float64{"T": 2, "q": 2, "start": -1})
	atMost(t, referenced(r).errors(g, g.warmFrom(t, old, s)), within(0.01, 0.02))
}

func TestAWarmStartTakesAThirdOfTheUpdates(t *testing.T) {
	skipUnlessFull(t)
	old := newGame(source("herding"), "default", "")
	s, _ := old.solve(t, math.MaxInt, 20)
	g, truth := newGame(source("herding"), "default", "zeal=2.2"), referenced(reference.Builtin("herding", map[string]float64{"zeal": 2.2}))
	var updates int
	g.Progress = func(int, int) { updates++ }
	cold, _ := g.solve(t, math.MaxInt, 20)
	goal, miss, most := truth.errors(g, cold)["y"], math.Inf(1), updates/3
	t.Logf("the cold run has Y within %.3f%% after %d updates", 100*goal, updates)
	s, updates = g.warmFrom(t, old, s), 0
	for k := 1; miss > goal; k++ {
		if s = must(g.playRound(WarmRounds+k, s)); updates > most {
			t.Fatalf("a third of those end in round %d", k)
		}
		miss = truth.errors(g, s)["y"]
		t.Logf("round %d: %.3f%% after %d", k, 100*miss, updates)
	}
}
