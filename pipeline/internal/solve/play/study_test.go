package play

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/solve/ensemble"
)

// stocks is the game of testdata/study.toml in closed form. The effort is −η (x − m) − ζ m, where η and ζ are r tanh(r (1 − t)) at two rates r.
type stocks struct{ q, theta float64 }

func (s stocks) rates() (own, mean float64) { return math.Sqrt(s.q), math.Sqrt(s.q * (1 - s.theta)) }

func gain(rate, t float64) float64 { return rate * math.Tanh(rate*(1-t)) }

// decay returns what is left at time t of a displacement at time from.
func decay(rate, from, t float64) float64 { return math.Cosh(rate*(1-t)) / math.Cosh(rate*(1-from)) }

// square returns the mean square at time t of what starts with one, and has a volatility.
func square(rate, start, sigma, t float64) float64 {
	return math.Pow(decay(rate, 0, t), 2)*start + math.Pow(sigma*math.Cosh(rate*(1-t)), 2)*(math.Tanh(rate)-math.Tanh(rate*(1-t)))/rate
}

func (s stocks) statistics() []float64 {
	own, mean := s.rates()
	activity := quad.Fixed(func(t float64) float64 {
		return math.Pow(gain(own, t), 2)*square(own, 0.09, 0.4, t) + math.Pow(gain(mean, t), 2)*square(mean, 1, 0.3, t)
	}, 0, 1, 40, nil, 0)
	final := distuv.Normal{Mu: decay(mean, 0, 1), Sigma: math.Sqrt(square(own, 0.09, 0.4, 1) + square(mean, 0, 0.3, 1))}
	return []float64{math.Tanh(mean) / mean, math.Sqrt(square(own, 0.09, 0.4, 1)), activity, square(mean, 1, 0.3, 0.4321), final.Survival(0.5)}
}

// judge returns the worst relative miss of some statistics, and how many lie beyond their error and two standard errors.
func (s stocks) judge(t *testing.T, found []ensemble.Statistic) (worst float64, beyond int) {
	t.Helper()
	for i, want := range s.statistics() {
		miss := math.Abs(found[i].Value - want)
		t.Logf("%v: %s misses %.5f by %.3f%%, with noise %.3f%% and error %.3f%%", s, found[i].Name, want, 100*miss/want, 100*found[i].Noise/want, 100*found[i].Error/want)
		if worst = max(worst, miss/want); !(miss <= 2*found[i].Noise+found[i].Error) {
			beyond++
		}
	}
	return worst, beyond
}

// respond returns the worst miss of the responses to an impulse at a time, as a share of each one's peak.
func (s stocks) respond(g *Game, solution Solution, at float64) map[string]float64 {
	times, responses, err := g.Respond(solution, ensemble.Impulse{Time: at, Sizes: []float64{1}})
	_, rate := s.rates()
	misses := map[string]float64{}
	for _, r := range must(responses, err) {
		for i, t := range times {
			want, peak := 0.3*decay(rate, at, t), 0.3
			if r.Column == "effort" {
				want, peak = -gain(rate, t)*want, gain(rate, at)*peak
			}
			if t < at-1e-9 {
				want = 0
			}
			misses[r.Column] = max(misses[r.Column], math.Abs(r.Values[i]-want)/peak)
		}
	}
	return misses
}

var responseLimits = map[string]float64{"x_0": 0.02, "m_m": 0.02, "effort": 0.02}

func TestStatisticsAndResponsesOfALinearGame(t *testing.T) {
	trains(t)
	game := stocks{4, 0.75}
	g := newGame(source("study"), "default", "q=4 theta=0.75 grid.steps=40 evaluate.paths=256")
	s, _ := g.solve(t, math.MaxInt, 1)
	worst, beyond := game.judge(t, must(g.Statistics(s, nil)))
	atMost(t, map[string]float64{"miss": worst, "beyond": float64(beyond)}, map[string]float64{"miss": 0.01, "beyond": 0})
	for _, at := range []float64{0, 0.25} {
		atMost(t, game.respond(g, s, at), responseLimits)
	}
}

func TestAStudyOverRanges(t *testing.T) {
	skipUnlessFull(t)
	g := newGame(source("study"), "default", "")
	s, _ := g.solve(t, math.MaxInt, 20)
	var worst, beyond, count float64
	for _, game := range []stocks{{2, 0.8}, {3, 0.3}, {5, 0.6}, {8, 0.2}} {
		found := must(g.With(map[string]float64{"q": game.q, "theta": game.theta}).Statistics(s, nil))
		miss, outside := game.judge(t, found)
		worst, beyond, count = max(worst, miss), beyond+float64(outside), count+float64(len(found))
	}
	atMost(t, map[string]float64{"miss": worst, "beyond": beyond / count}, map[string]float64{"miss": 0.01, "beyond": 0.1})

	game := stocks{5, 0.6}
	atMost(t, game.respond(g.With(map[string]float64{"q": game.q, "theta": game.theta}), s, 0), responseLimits)
	exact, began := game.statistics(), time.Now()
	fitted, _, err := g.Fit(s, []Target{{Statistic: 0, Value: exact[0]}, {Statistic: 1, Value: exact[1]}})
	t.Logf("fitted %v in %.0f s", must(fitted, err), time.Since(began).Seconds())
	atMost(t, map[string]float64{"q": math.Abs(fitted[0].Value/game.q - 1), "theta": math.Abs(fitted[1].Value/game.theta - 1)}, map[string]float64{"q": 0.03, "theta": 0.03})
}

// At the horizon, the drifters have the mean speed and the variance width².
const driftersStatistics = drifters + `[statistics]
centre = "average(place, T)"
second = "average(place^2, T)"
ratio = "average(place/t, T)"
undefined = "average(place/t)"
`

func TestFits(t *testing.T) {
	g := newGame(strings.Replace(driftersStatistics, `square = "mean(other.place^2)"`, "", 1), "quick", tiny+" evaluate.paths=200")
	s, _ := g.solve(t, math.MaxInt, 1)
	fit := func(targets ...Target) (speed, width Fitted, statistics []ensemble.Statistic) {
		fitted, statistics, err := g.Fit(s, targets)
		return must(fitted, err)[0], fitted[1], statistics
	}
	speed, width, statistics := fit(Target{0, 1.5, 0.01}, Target{1, 1.5*1.5 + 4, 0.04})
	// The width is √(second − centre²), so its variance is (0.04² + (2·1.5·0.01)²)/4².
	atMost(t, map[string]float64{
		"values": math.Abs(speed.Value/1.5-1) + math.Abs(width.Value/2-1), "noise": math.Abs(speed.Noise/0.01-1) + math.Abs(width.Noise/0.0125-1),
	}, map[string]float64{"values": 0.003, "noise": 0.1})
	if speed.AtEdge || speed.Undetermined || width.Undetermined || math.Abs(statistics[2].Value-1.5) > 0.003 || statistics[3].Defined() {
		t.Errorf("got %+v and %+v, with %+v", speed, width, statistics)
	}
	if speed, width, _ = fit(Target{Statistic: 0, Value: 5}); speed.Value != 3 || !speed.AtEdge || speed.Undetermined || !width.Undetermined {
		t.Errorf("one target, beyond the range, gave %+v and %+v", speed, width)
	}
}

// Nobody steers this mean, which is 2t + W0(t).
const carried = `horizon = 1
[dims]
x = ["place"]
w = 1
w0 = 1
[law]
m = "mean(other.place)"
[equations]
initial = 0
drift = "2 + m - place"
sigma = 1
sigma0 = 1
`

func TestPointsFollowTheLawBetweenSteps(t *testing.T) {
	g := newGame(carried, "quick", tiny+" grid.steps=4 grid.refine=4 embedding.memory=state")
	s, _ := g.solve(t, math.MaxInt, 1)
	// The path rests, and then falls in the second half of a step.
	noise := must(g.Scenario([][]float64{{0, 0.375, 0.5, 1}}, [][]float64{{0, 0, -1, -1}}))
	times := []float64{0, 0.1, 0.2499, 0.25, 0.37, 0.4, 0.47, 0.4999, 0.5, 0.99, 1}
	values := must(g.At(s, noise, &frame.Frame{Columns: []*frame.Column{{Name: "t", Float64: times}, {Name: "place", Float64: slices.Clone(times)}}}))
	misses := map[string]float64{}
	for row, time := range times {
		misses[fmt.Sprint(time)] = math.Abs(values.Column("m_m").At(row) - 2*time + min(1, max(0, (time-0.375)*8)))
		atMost(t, misses, map[string]float64{fmt.Sprint(time): 0.01})
	}
}
