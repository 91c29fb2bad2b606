package play

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// The flocking problem has three dimensions, Q = R = 1/2 and horizon 1. With C = 0, and in a
// frame that moves with the common noise, it is a boundary-value problem for a cloud of birds:
//
//	x' = v    v' = −q    p' = −slopeᵀ pull    q' = weight·pull − p    p(1) = q(1) = 0
const space = 3

// forces returns p' and the first term of q' for birds whose rows are (x, v).
func forces(birds []float64, beta float64) []float64 {
	n, all := len(birds)/(2*space), make([]float64, len(birds))
	for i := range n {
		var pull [space]float64
		var slope [space][space]float64
		weight, own := 0.0, birds[2*space*i:]
		for j := range n {
			other, r := birds[2*space*j:], 1.0
			for a := range space {
				r += (own[a] - other[a]) * (own[a] - other[a])
			}
			if j == i {
				continue
			}
			w := math.Exp(-beta*math.Log(r)) / float64(n-1)
			weight += w
			for a := range space {
				pull[a] += w * (other[space+a] - own[space+a])
				for b := range space {
					slope[a][b] -= 2 * beta * w / r * (other[space+a] - own[space+a]) * (own[b] - other[b])
				}
			}
		}
		for a := range space {
			all[2*space*i+space+a] = weight * pull[a]
			for b := range space {
				all[2*space*i+b] -= slope[a][b] * pull[a]
			}
		}
	}
	return all
}

// whiteBirds returns normal rows whose sample has mean zero and exactly unit covariance.
func whiteBirds(n int) []float64 {
	random, birds := rand.New(rand.NewPCG(1, 2)), mat.NewDense(n, 2*space, nil)
	for i := 0; i < n; i += 2 {
		for a := range 2 * space {
			x := random.NormFloat64()
			birds.Set(i, a, x)
			birds.Set(i+1, a, -x)
		}
	}
	var svd mat.SVD
	var u mat.Dense
	svd.Factorize(birds, mat.SVDThin)
	svd.UTo(&u)
	birds.Scale(math.Sqrt(float64(n)), &u)
	return birds.RawMatrix().Data
}

// finalVariance solves the boundary-value problem by damped sweeps of the trapezoid rule,
// and returns the variance of one element of the velocity at the horizon.
func finalVariance(beta float64, n int) float64 {
	const steps, dt = 12, 1.0 / 12
	states, adjoints := make([][]float64, steps+1), make([][]float64, steps+1)
	for i := range states {
		states[i], adjoints[i] = whiteBirds(n), make([]float64, 2*space*n)
	}
	for range 14 {
		later, ahead := make([]float64, 2*space*n), forces(states[steps], beta)
		for i := steps - 1; i >= 0; i-- {
			here, now := forces(states[i], beta), make([]float64, len(later))
			for e := range now {
				if now[e] = later[e] - dt*(here[e]+ahead[e])/2; e%(2*space) >= space {
					now[e] += dt * (now[e-space] + later[e-space]) / 2
				}
				adjoints[i][e] += 0.7 * (now[e] - adjoints[i][e])
			}
			later, ahead = now, here
		}
		for i := range steps {
			for e := len(states[i]) - 1; e >= 0; e-- {
				if e%(2*space) >= space {
					states[i+1][e] = states[i][e] - dt*(adjoints[i][e]+adjoints[i+1][e])/2
				} else {
					states[i+1][e] = states[i][e] + dt*(states[i][e+space]+states[i+1][e+space])/2
				}
			}
		}
	}
	sum := 0.0
	for e := space; e < len(states[steps]); e += 2 * space {
		sum += floats.Dot(states[steps][e:][:space], states[steps][e:][:space])
	}
	return sum / float64(space*n)
}

func TestTheBirdsMatchTheClosedForm(t *testing.T) {
	// At β = 0 a bird's velocity shrinks by cosh(1).
	if got, want := finalVariance(0, 200), math.Pow(math.Cosh(1), -2); math.Abs(got/want-1) > 0.015 {
		t.Errorf("variance %.4f, want %.4f", got, want)
	}
}

// flock returns, for each of a few common paths, the largest distance of the mean velocity at
// the horizon from 1 + D·W0, and the velocity's variance there over that at the start.
func flock(g *Game, s Solution) (drifts, variances []float64) {
	const paths, each = 4, 20_000
	cloud, held := must(g.Cloud(s, nil, paths, each, g.Coder.Steps)), must(g.Paths(s, nil, 1)).Paths
	drifts, variances = make([]float64, paths), make([]float64, paths)
	for path := range paths {
		for a := range space {
			moments := func(snapshot int) (mean, variance float64) {
				velocities := make([]float64, each)
				for j, v := range column(cloud, fmt.Sprint("x_", space+a))[snapshot*each:][:each] {
					velocities[j] = float64(v)
				}
				return stat.MeanVariance(velocities, nil)
			}
			_, start := moments(2 * path)
			mean, end := moments(2*path + 1)
			w0 := float64(column(held, fmt.Sprint("w0_", a))[(path+1)*(g.Coder.Steps+1)-1])
			drifts[path], variances[path] = max(drifts[path], math.Abs(mean-1-0.3*w0)), variances[path]+end/start/space
		}
	}
	return drifts, variances
}

func TestFlocking(t *testing.T) {
	trains(t)
	preset, set, rounds, birds, slack := "quick", "grid.steps=40 ", 8, 300, 3.0
	if *full {
		preset, set, rounds, birds, slack = "default", "", 20, 1000, 1
	}
	t.Run("beta=0", func(t *testing.T) {
		atMost(t, newGame(source("flocking"), preset, set).result(t, rounds),
			map[string]float64{"mee_x": 5e-3 * slack, "mee_y": 1e-2 * slack, "mee_z": 5e-3 * slack, "mee_z0": 1e-2 * slack})
	})
	lower := math.Pow(math.Cosh(1), -2)
	betas, cases := []float64{0.5}, []string{"C=0"}
	if *full {
		betas, cases = []float64{0.2, 0.5}, []string{"C=0", "C=0.1"}
	}
	for _, beta := range betas {
		reference := finalVariance(beta, birds)
		for _, c := range cases {
			t.Run(fmt.Sprint("beta=", beta, ",", c), func(t *testing.T) {
				g := newGame(source("flocking"), preset, fmt.Sprint(set, c, " beta=", beta))
				s, metrics := g.solve(t, rounds, rounds)
				drifts, variances := flock(g, s)
				variance := stat.Mean(variances, nil)
				t.Logf("variance %.4f; the birds' is %.4f", variance, reference)
				found := map[string]float64{"z0": metrics[0]["size_z0"], "mean": floats.Max(drifts), "variance across paths": floats.Max(variances)/floats.Min(variances) - 1}
				limits := map[string]float64{"z0": 1e-2 * slack, "mean": 0.025 * slack, "variance across paths": 0.01 * slack}
				if c == "C=0" {
					found["variance"], limits["variance"] = math.Abs(variance/reference-1), 0.02*slack
				}
				if atMost(t, found, limits); variance < 1.1*lower {
					t.Errorf("the variance %.3f does not grow with beta from %.3f", variance, lower)
				}
			})
		}
		lower = reference
	}
}
