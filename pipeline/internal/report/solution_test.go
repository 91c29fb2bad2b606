package report

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/gonum/stat/distuv"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/report/chart"
	"sigplay/pipeline/internal/solve/choose"
	"sigplay/pipeline/internal/solve/play"
)

// In this problem nothing is learnt. State 1 is a constant type, and state 3 is normal about 2 W0[1] with variance 1 + t.
const known = `horizon = 1
outputs = ["push"]
[dims]
x = 4
w = 4
w0 = 2
[let]
push = "[0.1 * x[0], (1 + t) * x[3] - 2 * x[1]]"
[equations]
initial = "normal(4)"
drift = 0
sigma = [1, 0, 1, 1]
sigma0 = [[0, 0], [0, 0], [0, 0], [0, 2]]
[settings]
grid.steps = 8
`

func knownFigure(t *testing.T) figure {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	p, err := problem.Parse("known.toml", []byte(known), nil)
	must(err)
	s, err := settings.Resolve(p, "default", nil)
	must(err)
	s, err = choose.Settings(p, s, 1)
	must(err)
	game, err := play.New(p, s, 1)
	must(err)
	g := &group{Run: &Run{Problem: p, Settings: s, Simulate: func(f func(*play.Game, play.Solution) error) error { return f(game, play.Solution{}) }}}
	sample, err := g.glimpse(play.Glimpse{Paths: 1, Each: 1, Points: 1})
	must(err)
	f, err := solutionFigure(g, sample.Tracks)
	must(err)
	return f
}

func TestSolutionOfAKnownProblem(t *testing.T) {
	f := knownFigure(t)
	axes := each(f.Panels, func(p chart.Panel) string { return p.YLabel + "/" + p.XLabel })
	if want := []string{"push_1/x_1", "push_1/x_3", "x_0/time t", "x_3/time t"}; len(axes) != 5 || !slices.Equal(axes[:4], want) {
		t.Fatalf("the panels are %q, want %q and the common path", axes, want)
	}
	for i, s := range f.Panels[1].Series {
		last := len(s.X) - 1
		if slope, want := (s.Y[last]-s.Y[0])/(s.X[last]-s.X[0]), 1+float64(i)/4; math.Abs(slope-want) > 1e-4 {
			t.Errorf("curve %d has the slope %g, want %g", i, slope, want)
		}
	}
	h, mean, common := f.Panels[3].Heat, f.Panels[3].Series[0], f.Panels[4].Series[len(f.Panels[4].Series)-1]
	xs := floats.Span(make([]float64, len(h.Values[0])), h.Low, h.High)
	for i, time := range mean.X {
		law := distuv.Normal{Mu: 2 * common.Y[slices.Index(common.X, time)], Sigma: math.Sqrt(1 + time)}
		misses := make([]float64, len(xs))
		for j, x := range xs {
			misses[j] = math.Abs(h.Values[slices.Index(h.X, time)][j] - law.Prob(x))
		}
		if miss := integrate.Trapezoidal(xs, misses); miss > 0.1 || math.Abs(mean.Y[i]-law.Mu) > 0.1 {
			t.Errorf("t = %g: the mean is %g, want %g, and the density is off by %g", time, mean.Y[i], law.Mu, miss)
		}
	}
}

func TestHeatOfPointMasses(t *testing.T) {
	if h := heat([]float64{0, 1}, [][]float64{{3, 3}, {3, 3}}); h != nil {
		t.Errorf("a state that never moves has the density %v", h.Values)
	}
	h := heat([]float64{0, 1}, [][]float64{{0, 0}, {1, 1}})
	for _, column := range h.Values {
		if mass := integrate.Trapezoidal(floats.Span(make([]float64, len(column)), h.Low, h.High), column); math.Abs(mass-1) > 0.05 {
			t.Errorf("a moving point has the mass %g", mass)
		}
	}
}
