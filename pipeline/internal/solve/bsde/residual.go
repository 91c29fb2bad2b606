package bsde

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
)

// End is the backward equation at one end of a time step.
type End struct {
	Y, Z, Z0, Driver *nn.Node
	// Q is the rate at which Z and Z0 covary with their noises: Itô's term. It may be nil.
	Q *nn.Node
}

// Map applies f to each value.
func (e End) Map(f func(*nn.Node) *nn.Node) End {
	return End{f(e.Y), f(e.Z), f(e.Z0), f(e.Driver), f(e.Q)}
}

// Residual is what the backward equation leaves over in a step. All but R are nil without noise.
type Residual struct {
	R           *nn.Node // ΔY + ∫driver − Martingale, by the trapezoid rule
	Martingale  *nn.Node // Z ΔW + Z0 ΔW0
	Covariation *nn.Node // ΔZ ΔW + ΔZ0 ΔW0
	// Milstein is half of Covariation less its mean: the part of R that is due to the step, and not to the fields.
	// With the mean read at the end of the step, taking it out leaves Z no bias of order Δt.
	Milstein *nn.Node
	// Mismatch is what Y misses on a boundary, times the chance that the step meets it. It is not in R, and is nil without a boundary.
	Mismatch *nn.Node
}

// NewResidual returns that of a step between two ends. With from at both, it is that of Euler's rule, less ΔY.
func NewResidual(from, to End, noise dynamics.Noise, dt float64) Residual {
	r := Residual{Martingale: noise.Martingale(from.Z, from.Z0)}
	r.R = nn.Plus(graph.Sub(to.Y, from.Y), nn.Scaled(dt/2, graph.Add(from.Driver, to.Driver)), nn.Scaled(-1, r.Martingale))
	if r.Martingale != nil {
		r.Covariation = nn.Held(graph.Sub(noise.Martingale(to.Z, to.Z0), r.Martingale))
		r.Milstein = nn.Scaled(0.5, nn.Plus(r.Covariation, nn.Scaled(-dt, nn.Held(to.Q))))
	}
	return r
}
