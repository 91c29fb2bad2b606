package play

import (
	"flag"
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/solve/reference"
)

var randomGames = flag.Int("games", 100, "how many random linear-quadratic games -full solves")

// within returns limits of so much on X, Y and the law, and of so much on Z and Z0.
func within(values, z float64) map[string]float64 {
	return map[string]float64{"x": values, "y": values, "law": values, "z": z}
}

func TestGames(t *testing.T) {
	skipUnlessFull(t)
	t.Parallel()
	for _, r := range reference.Games() {
		t.Run(r.Name, func(t *testing.T) {
			t.Parallel()
			limits := within(0.005, 0.02)
			if r.Name == "selection" || r.Name == "synchrony" { // both have a near tie
				limits = within(0.03, 0.1)
			}
			atMost(t, final(referenced(r).atDefaults(t)), limits)
		})
	}
}

// The limits are those of a coarse grid and a few short rounds.
func TestSmallGames(t *testing.T) {
	trains(t)
	for name, limits := range map[string]map[string]float64{
		"long-horizon": within(0.02, 0.04), "execution": within(0.02, 0.2), "storage": within(0.03, 0.04), "oscillators": within(0.02, 0.04),
		"herding": within(0.05, 0.1), "selection": within(0.2, 0.4), "synchrony": within(0.2, 0.25), "two-exits": within(0.15, 0.2),
	} {
		t.Run(name, func(t *testing.T) { atMost(t, final(builtin(name).quick(t)), limits) })
	}
}

// relatives are games that are not linear, with other numbers and units than those of the built-in ones.
func relatives() (games []known) {
	for seed := range uint64(4) {
		games = append(games, referenced(reference.Variant(8+seed)))
	}
	return games
}

func TestRelativesOfTheGames(t *testing.T) {
	skipUnlessFull(t)
	t.Parallel()
	for _, c := range relatives() {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			atMost(t, final(c.atDefaults(t)), within(0.01, 0.04))
		})
	}
}

func TestRandomLinearGames(t *testing.T) {
	trains(t)
	count, set := 4, "evaluate.paths=100"
	if *full {
		count, set = *randomGames, ""
	}
	var missed atomic.Int32
	t.Cleanup(func() {
		if 20*int(missed.Load()) > count {
			t.Errorf("%d of %d games miss 1%% in Y", missed.Load(), count)
		}
	})
	for seed := 100; seed < 100+count; seed++ {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			t.Parallel()
			r := reference.RandomLinear(uint64(seed))
			g := newGame(string(r.Source()), "default", set)
			s, _ := g.solve(t, math.MaxInt, 2)
			miss := referenced(r).errors(g, s)["y"]
			if t.Logf("%s: Y %.3f%% with %d steps", r.Name, 100*miss, g.Settings.Steps); !(miss <= 0.01) {
				missed.Add(1)
			}
		})
	}
}

// This game has a horizon of 18, over which its drift alone would magnify an error by e^11.
func TestTrainingKeepsToTheSolutionUnderAnUnstableDrift(t *testing.T) {
	trains(t)
	r := reference.RandomLinear(205)
	g := newGame(string(r.Source()), "default", "grid.steps=480 solver.batch=8 evaluate.paths=64")
	s, _ := g.solve(t, math.MaxInt, 1)
	atMost(t, referenced(r).errors(g, s), within(0.01, 0.04))
}

// This game has three unstable states and two controls, so that J is stable and far from diagonal.
func TestAGameThatIsHardToControlDoesNotOverflow(t *testing.T) {
	trains(t)
	r := reference.RandomLinear(110)
	g := newGame(string(r.Source()), "default", "solver.steps=8 evaluate.paths=64")
	s, _ := g.solve(t, math.MaxInt, 1)
	atMost(t, referenced(r).errors(g, s), map[string]float64{"y": 0.01})
}

// Here one control steers three states, so that a bias in Z moves the mean far.
func TestLongTrainingLeavesNoBiasOfTheTimeStep(t *testing.T) {
	trains(t)
	r := reference.RandomLinear(144)
	g := newGame(string(r.Source()), "default", "solver.rate=0.01 solver.batch=8 solver.steps=128 evaluate.paths=128")
	s, _ := g.solve(t, math.MaxInt, 8)
	atMost(t, referenced(r).errors(g, s), map[string]float64{"y": 0.01, "z": 0.01})
}

func TestALinearGameOfFiftyStates(t *testing.T) {
	skipUnlessFull(t)
	t.Parallel()
	atMost(t, final(referenced(reference.Linear(1, 50, 5)).play(t, "default", "", 2)), map[string]float64{"y": 0.01})
}

const oneState = "[dims]\nx = 1\ny = 1\nw = 1\n[equations]\n"

// bond returns the price of a bond under the short rate of Cox, Ingersoll and Ross (1985).
func bond(rate, speed, level, sigma, horizon float64) float64 {
	h := math.Sqrt(speed*speed + 2*sigma*sigma)
	below := 2*h + (speed+h)*math.Expm1(h*horizon)
	return math.Pow(2*h*math.Exp((speed+h)*horizon/2)/below, 2*speed*level/(sigma*sigma)) * math.Exp(-rate*2*math.Expm1(h*horizon)/below)
}

// steep returns −log E exp(−λ g)/λ for g = log((1 + 2χ²)/2), with d degrees of freedom, by the midpoint rule.
func steep(d, lambda float64) float64 {
	const width = 0.01
	scale, _ := math.Lgamma(d / 2)
	sum := 0.0
	for s := width / 2; s < 10*d; s += width {
		sum += width * math.Exp((d/2-1)*math.Log(s)-s/2-scale-d/2*math.Ln2-lambda*math.Log(0.5+s))
	}
	return -math.Log(sum) / lambda
}

func steepProblem(d, lambda int) string {
	return fmt.Sprintf("horizon = 1\n[dims]\nx = %d\ny = 1\nw = %[1]d\n[equations]\ninitial = 0\ndrift = 0\nsigma = 'sqrt(2)'\n"+
		"driver = '-%d*sumsq(z)/2'\nterminal = 'log((1 + sumsq(x))/2)'", d, lambda)
}

func TestHardEquations(t *testing.T) {
	trains(t)
	for name, c := range map[string]struct {
		text        string
		want, limit float64
		long        bool
	}{
		"a driver that compounds": {"horizon = 4\n" + oneState + "initial = 0\ndrift = 0\nsigma = 1\ndriver = '2*y'\nterminal = 'cos(x)'", math.Exp(6), 0.01, false},
		"a rate that touches zero": {
			"horizon = 5\n" + oneState + "initial = 0.03\ndrift = '0.3*(0.04 - x)'\nsigma = '0.2*sqrt(x)'\ndriver = '-x*y'\nterminal = 1",
			bond(0.03, 0.3, 0.04, 0.2, 5), 0.002, false,
		},
		"a driver that is steep in Z": {steepProblem(100, 40), steep(100, 40), 0.01, true},
	} {
		t.Run(name, func(t *testing.T) {
			preset, set, rounds := "quick", "grid.steps=60", 8
			if c.long || *full {
				skipUnlessFull(t)
				preset, set, rounds = "default", "", 20
			}
			atMost(t, map[string]float64{"miss": math.Abs(newGame(c.text, preset, set).result(t, rounds)["y0"]/c.want - 1)}, map[string]float64{"miss": c.limit})
		})
	}
}

// By equipartition, the position of an oscillator of stiffness 4 in a bath of temperature 1 has variance 1/4.
func TestTheGridHoldsAnOscillatorsEnergy(t *testing.T) {
	g := newGame("horizon = 20\n[dims]\nx = 2\nw = 1\n[equations]\ninitial = 0\ndrift = ['x[1]', '-4*x[0] - x[1]']\nsigma = [0, 'sqrt(2)']", "default", "")
	s, _ := g.solve(t, math.MaxInt, 1)
	paths := must(g.Paths(s, nil, 1)).Paths
	var settled []float64
	for row := range paths.Rows() {
		if paths.Column("t").At(row) > 5 {
			settled = append(settled, paths.Column("x_0").At(row))
		}
	}
	atMost(t, map[string]float64{"miss": math.Abs(4*stat.Variance(settled, nil) - 1)}, map[string]float64{"miss": 0.03})
}

func TestTheUsualGridStaysWhereItSuffices(t *testing.T) {
	for name, steps := range map[string]int{"sine": 120, "systemic-risk": 120, "hjb": 120} {
		if got := newGame(strings.Split(source(name), "\n[settings]")[0], "default", "").Settings.Steps; got != steps {
			t.Errorf("%s takes %d steps, want %d", name, got, steps)
		}
	}
	if usual, rough := newGame(source("execution"), "default", ""), newGame(source("execution"), "quick", ""); rough.Settings.Steps <= 20 || usual.Settings.Steps <= 2*rough.Settings.Steps {
		t.Errorf("a stiff game takes %d steps, and %d when quick", usual.Settings.Steps, rough.Settings.Steps)
	}
}
