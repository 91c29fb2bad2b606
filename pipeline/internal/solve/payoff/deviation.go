package payoff

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/dynamics"
)

// deviation is a strategy of one agent against a record. The agent knows what a double on the same
// noise would do under the policy. It adds to that the policy's feedback on the offset between
// their states, and a network's output, and holds the addition for a step. So no network of the
// solution is evaluated again, and a network that gives 0 costs exactly what the policy does.
type deviation struct {
	*record
	net       *nn.Net
	constant  *nn.Tensor // a further change of the controls, which is not trained
	low, high []float32  // of the controls
	sizes     []float64  // likewise
}

func newDeviation(r *record) *deviation {
	const far = 1e30
	d := &deviation{record: r, net: nn.NewNet("deviation", nn.Shape{
		States: r.rows[partX] + r.rows[partControl] + r.rows[partSeen] + r.Model.Game.Moving, Levels: r.Coder.Levels,
		Outputs: r.rows[partControl], Layers: []int{24, 24}, Activation: settings.SiLU, Heads: 3,
	}, r.Seed)}
	d.constant = nn.NewTensor("constant", r.rows[partControl], 1)
	for _, u := range r.Model.Game.Controls {
		for i := range u.Size {
			d.low, d.high = append(d.low, float32(max(u.Min[i], -far))), append(d.high, float32(min(u.Max[i], far)))
		}
	}
	return d
}

// standardise gives the network's outputs a share of the controls' own size.
func (d *deviation) standardise(trainer *nn.Trainer, share float64) {
	x, controls := d.ranges(partX), d.ranges(partControl)
	inputs := slices.Concat(x, controls, d.ranges(partSeen))
	for _, r := range x[:d.Model.Game.Moving] {
		inputs = append(inputs, nn.Range{Spread: r.Spread})
	}
	var outputs []nn.Range
	for i, r := range controls {
		size := math.Hypot(r.Spread, r.Mean/3)
		if size == 0 {
			size = min(1, float64(d.high[i]-d.low[i]))
		}
		outputs, d.sizes = append(outputs, nn.Range{Spread: share * size}), append(d.sizes, size)
	}
	trainer.Standardise(d.net, append(inputs, d.ranges(partSignature)...), outputs)
}

// beside returns the point of an agent at x, whose controls differ from its double's by change, which may be nil.
func (d *deviation) beside(double problem.Point, x, change *nn.Node) problem.Point {
	p, at := d.Model.Problem, double
	at.X = x
	if change != nil {
		const reach = 0.999 // of the way to a bound, at which a cost may be infinite
		low, high := p.Bounds(at)
		room := func(bound *nn.Node) *nn.Node { return graph.MulScalar(graph.Sub(bound, double.Control), reach) }
		// In this order, a tie gives its gradient to the change.
		at.Control = graph.Add(double.Control, graph.Min(room(high), graph.Max(change, room(low))))
	}
	// The double's entries come from its whole cloud. A few others tell how the agent's differ.
	shifts := []int{1, 2, 1 + tileAgents/2, 2 + tileAgents/2}
	at.Law = slices.Clone(double.Law)
	for i, entry := range p.Law {
		if at.Law[i] == nil || !entry.Own.State() || entry.Quantile { // a game's quantile cannot read what an agent steers
			continue
		}
		var sum *nn.Node
		for _, shift := range shifts {
			other := dynamics.MapPoint(double, func(x *nn.Node) *nn.Node { return dynamics.Rotated(x, shift*tileClouds) })
			sum = nn.Plus(sum, graph.Sub(p.Integrand(i, at, other), p.Integrand(i, double, other)))
		}
		at.Law[i] = graph.Add(at.Law[i], graph.DivScalar(sum, float64(len(shifts))))
	}
	return at
}

// follow takes a step of an agent at an offset from its double, who goes from one point to another.
// It returns the agent's first point, its move, and the running cost on the way.
func (d *deviation) follow(b *nn.Builder, from, to problem.Point, offset, change *nn.Node, by dynamics.Increment) (at problem.Point, move, cost *nn.Node) {
	model := dynamics.Model{Problem: d.Model.Problem, Scheme: dynamics.Scheme{Heun: d.Model.Heun, Domain: d.Model.Domain, Cuts: d.Model.Cuts}}
	model.Adjust = func(s dynamics.Site, _ problem.Point) problem.Point {
		if s.T == from.T {
			return d.beside(from, s.X, change)
		}
		return d.beside(to, s.X, change)
	}
	site := model.Enter(b, dynamics.Site{T: from.T, Each: 1}, dynamics.State{X: d.moved(b, from, offset)})
	at = model.At(b, site)
	step := model.Step(b, site, at, by)
	span := dynamics.Span{From: from.T, Dt: by.Dt}
	early, late := model.Over(span, at, d.running), model.Over(span, step.End, d.running)
	return at, d.own(step.By.X), nn.Scaled(by.Dt/2, graph.Add(early, late))
}

// moved returns the state at an offset from a double's. The offset may be nil.
func (d *deviation) moved(b *nn.Builder, double problem.Point, offset *nn.Node) *nn.Node {
	if offset == nil {
		return double.X
	}
	return graph.Add(double.X, nn.Stack(offset, b.Zeros(d.Model.Dims.X-d.Model.Game.Moving, lanes)))
}

// step declares two consecutive steps of a tile, the feedback and the offset. It returns that
// offset, the next one, and what the agent pays beyond its double.
func (d *deviation) step(b *nn.Builder) (offset, next, extra *nn.Node) {
	p := d.Model.Problem
	parts, from := d.declare(b)
	_, to := d.declare(b)
	feedback, offset := b.Input(d.rows[partControl], p.Game.Moving), b.Input(p.Game.Moving, lanes)
	inputs := nn.Stack(from.X, from.Control, parts[partSeen], offset)
	change := graph.Add(nn.Product(feedback, offset), d.net.Apply(b, graph.DivScalar(from.T, p.Horizon), inputs, parts[partSignature]))
	change = graph.Add(change, b.Bind(d.constant))
	by := dynamics.Increment{Noise: dynamics.Noise{Own: parts[partOwn], Common: parts[partCommon]}, Dt: d.Coder.Dt()}
	at, move, cost := d.follow(b, from, to, offset, change, by)
	double, doubleMove, doubleCost := d.follow(b, from, to, nil, nil, by)

	// The martingale of slope·offset has mean zero, and is nearly all the noise in what is paid.
	shockOf := func(n dynamics.Noise) *nn.Node {
		return d.own(nn.Plus(n.Diffuse(p, at), nn.Scaled(-1, n.Diffuse(p, double))))
	}
	variate := nn.Plus(dot(offset, parts[partShock]), dot(parts[partSlope], shockOf(by.Noise)))
	if exposure := parts[partExposure]; exposure != nil {
		var each *nn.Node
		for _, unit := range units(by.Noise) {
			each = nn.Stack(each, shockOf(unit))
		}
		variate = nn.Plus(variate, dot(parts[partShock], shockOf(by.Noise)), nn.Scaled(-by.Dt, dot(exposure, each)))
	}
	return offset, graph.Add(offset, graph.Sub(move, doubleMove)), nn.Plus(graph.Sub(cost, doubleCost), nn.Scaled(-1, variate))
}

// end declares the last step of a tile and the offset. It returns the agent's extra final cost, and that cost's slope.
func (d *deviation) end(b *nn.Builder) []*nn.Node {
	_, double := d.declare(b)
	offset := b.Input(d.Model.Game.Moving, lanes)
	at := d.beside(double, d.Model.Domain.Inside(d.moved(b, double, offset)), nil)
	extra := graph.Mul(d.discount(double), graph.Sub(d.Model.Final(at), d.Model.Final(double)))
	return []*nn.Node{extra, nn.Slope(extra, offset)}
}
