package play

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/reference"
)

func (g *Game) judge(t *testing.T, rounds int) (measure.Verdict, []map[string]float64) {
	t.Helper()
	last, metrics := g.solve(t, 1, rounds)
	g.estimate(last, metrics[rounds-1])
	verdict := measure.Judge(g.Problem, metrics, g.Settings)
	t.Logf("%+v; %s", verdict, measure.Summary(metrics[rounds-1]))
	return verdict, metrics
}

func TestDiagnosticsTrackTheTrueError(t *testing.T) {
	trains(t)
	verdict, metrics := newGame(source("sine"), "quick", "d=2 grid.steps=60").judge(t, 16)
	if miss := relative(metrics[15])["y"]; verdict.State == measure.Diverging || miss > 0.02 {
		t.Errorf("Y is off by %.2g, and got %+v", miss, verdict)
	}
	for _, round := range metrics {
		round["law error"] = math.Hypot(round["mae_kernel"], math.Hypot(round["mae_ex"], round["mae_ey"]))
	}
	logs := func(name string, first int) (values []float64) {
		for _, round := range metrics[first:] {
			values = append(values, math.Log(round[name]))
		}
		return values
	}
	for diagnostic, truth := range map[string]string{"change_x": "mee_x", "change_y": "mee_y", "residual": "mee_z", "residual_fine": "mee_z", "law_gap": "law error"} {
		first := 0
		if strings.HasPrefix(diagnostic, "change_") { // round 1 has no round before it
			first = 1
		}
		c := stat.Correlation(logs(diagnostic, first), logs(truth, first), nil)
		if t.Logf("%s and %s: %.2f", diagnostic, truth, c); !(c > 0.7) {
			t.Errorf("%s does not follow %s", diagnostic, truth)
		}
	}
}

func TestEverySchemeAndLossHasAnEstimate(t *testing.T) {
	for _, scheme := range []string{"euler", "heun"} {
		for _, loss := range []string{"sums", "newton"} {
			g := newGame(source("sine"), "quick", "d=1 grid.steps=8 solver.steps=5 embedding.steps=5 grid.scheme="+scheme+" solver.loss="+loss)
			if _, metrics := g.judge(t, 1); !(metrics[0]["error_y"] > 0) {
				t.Errorf("%s with %s estimates %v", scheme, loss, metrics[0]["error_y"])
			}
		}
	}
}

func TestAShallowSignatureIsCaught(t *testing.T) {
	trains(t)
	verdict, metrics := newGame(source("memory"), "quick", "signature.depth=1 embedding.memory=signature").judge(t, 10)
	last := metrics[len(metrics)-1]
	if verdict.State == measure.Converged || !strings.Contains(verdict.Advice, "signature.depth=2") || last["law_gap"] < 5*last["law_noise"] {
		t.Errorf("got %+v", verdict)
	}
	if verdict, _ = newGame(source("memory"), "quick", "grid.steps=50 signature.depth=1").judge(t, 12); verdict.State != measure.Converged {
		t.Errorf("with the mean as its memory, got %+v", verdict)
	}
}

func TestAConstantFieldIsCaught(t *testing.T) {
	trains(t)
	// With a terminal condition of zero and no learning, Y and Z stay zero and nothing changes.
	verdict, metrics := newGame(source("flocking"), "quick", "d=1 solver.start=terminal solver.loss=sums solver.rate=1e-12 solver.steps=1").judge(t, 6)
	if change := metrics[5]["change_y"]; change > 1e-6 || verdict.State == measure.Converged || !strings.Contains(verdict.Advice, "constant") {
		t.Errorf("Y changes by %v, and got %+v", change, verdict)
	}
}

func TestDampingCalmsRoundsThatOvershoot(t *testing.T) {
	trains(t)
	const bare = "embedding.memory=signature solver.start=terminal " // or else this linear game is solved at once
	// At the file's own c, undamped rounds may die down by themselves.
	verdict, metrics := newGame(source("seesaw"), "quick", bare+"c=10 play.damping=0").judge(t, 10)
	if verdict.State != measure.Diverging || !strings.Contains(verdict.Advice, "play.damping") || metrics[9]["rel_y"] < 0.2 {
		t.Errorf("without damping, got %+v", verdict)
	}
	if _, metrics = newGame(source("seesaw"), "quick", bare+"c=10").solve(t, 20, 20); !(metrics[0]["rel_y"] < 0.05) {
		t.Errorf("with adaptive damping, Y is off by %.2g", metrics[0]["rel_y"])
	}
	for _, damping := range []string{"", "play.damping=0.7"} {
		verdict, metrics = newGame(source("seesaw"), "quick", bare+damping).judge(t, 20)
		if damping != "" && verdict.State != measure.Converged || verdict.State == measure.Diverging || metrics[19]["rel_y"] > 0.01 {
			t.Errorf("with %q, Y is off by %.2g, and got %+v", damping, metrics[19]["rel_y"], verdict)
		}
	}
	if measure.Settled(metrics[:3], 0.02) || measure.Settled(metrics, 0) || !measure.Settled(metrics, 0.02) {
		t.Error("a tolerance of 2% should stop the run by round 20 and not at round 3")
	}
}

func TestFollowingTheAdviceHelps(t *testing.T) {
	trains(t)
	for _, c := range []struct {
		game       known
		set, names string
		rounds     int
	}{
		{builtin("storage"), "grid.steps=20 solver.steps=10", "grid.steps", 2},
		{builtin("storage"), "grid.steps=60 grid.scheme=euler solver.steps=10", "grid.scheme", 2},
		{builtin("herding"), "grid.steps=60 solver.steps=8", "solver.steps", 3},
		{closed("kernel"), "d=1 embedding.steps=3", "embedding.steps", 3},
	} {
		before := c.game.play(t, "quick", c.set, c.rounds)[0]
		advice := strings.Join(regexp.MustCompile(`[a-z]+\.[a-z]+=\w+`).FindAllString(before.verdict.Advice, -1), " ")
		after := c.game.play(t, "quick", c.set+" "+advice, c.rounds)[0]
		if !strings.Contains(advice, c.names) || !(after.worst() < 0.6*before.worst()) {
			t.Errorf("%s with %s: %q took the error from %.2g to %.2g", c.game.name, c.set, before.verdict.Advice, before.worst(), after.worst())
		}
	}
}

// Shooting takes Euler's steps, and their error is found against Heun's, which must step Y too.
func TestShootingKnowsItsTimeStepsError(t *testing.T) {
	trains(t)
	f := referenced(reference.Builtin("storage", map[string]float64{"T": 1})).play(t, "quick", "T=1 solver.method=shooting", 4)[0]
	for name, estimate := range map[string]float64{"x": f.estimate["error_x"], "y": f.estimate["error_y"]} {
		if truth := f.truth[name]; !(truth <= 3*estimate && estimate <= 3*truth) {
			t.Errorf("in %s: %v", name, f)
		}
	}
}

func TestANaNNamesItsEquationAndTime(t *testing.T) {
	for _, method := range []string{"field", "shooting"} {
		text := strings.Replace(source("memory"), "driver = 0", `driver = "sqrt(0.52 - t)"`, 1)
		_, err := newGame(text, "quick", "embedding.steps=1 solver.method="+method).playRound(1, Solution{})
		if want := "equations.driver is NaN or overflows at t = 0.55"; err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", method, err, want)
		}
	}
}
