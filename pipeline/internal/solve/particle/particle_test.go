package particle_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/particle"
	"sigplay/pipeline/signature"
)

const file = `horizon = 1
[dims]
x = 1
y = 0
w = 1
w0 = 1
[equations]
initial = "%s"
drift = "%s"
sigma = "%s"
sigma0 = "%s"
`

// final simulates a forward equation and returns X at the horizon: [path][particle].
func final(t *testing.T, plan particle.Plan, steps, paths int, equations ...any) ([]float64, error) {
	t.Helper()
	p, err := problem.Parse("test.toml", fmt.Appendf(nil, file, equations...), nil)
	if err != nil {
		t.Fatal(err)
	}
	if plan.Coder, err = history.NewCoder(history.Grid{Horizon: 1, Steps: steps, Refine: 2}, 1, 2, signature.Log); err != nil {
		t.Fatal(err)
	}
	plan.Models = append(plan.Models, dynamics.Model{})[:1] // a plan may bring a scheme
	model := &plan.Models[0]
	if model.Problem, model.Law = p, (law.Empirical{Problem: p}); model.Heun {
		if model.Domain, err = dynamics.FindDomain(p); err != nil {
			t.Fatal(err)
		}
	}
	plan.Observe = func(_ *nn.Builder, m particle.Moment) []*nn.Node { return []*nn.Node{m.Points[0].X} }
	s, err := particle.New(plan)
	if err != nil {
		t.Fatal(err)
	}
	common := history.Paths{Count: paths, Address: brownian.Address{Purpose: brownian.RoundCommon}}
	cloud, err := s.Record(common, brownian.Address{Purpose: brownian.RoundOwn}, func(_, step int) bool { return step == steps })
	var values []float64
	for _, x := range cloud.Values[0][0] {
		values = append(values, float64(x))
	}
	return values, err
}

func heun() particle.Plan {
	return particle.Plan{Each: 1, Models: []dynamics.Model{{Scheme: dynamics.Scheme{Heun: true}}}}
}

func reusing() particle.Plan {
	plan := heun()
	plan.Reuse = true
	return plan
}

func TestOrderOfConvergence(t *testing.T) {
	for name, c := range map[string]struct {
		plan particle.Plan
		want float64
	}{"Euler": {particle.Plan{Each: 1}, 1}, "Heun, reusing the drift": {reusing(), 2}, "Heun": {heun(), 2}} {
		miss := func(steps int) float64 {
			x, _ := final(t, c.plan, steps, 1, "1", "-x^2", "0", "0")
			return math.Abs(x[0] - 0.5)
		}
		if order := math.Log2(miss(20) / miss(40)); math.Abs(order-c.want) > 0.15 {
			t.Errorf("%s: order %.2f, want %v", name, order, c.want)
		}
	}
}

// Geometric Brownian motion is exp(W − t/2) on every path.
func TestAVaryingVolatilityHasStrongOrderOne(t *testing.T) {
	miss := func(steps int) (sum float64) {
		w, _ := final(t, heun(), steps, 2000, "0", "0", "0", "1")
		x, _ := final(t, heun(), steps, 2000, "1", "0", "0", "x")
		for i := range x {
			sum += math.Abs(x[i] - math.Exp(w[i]-0.5))
		}
		return sum
	}
	if order := math.Log2(miss(16)/miss(64)) / 2; math.Abs(order-1) > 0.15 {
		t.Errorf("order %.2f, want 1", order)
	}
}

func TestASquareRootProcessStaysBehindItsWall(t *testing.T) {
	x, err := final(t, heun(), 50, 20_000, "0.03", "0.04 - x", "0.4*sqrt(x)", "0")
	if err != nil {
		t.Fatal(err)
	}
	if mean, want := stat.Mean(x, nil), 0.04-0.01/math.E; slices.Min(x) < 0 || math.Abs(mean/want-1) > 0.03 {
		t.Errorf("the least is %v and the mean %v, want %v", slices.Min(x), mean, want)
	}
	if _, err = final(t, heun(), 50, 100, "0.03", "-1", "0.4*sqrt(x)", "0"); err == nil {
		t.Error("a drift that points out of the domain is an error, and no wall")
	}
}

func TestOrnsteinUhlenbeckMoments(t *testing.T) {
	x, _ := final(t, reusing(), 20, 40_000, "2 + normal(1)", "-x", "0.6", "0.8")
	mean, variance := stat.MeanVariance(x, nil)
	if want := math.Exp(-2) + (1-math.Exp(-2))/2; math.Abs(mean-2/math.E) > 0.015 || math.Abs(variance-want) > 0.015 {
		t.Errorf("mean %.3f and variance %.3f, want %.3f and %.3f", mean, variance, 2/math.E, want)
	}
}

func TestParticlesShareTheCommonNoiseAlone(t *testing.T) {
	const paths, each = 19, 600
	common, _ := final(t, particle.Plan{Each: 1}, 5, paths, "0", "0", "0", "1")
	for _, paired := range []bool{false, true} {
		x, _ := final(t, particle.Plan{Each: each, Paired: paired}, 5, paths, "uniform(1) - 0.5", "0", "1", "1")
		var even, odd []float64
		for i := 0; i < len(x); i += 2 {
			even, odd = append(even, x[i]-common[i/each]), append(odd, x[i+1]-common[i/each])
		}
		want := map[bool]float64{false: 0, true: -1}[paired]
		if c, v := stat.Correlation(even, odd, nil), stat.Variance(even, nil); math.Abs(c-want) > 0.05 || math.Abs(v-13.0/12) > 0.07 {
			t.Errorf("paired %v: neighbours have correlation %.3f and variance %.3f", paired, c, v)
		}
	}
}

func TestAParticleDoesNotDependOnTheSizeOfItsCloud(t *testing.T) {
	few, _ := final(t, particle.Plan{Each: 3}, 5, 20, "normal(1)", "sin(x)", "1", "1")
	many, _ := final(t, particle.Plan{Each: 300}, 5, 20, "normal(1)", "sin(x)", "1", "1")
	for i, x := range few {
		if other := many[i/3*300+i%3]; x != other {
			t.Fatalf("particle %d of path %d is at %v or %v", i%3, i/3, x, other)
		}
	}
}

func TestAFaultNamesItsEquationAndTime(t *testing.T) {
	for want, equations := range map[string][]any{
		"test.toml:8: equations.initial is NaN":                                                  {"log(normal(1))", "0", "1", "1"},
		"test.toml:9: equations.drift is NaN or overflows at t = 0.6":                            {"0", "sqrt(0.55 - t)", "1", "1"},
		"test.toml:11: equations.sigma0 is NaN or overflows at t = 0.3":                          {"0", "0", "1", "log(0.25 - t)"},
		"; the cause is sqrt(-0.05), the root of a negative number, in equations.drift (line 9)": {"0", "1 + exp(sqrt(0.55 - t))", "1", "1"},
		"; the cause is log(-0.05) in equations.sigma0 (line 11)":                                {"0", "0", "1", "log(0.25 - t)"},
		"at t = 0; the cause is asin(":                                                           {"asin(1 + uniform(1))", "0", "1", "1"},
		"equations.drift":                                                                        {"10", "x^3", "0", "0"},
	} {
		if _, err := final(t, particle.Plan{Each: 2}, 10, 40, equations...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// X is normal, and the mean of its cosine is known. Random particles would miss that by 4e-3.
func TestEvenCloudsHaveTheSameLawAndLessError(t *testing.T) {
	const paths, each, steps = 2000, 20, 30
	x, _ := final(t, particle.Plan{Each: each, Paired: true, Even: true}, steps, paths, "normal(1)", "0", "2*t", "0")
	variance := 1.0
	for step := range steps {
		variance += math.Pow(2*float64(step)/steps, 2) / steps
	}
	var cosines, neighbours []float64
	for i := 0; i < len(x); i += 2 {
		cosines, neighbours = append(cosines, math.Cos(x[i])), append(neighbours, math.Cos(x[i^2]))
	}
	if miss := math.Abs(stat.Mean(cosines, nil) - math.Exp(-variance/2)); miss > 1e-3 {
		t.Errorf("the mean misses by %.1e", miss)
	}
	if c := stat.Correlation(cosines, neighbours, nil); math.Abs(c) > 0.03 {
		t.Errorf("the pairs of a cloud have correlation %.3f", c)
	}
}

// still is a law whose summary is the mean of X, and does not move.
type still struct{ law.Empirical }

func (still) Centre(_ *nn.Builder, _ dynamics.Model, s dynamics.Site) *dynamics.Centre {
	return &dynamics.Centre{
		Summary: s.Summary, Summarise: func(at problem.Point) *nn.Node { return at.X },
		Drift: func(problem.Point) *nn.Node { return nil }, Diffuse: func(problem.Point, *nn.Node) *nn.Node { return nil },
	}
}

func TestAFewPathsAreAFairSampleOfThemselves(t *testing.T) {
	const paths = 32 // fewer than a tile has places, and than a sample has agents
	p, err := problem.Parse("test.toml", fmt.Appendf(nil, file, "normal(1)", "0", "0", "0"), nil)
	if err != nil {
		t.Fatal(err)
	}
	plan := particle.Plan{Each: 1, Sampled: true, Models: []dynamics.Model{{Problem: p, Law: still{law.Empirical{Problem: p}}, Origin: nn.NewTensor("origin", 1, 1)}}}
	if plan.Coder, err = history.NewCoder(history.Grid{Horizon: 1, Steps: 1, Refine: 2}, 1, 2, signature.Log); err != nil {
		t.Fatal(err)
	}
	plan.Observe = func(_ *nn.Builder, m particle.Moment) []*nn.Node { return []*nn.Node{m.Points[0].X, m.Sites[0].Mean()} }
	s, err := particle.New(plan)
	if err != nil {
		t.Fatal(err)
	}
	cloud, err := s.Record(history.Paths{Count: paths}, brownian.Address{Purpose: brownian.RoundOwn}, func(_, step int) bool { return step == 0 })
	if err != nil {
		t.Fatal(err)
	}
	var mean float64
	for _, x := range cloud.Values[0][0] {
		mean += float64(x) / paths
	}
	for path, summary := range cloud.Values[1][0] {
		if math.Abs(float64(summary)-mean) > 1e-5 {
			t.Fatalf("path %d starts from a summary of %v, and the mean of all is %v", path, summary, mean)
		}
	}
}
