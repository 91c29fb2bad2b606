package measure

import (
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// Quantity is something that a solution gives at every point.
type Quantity struct {
	Name  string // x, y, z, z0, or a name from the problem file
	Kind  Kind
	Shape []int
	// Learnt is its value, and Exact what [exact] makes of it, or nil.
	Learnt, Exact *nn.Node
}

// Kind tells quantities apart that are measured and named in different ways.
type Kind int

// The kinds of quantity.
const (
	Process Kind = iota
	Entry
	Output
	Common
	Tally // alive, or the count of an event
)

// WithExact returns the models to simulate for Quantities: the learnt one and, if [exact]
// gives all that the forward equation reads, the one that moves the exact X.
func WithExact(learnt dynamics.Model) []dynamics.Model {
	exact := learnt.Exact()
	if exact == nil || !exact.Forward {
		return []dynamics.Model{learnt}
	}
	truth := learnt
	truth.Adjust = func(s dynamics.Site, at problem.Point) problem.Point { return exact.At(at, s.Spread(s.W0)) }
	return []dynamics.Model{learnt, truth}
}

// Quantities lists what the first of the models gives at a moment. Processes and outputs are
// compared along the exact X if there is one. Law entries are compared at the learnt X, as the paper does.
func Quantities(models []dynamics.Model, m particle.Moment) []Quantity {
	p, at := models[0].Problem, m.Points[0]
	d, w0 := p.Dims, m.Sites[0].Spread(m.Sites[0].W0)
	given := &problem.Exact{Law: make([]bool, len(p.Law)), Outputs: make([]bool, len(p.Outputs))}
	here, there, moved := at, at, len(models) > 1 && models[1].Adjust != nil
	if exact := p.Exact(); exact != nil {
		given = exact
		here = exact.At(at, w0)
		if there = here; moved {
			there = m.Points[1]
		}
	}
	var list []Quantity
	add := func(name string, kind Kind, shape []int, learnt, exact *nn.Node, known bool) {
		if !known {
			exact = nil
		}
		if learnt != nil {
			list = append(list, Quantity{name, kind, shape, learnt, exact})
		}
	}
	sizes := []int{p.OwnStates()}
	for _, state := range p.Common {
		sizes = append(sizes, state.Size)
	}
	states, exactStates := nn.Split(at.X, sizes...), nn.Split(there.X, sizes...)
	add("x", Process, sizes[:1], states[0], exactStates[0], moved)
	for i, state := range p.Common {
		add(state.Name, Common, state.Shape, states[i+1], exactStates[i+1], moved)
	}
	add("y", Process, []int{d.Y}, at.Y, there.Y, given.Y)
	add("z", Process, []int{d.Y, d.W}, at.Z, there.Z, given.Z)
	add("z0", Process, []int{d.Y, d.W0}, at.Z0, there.Z0, given.Z0)
	for i, entry := range p.Law {
		add(entry.Name, Entry, entry.Shape, at.Law[i], here.Law[i], given.Law[i])
	}
	for i, output := range p.Outputs {
		var exact *nn.Node
		if given.Outputs[i] {
			exact = given.Output(i, there, w0)
		}
		add(output.Name, Output, output.Shape, p.Output(i, at), exact, true)
	}
	for i, count := range nn.Rows(m.Sites[0].Counts) {
		add(p.Events[i].Name, Tally, nil, count, nil, false)
	}
	add("alive", Tally, nil, at.Alive, nil, false)
	add(p.ValueColumn, Output, nil, at.Value, nil, false)
	return list
}

// Acts lists the events that need no time to pass, each as 1 where it would happen at once to an agent at a moment, and else 0.
func Acts(b *nn.Builder, model dynamics.Model, m particle.Moment) (list []Quantity) {
	_, acts := model.Decide(b, model.Locate(b, m.Sites[0]), m.Points[0], dynamics.AtOnce...)
	for i, now := range acts {
		if now != nil {
			list = append(list, Quantity{Name: model.Events[i].Name, Kind: Tally, Learnt: now})
		}
	}
	return list
}
