package history

import (
	"math"
	"math/rand/v2"
	"testing"
)

// walk returns a Brownian motion on an even grid, times a factor.
func walk(random *rand.Rand, steps int, horizon, factor float64) []float32 {
	w := make([]float32, steps+1)
	for i := range steps {
		w[i+1] = w[i] + float32(factor*math.Sqrt(horizon/float64(steps))*random.NormFloat64())
	}
	return w
}

func TestBrownianPathsArePlausibleAndLargerOnesAreNot(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, steps := range []int{1, 7, 40, 480} {
		for _, horizon := range []float64{0.01, 1, 250} {
			for range 1000 {
				if span, move := excess(walk(random, steps, horizon, 1), horizon); span > 0 {
					t.Fatalf("%d steps to %g: a Brownian motion is blamed for a move of %g in %g", steps, horizon, move, span)
				}
			}
			for _, factor := range []float64{4, 1000} {
				if span, _ := excess(walk(random, steps, horizon, factor), horizon); span == 0 && steps >= 40 {
					t.Errorf("%d steps to %g: %g times a Brownian motion passes", steps, horizon, factor)
				}
			}
		}
	}
}

func TestScenariosThatPeopleDraw(t *testing.T) {
	for name, c := range map[string]struct {
		path      func(t float64) float64
		plausible bool
	}{
		"calm":                {func(float64) float64 { return 0 }, true},
		"a fall of 3 sigma":   {func(t float64) float64 { return -3 * t }, true},
		"a jump of 2 sigma":   {func(t float64) float64 { return -2 * math.Floor(t+0.5) }, true},
		"a wave":              {func(t float64) float64 { return math.Sin(4 * math.Pi * t) }, true},
		"a fall of 20 sigma":  {func(t float64) float64 { return -20 * t }, false},
		"a spike that passes": {func(t float64) float64 { return max(0, 10-1000*math.Abs(t-0.3)) }, false},
		"white noise":         {func(t float64) float64 { return math.Sin(1e6 * t * t) }, false},
	} {
		w := make([]float32, 481)
		for i := range w {
			w[i] = float32(c.path(float64(i) / 480))
		}
		if span, move := excess(w, 1); (span == 0) != c.plausible {
			t.Errorf("%s: a move of %g in %g", name, move, span)
		}
	}
}
