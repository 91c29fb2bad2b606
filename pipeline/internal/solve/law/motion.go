package law

import (
	"cmp"
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// The values of Memory.Values, in order.
const (
	memorySummary = iota
	memoryDrift
	memorySigma0
	memoryLaw
)

// Values returns what a cloud must hold beside those of the package's Values: the summary, what each particle
// adds to its drift and its volatility beyond their linear parts at the mean, and each shared entry's base.
func (m *Memory) Values(b *nn.Builder, model dynamics.Model, moment particle.Moment, dt float64) []*nn.Node {
	p, s, at := m.problem, moment.Sites[0], moment.Points[0]
	span := dynamics.Span{From: graph.MinScalar(s.T, p.Horizon-dt), Dt: dt}
	bare, lanes := m.centre(b, s.Summary, s.Centre.At, nil, nil), nn.LaneCount(at.X)
	drifts := model.Drifts(s, at, span)
	drift, columns := m.ito(b, model, moment, drifts)
	values := []*nn.Node{s.Spread(s.Summary), nil, nil}
	if m.motion[partDrift] > 0 {
		excess := graph.Sub(nn.Plus(nn.Stack(drifts.X, drift), m.interruptions(model, moment, dt)), s.Spread(model.Over(span, bare.At, bare.Drift)))
		values[memoryDrift] = nn.Scaled(model.Elapsed(1), excess) // on a shortened horizon the summary moves as slowly as its clouds
	}
	if m.motion[partSigma0] > 0 {
		for j, column := range columns {
			unit := nn.Unit(b.Zeros(p.Dims.W0, nn.LaneCount(s.T)), j)
			excess := graph.Sub(nn.Stack(model.Living(at.Alive, p.DiffuseCommon(at, s.Spread(unit))), column), s.Spread(bare.Diffuse(bare.At, unit)))
			columns[j] = graph.Reshape(excess, m.Origin.Rows, 1, lanes)
		}
		values[memorySigma0] = graph.Reshape(graph.Concatenate(columns, 1), m.motion[partSigma0], lanes)
	}
	for i, entry := range p.Law {
		var base *nn.Node
		if !readsOwn(entry) {
			base = s.Spread(cmp.Or(m.base(i, s.Summary, bare.At), b.Zeros(entry.Size, nn.LaneCount(s.T))))
		}
		values = append(values, base)
	}
	return values
}

// ito returns the drift of each particle's E in the followed entries, and its volatility in each common noise.
// They are Itô's formula by central differences, over a short step each way along a noise.
func (m *Memory) ito(b *nn.Builder, model dynamics.Model, moment particle.Moment, drifts dynamics.State) (drift *nn.Node, columns []*nn.Node) {
	p, s, at := m.problem, moment.Sites[0], moment.Points[0]
	if columns = make([]*nn.Node, p.Dims.W0); m.followed == nil {
		return nil, columns
	}
	h, here := p.Horizon/4096, Integrands(p, m.followed, at)
	nested := slices.ContainsFunc(m.followed, func(i int) bool {
		return slices.Contains(p.Law[i].Other.Law, true) || slices.Contains(p.Law[i].Own.Law, true)
	})
	model.Scheme = dynamics.Scheme{Domain: model.Domain}
	differences := func(n dynamics.Noise, dt float64) (even, odd *nn.Node) {
		var ends [2]*nn.Node
		for i, size := range []float64{math.Sqrt(h), -math.Sqrt(h)} {
			move := model.Step(b, s, at, dynamics.Increment{Noise: n.Scaled(size), Dt: dt, Early: &drifts})
			next := s
			next.T = graph.AddScalar(s.T, dt)
			there := problem.Point{T: next.Spread(next.T), X: model.Domain.Inside(nn.Plus(s.X, move.By.X)), Alive: at.Alive}
			if nested {
				there = model.At(b, model.Enter(b, next, s.Plus(1, move.By)))
			}
			ends[i] = graph.Sub(Integrands(p, m.followed, there), here)
		}
		return nn.Finite(graph.DivScalar(graph.Add(ends[0], ends[1]), 2*h)), nn.Finite(graph.DivScalar(graph.Sub(ends[0], ends[1]), 2*math.Sqrt(h)))
	}
	// Random signs serve for all of the agent's own noises at once. The horizon has no next step to take them from.
	drift, _ = differences(dynamics.Noise{Own: nn.Mapped(graph.Sign, nn.Plus(moment.Next.Own, nn.Scaled(1e-9, moment.Last.Own)))}, h)
	for j := range columns {
		var even *nn.Node
		even, columns[j] = differences(dynamics.Noise{Common: nn.Unit(b.Zeros(p.Dims.W0, nn.LaneCount(s.T)), j)}, 0)
		drift = graph.Add(drift, even)
	}
	return drift, columns
}

// Shapes returns the shape of each of Values, or nil where there is none.
func (m *Memory) Shapes() [][]int {
	p, rows := m.problem, m.Origin.Rows
	shapes := [][]int{{rows}, nil, nil}
	if m.motion[partDrift] > 0 {
		shapes[memoryDrift] = []int{rows}
	}
	if m.motion[partSigma0] > 0 {
		shapes[memorySigma0] = []int{rows, p.Dims.W0}
	}
	for _, entry := range p.Law {
		if shapes = append(shapes, nil); !readsOwn(entry) {
			shapes[len(shapes)-1] = []int{entry.Size}
		}
	}
	return shapes
}

// cloudMean returns the mean of a column over the particles of a snapshot.
func cloudMean(column []float32, snapshot, each int) float32 {
	sum := 0.0
	for _, x := range column[snapshot*each:][:each] {
		sum += float64(x)
	}
	return float32(sum / float64(each))
}

// fillMotion adds to the shared samples the targets of the summary's motion, and how far each cloud is from its summary.
// The entries' targets must be there.
func (e *Embedding) fillMotion(s *samples, g *group, c *particle.Cloud, values [][][]float32) {
	m := e.Memory
	for _, i := range g.entries {
		s.bases = append(s.bases, values[memoryLaw+i]...)
	}
	for x, column := range c.Values[valueX] {
		s.agents[x].add(column...)
	}
	agents := e.summarised(s, g)
	spreads := make([]float32, len(agents))
	for r, a := range agents {
		if spreads[r] = float32(a.Range().Spread); m.limits != nil {
			m.limit(r, a.least, a.greatest)
		}
	}
	s.inChunks(func(first, end int) {
		for i := first; i < end; i++ {
			row := s.row(i)
			for part := range partDriftSlope {
				for r, column := range values[memoryDrift+part] {
					row[s.first[len(g.entries)+part]+r] = cloudMean(column, i, c.Each)
				}
			}
			if m.limits == nil {
				continue
			}
			off := row[s.width-m.Origin.Rows:]
			for r, column := range c.Values[valueX] {
				off[r] = cloudMean(column, i, c.Each)
			}
			for _, entry := range m.followed {
				copy(off[m.row(entry):][:e.problem.Law[entry].Size], row[s.first[slices.Index(g.entries, entry)]:])
			}
			for r, column := range values[memorySummary] {
				if off[r] = (off[r] - column[i*c.Each]) / spreads[r]; spreads[r] == 0 {
					off[r] = 0
				}
			}
		}
	})
}

// summarised returns the agents' extent in each row of the summary.
func (e *Embedding) summarised(s *samples, g *group) []extent {
	states := e.problem.Dims.X
	agents := slices.Clone(s.agents[:states])
	for _, entry := range e.Memory.followed {
		agents = append(agents, s.agents[states+total(e.sizes(g)[:slices.Index(g.entries, entry)]):][:e.problem.Law[entry].Size]...)
	}
	return agents
}

// extent is where the agents' values of something lie.
type extent struct {
	nn.Moments
	least, greatest float32
	seen            bool
}

func (e *extent) add(values ...float32) {
	if e.Add(values...); !e.seen {
		e.least, e.greatest, e.seen = values[0], values[0], true
	}
	e.least, e.greatest = min(e.least, slices.Min(values)), max(e.greatest, slices.Max(values))
}

func (e *extent) merge(other extent) {
	if e.Merge(other.Moments); !e.seen {
		e.least, e.greatest, e.seen = other.least, other.greatest, true
	}
	e.least, e.greatest = min(e.least, other.least), max(e.greatest, other.greatest)
}
