package bsde

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/law"
)

// A marginal utility must be positive, or there is no best control, and it may span many orders of magnitude.
// For an element that needs a sign, the network gives the logarithm of its ratio to a level that has that sign.

// The columns of the tensor of levels.
const (
	levelSize     = iota // 0 for an element that needs no sign
	levelSlope           // of the guess in its coordinate: see findGuess
	levelCentre          // the coordinate at which the guess is 0
	levelPositive        // 1 if the coordinate is the logarithm
	levelColumns
)

// newLevels returns that tensor. It is nil unless a game has an adjoint, and either no horizon or no guide and a control that may need a sign.
func newLevels(u unknown, s settings.Settings) *nn.Tensor {
	if u.Game == nil || u.adjoints == 0 || !u.Endless && (u.FirstNumerics || s.Start != settings.Terminal || !u.MayLackControl()) {
		return nil
	}
	return nn.NewTensor("levels", u.size(), levelColumns)
}

// atStart returns the range of each row of a function of the agents at the start.
func atStart(p *problem.Problem, of func(b *nn.Builder, at problem.Point) *nn.Node) ([]nn.Range, error) {
	return dynamics.Start(p, func(b *nn.Builder, x *nn.Node) *nn.Node {
		cloud := dynamics.Site{State: dynamics.State{X: x}, T: b.Zeros(1, 1), Each: nn.LaneCount(x)}
		at := dynamics.Model{Problem: p, Law: law.Empirical{Problem: p}}.At(b, cloud)
		for i, entry := range at.Law { // one that reads the controls may be no number yet
			at.Law[i] = nn.Finite(entry)
		}
		zeros := func(noises int) *nn.Node { return b.Zeros(p.Dims.Y*noises, cloud.Each) }
		return of(b, problem.Point{T: at.T, X: x, Y: at.Y, Z: zeros(p.Dims.W), Z0: zeros(p.Dims.W0), Law: at.Law})
	})
}

// neededSigns returns the sign that Y needs for each state that an agent may steer, or 0. Under the other sign the drift is no
// number. Or a control sets the volatility and the terminal condition has a pole at 0, as the marginal utility of wealth has.
func neededSigns(p *problem.Problem) ([]float64, error) {
	found, err := atStart(p, func(b *nn.Builder, at problem.Point) (rows *nn.Node) {
		finite := func(x *nn.Node) *nn.Node {
			return nn.Split(graph.ConvertDType(graph.IsFinite(x), x.DType()), p.Game.Moving)[0]
		}
		for _, sign := range []float32{1, -1} {
			at.Y = b.Filled(p.Dims.Y, nn.LaneCount(at.X), sign)
			rows = nn.Stack(rows, finite(p.Drift(at)))
		}
		if p.Endless || !p.Steered() {
			return nn.Stack(rows, b.Zeros(p.Game.Moving, nn.LaneCount(at.X)))
		}
		sign := nn.Split(graph.Sign(p.Terminal(at)), p.Game.Moving)[0]
		at.X = graph.ZerosLike(at.X)
		return nn.Stack(rows, graph.Mul(sign, graph.OneMinus(finite(p.Terminal(at)))))
	})
	if err != nil {
		return nil, err
	}
	signs := make([]float64, p.Game.Moving)
	for state := range signs {
		switch positive, negative := found[state].Mean, found[len(signs)+state].Mean; {
		case positive > 2*negative:
			signs[state] = 1
		case negative > 2*positive:
			signs[state] = -1
		default:
			signs[state] = math.Trunc(found[2*len(signs)+state].Mean)
		}
	}
	return signs, nil
}

// findLevels gives a level to each element that needs a sign. With a horizon the fields keep the tensor only if one has.
func (f *Field) findLevels() error {
	if f.levels == nil {
		return nil
	}
	signs, err := neededSigns(f.problem)
	for state, sign := range signs {
		if err == nil && sign != 0 {
			err = f.findLevel(state, sign)
		}
	}
	if f.untrained = f.problem.Endless; !f.untrained && !marks(f.levels.Data) {
		f.levels = nil
	}
	return err
}

// findLevel takes the geometric mean of a first Y over the agents at the start. A terminal condition must have the sign
// there and keep it far to both sides, or the element gets no level.
func (f *Field) findLevel(state int, sign float64) error {
	const far = 16
	p := f.problem
	found, err := atStart(p, func(b *nn.Builder, at problem.Point) *nn.Node {
		at.Y = b.Filled(p.Dims.Y, nn.LaneCount(at.X), float32(sign))
		end := func(factor float64) *nn.Node {
			there := at
			there.X = graph.Mul(at.X, graph.OnePlus(graph.MulScalar(nn.Unit(at.X, state), factor-1)))
			return graph.MulScalar(nn.Rows(p.Terminal(there))[state], sign)
		}
		wrong := graph.Add(graph.OneMinus(dynamics.Positive(end(1))), dynamics.Positive(graph.Neg(graph.Min(end(far), end(1.0/far)))))
		return nn.Stack(logFirst(p, at, state), wrong)
	})
	if err != nil || !p.Endless && found[1].Mean > 0 {
		return err
	}
	f.levels.Row(state)[levelSize] = float32(sign * math.Exp(found[0].Mean))
	return f.findGuess(state)
}

// logFirst returns the logarithm of the size of a first Y: the terminal condition, or with no horizon the Y that would hold a state still.
func logFirst(p *problem.Problem, at problem.Point, state int) *nn.Node {
	if p.Endless {
		return graph.Log(graph.Abs(nn.Rows(still(p, at, state))[state]))
	}
	return graph.Log(graph.Abs(nn.Rows(p.Terminal(at))[state]))
}

// still returns a point's Y, with the element that stops the drift of a state.
func still(p *problem.Problem, at problem.Point, state int) *nn.Node {
	const iterations = 14
	return nn.Plus(at.Y, dynamics.Stilling(p, at, state, 1, iterations), dynamics.Stilling(p, at, state, -1, iterations))
}

// holdStill makes the first round's agents keep the states that have a level as they are. Under a constant Y their mean would run away.
func (f *Field) holdStill(at *problem.Point) {
	for state := range f.problem.Game.Moving {
		if f.signed(state) {
			at.Y = still(f.problem, *at, state)
		}
	}
}

// multiplies reports whether some element of Y is learnt as a positive multiple of the terminal condition.
func (f *Field) multiplies() bool { return f.levels != nil && !f.problem.Endless }

func (f *Field) signed(element int) bool {
	return f.levels != nil && f.levels.Row(element)[levelSize] != 0
}

// unlogged returns Y for what the network gives, and its slope in that.
func (f *Field) unlogged(given *nn.Node) (y, slope *nn.Node) {
	for element, row := range nn.Rows(given) {
		factor := graph.OnesLike(row)
		if f.signed(element) {
			level := float64(f.levels.Row(element)[levelSize])
			row = graph.MulScalar(graph.Exp(graph.MulScalar(row, math.Copysign(1, level))), level)
			factor = nn.Held(graph.Abs(row))
		}
		y, slope = nn.Stack(y, row), nn.Stack(slope, factor)
	}
	return y, slope
}

// toLevel returns the factor that takes an error in each element to where that has its level. Such an element may be
// many times larger for a few agents, whose errors would otherwise be all of a mean square.
func (s steps) toLevel() (factors *nn.Node) {
	for element, y := range nn.Rows(s.before(s.end.Y)) {
		factor := graph.OnesLike(y)
		if s.signed(element) {
			factor = nn.Inverse(graph.DivScalar(y, float64(s.levels.Row(element)[levelSize])))
		}
		factors = nn.Stack(factors, factor)
	}
	if multiplier := s.multiplier(s.from.at); multiplier != nil { // where a wall binds, the network's Y is not used
		return graph.Mul(factors, graph.OneMinus(dynamics.Positive(graph.Abs(multiplier))))
	}
	return factors
}

// unexplained returns the factor that makes Newton's correction one to the logarithm of each element that has a level. It takes out
// the growth of Y that the equation does not call for, which would compound along a path while the fields are still far off.
func (s steps) unexplained() (factors *nn.Node) {
	for element, share := range nn.Rows(graph.Div(s.reduced(), s.after(s.end.Y))) {
		factor := graph.OnesLike(share)
		if s.signed(element) {
			factor = graph.ClipScalar(graph.OneMinus(nn.Finite(share)), 0, 2)
		}
		factors = nn.Stack(factors, factor)
	}
	return factors
}
