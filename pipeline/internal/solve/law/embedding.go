package law

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
)

// Embedding holds the networks for the paper's m1 to m5.
type Embedding struct {
	problem *problem.Problem
	coder   *history.Coder
	groups  []*group
	reads   bool // the summary
	// Memory is nil if the networks read the bare signature.
	Memory *Memory
}

// group is the entries that one network gives, since they read the same of the agent itself.
type group struct {
	own     problem.Uses
	entries []int
	// motion holds the sizes of the mean's drift and volatility, if this network gives them too.
	motion []int
	net    *nn.Net
	// An entry that never changed sign is held to its side of zero, where a root or a
	// logarithm of it may need it.
	lowest, highest *nn.Tensor
	// trust, if not nil, is the factor on what the network adds to each element's base.
	trust *nn.Tensor
}

// shared reports whether the entries are the same for all agents under a common path.
func (g *group) shared() bool { return !g.own.X }

func (g *group) needsFields() bool { return g.own.Y || g.own.Z || g.own.Z0 }

// states returns the agent's values that the network reads.
func states[T any](g *group, x, y, z, z0 T) (read []T) {
	for i, used := range []bool{g.own.X, g.own.Y, g.own.Z, g.own.Z0} {
		if used {
			read = append(read, []T{x, y, z, z0}[i])
		}
	}
	return read
}

// Follows reports whether the population's mean is followed along each common path.
func Follows(p *problem.Problem, s settings.Settings) bool {
	return s.Memory != settings.Signature && len(p.Law) > 0
}

// New returns an embedding that has learnt nothing.
func New(p *problem.Problem, coder *history.Coder, s settings.Settings, seed uint64) *Embedding {
	var shared, ofState, ofFields group
	for i, entry := range p.Law {
		g := &shared
		if own := entry.Own; readsOwnFields(entry) {
			g = &ofFields
			g.own = problem.Uses{X: true, Y: g.own.Y || own.Y, Z: g.own.Z || own.Z, Z0: g.own.Z0 || own.Z0}
		} else if own.X {
			g = &ofState
			g.own.X = true
		}
		g.entries = append(g.entries, i)
	}
	e := &Embedding{problem: p, coder: coder, reads: ReadsSummary(p, s)}
	if Follows(p, s) {
		e.Memory = NewMemory(p, s)
		shared.motion = e.Memory.motion
	}
	for i, g := range []*group{&shared, &ofState, &ofFields} {
		if total(e.sizes(g)) == 0 {
			continue
		}
		shape := nn.Shape{
			Levels: coder.Levels, Layers: s.Embedding.Layers, Activation: s.Embedding.Activation,
			Heads: 3, Linear: s.Architecture == settings.Linear,
		}
		shape.States, shape.Outputs = total(states(g, p.Dims.X, p.Dims.Y, p.Dims.Y*p.Dims.W, p.Dims.Y*p.Dims.W0)), total(e.sizes(g))
		if !g.shared() {
			shape.States += e.hintRows(g)
			if e.hintRows(g) > 0 && dynamics.Coupled(p) {
				shape.Sharp = 3 // a kernel that agents steer by is often narrow
			}
			shape.Faint = Faint(p, s, shape.States)
			shape.States += min(e.summaries(), p.Dims.X)
		}
		shape.States += e.summaries()
		if e.readsTimeAlone(g) { // polynomials learn a smooth curve far sooner than the layers do
			shape.Heads = 10
		}
		name := []string{"shared", "of_state", "of_fields"}[i]
		g.net = nn.NewNet(name, shape, seed)
		g.lowest, g.highest = nn.NewTensor(name+"/lowest", shape.Outputs, 1), nn.NewTensor(name+"/highest", shape.Outputs, 1)
		if g.shared() && s.Memory == settings.Entries && e.Memory != nil {
			g.trust = nn.NewTensor(name+"/trust", total(e.sizes(g)[:len(g.entries)]), 1)
		}
		e.groups = append(e.groups, g)
	}
	return e
}

func (e *Embedding) sizes(g *group) []int {
	sizes := make([]int, len(g.entries))
	for i, entry := range g.entries {
		sizes[i] = e.problem.Law[entry].Size
	}
	return append(sizes, g.motion...)
}

// Faint lists the inputs of a network that a moving frame most likely makes useless. Its first
// inputs are X; the mean follows so many states, and X less the mean follows that.
func Faint(p *problem.Problem, s settings.Settings, states int) (inputs []int) {
	for i := 0; Follows(p, s) && s.Memory == settings.Frame && ReadsSummary(p, s) && i < p.Dims.X-p.SharedUniforms; i++ {
		inputs = append(inputs, i, states+i)
	}
	return inputs
}

// ReadsSummary reports whether the networks read the summary. Without common noise, a common event or a range
// it only tells the time, which they read if there is a horizon.
func ReadsSummary(p *problem.Problem, s settings.Settings) bool {
	return Follows(p, s) && (p.SharedUniforms > 0 || p.Dims.W0 > 0 && (p.FirstNumerics || p.HasCommonNoise()) || p.HasCommonEvents() || p.Endless)
}

// summaries returns how many rows of the summary the networks read.
func (e *Embedding) summaries() int {
	if !e.reads {
		return 0
	}
	return e.Memory.Origin.Rows
}

// Tensors returns all that defines the embedding.
func (e *Embedding) Tensors() (tensors []*nn.Tensor) {
	for _, g := range e.groups {
		tensors = append(append(tensors, g.net.Tensors()...), g.lowest, g.highest, g.trust)
	}
	if e.Memory != nil {
		tensors = append(tensors, e.Memory.Origin, e.Memory.linear, e.Memory.limits)
	}
	return slices.DeleteFunc(tensors, func(t *nn.Tensor) bool { return t == nil })
}

// Load reads a stored embedding. A network keeps the heads that its run began with.
func (e *Embedding) Load(store nn.Store) error {
	for _, g := range e.groups {
		g.net = store.Reheaded(g.net)
	}
	return store.Load(e.Tensors())
}

// Fill implements dynamics.Law.
func (e *Embedding) Fill(b *nn.Builder, s dynamics.Site, at *problem.Point, fieldsKnown bool) {
	for _, g := range e.groups {
		switch {
		case g.needsFields() != fieldsKnown:
		case g.shared() && e.Memory != nil:
			for _, i := range g.entries {
				at.Law[i] = s.Spread(s.Centre.At.Law[i])
			}
		default:
			e.fill(b, g, s, at)
		}
	}
}

func (e *Embedding) fill(b *nn.Builder, g *group, s dynamics.Site, at *problem.Point) {
	values := g.limit(b, e.apply(b, g, s, *at), 0)
	if g.shared() {
		values = s.Spread(values)
	}
	for i, value := range nn.Split(values, e.sizes(g)...) {
		at.Law[g.entries[i]] = value
	}
}

// apply evaluates a group's network: for each common path if it is shared, and else for each particle.
func (e *Embedding) apply(b *nn.Builder, g *group, s dynamics.Site, at problem.Point) *nn.Node {
	share, summary := dynamics.Clock(e.problem, s.T), nn.Split(s.Summary, e.summaries())[0]
	if g.shared() {
		return g.net.Apply(b, share, summary, s.Signature)
	}
	inputs := states(g, at.X, at.Y, at.Z, at.Z0)
	if mean := s.Spread(s.Mean()); summary != nil {
		inputs = append(inputs, e.hints(g, at.T, at.X, mean), summary, graph.Sub(at.X, mean))
	}
	return g.net.Apply(b, s.Spread(share), append(inputs, s.Signature)...)
}

// Centre implements dynamics.Law.
func (e *Embedding) Centre(b *nn.Builder, m dynamics.Model, s dynamics.Site) *dynamics.Centre {
	p := e.problem
	s.Summary = e.Memory.limited(b, s.Summary)
	s, at := atMean(b, p, s)
	shared, learnt := &group{}, []*nn.Node{partDrift: nil, partSigma0: nil}
	if g := e.groups[0]; g.shared() {
		// The entries, the motion and its slopes are each read without the others.
		sizes := e.sizes(g)
		entries, motion := sizes[:len(g.entries)], g.motion[:partDriftSlope]
		parts := g.net.ApplyApart(b, []int{total(entries), total(motion)}, dynamics.Clock(p, s.T), nn.Split(s.Summary, e.summaries())[0], s.Signature)
		if g.trust != nil && parts[0] != nil {
			parts[0] = graph.Mul(parts[0], graph.MinScalar(graph.MaxScalar(b.Bind(g.trust), 0), 1))
		}
		shared, learnt = g, append(nn.Split(parts[0], entries...), nn.Split(parts[1], motion...)...)
	}
	rule := func(i int, at problem.Point) *nn.Node {
		j := slices.Index(shared.entries, i)
		base := e.Memory.base(i, s.Summary, at)
		if base != nil && e.Memory.row(i) < 0 {
			return graph.Add(base, learnt[j])
		}
		return shared.limit(b, nn.Plus(base, learnt[j]), total(e.sizes(shared)[:j]))
	}
	for _, backward := range []bool{false, true} {
		if backward {
			m.FillFields(b, s, &at)
		}
		for _, g := range e.groups {
			if !g.shared() && g.needsFields() == backward {
				at.Law = slices.Clone(at.Law)
				e.fill(b, g, s, &at)
			}
		}
		settle(p, &at, func(i int) bool { return !readsOwn(p.Law[i]) && p.Backward(i) == backward }, rule)
	}
	motion := learnt[len(shared.entries):]
	return e.Memory.centre(b, s.Summary, at, motion[partDrift], motion[partSigma0])
}

// limit holds some outputs, from first on, to their side of zero.
func (g *group) limit(b *nn.Builder, values *nn.Node, first int) *nn.Node {
	part := func(t *nn.Tensor) *nn.Node { return nn.Split(b.Bind(t), first, nn.RowCount(values))[1] }
	return graph.Min(graph.Max(values, part(g.lowest)), part(g.highest))
}

// bound sets the limits of one output from the least and the greatest of its targets.
func (g *group) bound(output int, least, greatest float32) {
	g.lowest.Data[output], g.highest.Data[output] = -far, far
	if least >= 0 {
		g.lowest.Data[output] = float32(math.Ldexp(float64(least), -4))
	}
	if greatest <= 0 {
		g.highest.Data[output] = float32(math.Ldexp(float64(greatest), -4))
	}
}
