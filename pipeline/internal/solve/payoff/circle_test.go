package payoff

import (
	"math"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

const circle = `horizon = 2
[dims]
x = 1
w = 1
w0 = 1
[controls]
turn = {}
[law]
c = "mean(cos(other.x))"
s = "mean(sin(other.x))"
[equations]
initial = "normal(1)"
drift = "turn"
sigma = 1
sigma0 = 0.5
[costs]
running = "turn^2/2 - 4*(cos(x)*c + sin(x)*s)"
`

// Idle oscillators spread freely. By Hopf and Cole, the value of a best response to them is −log φ,
// where φ follows the heat equation under the running cost.
func TestGapWhereCostsAreNotConvex(t *testing.T) {
	skipIfShort(t)
	const points, steps = 96, 2000
	const dt, dx = 2.0 / steps, 2 * math.Pi / points
	var phi [points]float64
	var gap float64
	for j := range phi {
		phi[j] = 1
	}
	for i := steps; i > 0; i-- {
		order, old := math.Exp(-(1+float64(i)*dt)/2), phi
		gap -= dt * 4 * order * order
		for j := range phi {
			phi[j] += dt * ((old[(j+1)%points]-2*old[j]+old[(j+points-1)%points])/(2*dx*dx) + 4*order*math.Cos(float64(j)*dx)*old[j])
		}
	}
	for j := -points; j < points; j++ {
		x := float64(j) * dx
		gap += dx * math.Exp(-x*x/2) / math.Sqrt(2*math.Pi) * math.Log(phi[(j+points)%points])
	}
	trial := newTrial(circle, 0, func(_ dynamics.Site, at *problem.Point) {
		at.Y, at.Z, at.Z0 = graph.ZerosLike(at.X), graph.ZerosLike(at.X), graph.ZerosLike(at.X)
	})
	trial.Linear = false
	near(t, "gap", must(trial.Gap()), gap, 0.1*gap)
}
