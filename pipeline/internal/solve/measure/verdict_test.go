package measure

import (
	"math"
	"slices"
	"strings"
	"testing"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
)

type round = map[string]float64

// game has the sizes of one with a law and a common noise.
var game = &problem.Problem{Dims: problem.Dims{X: 1, Y: 1, W: 1, W0: 1}, Law: make([]problem.Entry, 1)}

func TestTheVerdictGivesTheEstimateAndItsRemedy(t *testing.T) {
	s := settings.FirstFormat()
	s.Scheme = settings.Heun
	for _, c := range []struct {
		last round
		want Verdict
	}{
		{round{"error_y": 0.00031, "error_x": 0.0012, "error_law": 0.0099}, Verdict{Converged, "Y is good to about 0.03%, X to 0.1%, the law to 1%", ""}},
		{round{"error_x": 0}, Verdict{Converged, "X is good to about 0.0001%", ""}},
		{round{"error_x": 0.016, "error_step": 0.016}, Verdict{Improving, "X is off by about 2%", "most of that is from the time step: try grid.steps=360"}},
		{round{"error_y": 0.004, "error_step": 0.001, "error_fields": 0.003}, Verdict{Converged, "Y is good to about 0.4%",
			"most of what is left is from the fields: to do better, run more rounds, such as K=20, or else try solver.steps=600"}},
		{round{"error_y": 0.12, "error_x": 0.03, "error_fields": 0.01, "error_embedding": 0.1}, Verdict{Improving, "Y is off by about 12%, X by 3%",
			"most of that is from the law: run more rounds, such as K=20, or else try particles.common=4096 embedding.steps=400"}},
	} {
		if got := Judge(game, []round{c.last}, s); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestNoDoubtfulRunIsCalledConverged(t *testing.T) {
	for _, last := range []round{
		{"change_x": 0, "size_x": 1},
		{"error_y": math.NaN()},
		{"error_y": 0.001, "error_law": math.NaN()},
		{"error_y": 0.001, "error_law": 0.02},
		{"error_y": 0, "cost": 4, "nash_gap": 2.6, "nash_gap_noise": 0.01},
		{"error_y": 0, "cost": 1000, "nash_gap": 0.2, "size_x": 1, "size_y": 1},
	} {
		if got := Judge(game, []round{last}, settings.FirstFormat()); got.State == Converged {
			t.Errorf("%v: got %q", last, got)
		}
	}
	planner := settings.FirstFormat()
	planner.Goal = settings.Planner
	if got := Judge(game, []round{{"error_y": 0, "cost": 4, "nash_gap": 2}}, planner); got.State != Converged {
		t.Errorf("a planner's policy is no equilibrium, and got %q", got)
	}
}

func TestTheAdviceNamesOnlySettingsThatTheProblemUses(t *testing.T) {
	for unused, p := range map[string]*problem.Problem{
		"play.damping":     {Dims: problem.Dims{X: 1, Y: 1, W: 1}},
		"solver.":          {Dims: problem.Dims{X: 1, W: 1, W0: 1}, Law: game.Law},
		"particles.common": {Dims: problem.Dims{X: 1, Y: 1, W: 1}, Law: game.Law},
	} {
		for _, last := range []round{{}, {"error_x": 0.1, "error_embedding": 0.1}} {
			if got := Judge(p, []round{last}, settings.FirstFormat()); got.Advice == "" || strings.Contains(got.Advice, unused) {
				t.Errorf("%v: got %q", p.Dims, got)
			}
		}
	}
}

func TestDivergenceIsToldFromASlowStart(t *testing.T) {
	series := func(count int, size, change func(k float64) float64) (rounds []round) {
		for k := 1.0; len(rounds) < count; k++ {
			rounds = append(rounds, round{"size_x": 1, "size_y": size(k), "change_y": change(k) * size(k), "error_y": 0})
		}
		return rounds
	}
	constant := func(c float64) func(float64) float64 { return func(float64) float64 { return c } }
	for want, rounds := range map[string][]round{
		"Y has grown from 9 to 2.2e+03":             series(7, func(k float64) float64 { return math.Pow(3, k) }, constant(0.6)),
		"the solution still changes by 50% a round": series(10, constant(1), constant(0.5)),
	} {
		if got := Judge(game, rounds, settings.Settings{}); got.State != Diverging || got.Reason != want || !strings.Contains(got.Advice, "play.damping=0.7") {
			t.Errorf("got %q, want %s", got, want)
		}
	}
	slow := series(30, func(k float64) float64 { return 2 - 1/k }, func(k float64) float64 { return 2 / k })
	for k := range slow {
		if how := Divergence(slices.Clip(slow[:k+1])); how != "" {
			t.Errorf("round %d: %s", k+1, how)
		}
	}
}
