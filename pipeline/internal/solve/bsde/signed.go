package bsde

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/law"
)

// Without a horizon there is no terminal condition to start from, and a Y of 0 may give no control: a marginal utility must
// be positive. For an element that needs a sign, the network gives the logarithm of its ratio to a level that has that sign.

// The columns of the tensor of levels.
const (
	levelSize     = iota // 0 for an element that needs no sign
	levelSlope           // of the guess in its coordinate: see findGuess
	levelCentre          // the coordinate at which the guess is 0
	levelPositive        // 1 if the coordinate is the logarithm
	levelColumns
)

// newLevels returns that tensor. It is nil unless a game has an adjoint and no horizon.
func newLevels(u unknown) *nn.Tensor {
	if !u.Endless || u.Game == nil || u.adjoints == 0 {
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

// findLevels takes the geometric mean, over the agents at the start, of the Y that would hold a state still.
func (f *Field) findLevels() error {
	p := f.problem
	f.untrained = f.levels != nil
	for state := 0; f.levels != nil && state < p.Game.Moving; state++ {
		found, err := atStart(p, func(b *nn.Builder, at problem.Point) (rows *nn.Node) {
			for _, sign := range []float32{1, -1} {
				at.Y = b.Filled(p.Dims.Y, nn.LaneCount(at.X), sign)
				sound := graph.ConvertDType(graph.IsFinite(nn.Rows(p.Drift(at))[state]), at.X.DType())
				rows = nn.Stack(rows, sound, logStill(p, at, state))
			}
			return rows
		})
		if err != nil {
			return err
		}
		if positive, negative := found[0].Mean, found[2].Mean; positive > 2*negative {
			f.levels.Row(state)[levelSize] = float32(math.Exp(found[1].Mean))
		} else if negative > 2*positive {
			f.levels.Row(state)[levelSize] = -float32(math.Exp(found[3].Mean))
		}
		if f.signed(state) {
			if err := f.findGuess(state); err != nil {
				return err
			}
		}
	}
	return nil
}

func logStill(p *problem.Problem, at problem.Point, state int) *nn.Node {
	return graph.Log(graph.Abs(nn.Rows(still(p, at, state))[state]))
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
