package problem

import (
	"fmt"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/model/formula"
)

// Suspects lists, with a key and a cause, values that are NaN only where a control is at fault
// and not what it is found from. So they come before the law, which may read the controls.
func (p *Problem) Suspects(at Point, add func(key, cause string, value *graph.Node)) {
	if len(p.controls) == 0 {
		return
	}
	const runaway = 1e9
	l := lower(at, Point{}, nil)
	// onlyIf returns x where none of the inputs is NaN or has run away and the agent has not left, and else 0.
	onlyIf := func(x *graph.Node, inputs ...*graph.Node) *graph.Node {
		sound := graph.LessThan(graph.ReduceAndKeep(graph.Abs(concatenate(inputs)), graph.ReduceSum, 0), l.fill(runaway, 1))
		return zeroAfterExit(at.Alive, graph.Where(graph.BroadcastToDims(sound, x.Shape().Dimensions...), x, graph.ZerosLike(x)))
	}
	for _, u := range p.controls {
		if box, key := l.box(u.bounds), "controls."+u.Name; varying(u.bounds) {
			inputs := []*graph.Node{at.X}
			for i, entry := range at.Law {
				if read := is(input{source: fromLaw, entry: i}); has(u.bounds[lowSide].limit, read) || has(u.bounds[highSide].limit, read) {
					inputs = append(inputs, entry)
				}
			}
			add(key, "a bound of "+key+" is NaN or overflows", onlyIf(graph.Add(box.Low, box.High), inputs...))
			if mayCross(u.bounds) {
				add(key, key+" has its min above its max", onlyIf(box.IfFeasible(l.fill(0, u.Size)), inputs...))
			}
		}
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
		starts = append(starts, lower(at, Point{}, nil).box(u.bounds).Inside())
	}
	plain.Control = concatenate(starts)
	if p.Steered() { // Z and Z0 are made from the control
		plain.Z, plain.Z0 = l.fill(0, max(1, p.Dims.Y*p.Dims.W)), l.fill(0, max(1, p.Dims.Y*p.Dims.W0))
	}
	inputs, slopes := slices.Concat([]*graph.Node{at.Y}, at.Law, at.Gains), p.HamiltonianSlope(plain)
	inputs = slices.DeleteFunc(inputs, func(node *graph.Node) bool { return node == nil })
	for i, u := range p.controls {
		key, control := "controls."+u.Name, p.Output(i, at)
		add(key, "the Hamiltonian's slope in "+key+" is NaN or overflows", onlyIf(formula.Rows(slopes, u.row, u.Size), inputs...))
		add(key, fmt.Sprintf("%s has no best value (%s): %s", key, p.Game.remedy(), p.Game.noOptimum()), onlyIf(graph.Sub(control, control), inputs...))
	}
}

// Blame returns how a message calls a key of [equations], which in a Game may be derived, or one of an event.
func (p *Problem) Blame(key string) string {
	table := "costs"
	if p.Game != nil && p.Game.Rewards {
		table = "rewards"
	}
	switch event, field := p.eventKey(key); {
	case field == "x":
		return "the new state of " + event.definition.key()
	case p.ByValue() && key == "equations.driver":
		return table + ".running"
	case p.ByValue() && key == "equations.terminal":
		return table + ".final"
	case p.Game != nil && key == "equations.driver":
		return "the slope in x of " + table + ".running and the dynamics"
	case p.Game != nil && key == "equations.terminal":
		return "the slope in x of " + table + ".final"
	case len(p.Common) > 0 && (key == "equations.drift" || key == "equations.sigma0"):
		return key + ", or that of a common state,"
	}
	return key
}
