package law

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/dynamics"
)

// Memory is what it takes to follow the population's mean along a common path.
//
// The mean of an affine function is its value at the mean. So where an entry, a drift or a
// volatility is affine in the agent, it is read off an agent who stands at the mean, under the
// newest fields, and the embedding learns only what that leaves over.
type Memory struct {
	Origin *nn.Tensor // the mean at time 0
	// linear is 1 or 0 for each element of each entry, then of the drift, then of each row of sigma0.
	linear  *nn.Tensor
	problem *problem.Problem
	// motion holds the sizes of what the embedding learns of the mean's drift and volatility. A frame learns neither.
	motion []int
	frame  bool
}

// NewMemory returns a memory to load, or else to Begin.
func NewMemory(p *problem.Problem, s settings.Settings) *Memory {
	m := &Memory{Origin: nn.NewTensor("mean/origin", p.Dims.X, 1), problem: p, motion: []int{0, 0}, frame: s.Memory == settings.Frame}
	if !m.frame && differs(p, problem.Drift) {
		m.motion[partDrift] = p.Dims.X
	}
	if !m.frame && differs(p, problem.Sigma0) {
		m.motion[partSigma0] = p.Dims.X * p.Dims.W0
	}
	m.linear = nn.NewTensor("mean/linear", total(m.sizes()), 1)
	return m
}

func total(sizes []int) (sum int) {
	for _, size := range sizes {
		sum += size
	}
	return sum
}

// What follows the entries, among a memory's parts.
const (
	partDrift = iota
	partSigma0
)

func (m *Memory) sizes() (sizes []int) {
	for _, entry := range m.problem.Law {
		sizes = append(sizes, entry.Size)
	}
	return append(sizes, m.problem.Dims.X, m.problem.Dims.X)
}

// linearPart returns a value with zeros in the rows that are not linear, or nil if none is.
// part is an entry's index, or follows them.
func (m *Memory) linearPart(part int, value *nn.Node) *nn.Node {
	sizes := m.sizes()
	switch mask := m.linear.Data[total(sizes[:part]):][:sizes[part]]; {
	case slices.Max(mask) == 0:
		return nil
	case slices.Min(mask) == 0:
		chosen := graph.BroadcastToShape(nn.Column(value.Graph(), mask), value.Shape())
		return graph.Where(graph.GreaterThan(chosen, graph.ZerosLike(value)), value, graph.ZerosLike(value))
	}
	return value
}

// differs reports whether an equation differs from agent to agent under one common path.
func differs(p *problem.Problem, e problem.Equation) bool {
	uses := p.Uses(e)
	for i, used := range uses.Law {
		uses.X = uses.X || used && readsOwn(p.Law[i])
	}
	return uses.State()
}

// Begin finds the origin, and what is affine in the agent. straight says whether Y counts as that.
func (m *Memory) Begin(straight bool) error {
	p := m.problem
	start, err := dynamics.Start(p)
	copy(m.Origin.Data, dynamics.Means(start))
	var affine []bool
	for i := range p.Law {
		affine = append(affine, p.AffineEntry(i, straight)...)
	}
	// A frame that the population leaves is no base for an entry: what it leaves over would be learnt too slowly.
	if m.frame && !p.TranslationInvariant() {
		clear(affine)
	}
	for i, is := range slices.Concat(affine, p.AffineDrift(straight), p.AffineSigma0(straight)) {
		if is {
			m.linear.Data[i] = 1
		}
	}
	return err
}

// centre completes the centre of a population from its agent at the mean, and from what that
// agent leaves over of the mean's drift and volatility, which may be nil.
func (m *Memory) centre(at problem.Point, drift, sigma0 *nn.Node) *dynamics.Centre {
	p, zero := m.problem, graph.ZerosLike(at.X)
	return &dynamics.Centre{
		At: at, Summary: at.X,
		Drift: func(at problem.Point) *nn.Node {
			return nn.Plus(m.linearPart(len(p.Law)+partDrift, p.Drift(at)), drift, zero)
		},
		Diffuse: func(common *nn.Node) *nn.Node {
			return nn.Plus(m.linearPart(len(p.Law)+partSigma0, p.DiffuseCommon(at, common)), nn.Contract(sigma0, common), zero)
		},
	}
}

// Values returns what a cloud must hold beside those of the package's Values: the mean, each
// particle's drift and sigma0 beyond their linear parts at the mean, and each shared entry's linear part.
func (m *Memory) Values(b *nn.Builder, s dynamics.Site, at problem.Point) []*nn.Node {
	p, d, bare := m.problem, m.problem.Dims, m.centre(s.Centre.At, nil, nil)
	values := []*nn.Node{s.Spread(s.Summary), nil, nil}
	if m.motion[partDrift] > 0 {
		values[memoryDrift] = graph.Sub(p.Drift(at), s.Spread(bare.Drift(bare.At)))
	}
	if m.motion[partSigma0] > 0 {
		var columns []*nn.Node
		for j := range d.W0 {
			unit := nn.Unit(b.Zeros(d.W0, nn.LaneCount(s.T)), j)
			columns = append(columns, graph.Reshape(graph.Sub(p.DiffuseCommon(at, s.Spread(unit)), s.Spread(bare.Diffuse(unit))), d.X, 1, nn.LaneCount(at.X)))
		}
		values[memorySigma0] = graph.Reshape(graph.Concatenate(columns, 1), d.X*d.W0, nn.LaneCount(at.X))
	}
	for i, entry := range p.Law {
		var base *nn.Node
		if !readsOwn(entry) {
			base = s.Spread(nn.Plus(m.linearPart(i, p.Integrand(i, bare.At, bare.At)), b.Zeros(entry.Size, nn.LaneCount(s.T))))
		}
		values = append(values, base)
	}
	return values
}

// The values of Memory.Values, in order.
const (
	memoryMean = iota
	memoryDrift
	memorySigma0
	memoryLaw
)

// Shapes returns the shape of each of Values, or nil where there is none.
func (m *Memory) Shapes() [][]int {
	p, d := m.problem, m.problem.Dims
	shapes := [][]int{{d.X}, nil, nil}
	if m.motion[partDrift] > 0 {
		shapes[memoryDrift] = []int{d.X}
	}
	if m.motion[partSigma0] > 0 {
		shapes[memorySigma0] = []int{d.X, d.W0}
	}
	for _, entry := range p.Law {
		if shapes = append(shapes, nil); !readsOwn(entry) {
			shapes[len(shapes)-1] = []int{entry.Size}
		}
	}
	return shapes
}

// FloorMeans widens the ranges of the mean and of X less the mean, so that they are not read
// on a far finer scale than X. The mean of a state that the common noise does not move, and the
// gap in one that only it moves, hold nothing but errors.
func FloorMeans(means, x []nn.Range) {
	for i := range means {
		means[i].Spread = max(means[i].Spread, x[i%len(x)].Spread/5)
	}
}

// blind takes from a network the inputs that could only teach it the clouds' noise: a range without spread is not read.
func (f *fitting) blind(states, signature []nn.Range) {
	if f.Memory == nil || !f.Memory.frame {
		return
	}
	// The first round's frame is its clouds' own mean. Beside the common path that would tell how they drifted, as it later does not.
	unmoved := f.problem.Unmoved(f.entries)
	if unmoved || len(f.Earlier) == 0 {
		clear(signature)
	}
	for i := 0; unmoved && i < len(f.net.Faint); i++ {
		states[f.net.Faint[i]] = nn.Range{}
	}
}
