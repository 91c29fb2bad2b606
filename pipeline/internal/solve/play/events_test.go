package play

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/choose"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/ensemble"
	"sigplay/pipeline/internal/solve/particle"
	"sigplay/pipeline/internal/solve/reference"
)

// onALine returns a file with one state and no backward equation, over a time of 1.
func onALine(initial, drift, sigma, rest string) string {
	return "horizon = 1\n[dims]\nx = 1\ny = 0\nw = 1\n[equations]\ninitial = \"" + initial + "\"\ndrift = \"" + drift + "\"\nsigma = \"" + sigma + "\"\n" + rest
}

// atTheEnd returns the mean of a column at the last step.
func atTheEnd(paths *frame.Frame, name string) (mean float64) {
	steps := must(paths.Int32s("step"))
	last := slices.Max(steps)
	for row, x := range column(paths, name) {
		if steps[row] == last {
			mean += float64(x) * float64(last+1) / float64(len(steps))
		}
	}
	return mean
}

// On 8 steps, a scheme of the first order or one that looks only at the steps misses each of these by 0.02 or more.
func TestCoarseStepsThroughWallsAndEvents(t *testing.T) {
	t.Parallel()
	tail := distuv.UnitNormal.Survival
	chain := "[events]\nfirst = { rate = \"(x == 0)*2\", x = 1 }\nsecond = { rate = \"(x == 1)*2\", x = 2 }"
	for name, c := range map[string]struct {
		file, column string
		want         float64
	}{
		"the mean of a reflected Brownian motion": {onALine("0", "0", "1", "[walls]\nfloor = { state = 0, min = 0, kind = \"reflect\" }"), "x_0", math.Sqrt(2 / math.Pi)},
		"the chance of a first passage":           {onALine("1", "-0.5", "1", "[events]\nruin = { when = \"x <= 0\", exit = true }"), "ruin", tail(0.5) + math.E*tail(1.5)},
		"a martingale that is stopped":            {onALine("0.5", "0", "1", "[events]\nruin = { when = \"x <= 0\", exit = true }"), "x_0", 0.5},
		"the second of two jumps":                 {onALine("0", "0", "0", chain), "second", 1 - 3*math.Exp(-2)},
		"a rate that grows with the state":        {onALine("0", "1", "0", "[events]\nend = { rate = \"2*x\", exit = true }"), "alive", math.Exp(-1)},
		"common jumps that decay":                 {onALine("0", "-x", "0", "[events]\nkick = { rate = 1, common = true, x = \"x + 2*uniform(1)\" }"), "x_0", 1 - math.Exp(-1)},
	} {
		paths := must(newGame(c.file, "quick", "grid.steps=8 evaluate.paths=60000").Paths(Solution{}, nil, 1)).Paths
		if got := atTheEnd(paths, c.column); math.Abs(got-c.want) > 0.01 {
			t.Errorf("%s is %.4f, and should be %.4f", name, got, c.want)
		}
		if least := slices.Min(column(paths, "x_0")); least < -1e-6 {
			t.Errorf("%s: a path goes down to %g", name, least)
		}
	}
}

func TestACommonEventHitsAllAgentsAlike(t *testing.T) {
	const each = 300 // more than a tile
	g := newGame(onALine("0", "0", "0", "[events]\nkick = { rate = 3, common = true, x = \"x + normal(1)\" }"), "quick", "grid.steps=10 evaluate.paths=3")
	x := column(must(g.Paths(Solution{}, nil, each)).Paths, "x_0")
	for cloud := range slices.Chunk(x, each) {
		if slices.Min(cloud) != slices.Max(cloud) {
			t.Fatalf("one cloud reaches from %g to %g", slices.Min(cloud), slices.Max(cloud))
		}
	}
	if slices.Min(x) == slices.Max(x) {
		t.Error("no event happened")
	}
}

func TestMistakesThatShowAsAgentsMove(t *testing.T) {
	t.Parallel()
	const floor = "[walls]\nfloor = { state = 0, min = 0, kind = \"reflect\" }\n"
	unheld := strings.Replace(source("events/spender"), `min = 0 }`, `min = 1.5 }`, 1)
	for want, file := range map[string]string{
		"test.toml:11: events.e.rate is negative at t = 0.6":        onALine("0.55", "-1", "0", "[events]\ne = { rate = \"x\", x = \"x\" }"),
		"test.toml:11: events.e.rate is NaN or overflows":           onALine("0.55", "-1", "0", "[events]\ne = { rate = \"sqrt(x)\", x = \"x\" }"),
		"test.toml:11: events.e.rate needs more grid.steps":         onALine("0", "0", "0", "[events]\ne = { rate = 11, x = \"x + 1\" }"),
		"test.toml:13: events.e takes x beyond walls.floor":         onALine("2", "-1.9", "0", floor+"[events]\ne = { rate = 3, x = \"x - 1\" }"),
		"test.toml:11: events.e would happen again without end":     onALine("0.5", "-1", "0", "[events]\ne = { when = \"x <= 0\", x = \"0.2 - t\" }"),
		"test.toml:7: equations.initial puts x beyond walls.floor":  onALine("abs(sin(9*uniform(1)) + cos(7*uniform(1))) - 0.01", "0", "1", floor),
		"test.toml:11: no control keeps x within walls.no_debt at ": unheld,
	} {
		_, err := newGame(file, "quick", "grid.steps=10").playRound(1, Solution{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestWhatIsNotSolvedIsRefusedByName(t *testing.T) {
	reset := source("events/reset")
	for want, c := range map[string]struct{ file, setting, value string }{
		"events.e, a common event that is an exit":   {file: onALine("0", "0", "1", "[events]\ne = { rate = 1, common = true, exit = true }")},
		"events.reset, whose new state is random":    {file: strings.Replace(reset, "x = 0,", `x = "normal(1)",`, 1)},
		"settle beside an exit":                      {file: "settle = 5\n" + strings.Replace(reset, "x = 0,", "exit = true,", 1)},
		"by solver.method=shooting":                  {reset, "solver.method", "shooting"},
		"events.exercise on 20 steps":                {source("events/max-call"), "grid.steps", "20"},
		"under embedding.memory=signature; choose e": {string(reference.Builtin("epidemic", nil).Source()), "embedding.memory", "signature"},
	} {
		p, changes := must(problem.Parse("test.toml", []byte(c.file), nil)), map[string]string{}
		if c.setting != "" {
			changes[c.setting] = c.value
		}
		s, err := choose.Settings(p, must(settings.Resolve(p, "quick", changes)), 1)
		if err == nil {
			_, err = New(p, s, 1)
		}
		if err == nil || !strings.HasPrefix(err.Error(), "test.toml:") || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// resetValue is the value at 0 of events/reset, if the agent resets at a boundary.
func resetValue(boundary float64) float64 {
	return 1 + (0.5-boundary*boundary)/(math.Cosh(math.Sqrt2*boundary)-1)
}

// Each has its value at time 0 from a closed form or from the literature, which both the learnt value and the policy's cost must meet.
func TestKnownValues(t *testing.T) {
	trains(t)
	for name, c := range map[string]struct {
		file, set           string
		value, quick, whole float64
	}{
		"a wall that pays":   {source("events/dam"), "grid.steps=40", 1.0/6 + 1.0/2 + 1.0/8, 0.02, 0.02},
		"a rate that exits":  {source("events/default"), "", 1.125 + (0.045-0.125)*(1-math.Exp(-1)), 0.03, 0.03},
		"a reset by choice":  {source("events/reset"), "grid.steps=60", resetValue(1.434), 0.08, 0.03},
		"a reset at a bound": {strings.Replace(source("events/reset"), "choice = true", `when = "abs(x) >= 1"`, 1), "grid.steps=60", resetValue(1), 0.03, 0.01},
		"orders without end": {source("events/orders"), "", 9.1999, 0, 0.005},
		"Merton's put":       {source("events/merton"), "", 3.2412, 0.03, 0.005},
		"the Bermudan call":  {source("events/max-call"), "", 13.902, 0.02, 0.005},
		"a call on five":     {source("events/max-call"), "d=5", (26.138 + 26.174) / 2, 0, 0.005},
		"a call on fifty":    {source("events/max-call"), "d=50", (69.56 + 69.95) / 2, 0, 0.005},
		"the American put":   {string(reference.Builtin("put", nil).Source()), "", 4.4867, 0.01, 0.002},
	} {
		t.Run(name, func(t *testing.T) {
			preset, set, rounds, limit := "quick", c.set, 3, c.quick
			if limit == 0 { // the set then gives the size
				skipUnlessFull(t)
				preset, rounds, limit = "default", 20, c.whole
			} else if *full {
				preset, set, rounds, limit = "default", "", 20, c.whole
			}
			g := newGame(c.file, preset, set+" evaluate.paths=2000")
			s, _ := g.solve(t, math.MaxInt, rounds)
			paths, value := must(g.Paths(s, nil, 1)).Paths, 0.0
			for row := 0; row < paths.Rows(); row += g.Coder.Steps + 1 {
				value += paths.Column("value").At(row) / float64(g.Settings.Paths)
			}
			trial := g.trial(must(g.open(s)))
			trial.Paths = 250
			cost := must(trial.Cost())
			atMost(t, map[string]float64{"value": math.Abs(value/c.value - 1), "cost": (math.Abs(math.Abs(cost.Value)-c.value) - 3*cost.Noise) / c.value},
				map[string]float64{"value": limit, "cost": limit})
		})
	}
}

func TestClosedFormsWithEvents(t *testing.T) {
	trains(t)
	for _, name := range []string{"events/barrier", "events/default"} {
		atMost(t, newGame(source(name), "quick", "").result(t, 3), map[string]float64{"rel_y": 0.005})
	}
}

func TestClosedFormsWithNoHorizon(t *testing.T) {
	trains(t)
	for name, limit := range map[string]float64{"ramsey": 0.01, "investor": 0.05, "firms": 0.02} {
		t.Run(name, func(t *testing.T) {
			preset, rounds := "quick", 6
			if *full {
				preset, rounds, limit = "default", 20, 0.01
			}
			g := newGame(source("events/"+name), preset, "")
			s, metrics := g.solve(t, rounds, rounds)
			if atMost(t, map[string]float64{"y": relative(metrics[0])["y"]}, map[string]float64{"y": limit}); *full {
				t.Log("the estimate:", g.estimate(s, map[string]float64{}))
			}
		})
	}
}

func TestAWallThatIsKept(t *testing.T) {
	trains(t)
	g := newGame(source("events/spender"), "quick", "grid.steps=40")
	s, _ := g.solve(t, math.MaxInt, 4)
	paths := must(g.Paths(s, nil, 1)).Paths
	miss, x := 0.0, column(paths, "x_0")
	for row, c := range column(paths, "c") {
		want := 1 + math.Sqrt(2*float64(x[row]))
		for i := 0; i < 20 && x[row] > 0; i++ { // Newton's method
			want -= (want - 1 - math.Log(want) - float64(x[row])) / (1 - 1/want)
		}
		miss += math.Abs(float64(c)/want-1) / float64(len(x))
	}
	atMost(t, map[string]float64{"consumption": miss, "debt": -float64(slices.Min(x)), "left": atTheEnd(paths, "x_0")}, map[string]float64{"consumption": 0.01, "debt": 0, "left": 0})
	if gap := must(g.trial(must(g.open(s))).GapByRungs()); gap.Value > 0.005 {
		t.Errorf("an agent gains %v by spending what it does not have", gap)
	}
}

// So deep in the money the holder exercises at once, for the strike less the spot.
func TestAnAgentWhoLeavesAtOnceHasAValueAndAnEstimate(t *testing.T) {
	trains(t)
	f := known{"put", source("put"), func(g *Game, s Solution) map[string]float64 {
		return map[string]float64{"value": math.Abs(must(g.Paths(s, nil, 1)).Paths.Column("value").At(0)/20 - 1)}
	}}.play(t, "quick", "spot=20", 2)[0]
	f.truth["estimate"] = f.estimate["error_y"]
	atMost(t, f.truth, map[string]float64{"value": 1e-5, "estimate": 0.01})
}

// patient is fields that overrate waiting.
type patient struct{ dynamics.Fields }

func (p patient) Fill(b *nn.Builder, s dynamics.Site, at *problem.Point) {
	p.Fields.Fill(b, s, at)
	at.Continuation = nn.Scaled(1.02, at.Continuation)
}

func TestADeviationMayStopAtAnotherTime(t *testing.T) {
	trains(t)
	g := newGame(string(reference.Builtin("put", nil).Source()), "quick", "evaluate.paths=400")
	s, _ := g.solve(t, math.MaxInt, 3)
	model := must(g.open(s))
	good := must(g.trial(model).GapByRungs())
	model.Fields = patient{model.Fields}
	bad := must(g.trial(model).GapByRungs())
	if good.Value > 0.01+3*good.Noise || bad.Value < 3*bad.Noise {
		t.Errorf("the gap is %v under the solution, and %v for agents who wait too long", good, bad)
	}
}

// The limits under -full are the goals for these games. The others are those of a coarse grid and a few short rounds.
func TestGamesWithWallsAndEvents(t *testing.T) {
	trains(t)
	type limits = map[string]float64
	for _, c := range []struct {
		name         string
		changes      map[string]float64
		quick, whole limits
	}{
		{"corridor", map[string]float64{"aversion": 0.2}, limits{"effort": 0.05, "law": 0.1, "value": 0.02}, limits{"effort": 0.01, "law": 0.01, "value": 0.005}},
		{"reserves", map[string]float64{"rivalry": 0.3}, limits{"output": 0.06, "law": 0.08, "value": 0.02}, limits{"output": 0.01, "law": 0.01, "value": 0.005}},
		{"shakeout", map[string]float64{"rivalry": 0.2, "demand": 1.1}, limits{"law": 0.02, "value": 0.02}, limits{"law": 0.01, "value": 0.005}},
		{"epidemic", nil, limits{"contact": 0.005, "law": 0.05, "value": 0.01}, limits{"contact": 0.01, "law": 0.01, "value": 0.005}},
		{"crashes", nil, limits{"effort": 0.04, "law": 0.04}, limits{"effort": 0.005, "law": 0.005}},
		{"krusell-smith", nil, nil, limits{"consumption": 0.01, "law": 0.005, "swing": 0.1}},
		{"krusell-smith", map[string]float64{"shock": 0}, nil, limits{"consumption": 0.01, "law": 0.005}},
		{"krusell-smith", map[string]float64{"gamma": 3, "low": 0.5, "turnover": 0.25, "shock": 0.015}, nil, limits{"consumption": 0.01, "law": 0.005, "swing": 0.1}},
		{"corridor", map[string]float64{"aversion": 0.5, "sigma": 0.45, "goal": 1.1, "h": 0.3}, nil, limits{"effort": 0.01, "law": 0.01, "value": 0.005}},
		{"reserves", map[string]float64{"rivalry": 0.4, "sigma": 0.2, "T": 4, "rho": 0.1}, nil, limits{"output": 0.01, "law": 0.01, "value": 0.005}},
		{"shakeout", map[string]float64{"rivalry": 0.6, "demand": 1.3, "sigma": 0.4, "scrap": 0.3}, nil, limits{"law": 0.01, "value": 0.005}},
		{"put", map[string]float64{"d": 20, "spot": 40}, nil, limits{"value": 0.01}},
	} {
		t.Run(c.name, func(t *testing.T) {
			preset, rounds, limit := "quick", 4, c.quick
			if limit == nil {
				skipUnlessFull(t)
				preset, rounds, limit = "default", 20, c.whole
			} else if *full {
				preset, rounds, limit, c.changes = "default", 20, c.whole, nil
			}
			r, set := reference.Builtin(c.name, c.changes), ""
			for name, value := range r.Set {
				set += " " + name + "=" + value
			}
			g := newGame(string(r.Source()), preset, set)
			s, _ := g.solve(t, math.MaxInt, rounds)
			if atMost(t, must(r.Errors(must(g.Paths(s, nil, 1)).Paths)), limit); *full {
				t.Log("the estimate:", g.estimate(s, map[string]float64{}))
			}
		})
	}
}

// Den Haan's test (2010): the learnt capital is never corrected, and must stay with the mean wealth of the households who act on it.
func TestDenHaan(t *testing.T) {
	skipUnlessFull(t)
	t.Parallel()
	const years, households = 1000, 50_000
	g := newGame(source("krusell-smith"), "default", "shock=0.05")
	s, _ := g.solve(t, math.MaxInt, 20)
	t.Log("the estimate:", g.estimate(s, map[string]float64{}))
	must(0, g.Lengthen(years))
	simulator := must(particle.New(particle.Plan{
		Models: []dynamics.Model{must(g.open(s)).Model}, Coder: g.Coder, Each: households,
		Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node {
			return []*nn.Node{m.Points[0].X, m.Points[0].Law[0]}
		},
	}))
	cloud := must(simulator.Record(must(g.common(nil, 1)), g.heldOut().Own, particle.Every(g.Coder.Steps, g.Coder.Steps/200)))
	var misses []float64
	for i := range cloud.Snapshots {
		wealth := 0.0
		for _, x := range cloud.Values[0][0][i*households:][:households] {
			wealth += float64(x) / households
		}
		misses = append(misses, math.Abs(float64(cloud.Values[1][0][i*households])/wealth-1))
	}
	t.Logf("the greatest miss, sampling error included, is %.2e", slices.Max(misses))
	atMost(t, map[string]float64{"capital": stat.Mean(misses, nil)}, map[string]float64{"capital": 0.005})
}

// The mean of these states decays at the rate 1, so one more kick adds 2·exp(−t) to it from then on.
func TestTheResponseToACommonEvent(t *testing.T) {
	g := newGame(onALine("0", "-x", "0.3", "[events]\nkick = { rate = 1, common = true, x = \"x + 2\" }"), "quick", "grid.steps=8")
	times, responses, err := g.Respond(Solution{}, ensemble.Impulse{Time: 0.25, Counts: []int{1}})
	for i, value := range must(responses, err)[0].Values {
		want := 0.0
		if times[i] >= 0.25 {
			want = 2 * math.Exp(0.25-times[i])
		}
		if math.Abs(value-want) > 0.02 {
			t.Errorf("at t = %g the response of %s is %g, and should be %g", times[i], responses[0].Column, value, want)
		}
	}
}

// These states rest at their level, with the variance 0.3²/2, however far from it they begin.
const resting = `horizon = inf
span = 4
settle = 12
[params]
level = { from = 1, to = 3 }
[dims]
x = 1
w = 1
[law]
m = "mean(other.x)"
[equations]
initial = 10
drift = "level - x"
sigma = 0.3
[costs]
running = "x - m"
discount = 1
`

func TestAPopulationThatGrowsForEverIsToldSo(t *testing.T) {
	for drift, restless := range map[string]bool{"level - x": false, "level*x/20": true} {
		g := newGame(strings.Replace(resting, "level - x", drift, 1), "quick", tiny+" level=2 grid.steps=20")
		if verdict, _ := g.judge(t, 2); strings.Contains(verdict.Reason, "has not settled") != restless {
			t.Errorf("under the drift %s, got %+v", drift, verdict)
		}
	}
}

func TestAPopulationSettlesForEachValueOfARange(t *testing.T) {
	g := newGame(resting, "quick", tiny+" grid.steps=20 evaluate.paths=2000")
	s, _ := g.solve(t, math.MaxInt, 1)
	for _, level := range []float64{1.3, 2.5} {
		paths := must(g.With(map[string]float64{"level": level}).Paths(s, nil, 1)).Paths
		var starts []float64
		for row := 0; row < paths.Rows(); row += g.Coder.Steps + 1 {
			starts = append(starts, paths.Column("x_0").At(row))
		}
		mean, spread := stat.MeanStdDev(starts, nil)
		atMost(t, map[string]float64{"mean": math.Abs(mean - level), "law": math.Abs(paths.Column("m_m").At(0) - level), "spread": math.Abs(spread - 0.3/math.Sqrt2)},
			map[string]float64{"mean": 0.04, "law": 0.04, "spread": 0.03})
	}
}
