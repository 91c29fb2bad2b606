package payoff

import (
	"math"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/signature"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("trains or simulates for some seconds")
	}
}

// formula is fields that are given by hand.
type formula func(s dynamics.Site, at *problem.Point)

func (f formula) Fill(_ *nn.Builder, s dynamics.Site, at *problem.Point) { f(s, at) }

// newTrial has the agents expect the law of a population that is all at its mean.
func newTrial(text string, origin float32, fields formula) Trial {
	p := must(problem.Parse("test.toml", []byte(text), nil))
	model := dynamics.Model{Problem: p, Law: law.Lone{Problem: p}, Fields: fields, Origin: nn.NewTensor("origin", 1, 1), Scheme: dynamics.Scheme{Heun: true}}
	model.Origin.Data[0] = origin
	coder := must(history.NewCoder(history.Grid{Horizon: p.Horizon, Steps: 30, Refine: 1}, p.Dims.W0, 2, signature.Log))
	return Trial{Model: model, Coder: coder, Seed: 1, Paths: 500, Linear: true}
}

const stock = `horizon = 1
[dims]
x = 1
w = 1
w0 = 1
[controls]
effort = {}
[law]
m = "mean(other.x)"
[equations]
initial = "1 + 0.3*normal(1)"
drift = "effort"
sigma = 0.4
sigma0 = 0.3
[costs]
running = "effort^2/2 + 2*(x - 0.75*m)^2"
`

const q, theta, sigma, sigma0 = 4, 0.75, 0.4, 0.3

// gain is the factor size·tanh(rate·(T − t)) of a linear policy.
type gain struct{ size, rate float64 }

func (g gain) at(t float64) float64 { return g.size * math.Tanh(g.rate*(1-t)) }

func (g gain) node(t *nn.Node) *nn.Node {
	return graph.MulScalar(graph.Tanh(graph.MulScalar(graph.OneMinus(t), g.rate)), g.size)
}

// linear is the policy effort = −own·(x − m) − mean·m.
type linear struct {
	own, mean gain
	discount  float64
}

var (
	equilibrium = linear{own: gain{2, 2}, mean: gain{1, 1}}
	planner     = linear{own: gain{2, 2}, mean: gain{0.5, 0.5}}
)

// fields gives Y as the slope of a cost, times sign.
func (l linear) fields(sign float64) formula {
	return func(s dynamics.Site, at *problem.Point) {
		own, mean, m := graph.MulScalar(l.own.node(at.T), sign), graph.MulScalar(l.mean.node(at.T), sign), s.Spread(s.Mean())
		at.Y = graph.Add(graph.Mul(own, graph.Sub(at.X, m)), graph.Mul(mean, m))
		at.Z, at.Z0 = graph.MulScalar(own, sigma), graph.MulScalar(mean, sigma0)
	}
}

// truth returns the policy's cost, its gap, and the mean over time of the variance of x about m.
// The best response to it has Y = ηx + κm, and the gap is half the mean square distance to that.
func (l linear) truth() (cost, gap, variance float64) {
	const steps = 100000
	const dt = 1.0 / steps
	eta, kappa := make([]float64, steps+1), make([]float64, steps+1)
	for i := steps; i > 0; i-- {
		eta[i-1] = eta[i] - dt*(eta[i]*(eta[i]+l.discount)-q)
		kappa[i-1] = kappa[i] - dt*((eta[i]+l.mean.at(float64(i)*dt)+l.discount)*kappa[i]+q*theta)
	}
	v, square := 0.09, 1.0 // of x − m, and of m
	for i := range steps {
		a, b, weight := l.own.at(float64(i)*dt), l.mean.at(float64(i)*dt), dt*math.Exp(-l.discount*float64(i)*dt)
		cost += weight * ((a*a+q)*v + (b*b+q*(1-theta)*(1-theta))*square) / 2
		own, mean := a-eta[i], b-eta[i]-kappa[i]
		gap += weight * (own*own*v + mean*mean*square) / 2
		variance, v, square = variance+dt*v, v+dt*(sigma*sigma-2*a*v), square+dt*(sigma0*sigma0-2*b*square)
	}
	return cost, gap, variance
}

// near allows three standard errors, and a slack for what is not sampling error.
func near(t *testing.T, name string, got Estimate, want, slack float64) {
	t.Helper()
	if t.Logf("%s %.6f ± %.6f, for %.6f", name, got.Value, got.Noise, want); !(math.Abs(got.Value-want) <= 3*got.Noise+slack) {
		t.Errorf("%s is too far from %.6f", name, want)
	}
}

func TestCostAndGapOfLinearPolicies(t *testing.T) {
	skipIfShort(t)
	pairwise := strings.NewReplacer(`m = "mean(other.x)"`, `pull = "mean(x - 0.75*other.x)"`, "(x - 0.75*m)", "pull").Replace(stock)
	rewards := strings.NewReplacer("[costs]", "[rewards]\ndiscount = 1", "effort^2/2 +", "-effort^2/2 -").Replace(stock)
	for name, c := range map[string]struct {
		text   string
		policy linear
	}{
		"equilibrium":             {stock, equilibrium},
		"planner":                 {stock, planner},
		"a tenth too weak":        {stock, linear{own: gain{1.8, 2}, mean: gain{0.9, 1}}},
		"idle":                    {stock, linear{}},
		"an entry of pairs":       {pairwise, linear{own: gain{3, 2}, mean: gain{1.5, 1}}},
		"rewards with a discount": {rewards, linear{own: gain{2, 2}, mean: gain{1, 1}, discount: 1}},
	} {
		t.Run(name, func(t *testing.T) {
			sign := 1.0
			if c.text == rewards {
				sign = -1
			}
			trial := newTrial(c.text, 1, c.policy.fields(sign))
			cost, gap, _ := c.policy.truth()
			gotCost, gotGap := must(trial.Cost()), must(trial.Gap())
			near(t, "cost", gotCost, cost, 1e-3*cost)
			near(t, "gap", gotGap, gap, 0.03*gap+2e-5)
			if gotCost.Noise > 0.015*cost || gotGap.Noise > 0.1*gap+2e-5 {
				t.Error("the standard errors are too large to tell")
			}
		})
	}
}

func TestFormulasGiveTheKnownCosts(t *testing.T) {
	cost, gap, _ := equilibrium.truth()
	least, _, _ := planner.truth()
	if math.Abs(cost-0.358684) > 1e-5 || math.Abs(least-0.313697) > 1e-5 || gap > 1e-9 {
		t.Errorf("the costs are %g and %g, and the equilibrium's gap is %g", cost, least, gap)
	}
}

// Agents who expect a mean of 0 throughout respond best to that, but the mean starts at 1.
func TestGapFacesTheLawThatThePolicyProduces(t *testing.T) {
	policy := linear{own: gain{2, 2}, mean: gain{2, 2}}
	trial := newTrial(stock, 0, policy.fields(1))
	trial.Model.Law = origin{law.Lone{Problem: trial.Model.Problem}}
	_, gap, _ := policy.truth()
	near(t, "gap", must(trial.Gap()), gap, 0.03*gap)
}

// origin expects the first entry to be 0.
type origin struct{ law.Lone }

func (origin) Fill(_ *nn.Builder, _ dynamics.Site, at *problem.Point, _ bool) {
	at.Law[0] = graph.ZerosLike(at.X)
}

const investor = `horizon = 1
[dims]
x = 1
w = 1
w0 = 1
[controls]
held = { max = 0.5 }
[equations]
initial = "0.2 * normal(1)"
drift = "0.06 * held"
sigma = "0.1 * held"
sigma0 = "0.2 * held"
[rewards]
final = "-exp(-2*x)"
`

// The best holding would be 0.6, and so is the bound.
func TestGapOfABoundedControlInTheVolatility(t *testing.T) {
	skipIfShort(t)
	rate := func(held float64) float64 { return -0.12*held + 0.1*held*held }
	cost := func(held float64) float64 { return math.Exp(0.08 + rate(held)) }
	for _, held := range []float64{0.2, 0.5} {
		trial := newTrial(investor, 0, func(_ dynamics.Site, at *problem.Point) {
			at.Control = graph.AddScalar(graph.ZerosLike(at.X), held)
			at.Y = graph.MulScalar(graph.Exp(graph.Add(graph.MulScalar(at.X, -2), graph.MulScalar(graph.OneMinus(at.T), rate(held)))), 2)
			at.Z, at.Z0 = graph.ZerosLike(at.X), graph.ZerosLike(at.X)
		})
		gap := cost(held) - cost(0.5)
		near(t, "cost", must(trial.Cost()), cost(held), 1e-5)
		near(t, "gap", must(trial.Gap()), gap, 0.03*gap+1e-6)
	}
}

// Among N agents the empirical mean is m plus the mean of N independent gaps, one of them the agent's own.
func TestPlayers(t *testing.T) {
	skipIfShort(t)
	pairwise := strings.NewReplacer(`m = "mean(other.x)"`, `pull = "mean(x - 0.75*other.x)"`, "(x - 0.75*m)", "pull").Replace(stock)
	_, _, variance := equilibrium.truth()
	for text, weight := range map[string]float64{stock: 1, pairwise: theta} {
		for _, count := range []int{1, 10, 260} {
			trial := newTrial(text, 1, equilibrium.fields(1))
			excess, distance, err := trial.Players(count)
			if err != nil {
				t.Fatal(err)
			}
			want := q / 2 * (theta*theta - 2*theta) * variance / float64(count)
			near(t, "excess", excess, want, -0.005*want)
			near(t, "distance", Estimate{Value: distance}, weight*math.Sqrt(variance/float64(count)), 0.1*distance)
		}
	}
}

func TestQuantileIsAnOrderStatistic(t *testing.T) {
	values := []float32{3, -1, 40, 2, 7}
	for p, want := range map[float64]float64{0.1: -1, 0.4: 2, 0.5: 3, 0.9: 40} {
		f := must(nn.Compile("quantile", func(b *nn.Builder) []*nn.Node {
			return []*nn.Node{quantile(graph.Reshape(b.Input(1, len(values)), 1, len(values), 1), p)}
		}))
		out := f.NewOutputs()
		f.Run(0, out, values)
		near(t, "quantile", Estimate{Value: float64(out[0][0])}, want, 1e-3)
	}
}
