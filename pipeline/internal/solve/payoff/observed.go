package payoff

import (
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// Observed returns a law entry as the agents of a tile make it, in place of the learnt one. A tile must hold whole clouds.
func Observed(p *problem.Problem, entry int, s dynamics.Site, at problem.Point) *nn.Node {
	return crowd{problem: p}.entry(entry, s, at)
}
