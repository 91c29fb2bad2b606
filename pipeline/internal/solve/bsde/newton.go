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
	gotFade          // a further factor on S(i+1)
	gotWeight        // of S
	gotShift         // what the gradient in Z must not see of r, with a minus sign
	gotCount
)

func (s steps) forPropagator() []*nn.Node {
	travel, fade := s.travel()
	dt := s.coder.Dt()
	return []*nn.Node{s.reduced(), graph.MulScalar(travel, dt), graph.Exp(graph.MulScalar(fade, -dt)), s.weight(outSlow), graph.Neg(s.remainder())}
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
		all = append(all, newPropagator(c.problem.Dims.Y, c.lanes-c.width, c.width))
	}
	return all
}

// manyElements is the size of Y from which a guide's slopes stand in for the network's. Each element costs a gradient.
const manyElements = 5

// slopes returns those of Y in X, where they are needed.
func (p paths) slopes() *nn.Node {
	switch {
	case !dynamics.Coupled(p.problem):
		return nil
	case p.guide != nil && p.problem.Dims.Y >= manyElements && p.simulator.Push == nil:
		return p.guide.At(p.b, p.site.T).Slopes(p.site)
	}
	return nn.Finite(dynamics.SlopesOf(p.at.Y, p.site.X))
}

// slowParting is the logarithm of the factor by which paths may part over the horizon before the sums fade.
const slowParting = 2

// travel returns J, and the rate at which the sums fade besides. They fade where Newton's method
// would need large weights: at a tie, from which paths part exponentially, and where the driver is steep in Z.
func (s steps) travel() (travel, fade *nn.Node) {
	d := s.problem.Dims
	if !s.newton {
		return s.b.Zeros(d.Y*d.Y, s.lanes-s.width), s.b.Zeros(1, s.lanes-s.width)
	}
	// One gradient serves all elements of Y, each in a copy of the lanes.
	at := dynamics.MapPoint(s.at, dynamics.Site{Each: d.Y}.Spread)
	at.Y = nn.Free(at.Y)
	identity := make([]float32, d.Y*d.Y)
	for i := range d.Y {
		identity[i*d.Y+i] = 1
	}
	diagonal := graph.BroadcastToDims(nn.Column(s.b.Graph, identity), d.Y*d.Y, s.lanes)
	rows := func(weights, values *nn.Node) *nn.Node {
		return nn.Finite(dynamics.ByElement(nn.Slope(graph.Mul(graph.Reshape(weights, nn.RowCount(values), d.Y*s.lanes), values), at.Y), d.Y))
	}
	travel, fade = rows(diagonal, s.problem.Driver(at)), s.b.Zeros(1, s.lanes)
	beyondSlow := func(rate *nn.Node) *nn.Node {
		return graph.MaxScalar(graph.AddScalar(rate, -slowParting/s.problem.Horizon), 0)
	}
	if s.slopes != nil {
		feedback := rows(s.slopes, s.problem.Drift(at))
		parting := graph.DivScalar(nn.SumRows(graph.Mul(feedback, diagonal)), float64(d.Y))
		travel, fade = graph.Add(travel, feedback), beyondSlow(parting)
	}
	fade = s.during(fade)
	if own, common := steepness(s.problem, s.at); own != nil || common != nil {
		unmet := nn.Stack(nn.Plus(s.before(own), nn.Scaled(-1, s.push.Own)), s.before(common))
		fade = graph.Add(fade, beyondSlow(graph.MulScalar(nn.SumRows(graph.Square(unmet)), 0.5/float64(d.Y))))
	}
	return s.during(travel), fade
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
