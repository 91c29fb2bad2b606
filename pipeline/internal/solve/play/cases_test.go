package play

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/reference"
)

// solvedCase is a model as its author first wrote it, with its solution.
type solvedCase struct {
	*Game
	Solution
	paths *frame.Frame
}

// at returns a column at the step nearest a time.
func (c solvedCase) at(name string, t float64) (values []float64) {
	step := math.Round(t / c.Coder.Dt())
	for row := range c.paths.Rows() {
		if c.paths.Column("step").At(row) == step {
			values = append(values, c.paths.Column(name).At(row))
		}
	}
	return values
}

// truth is a figure of a case and its right value, from a closed form or finite differences.
type truth struct {
	of   func(solvedCase) float64
	want float64
}

func meanAt(name string, t, want float64) truth {
	return truth{func(c solvedCase) float64 { return stat.Mean(c.at(name, t), nil) }, want}
}

func costOf(want float64) truth {
	return truth{func(c solvedCase) float64 { return must(c.trial(must(c.open(c.Solution))).Cost()).Value }, want}
}

func gapOf(want float64) truth {
	return truth{func(c solvedCase) float64 { return must(c.trial(must(c.open(c.Solution))).Gap()).Value }, want}
}

// With -full each figure is within 1% at default settings, and else within the case's limit after a few quick rounds.
func TestModelsAsFirstWritten(t *testing.T) {
	trains(t)
	variance := truth{func(c solvedCase) float64 { return stat.Variance(c.at("x_0", 2), nil) }, 0.37318}
	rested := truth{func(c solvedCase) float64 { return 1 + stat.Mean(c.at("u", 2.5), nil) }, 1}
	for _, c := range []struct {
		name, set string
		rounds    int // 0 for -full alone
		limit     float64
		truths    []truth
	}{
		{"saver", "", 4, 0.02, []truth{meanAt("c", 0, 7.23202), costOf(-22.93705)}},
		{"distancing", "", 0, 0, []truth{costOf(2.1405)}},
		{"soft-wall", "", 4, 0.03, []truth{costOf(13.926), meanAt("x_0", 2, 2.141)}},
		{"double-well", "", 0, 0, []truth{costOf(1.34)}},
		{"hilltop", "", 4, 0.05, []truth{costOf(1.3334)}},
		{"reward-units", "c=1e4", 3, 0.05, []truth{meanAt("a", 0.5, 0.8889)}},
		{"bridge", "evaluate.paths=100000 grid.steps=40", 1, 0.02, []truth{meanAt("x_0", 2, 0.64805), variance}},
		{"turnpike", "grid.steps=60", 2, 0.03, []truth{costOf(1.125), rested}},
		{"pulse", "", 1, 0.01, []truth{meanAt("x_0", 10, 1.36304)}},
		{"saturated", "play.goal=planner", 2, 0.02, []truth{gapOf(0.5)}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			preset, set, rounds, limit := "quick", c.set, c.rounds, c.limit
			if *full || rounds == 0 {
				skipUnlessFull(t)
				preset, rounds, limit = "default", 20, 0.01
				set, _, _ = strings.Cut(set, "grid.steps") // the solver then chooses its grid
			}
			g := newGame(source("cases/"+c.name), preset, set)
			s, _ := g.solve(t, math.MaxInt, rounds)
			solved := solvedCase{g, s, must(g.Paths(s, nil, 1)).Paths}
			for _, figure := range c.truths {
				got := figure.of(solved)
				if t.Logf("%.6g, for %g", got, figure.want); !(math.Abs(got/figure.want-1) <= limit) {
					t.Errorf("that is over %g off", limit)
				}
			}
		})
	}
}

func TestHouseholdsKeepTheirMeanAmongThem(t *testing.T) {
	trains(t)
	g := newGame(source("cases/households"), "quick", "grid.steps=40 solver.steps=20 embedding.steps=20")
	s, _ := g.solve(t, math.MaxInt, 2)
	for _, capital := range column(must(g.Paths(s, nil, 1)).Paths, "m_K") {
		if !(capital > 0 && capital < 16) {
			t.Fatalf("wealth starts between 0 and 8, and its mean comes to %g", capital)
		}
	}
}

func TestAGameWithNothingToDoTakesTheUsualGrid(t *testing.T) {
	if steps := newGame(source("cases/nothing-to-do"), "default", "").Settings.Steps; steps != 120 {
		t.Errorf("got %d steps", steps)
	}
}

// Fields that learn nothing leave the agent on the hilltop, where the equations hold and every slope is 0.
func TestADeviationFindsWhatNoGradientShows(t *testing.T) {
	g := newGame(source("cases/hilltop"), "quick", "solver.start=terminal solver.steps=1 solver.rate=1e-30 solver.warmup=0")
	s, rounds := g.solve(t, 1, 1)
	for name, value := range appraisal(g, s) {
		rounds[0][name] = value
	}
	if verdict := measure.Judge(g.Problem, rounds, g.Settings); rounds[0]["nash_gap"] < 2 || verdict.State == measure.Converged {
		t.Errorf("the best deviation saves 2.67, and got %g and %+v", rounds[0]["nash_gap"], verdict)
	}
}

func TestAStateThatFloat32CannotCarryIsNamed(t *testing.T) {
	g := newGame("horizon = 1\n"+oneState+"initial = 1e6\ndrift = '-y'\nsigma = 0.3\ndriver = 'x - 1e6'\nterminal = 0", "quick", "solver.steps=5")
	var notes string
	g.Note = func(text string) { notes += text }
	if verdict, _ := g.judge(t, 1); verdict.State == measure.Converged || !strings.Contains(verdict.Advice, "difference from its start") || !strings.Contains(notes, "x starts at 1000000") {
		t.Errorf("got %+v and %q", verdict, notes)
	}
}

func TestCostsFollowTheirUnits(t *testing.T) {
	trains(t)
	const small = "play.goal=planner solver.steps=4 embedding.steps=4 particles.common=32 evaluate.paths=40 "
	figures := func(set string) map[string]float64 {
		g := newGame(source("cases/units"), "quick", small+set)
		s, _ := g.solve(t, math.MaxInt, 1)
		return appraisal(g, s)
	}
	plain := figures("")
	for set, unit := range map[string]float64{"u=1e-6 c=1e8": 1e8, "u=1e6 c=1e-8": 1e-8} {
		got := figures(set)
		atMost(t, map[string]float64{"cost": math.Abs(got["cost"]/unit/plain["cost"] - 1), "gap": math.Abs(got["nash_gap"]/unit/plain["nash_gap"] - 1)},
			map[string]float64{"cost": 0.005, "gap": 0.1})
	}
}

func TestAPriceThatFeedsBackStronglyIsFoundInTheFirstRound(t *testing.T) {
	trains(t)
	r := reference.Builtin("storage", map[string]float64{"impact": 2})
	g := newGame(string(r.Source()), "quick", "impact=2 solver.steps=10 embedding.steps=10 particles.common=32 evaluate.paths=40")
	s, _ := g.solve(t, math.MaxInt, 1)
	atMost(t, referenced(r).errors(g, s), within(0.03, 0.04))
}
