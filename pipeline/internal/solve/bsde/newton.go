package bsde

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/particle"
)

// corrector finds Newton's correction to Y along the paths of a tile. With r(i) what the backward
// equation leaves over in step i, it is S(i) = r(i) + exp(J(i) Δt) S(i+1). J says how an error in
// Y travels back in time: through the driver, and through the drift that carries X across Y's slope.
type corrector struct {
	*course
	f *nn.Function
	// Each worker has its own of these.
	out         [][][]float32
	propagators []*propagator
}

// What a corrector gives, with a lane for each move.
const (
	gotEarned     = iota // the integral of the driver, less what the detour adds to Y
	gotCorrection        // r, and then S
	gotTravel            // J Δt, by rows
	gotFade              // a further factor on S(i+1)
	gotWeight            // of S
	gotShift             // what the hedge must not see of r, with a minus sign
	gotPull
	gotExtra
)

// newCorrector returns a corrector. extra, if not nil, adds to what it gives.
func (c *course) newCorrector(extra func(m moves, travel *nn.Node) []*nn.Node) (*corrector, error) {
	f, err := nn.Compile("correction", func(b *nn.Builder) []*nn.Node {
		p, dt := c.declare(b), c.coder.Dt()
		slopes := p.slopes()
		detour := nn.Plus(
			particle.Along(p.during(slopes), nn.Plus(p.push.X, p.lag())), p.alongMean(), nn.Contract(p.duringIf(p.at.Z, p.push.Own), p.push.Own))
		earned := graph.MulScalar(nn.Plus(p.during(p.problem.Driver(p.at)), nn.Scaled(-1, detour)), dt)
		m := p.split(earned)
		travel, fade := p.travel(slopes)
		zero := graph.ZerosLike(earned)
		got := []*nn.Node{earned, m.quiet(), graph.MulScalar(travel, dt), graph.Exp(graph.MulScalar(fade, -dt)), p.weight(ofLevel), zero, zero}
		if m.martingale != nil {
			got[gotShift] = graph.Neg(m.remainder())
		}
		if extra != nil {
			got = append(got, extra(m, travel)...)
		}
		return got
	})
	return &corrector{c, f, make([][][]float32, cpu.Workers()), make([]*propagator, cpu.Workers())}, err
}

// lag returns the detour that the paths have become, as the fields learnt on after they were drawn. Without
// it the residual would miss the control that damps an error, and under an unstable drift the error would grow.
func (p paths) lag() *nn.Node {
	if p.drift == nil {
		return nil
	}
	return p.during(graph.Sub(p.drift, p.problem.Drift(p.at)))
}

func (p paths) duringIf(x, present *nn.Node) *nn.Node {
	if present == nil {
		return nil
	}
	return p.during(x)
}

// manyElements is the size of Y from which a guide's slopes stand in for the network's.
const manyElements = 5

// slopes returns those of Y in X, where they are needed.
func (p paths) slopes() *nn.Node {
	switch {
	case !particle.Feedback(p.problem):
		return nil
	case p.guide != nil && p.problem.Dims.Y >= manyElements && p.push.X == nil:
		return p.guide.At(p.b, p.site.T).Slopes(p.site)
	}
	return nn.Finite(particle.SlopesOf(p.at.Y, p.site.X))
}

// alongMean returns the rate at which a detour of the mean changes Y.
func (p paths) alongMean() *nn.Node {
	if p.push.Mean == nil {
		return nil
	}
	return particle.Along(p.during(nn.Finite(particle.SlopesOf(p.at.Y, p.site.Mean))), p.push.Mean)
}

// mildParting is the logarithm of the factor by which paths may part over the horizon before the sums fade.
const mildParting = 2

// travel returns J, and the rate at which the sums fade besides. They fade where Newton's method
// would need large weights: at a tie, from which paths part exponentially, and where the driver is steep in Z.
func (p paths) travel(slopes *nn.Node) (travel, fade *nn.Node) {
	d := p.problem.Dims
	// One gradient serves all elements of Y, each in a copy of the lanes.
	at := particle.MapPoint(p.at, particle.Site{Each: d.Y}.Spread)
	at.Y = nn.Free(at.Y)
	identity := make([]float32, d.Y*d.Y)
	for i := range d.Y {
		identity[i*d.Y+i] = 1
	}
	diagonal := graph.BroadcastToDims(nn.Column(p.b.Graph, identity), d.Y*d.Y, p.lanes)
	rows := func(weights, values *nn.Node) *nn.Node {
		return nn.Finite(particle.ByElement(nn.Slope(graph.Mul(graph.Reshape(weights, nn.RowCount(values), d.Y*p.lanes), values), at.Y), d.Y))
	}
	travel, fade = rows(diagonal, p.problem.Driver(at)), p.b.Zeros(1, p.lanes)
	beyondMild := func(rate *nn.Node) *nn.Node {
		return graph.MaxScalar(graph.AddScalar(rate, -mildParting/p.problem.Horizon), 0)
	}
	if slopes != nil {
		feedback := rows(slopes, p.problem.Drift(at))
		parting := graph.DivScalar(nn.SumRows(graph.Mul(feedback, diagonal)), float64(d.Y))
		travel, fade = graph.Add(travel, feedback), beyondMild(parting)
	}
	fade = p.during(fade)
	if own, common := steepness(p.problem, p.at); own != nil || common != nil {
		unmet := nn.Stack(nn.Plus(p.before(own), nn.Scaled(-1, p.push.Own)), p.before(common))
		fade = graph.Add(fade, beyondMild(graph.MulScalar(nn.SumRows(graph.Square(unmet)), 0.5/float64(d.Y))))
	}
	return p.during(travel), fade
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

// correct returns what the corrector gives for a tile. The result is the worker's own, until its next call.
func (c *corrector) correct(worker int, tile []float32) [][]float32 {
	if c.out[worker] == nil {
		c.out[worker] = c.f.NewOutputs()
	}
	if c.propagators[worker] == nil {
		c.propagators[worker] = newPropagator(c.problem.Dims.Y, c.lanes-c.width, c.width)
	}
	got, p := c.out[worker], c.propagators[worker]
	c.f.Run(worker, got, tile)
	p.load(got[gotTravel], got[gotFade])
	p.back(got[gotCorrection])
	return got
}

// newtonObjective declares what a corrector gives for a tile, and moves Y by the correction.
func (p paths) newtonObjective() (loss, objective *nn.Node) {
	input := func() *nn.Node { return p.b.Input(p.problem.Dims.Y, p.lanes-p.width) }
	m, correction, pull := p.split(input()), input(), input()
	y := p.before(p.at.Y)
	loss, objective = m.objective(graph.Add(correction, graph.Sub(graph.StopGradient(y), y)))
	if m.martingale == nil {
		return loss, objective
	}
	return loss, graph.Add(objective, m.hedge(pull))
}

// hedge gives Z and Z0 their part of the gradient of the squared corrections.
func (m moves) hedge(pull *nn.Node) *nn.Node {
	return graph.MulScalar(graph.ReduceAllMean(graph.Mul(pull, m.martingale)), -2)
}
