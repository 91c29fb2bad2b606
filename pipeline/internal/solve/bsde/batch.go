package bsde

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// tileLanes is the most points whose layers stay in a core's cache.
const tileLanes = 512

// batch simulates paths for the field method, and lays them out in tiles. A tile holds a few
// paths at all times: step i of path j is in lane i·width + j.
type batch struct {
	*Field
	model        dynamics.Model
	simulator    *particle.Simulator
	width, lanes int
	rows         []int // of each part of a tile
	height       int
	dt           float64 // for the equations
	damping      float64 // a rate at which Newton's sums fade besides
	shared       bool    // an error in Y counts as one that all agents make, and so moves their mean
	onward       float64 // the share of the paths that go on from where the last ones ended
	tiles        [][]float32
	surveyor     func(worker int, tile []float32) [][]float32
}

// The parts of a tile.
const (
	partX = iota
	partSummary
	partSignature
	partOwn
	partCommon
	partDrift // that X took, with its push
	partPushSummary
	partPushOwn
	partStays
	partControl
	partUnfoldedX // where the move ended, before walls and events
	partUnfoldedSummary
	partOwnDraws
	partCommonDraws
	partCount
)

// newBatch returns a batch of so many paths. It takes the model and the push from the plan, and whether to reuse
// a drift that agents steer, which can be stiff.
func (f *Field) newBatch(plan particle.Plan, paths int) (*batch, error) {
	plan.Models[0].Exploring = true
	c, points := &batch{Field: f, model: plan.Models[0], width: 1}, f.coder.Steps+1
	for 2*c.width*points <= tileLanes && paths%(2*c.width) == 0 && c.width < 16 {
		c.width *= 2
	}
	c.lanes, c.dt = c.width*points, c.model.Elapsed(f.coder.Dt())
	plan.Coder, plan.Each, plan.Reuse = f.coder, 1, (plan.Reuse || !dynamics.Coupled(f.problem)) && !f.problem.Endless
	plan.Observe = func(_ *nn.Builder, m particle.Moment) []*nn.Node {
		s, move := m.Sites[0], m.Moves[0]
		parts := [partCount]*nn.Node{s.X, s.Summary, s.Signature, m.Next.Own, m.Next.Common, nil, m.Push.Summary, m.Push.Own, m.Stays}
		if dynamics.Coupled(f.problem) {
			parts[partDrift] = nn.Finite(nn.Plus(f.taken(move.Early.X, move.Late.X), m.Push.X))
		}
		if f.problem.Steered() {
			parts[partControl] = m.Points[0].Control
		}
		if f.problem.Interrupted() {
			parts[partUnfoldedX], parts[partOwnDraws], parts[partCommonDraws] = nn.Finite(move.Unfolded.X), m.Draws.Own, m.Draws.Common
			parts[partUnfoldedSummary] = nn.Mapped(nn.Finite, move.Unfolded.Summary)
		}
		for _, part := range parts {
			c.rows, c.height = append(c.rows, nn.RowCount(part)), c.height+nn.RowCount(part)
		}
		return []*nn.Node{nn.Stack(parts[:]...)}
	}
	var err error
	c.simulator, err = particle.New(plan)
	return c, err
}

// simulate fills the tiles with the paths of a job, whose number the width divides.
func (c *batch) simulate(job particle.Job) error {
	if c.onward > 0 {
		job.Begin = c.goOn(job)
	}
	for len(c.tiles)*c.width < job.Common.Count-job.First {
		c.tiles = append(c.tiles, cpu.Floats(c.height*c.lanes))
	}
	job.Visit = func(t *particle.Tile) {
		for path := 0; path < t.Paths; path += c.width {
			scatter(c.tiles[(t.Path-job.First+path)/c.width][t.Step*c.width:], c.lanes, t.Values[0][path:], t.Lanes, c.height, c.width)
		}
	}
	return c.simulator.Run(job)
}

// goOn returns a function that starts some of a job's paths at the ends of those that now lie in their places.
func (c *batch) goOn(job particle.Job) func(t *particle.Tile, x, summary []float32) {
	ended := len(c.tiles) * c.width
	return func(t *particle.Tile, x, summary []float32) {
		for l := range min(t.Paths, ended+job.First-t.Path) {
			if random, path := job.Own.Stream(t.Path+l, 1), t.Path-job.First+l; float64(random.Uniform()) < c.onward {
				end := c.tiles[path/c.width][c.lanes-c.width+path%c.width:]
				scatter(x[l:], t.Lanes, end, c.lanes, c.rows[partX], 1)
				if c.rows[partSummary] > 0 {
					scatter(summary[l:], t.Lanes, end[c.rows[partX]*c.lanes:], c.lanes, c.rows[partSummary], 1)
				}
			}
		}
	}
}

// scatter copies a narrow block between two matrices.
func scatter(dst []float32, dstStride int, src []float32, srcStride, rows, width int) {
	for r := range rows {
		switch to, from := dst[r*dstStride:], src[r*srcStride:]; width { // a move of known size needs no call
		case 1:
			to[0] = from[0]
		case 2:
			*(*[2]float32)(to) = [2]float32(from)
		case 4:
			*(*[4]float32)(to) = [4]float32(from)
		default:
			copy(to[:width], from)
		}
	}
}

// paths is a tile as a graph.
type paths struct {
	*batch
	reading
	b    *nn.Builder
	site dynamics.Site
	at   problem.Point
	end  End // the unknown there
	// from and to are the ends of each step's move. unfolded is where the walls have yet to act on it, and draws are those of its events.
	from, to stop
	unfolded *nn.Node
	draws    dynamics.Noise
	// noise, push and drift have a lane for each step, and so none for the horizon.
	noise  dynamics.Noise
	push   particle.Push
	drift  *nn.Node
	counts *nn.Node // 0 for a step that was not taken, and else 1
}

// declare makes a tile the next argument of a graph.
func (c *batch) declare(b *nn.Builder) paths {
	in, times := nn.Split(b.Input(c.height, c.lanes), c.rows...), nn.NewTensor("", 1, c.lanes)
	for l := range times.Data {
		times.Data[l] = float32(c.coder.Time(l / c.width))
	}
	site := dynamics.Site{
		State: dynamics.State{X: in[partX], Summary: in[partSummary]},
		T:     times.Constant(b), Signature: in[partSignature], Control: in[partControl], Each: 1,
	}
	p := paths{batch: c, b: b, site: site, at: c.model.At(b, site), drift: c.before(in[partDrift])}
	p.reading = c.read(b, site, p.at)
	p.noise = dynamics.Noise{Own: c.before(in[partOwn]), Common: c.before(in[partCommon])}
	p.push.Summary, p.push.Own = c.before(in[partPushSummary]), c.before(in[partPushOwn])
	p.counts = nn.Plus(b.Filled(1, c.lanes-c.width, 1), nn.Scaled(-1, c.before(in[partStays])))
	p.end = c.End(b, site, p.at)
	p.from = stop{site: site.Map(c.before), at: dynamics.MapPoint(p.at, c.before)}
	p.to = stop{site: site.Map(c.after), at: dynamics.MapPoint(p.at, c.after)}
	if c.problem.Interrupted() {
		p.draws = dynamics.Noise{Own: c.before(in[partOwnDraws]), Common: c.before(in[partCommonDraws])}
		unfolded := dynamics.State{X: c.before(in[partUnfoldedX]), Summary: c.before(in[partUnfoldedSummary])}
		unfolded.X = dynamics.If(p.counts, unfolded.X, p.from.site.X)
		p.land(unfolded)
		p.counts = graph.Mul(p.counts, p.inside())
	}
	return p
}

// ends returns a coefficient at the start of each step and at its end.
func (p paths) ends(f func(problem.Point) *nn.Node) (from, to *nn.Node) {
	dt := p.coder.Dt()
	if span := (dynamics.Span{From: p.from.site.T, Dt: dt}); p.problem.Interrupted() {
		return p.model.Over(span, p.from.at, f), p.model.Over(span, p.to.at, f)
	}
	return p.before(p.model.Over(dynamics.Span{From: p.site.T, Dt: dt}, p.at, f)), p.after(p.model.Over(dynamics.Span{From: graph.AddScalar(p.site.T, -dt), Dt: dt}, p.at, f))
}

// before, after and during return a value at the start of each step, at its end, and the mean of the two.
func (c *batch) before(x *nn.Node) *nn.Node { return nn.Lanes(x, 0, c.lanes-c.width) }
func (c *batch) after(x *nn.Node) *nn.Node  { return nn.Lanes(x, c.width, c.lanes-c.width) }
func (c *batch) during(x *nn.Node) *nn.Node { return nn.Scaled(0.5, nn.Plus(c.before(x), c.after(x))) }
