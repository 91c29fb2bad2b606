package law

import (
	"cmp"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/dynamics"
)

// Memory is what it takes to follow a summary of the population along a common path: its mean, and
// under embedding.memory=entries the shared entries that the mean does not give.
//
// The mean of an affine function is its value at the mean. So where an entry, a drift or a
// volatility is affine in the agent, it is read off an agent who stands at the mean, under the
// newest fields, and the embedding learns only what that leaves over.
type Memory struct {
	Origin *nn.Tensor // the summary at time 0
	// linear is 1 or 0 for each element of each entry, then of the drift, then of each row of sigma0.
	linear *nn.Tensor
	// limits has a row for each of the summary's: the least and the greatest that agents can give it. It may be nil.
	limits   *nn.Tensor
	problem  *problem.Problem
	followed []int // the entries that the summary holds, after the mean
	// motion holds the sizes of what the embedding learns of the summary's motion. A frame learns none of it.
	motion []int
	frame  bool
}

// The parts of a memory's motion.
const (
	partDrift = iota
	partSigma0
	// The slopes of those in how far a cloud is from its summary. They serve as control variates.
	partDriftSlope
	partSigma0Slope
)

// NewMemory returns a memory to load, or else to Begin.
func NewMemory(p *problem.Problem, s settings.Settings) *Memory {
	m, rows := &Memory{problem: p, motion: make([]int, 4), frame: s.Memory == settings.Frame}, p.Dims.X
	if s.Memory == settings.Entries {
		m.followed = Moments(p)
	}
	for _, i := range m.followed {
		rows += p.Law[i].Size
	}
	if !m.frame && (m.followed != nil || differs(p, problem.Drift) || p.Interrupted()) {
		m.motion[partDrift] = rows
	}
	if !m.frame && (m.followed != nil || differs(p, problem.Sigma0) || p.Exits()) {
		m.motion[partSigma0] = rows * p.Dims.W0
	}
	if m.Origin, m.linear = nn.NewTensor("mean/origin", rows, 1), nn.NewTensor("mean/linear", total(m.sizes()), 1); s.Memory == settings.Entries {
		copy(m.motion[partDriftSlope:], m.motion)
		m.limits = nn.NewTensor("mean/limits", rows, 2)
	}
	return m
}

// Moments returns the entries that are means of a function of another agent's state, and not of an affine one.
func Moments(p *problem.Problem) (entries []int) {
	const most = 32 // elements
	size := 0
	for i, e := range p.Law {
		if (e.Other.X || e.Other.Alive) && !e.Quantile && !readsOwn(e) && !p.Backward(i) && size+e.Size <= most && slices.Contains(p.AffineEntry(i, false), false) {
			entries, size = append(entries, i), size+e.Size
		}
	}
	return entries
}

// Integrands returns E of some entries at an agent's own state, one after the other.
func Integrands(p *problem.Problem, entries []int, at problem.Point) (values *nn.Node) {
	for _, i := range entries {
		values = nn.Stack(values, p.Integrand(i, at, at))
	}
	return values
}

// row returns where an entry starts in the summary, or -1.
func (m *Memory) row(entry int) int {
	row := m.problem.Dims.X
	for _, i := range m.followed {
		if i == entry {
			return row
		}
		row += m.problem.Law[i].Size
	}
	return -1
}

// base returns the part of a shared entry that the network leaves out, or nil: its rows of the summary, or its linear part at the mean.
func (m *Memory) base(entry int, summary *nn.Node, at problem.Point) *nn.Node {
	if row := m.row(entry); row >= 0 {
		return nn.Split(summary, row, m.problem.Law[entry].Size)[1]
	}
	return m.linearPart(entry, m.problem.Integrand(entry, at, at))
}

// limited returns a summary within its limits.
func (m *Memory) limited(b *nn.Builder, summary *nn.Node) *nn.Node {
	if m.limits == nil {
		return summary
	}
	limits := b.Bind(m.limits)
	return graph.Min(nn.Lanes(limits, 1, 1), graph.Max(summary, nn.Lanes(limits, 0, 1)))
}

// limit sets the limits of a row of the summary, from the least and the greatest that an agent was seen to give it.
func (m *Memory) limit(row int, least, greatest float32) {
	limits, margin := m.limits.Row(row), (greatest-least)/2
	if limits[0], limits[1] = least-margin, greatest+margin; least >= 0 {
		limits[0] = max(limits[0], least/16)
	}
	if greatest <= 0 {
		limits[1] = min(limits[1], greatest/16)
	}
	// What the formulas move needs none.
	if p := m.problem; row < p.Dims.X && (p.Identical() || p.AffineDrift(p.LinearInAgent())[row] && p.AffineSigma0(p.LinearInAgent())[row]) {
		limits[0], limits[1] = -far, far
	}
}

const far = 1e30

func total(sizes []int) (sum int) {
	for _, size := range sizes {
		sum += size
	}
	return sum
}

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
	start, err := dynamics.Start(p, func(b *nn.Builder, x *nn.Node) *nn.Node {
		if m.followed == nil {
			return x
		}
		cloud := dynamics.Site{State: dynamics.State{X: x}, T: b.Zeros(1, 1), Each: nn.LaneCount(x)}
		return nn.Stack(x, Integrands(p, m.followed, dynamics.Model{Problem: p, Law: Empirical{Problem: p}}.At(b, cloud)))
	})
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
		if is || p.Identical() {
			m.linear.Data[i] = 1
		}
	}
	return err
}

// centre completes the centre of a population from its summary, its agent at the mean, and what that
// agent leaves over of the summary's drift and volatility, which may be nil.
func (m *Memory) centre(b *nn.Builder, summary *nn.Node, at problem.Point, drift, sigma0 *nn.Node) *dynamics.Centre {
	p, lanes := m.problem, nn.LaneCount(summary)
	padded := func(part int, value *nn.Node) *nn.Node {
		return nn.Stack(cmp.Or(m.linearPart(len(p.Law)+part, value), b.Zeros(p.Dims.X, lanes)), b.Zeros(m.Origin.Rows-p.Dims.X, lanes))
	}
	return &dynamics.Centre{
		At: at, Summary: summary,
		Summarise: func(at problem.Point) *nn.Node { return nn.Stack(at.X, Integrands(p, m.followed, at)) },
		Drift:     func(at problem.Point) *nn.Node { return nn.Plus(padded(partDrift, p.Drift(at)), drift) },
		Diffuse: func(at problem.Point, common *nn.Node) *nn.Node {
			return nn.Plus(padded(partSigma0, p.DiffuseCommon(at, common)), nn.Contract(sigma0, common))
		},
	}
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
	if !f.problem.HasCommonNoise() || f.problem.Endless {
		clear(signature)
	}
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
