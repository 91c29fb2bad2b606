package bsde

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/riccati"
)

// Field is the fields of the default method. One network gives Y, Z and Z0. Y is the guide,
// plus the guess, plus a correction that vanishes at the horizon. The guess is what the guide
// leaves of the terminal condition, taken at the present state.
type Field struct {
	base
	net   *nn.Net
	guide *riccati.Guide // may be nil
	// newton is false if J counts as 0.
	newton bool
	linear bool // the guide is of the whole game
	// means and gaps count the network's inputs from the summary, and from X less the mean.
	means, gaps int
	// moments are the entries whose E it reads at the agent's own state: the coordinates in which the file looks at agents.
	moments []int
	// chosen has a row for each element of Y, with a mark at the element of those that is its coordinate, if any. It may be nil.
	chosen *nn.Tensor
	fence  *nn.Tensor // of the training paths
	knee   *nn.Tensor // see pasted; it may be nil
	levels *nn.Tensor // see unlogged; it may be nil
	// untrained says that the levels have just been found, so that the fields are a first guess: see holdStill.
	untrained bool
}

// The outputs of the network. Q, A and B serve the loss alone, and have its names.
const (
	outSlow = iota // the part of Y's correction that grows as T − t
	outFast        // the part that sets in at once, to smooth a kink or follow a stiff driver
	outZ
	outZ0
	outQ
	outA
	outSlope // the factor on the guess's own Z and Z0
	outB
)

func newField(b base, shape nn.Shape, s settings.Settings, seed uint64) *Field {
	p, size := b.problem, b.unknown.size()
	f := &Field{base: b, newton: s.Loss == settings.Newton, linear: s.Start == settings.Linear, fence: nn.NewTensor(FenceName, p.Dims.X, 2), knee: newKnee(p), levels: newLevels(b.unknown, s)}
	follows := law.Follows(p, s)
	if s.Start != settings.Terminal {
		f.guide = riccati.NewGuide(p, follows && s.Start == settings.Linear)
	}
	if law.ReadsSummary(p, s) {
		if f.means = law.NewMemory(p, s).Origin.Rows; dynamics.Coupled(p) {
			f.gaps = p.Dims.X
		}
	}
	if shape.Faint = law.Faint(p, s, shape.States+size); f.gaps == 0 { // X must stay open, with no gap to stand in for it
		shape.Faint = slices.DeleteFunc(shape.Faint, func(input int) bool { return input < p.Dims.X })
	}
	if MayTie(p) || f.knee != nil {
		shape.Sharp = 3 // a tie is a sharp edge
	}
	shape.States += size + f.means + f.gaps + 1 + b.unknown.hintRows()
	if shape.Heads = 2; !p.FirstNumerics {
		f.moments = law.Moments(p)
	}
	elements := 0
	for _, i := range f.moments {
		elements += p.Law[i].Size
	}
	if shape.States += elements; elements > 0 && p.Smooth() && (p.Game != nil && p.Dims.Y == p.Game.Moving || p.Dims.Y == p.OwnStates()) {
		f.chosen = nn.NewTensor("coordinates", p.Dims.Y, elements)
	}
	for _, size := range f.sizes() {
		shape.Outputs += size
	}
	f.net = nn.NewNet("field", shape, seed)
	return f
}

func (f *Field) sizes() []int {
	d := f.problem.Dims
	d.Y = f.unknown.size()
	return []int{outSlow: d.Y, outFast: d.Y, outZ: d.Y * d.W, outZ0: d.Y * d.W0, outQ: d.Y, outA: d.Y, outSlope: d.Y, outB: d.Y * f.quadratics()}
}

func (f *Field) nets() []*nn.Net { return []*nn.Net{f.net} }

func (f *Field) constants() []*nn.Tensor {
	tensors := []*nn.Tensor{f.line.Tensor, f.line.pace}
	if f.chosen != nil {
		tensors = append(tensors, f.chosen)
	}
	tensors = slices.DeleteFunc(append(tensors, f.knee, f.levels), func(t *nn.Tensor) bool { return t == nil })
	if f.guide != nil {
		tensors = append(tensors, f.guide.Tensors()...)
	}
	return tensors
}

func (f *Field) standardise(t *nn.Trainer, s scales) {
	d, horizon := f.problem.Dims, f.problem.Horizon
	drift := s.martingale
	// Under a strong control Y's drift far outweighs its noise. If a could not hold that
	// drift, single steps would tilt Y to cancel it, Z would follow, and the control would run away.
	if f.line.steep() {
		drift = []float64{max(s.martingale[0], 3*s.excess[0])}
	}
	if !f.problem.HasCommonNoise() || f.problem.Endless {
		clear(s.signature)
	}
	for state := range d.X {
		if _, positive := f.least(state); positive || f.replaced(state) {
			replaced := [][]nn.Range{s.x, s.further[f.means:][:f.gaps]}
			if !f.multiplies() {
				replaced = append(replaced, s.further[:f.means])
			}
			for _, inputs := range replaced {
				clear(inputs[min(state, len(inputs)):min(state+1, len(inputs))])
			}
		}
	}
	t.Standardise(f.net, slices.Concat(s.x, s.guess, s.further, s.signature), slices.Concat(
		centred(s.excess, 1), centred(s.excess, 0.5),
		s.zRanges(d.W, d.W+d.W0, horizon), s.zRanges(d.W0, d.W+d.W0, horizon),
		centred(drift, 1/horizon), centred(drift, 1/horizon), slices.Repeat([]nn.Range{{Spread: 0.15}}, f.unknown.size()),
		slices.Repeat(centred(s.martingale, 1/horizon), f.quadratics()),
	))
}

// reading is the network at a site.
type reading struct {
	guess, share *nn.Node
	y            *nn.Node   // but for the guide
	further      *nn.Node   // the inputs that follow X and the guess
	growth       *nn.Node   // the factor on all but the guide, for each element
	curve        *nn.Node   // the slope in x of its logarithm; nil for 0
	out          []*nn.Node // with that factor, but for outSlow and outFast
}

func (f *Field) read(b *nn.Builder, s dynamics.Site, at problem.Point) reading {
	r := reading{guess: f.unknown.terminal(at), share: dynamics.Clock(f.problem, at.T)}
	if f.guide != nil {
		r.guess = graph.Sub(r.guess, f.guide.End(b, nn.LaneCount(s.T)).Y(s))
	}
	if f.levels != nil {
		r.guess = f.logGuess(r.guess, at.X)
	}
	r.growth = graph.BroadcastToShape(f.line.growth(b, r.share), r.guess.Shape())
	if slope, curve := f.coordinates(b, at); slope != nil {
		r.guess, r.growth, r.curve = graph.Div(r.guess, slope), graph.Mul(r.growth, slope), graph.Div(curve, slope)
	}
	if f.means > 0 {
		r.further = s.Spread(s.Summary)
	}
	if f.gaps > 0 {
		r.further = nn.Stack(r.further, graph.Sub(s.X, s.Spread(s.Mean())))
	}
	r.further = nn.Stack(r.further, f.line.fast(b, r.share), law.Integrands(f.problem, f.moments, at), f.unknown.hints(at))
	sizes, ofY := f.sizes(), 2*f.unknown.size()
	// Paths and slopes need Y alone.
	groups := f.net.ApplyApart(b, []int{ofY, f.net.Outputs - ofY}, r.share, nn.Stack(s.X, r.guess, r.further), s.Signature)
	r.out = append(nn.Split(groups[0], sizes[:outZ]...), nn.Split(groups[1], sizes[outZ:]...)...)
	if r.y = f.line.apply(b, r.share, r.guess, r.out[outSlow], r.out[outFast]); f.levels != nil {
		r.y, r.growth = f.unlogged(r.y)
	} else {
		r.y = r.grown(r.y)
	}
	for i := outZ; i < len(r.out); i++ {
		if i == outB { // its factors come by pairs of noises
			r.out[i] = graph.Mul(r.out[i], nn.Stack(slices.Repeat([]*nn.Node{r.growth}, f.quadratics())...))
		} else {
			r.out[i] = nn.ByRow(r.growth, r.out[i])
		}
	}
	return r
}

func (r reading) grown(x *nn.Node) *nn.Node { return nn.Times(r.growth, x) }

// Fill implements dynamics.Fields.
func (f *Field) Fill(b *nn.Builder, s dynamics.Site, at *problem.Point) {
	r := f.read(b, s, *at)
	if at.Y = r.y; f.multiplies() {
		at.Logarithmic = graph.BroadcastToShape(graph.Abs(graph.Sign(nn.Lanes(f.levels.Constant(b), levelSize, 1))), r.y.Shape())
	}
	if f.unknown.adjoints == 0 {
		f.fillByValue(b, r, at)
		return
	}
	// The guess's Z and Z0 under a fixed law, σᵀ∇g, are nearly right near the horizon, jumps and
	// all, and in many dimensions they give the direction.
	var z, z0 *nn.Node
	if f.problem.Uses(problem.Terminal).X {
		z, z0 = dynamics.Through(b, f.problem, *at, dynamics.SlopesOf(r.guess, at.X))
	}
	factor := graph.Add(r.grown(f.line.slope(b, r.share)), r.out[outSlope])
	z, z0 = nn.Plus(r.out[outZ], nn.ByRow(factor, nn.Held(z))), nn.Plus(r.out[outZ0], nn.ByRow(factor, nn.Held(z0)))
	if r.curve != nil {
		own, common := dynamics.Through(b, f.problem, *at, nn.Diagonal(graph.Mul(at.Y, r.curve), f.problem.Dims.X))
		z, z0 = nn.Plus(z, own), nn.Plus(z0, common)
	}
	if f.guide != nil {
		linear := f.guide.At(b, s.T)
		own, common := linear.Z(b, s, *at)
		at.Y, z, z0 = graph.Add(at.Y, linear.Y(s)), nn.Plus(z, own), nn.Plus(z0, common)
	}
	if f.unknown.put(at, End{Y: at.Y, Z: z, Z0: z0}); f.untrained {
		f.holdStill(at)
	}
}

// fillByValue takes at.Y for the value, and puts its slope there. The network adds to Z and Z0 only what that slope does not tell.
func (f *Field) fillByValue(b *nn.Builder, r reading, at *problem.Point) {
	value, _ := f.pasted(b, r.share, at.Y, *at)
	slopes := nn.Slope(value, at.X)
	z, z0 := dynamics.Through(b, f.problem, *at, slopes)
	f.unknown.put(at, End{Y: value, Z: nn.Plus(r.out[outZ], z), Z0: nn.Plus(r.out[outZ0], z0)})
	at.Y = nn.Split(slopes, f.problem.Dims.Y)[0]
}

// End returns the backward equation at a point of a site, but for its driver.
func (f *Field) End(b *nn.Builder, s dynamics.Site, at problem.Point) End {
	end := f.unknown.end(at)
	end.Q = f.read(b, s, at).out[outQ]
	return end
}
