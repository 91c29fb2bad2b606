package play

import (
	"slices"
	"strings"
	"testing"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/bsde"
)

// Each file has wealth in its own units, and a marginal utility that spans orders of magnitude.
func TestWealthInLevels(t *testing.T) {
	trains(t)
	for _, c := range []struct {
		name, set string
		quick     bool
	}{
		{"power", "", true}, {"four-stocks", "", true}, {"exponential", "", true},
		{"growth", "", false}, {"wage", "", false}, {"power", "g=0.5 years=3", false}, {"power", "g=3 years=30 start=5e4", false},
	} {
		t.Run(c.name+" "+c.set, func(t *testing.T) {
			preset, rounds, limit := "quick", 4, 0.03
			if *full || !c.quick {
				skipUnlessFull(t)
				preset, rounds, limit = "default", 20, 0.01
			}
			g := newGame(source("wealth/"+c.name), preset, c.set)
			s, metrics := g.solve(t, rounds, rounds)
			if atMost(t, relative(metrics[0]), map[string]float64{"x": limit, "y": limit}); *full {
				t.Log("the estimate:", g.estimate(s, map[string]float64{}))
			}
		})
	}
}

func TestOnlyATerminalConditionOfOneSignIsLearntByItsLogarithm(t *testing.T) {
	const game = "horizon = 1\ndims = { x = 1, w = 1 }\n[controls]\nc = { min = 0 }\n" +
		"[equations]\ninitial = 1\ndrift = '-c'\nsigma = '0.1*x'\n[rewards]\nrunning = 'log(c)'\nfinal = "
	for final, want := range map[string]bool{"'log(x)'": true, "'2*x'": true, "'-(x - 3)^2'": false} {
		g := newGame(game+final, "quick", "solver.start=terminal")
		fields, _, err := g.fields(nil)
		got := slices.ContainsFunc(bsde.Tensors(must(fields, err)), func(t *nn.Tensor) bool { return t.Name == "levels" })
		if got != want {
			t.Errorf("with final = %s that is %v", final, got)
		}
	}
}

// Who spends as if the horizon were now has e^-30 of its wealth left after 30 years.
func TestRoundOneIsMeasuredThoughTheFirstGuessOverflows(t *testing.T) {
	g := newGame(source("wealth/power"), "quick", "g=3 years=30 solver.steps=30 solver.warmup=0 grid.steps=120")
	if _, metrics := g.solve(t, 1, 1); !(metrics[0]["size_x"] > 0.1) {
		t.Errorf("the metrics are %v", metrics[0])
	}
}

func TestAnInvestorWithNoBequestIsToldWhatToAdd(t *testing.T) {
	text := strings.Replace(source("wealth/power"), `final = "x^(1 - g)/(1 - g)"`, "", 1)
	if _, err := problem.Parse("game.toml", []byte(text), nil); err == nil || !strings.Contains(err.Error(), "give [rewards] a final utility of wealth, or set horizon = inf") {
		t.Errorf("got %v", err)
	}
}
