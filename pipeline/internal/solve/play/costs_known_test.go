package play

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"sigplay/pipeline/internal/solve/reference"
)

// appraisal returns the metrics of Appraise by name.
func appraisal(g *Game, s Solution) map[string]float64 {
	values := map[string]float64{}
	for _, m := range must(g.Appraise(s)) {
		values[m.Name] = m.Value
	}
	return values
}

// controlError returns the mean Euclidean error of a solution's controls, as a share of their mean true size.
type controlError func(*Game, Solution) float64

func shareMissed(learnt, truth [][]float32) float64 {
	var miss, size float64
	for i := range truth[0] {
		var misses, sizes float64
		for c := range truth {
			misses, sizes = math.Hypot(misses, float64(learnt[c][i]-truth[c][i])), math.Hypot(sizes, float64(truth[c][i]))
		}
		miss, size = miss+misses, size+sizes
	}
	return miss / size
}

// byExact takes the truth of one control from the file.
func byExact(name string) controlError {
	return func(g *Game, s Solution) float64 {
		var learnt, truth [][]float32
		for _, track := range must(g.Sample(s, Glimpse{Paths: 256, Each: 1, Points: g.Settings.Steps})).Tracks {
			if track.Quantity.Name == name {
				learnt, truth = append(learnt, track.Learnt), append(truth, track.Exact)
			}
		}
		return shareMissed(learnt, truth)
	}
}

// byReference takes it as a multiple of the Y of the same game as an FBSDE, in continuous time.
func byReference(game reference.Game, name string, factor float32) controlError {
	return func(g *Game, s Solution) float64 {
		paths := must(g.Paths(s, nil, 1)).Paths
		var truth []float32
		for _, y := range must(game.Truth(paths)).Column("y_0").Float64 {
			truth = append(truth, factor*float32(y))
		}
		return shareMissed([][]float32{column(paths, name)}, [][]float32{truth})
	}
}

// riccatiCost returns the cost of a state with the given mean square at the start and variance per
// unit of time, under a value ηx²/2 with η′ = slope(η), back from last at the horizon.
func riccatiCost(horizon, last, square, variance float64, slope func(eta float64) float64) (cost float64) {
	const steps = 1e6
	eta, dt := last, horizon/steps
	for range int(steps) {
		cost, eta = cost+dt*variance*eta/2, eta-dt*slope(eta)
	}
	return cost + square*eta/2
}

// tradeCost is that of the gap to the mean, and what the mean pays under its own equilibrium gain ζ.
func tradeCost() float64 {
	const horizon, impact, kappa, phi, last, steps = 5, 0.4, 0.2, 0.1, 5, 1e6
	zeta, value, cost, dt := float64(last), float64(last), 0.0, horizon/steps
	for range int(steps) {
		speed := zeta / (2 * kappa)
		cost += dt * 0.25 * value / 2
		value += 2 * dt * ((kappa*speed+impact-value)*speed + phi)
		zeta += dt * ((impact-zeta)*speed + 2*phi)
	}
	return cost + 100*value/2 + riccatiCost(horizon, last, 4, 0.25, func(eta float64) float64 { return eta*eta/(2*kappa) - 2*phi })
}

// portfolioCost averages over the types. Under its constant holding, each type's relative wealth is normal.
func portfolioCost() (cost float64) {
	const draws, a, b = 1e6, 2.627169, 2.188045
	u := rand.New(rand.NewPCG(1, 1)).Float64
	for range int(draws) {
		wealth, delta, mu, nu, sigma, theta := u(), 5+0.5*u(), 0.1+0.25*u(), 0.2+0.2*u(), 0.2+0.2*u(), u()
		held := (delta*mu + sigma*theta*a) / (nu*nu + sigma*sigma)
		spread := math.Hypot(held*nu, held*sigma-theta*a) / delta
		cost += math.Exp(spread*spread/2-(wealth+held*mu-theta*(0.5+b))/delta) / draws
	}
	return cost
}

// kuramotoCost solves the game on the circle, in the frame of the common noise. By Hopf and Cole the value
// is −log φ and the density φψ, where φ and ψ follow the heat equation under the running cost.
func kuramotoCost(kappa float64) (cost float64) {
	const points, steps, horizon, spread = 96, 4000, 4.0, 1.5
	const dt, dx = horizon / steps, 2 * math.Pi / points
	cosines, start, order := make([]float64, points), make([]float64, points), make([]float64, steps)
	for j := range points {
		cosines[j] = math.Cos(float64(j) * dx)
		for turn := -3; turn <= 2; turn++ {
			x := float64(j+turn*points) * dx / spread
			start[j] += math.Exp(-x * x / 2)
		}
	}
	floats.Scale(1/floats.Sum(start), start)
	heat := func(f []float64, order float64) []float64 {
		next := make([]float64, points)
		for j := range next {
			bend := (f[(j+1)%points] - 2*f[j] + f[(j+points-1)%points]) / (dx * dx)
			next[j] = f[j] + dt*(bend/2+kappa*order*cosines[j]*f[j])
		}
		return next
	}
	phi := make([][]float64, steps+1)
	phi[steps] = make([]float64, points)
	floats.AddConst(1, phi[steps])
	for range 40 {
		for i := steps - 1; i >= 0; i-- {
			phi[i] = heat(phi[i+1], order[i])
		}
		psi, mass := floats.DivTo(make([]float64, points), start, phi[0]), make([]float64, points)
		for i, old := range order {
			order[i] = floats.Dot(floats.MulTo(mass, psi, phi[i]), cosines)
			psi = heat(psi, old)
		}
	}
	for j, mass := range start {
		cost += mass * (kappa*horizon - math.Log(phi[0][j]))
	}
	return cost
}

// TestKnownCosts holds the built-in games that are stated by their costs to their known answers.
func TestKnownCosts(t *testing.T) {
	trains(t)
	kappa := 4.0 // rounds settle slowly near the critical coupling
	if *full {
		kappa = 2
	}
	for _, game := range []struct {
		name       string
		control    controlError
		cost       func() float64
		limit      float64 // of the control's error
		set        string  // for the small run
		rounds     int
		smallLimit float64
	}{
		{"systemic-risk-costs", byExact("control"), func() float64 {
			return riccatiCost(1, 1, 1.0/12, 0.04*0.96, func(eta float64) float64 { return eta*(eta+4) - 0.5 })
		}, 0.01, "solver.steps=10 embedding.steps=10", 1, 0.01},
		{"flocking-costs", byExact("control"), func() float64 {
			return 3 * (math.Tanh(1) + 0.01*quad.Fixed(math.Tanh, 0, 1, 20, nil, 0)) / 2
		}, 0.01, "solver.steps=20 embedding.steps=20 particles.common=64", 2, 0.03},
		{"trade-crowding", byReference(reference.Builtin("execution", nil), "rate", -1/0.4), tradeCost, 0.01, "grid.steps=100 solver.steps=4 embedding.steps=4 particles.common=16 evaluate.paths=60", 1, 0.01},
		{"portfolio-costs", byExact("control"), portfolioCost, 0.01, "grid.steps=10", 5, 0.04},
		{"kuramoto", byReference(reference.Builtin("synchrony", map[string]float64{"coupling": kappa}), "control", -1),
			func() float64 { return kuramotoCost(kappa) }, 0.02, "kappa=4 grid.steps=40 particles.common=128 embedding.steps=30", 6, 0.2},
	} {
		t.Run(game.name, func(t *testing.T) {
			t.Parallel()
			preset, set, rounds := "quick", game.set, game.rounds
			limits := map[string]float64{"control": game.smallLimit, "cost": max(0.02, game.smallLimit/2), "gap": 0.005}
			if *full {
				preset, set, rounds = "default", "", 20
				limits = map[string]float64{"control": game.limit, "cost": 0.005, "gap": 0.001}
			}
			g := newGame(source(game.name), preset, set)
			s, _ := g.solve(t, rounds+1, rounds)
			got, cost := appraisal(g, s), game.cost()
			t.Logf("cost %.6g ± %.1e, for %.6g; gap %.1e ± %.1e", got["cost"], got["cost_noise"], cost, got["nash_gap"], got["nash_gap_noise"])
			atMost(t, map[string]float64{"control": game.control(g, s), "cost": math.Abs(got["cost"]/cost - 1), "gap": got["nash_gap"] / cost}, limits)
		})
	}
}

// The planner's Y is η(x − m) + ζm, where η′ = η² − q and ζ′ = ζ² − q(1 − θ)². An agent who defects
// from it saves 0.031162, by the formula in package payoff's tests.
func TestPlannerHasTheLeastCostAndALargeGap(t *testing.T) {
	g := newGame(`horizon = 1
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
`, "quick", "play.goal=planner solver.steps=10 embedding.steps=10 evaluate.paths=500")
	s, _ := g.solve(t, 2, 1)
	got := appraisal(g, s)
	cost := riccatiCost(1, 0, 0.09, 0.16, func(eta float64) float64 { return eta*eta - 4 }) +
		riccatiCost(1, 0, 1, 0.09, func(zeta float64) float64 { return zeta*zeta - 0.25 })
	atMost(t, map[string]float64{"cost": math.Abs(got["cost"]/cost - 1), "gap": math.Abs(got["nash_gap"]/0.031162 - 1)},
		map[string]float64{"cost": 0.005, "gap": 0.15})
}

// Merton's investor with logarithmic utility, whose x is the logarithm of its wealth.
func TestMertonConsumesAndInvests(t *testing.T) {
	g := newGame(`horizon = 2
[dims]
x = 1
w = 1
w0 = 0
[controls]
share = { min = 0, max = 1 }
eaten = { min = 0 }
[equations]
initial = "0.2*normal(1)"
drift = "0.03 + 0.05*share - eaten - (0.3*share)^2/2"
sigma = "0.3*share"
sigma0 = 0
[rewards]
running = "log(eaten) + x"
final = "x"
discount = 0.1
[exact]
share = "0.05/0.09"
eaten = "0.1/(1 - 0.9*exp(-0.1*(T - t)))"
`, "quick", "solver.steps=40")
	s, _ := g.solve(t, 3, 2)
	// The value is a(t)x + b(t), with a = 1/eaten and x of mean 0 at the start.
	reward := quad.Fixed(func(t float64) float64 {
		a := 10 - 9*math.Exp(-0.1*(2-t))
		return math.Exp(-0.1*t) * (a*(0.03+0.05*0.05/0.18) - 1 - math.Log(a))
	}, 0, 2, 20, nil, 0)
	got := appraisal(g, s)
	atMost(t, map[string]float64{
		"share": byExact("share")(g, s), "eaten": byExact("eaten")(g, s), "cost": math.Abs(got["cost"]/reward + 1), "gap": -got["nash_gap"] / reward,
	}, map[string]float64{"share": 0.01, "eaten": 0.01, "cost": 0.005, "gap": 0.001})
}
