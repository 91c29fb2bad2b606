package bsde

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// Newton's correction to Y along a path is S(i) = r(i) + exp(J(i) Δt) S(i+1). J says how an error in Y travels
// back in time: through the driver, and through the drift that carries X across Y's slope.

// What a propagator needs of a tile, with a lane for each step.
const (
	gotR      = iota // less its control variates
	gotTravel        // J Δt, by rows
	gotFade          // a further factor on S(i+1): one row, or one for each element
	gotWeight        // of S
	gotShift         // what the gradient in Z must not see of r, with a minus sign
	gotCount
)

func (s steps) forPropagator() []*nn.Node {
	travel, fade := s.travel()
	dt := s.dt
	if s.damping > 0 {
		fade = graph.AddScalar(fade, s.damping)
	}
	kept := dynamics.Mirrored(s.carried, graph.Mul(graph.Exp(graph.MulScalar(fade, -dt)), s.counts))
	if s.multiplies() {
		kept = graph.Mul(s.unexplained(), kept)
	}
	return []*nn.Node{s.reduced(), graph.MulScalar(travel, dt), kept, s.weight(outSlow), graph.Neg(s.remainder())}
}

// corrector returns a function that gives what a propagator needs of a tile, with S in place of r. extra, if not nil, adds to that.
func (c *batch) corrector(extra func(s steps) []*nn.Node) (func(worker int, tile []float32) [][]float32, error) {
	f, err := nn.Compile("correction", func(b *nn.Builder) []*nn.Node {
		s := c.declare(b).steps()
		if extra == nil {
			return s.forPropagator()
		}
		return append(s.forPropagator(), extra(s)...)
	})
	propagators := c.newPropagators()
	return func(worker int, tile []float32) [][]float32 {
		got, p := f.NewOutputs(), propagators[worker]
		f.Run(worker, got, tile)
		p.load(got[gotTravel], got[gotFade])
		p.back(got[gotR])
		return got
	}, err
}

// newPropagators returns one for each worker.
func (c *batch) newPropagators() (all []*propagator) {
	for range cpu.Workers() {
		all = append(all, newPropagator(c.unknown.size(), c.lanes-c.width, c.width))
	}
	return all
}

// slowParting is the logarithm of the factor by which paths may part over the horizon before the sums fade.
const slowParting = 2

// heldFor returns for how many steps J is held. It costs a gradient for each element of Y, and need only be roughly right.
func (f *Field) heldFor() int { return min(8, (f.unknown.size()+1)/2) }

// hasSlopes reports whether J takes the network's slopes at every step, so that they cost nothing more.
func (f *Field) hasSlopes() bool {
	return f.newton && f.heldFor() == 1 && f.problem.Smooth() && !f.problem.Linear()
}

// travel returns J, and the rate at which the sums fade besides. They fade where Newton's method
// would need large weights: at a tie, from which paths part exponentially, and where the driver is steep in Z.
func (s steps) travel() (travel, fade *nn.Node) {
	d, moves := s.problem.Dims, s.lanes-s.width
	if d.Y = s.unknown.size(); !s.newton {
		return s.b.Zeros(d.Y*d.Y, moves), s.b.Zeros(1, moves)
	}
	stride := s.heldFor()
	sparse := func(x *nn.Node) *nn.Node {
		kept := graph.Slice(graph.Reshape(x, nn.RowCount(x), s.lanes/s.width, s.width), graph.AxisRange(), graph.AxisRange().Stride(stride))
		return graph.Reshape(kept, nn.RowCount(x), -1)
	}
	dense := func(x *nn.Node) *nn.Node {
		rows, times := nn.RowCount(x), nn.LaneCount(x)/s.width
		return s.during(nn.Lanes(graph.Reshape(graph.BroadcastToDims(graph.Reshape(x, rows, times, 1, s.width), rows, times, stride, s.width), rows, -1), 0, s.lanes))
	}
	site, at := s.site, s.at
	if stride > 1 {
		site = site.Map(func(x *nn.Node) *nn.Node { return nn.Mapped(sparse, x) })
		at = s.model.At(s.b, site)
	}
	travel, parting := s.jacobian(site, at)
	travel = s.unknown.withDiscount(s.b, travel, at)
	beyondSlow := func(rate *nn.Node) *nn.Node {
		return graph.MaxScalar(graph.AddScalar(rate, -slowParting/s.problem.Horizon), 0)
	}
	travel, fade = dense(travel), dense(beyondSlow(parting))
	if s.curve != nil && s.Martingale != nil { // an error is carried in the network's coordinates, and their slope explains the driver's in Z
		shock := nn.Split(s.noise.Diffuse(s.problem, dynamics.MapPoint(s.at, s.before)), d.Y)[0]
		return graph.Add(travel, nn.Diagonal(graph.DivScalar(graph.Mul(s.before(s.curve), shock), -s.dt), d.Y)), fade
	}
	if own, common := steepness(s.problem, s.at); own != nil || common != nil {
		unmet := nn.Stack(nn.Plus(s.before(own), nn.Scaled(-1, s.push.Own)), s.before(common))
		fade = graph.Add(fade, beyondSlow(graph.MulScalar(nn.SumRows(graph.Square(unmet)), 0.5/float64(d.Y))))
	}
	return travel, fade
}

// jacobian returns J at a point of a site, and the mean of the diagonal of its part that passes through the drift.
func (s steps) jacobian(site dynamics.Site, at problem.Point) (travel, parting *nn.Node) {
	n, lanes := s.unknown.adjoints, nn.LaneCount(at.X)
	if n == 0 {
		return nil, s.b.Zeros(1, lanes)
	}
	// One gradient serves all elements of Y, each in a copy of the lanes.
	copies := dynamics.MapPoint(at, dynamics.Site{Each: n}.Spread)
	copies.Y = nn.Free(copies.Y)
	rows := func(weights, values *nn.Node) *nn.Node {
		return nn.Finite(dynamics.ByElement(nn.Slope(graph.Mul(graph.Reshape(weights, nn.RowCount(values), n*lanes), values), copies.Y), n))
	}
	identity := nn.Diagonal(s.b.Filled(n, lanes, 1), n)
	if travel = rows(identity, s.problem.Driver(copies)); !dynamics.Coupled(s.problem) {
		return travel, s.b.Zeros(1, lanes)
	}
	var slopes *nn.Node
	if s.guide != nil && s.problem.Linear() {
		slopes = s.guide.At(s.b, site.T).Slopes(site)
	} else {
		slopes = nn.Finite(dynamics.SlopesOf(at.Y, site.X))
	}
	if s.shared {
		slopes = graph.Add(slopes, nn.Split(nn.Finite(dynamics.SlopesOf(at.Y, site.Summary)), nn.RowCount(slopes))[0])
	}
	feedback := rows(slopes, s.problem.Drift(copies))
	return graph.Add(travel, feedback), graph.DivScalar(nn.SumRows(graph.Mul(feedback, identity)), float64(n))
}

// steepness returns the gradient of the sum of the driver's elements in Z and in Z0, each if it reads it.
func steepness(p *problem.Problem, at problem.Point) (own, common *nn.Node) {
	at.Z, at.Z0 = nn.Free(at.Z), nn.Free(at.Z0)
	uses, driver := p.Uses(problem.Driver), p.Driver(at)
	if uses.Z {
		own = nn.Finite(nn.Slope(driver, at.Z))
	}
	if uses.Z0 {
		common = nn.Finite(nn.Slope(driver, at.Z0))
	}
	return own, common
}
