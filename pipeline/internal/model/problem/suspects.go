package problem

import (
	"fmt"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/model/formula"
	"sigplay/pipeline/internal/model/minimise"
)

// Suspects lists, with a key and a cause, values that are NaN only where a control is at fault
// and not what it is found from. So they come before the law, which may read the controls.
func (p *Problem) Suspects(at Point, add func(key, cause string, value *graph.Node)) {
	if p.Game == nil {
		return
	}
	l := lower(at, Point{}, nil)
	// onlyIf returns x where none of the inputs is NaN or has run away, and else 0.
	onlyIf := func(x *graph.Node, inputs ...*graph.Node) *graph.Node {
		sound := graph.LessThan(graph.ReduceAndKeep(graph.Abs(concatenate(inputs)), graph.ReduceSum, 0), l.fill(minimise.Runaway, 1))
		return graph.Where(graph.BroadcastToDims(sound, x.Shape().Dimensions...), x, graph.ZerosLike(x))
	}
	at.Law = slices.Clone(at.Law)
	for i, entry := range at.Law {
		if p.throughEntries(input{source: fromLaw, entry: i}, true, anyControl) {
			at.Law[i] = onlyIf(entry, entry)
		}
	}
	plain := at
	var starts []*graph.Node
	for _, u := range p.controls {
		starts = append(starts, l.start(u.Min, u.Max))
	}
	plain.Control = concatenate(starts)
	if p.Steered() { // Z and Z0 are made from the control
		plain.Z, plain.Z0 = l.fill(0, max(1, p.Dims.Y*p.Dims.W)), l.fill(0, max(1, p.Dims.Y*p.Dims.W0))
	}
	inputs, slopes := append([]*graph.Node{at.Y}, at.Law...), p.HamiltonianSlope(plain)
	for i, u := range p.controls {
		key, control := "controls."+u.Name, p.Output(i, at)
		add(key, "the Hamiltonian's slope in "+key+" is NaN or overflows", onlyIf(formula.Rows(slopes, u.row, u.Size), inputs...))
		add(key, fmt.Sprintf("%s has no best value (%s): %s", key, p.Game.remedy(), p.Game.noOptimum()), onlyIf(graph.Sub(control, control), inputs...))
	}
}

// Blame returns how a message calls a key of [equations], which in a Game may be derived.
func (p *Problem) Blame(key string) string {
	table := "costs"
	if p.Game != nil && p.Game.Rewards {
		table = "rewards"
	}
	switch {
	case p.Game != nil && key == "equations.driver":
		return "the slope in x of " + table + ".running and the dynamics"
	case p.Game != nil && key == "equations.terminal":
		return "the slope in x of " + table + ".final"
	case len(p.Common) > 0 && (key == "equations.drift" || key == "equations.sigma0"):
		return key + ", or that of a common state,"
	}
	return key
}
