package bsde

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/law"
)

// A file that takes the mean of log x most likely thinks in log x. Where the equations are nearer to linear in such
// a function u of one state, the network reads u in place of that state. Y is a slope in x, so it gives Y over du/dx.

// coordinates returns, for each element of Y, du/dx and its slope in x. They are nil if all coordinates are the states.
func (f *Field) coordinates(b *nn.Builder, at problem.Point) (slope, curve *nn.Node) {
	if f.chosen == nil || slices.Max(f.chosen.Data) == 0 {
		return nil, nil
	}
	at.X = nn.Free(at.X)
	in := func(y *nn.Node) *nn.Node { return graph.Gradient(graph.ReduceAllSum(y), at.X)[0] }
	others := make([]float32, f.chosen.Rows)
	for i := range others {
		others[i] = 1 - slices.Max(f.chosen.Row(i))
	}
	u := nn.Product(f.chosen.Constant(b), law.Integrands(f.problem, f.moments, at))
	slope = graph.Add(nn.Split(in(u), len(others))[0], nn.Column(b.Graph, others))
	return slope, nn.Held(nn.Split(in(slope), len(others))[0])
}

// replaced reports whether the network reads another coordinate in place of a state.
func (f *Field) replaced(state int) bool {
	return f.chosen != nil && state < f.chosen.Rows && slices.Max(f.chosen.Row(state)) > 0
}

// chooseCoordinates looks along each state at what the backward equation earns without control.
func (f *Field) chooseCoordinates(model dynamics.Model) error {
	const points = 33
	p, d := f.problem, f.problem.Dims
	if f.chosen == nil {
		return nil
	}
	region, err := dynamics.Region(p)
	if err != nil {
		return err
	}
	lanes := d.Y * points
	look, err := nn.Compile("coordinates", func(b *nn.Builder) []*nn.Node {
		site := dynamics.Site{T: b.Zeros(1, 1), Signature: b.Zeros(f.coder.Inputs(), 1), Each: lanes}
		if site.X = b.Input(d.X, lanes); model.Origin != nil {
			site.Summary = b.Bind(model.Origin)
		}
		at := model.At(b, site)
		at.Y = graph.ZerosLike(at.Y)
		u := law.Integrands(p, f.moments, at)
		return []*nn.Node{graph.Add(p.Terminal(at), graph.MulScalar(nn.Finite(p.Driver(at)), p.Horizon)), u, dynamics.SlopesOf(u, site.X)}
	})
	if err != nil {
		return err
	}
	x, out := cpu.Floats(d.X*lanes), look.NewOutputs()
	for at := range x {
		state, lane := at/lanes, at%lanes
		if x[at] = float32(region[state].Mean); lane/points == state {
			x[at] += float32(region[state].Spread * (float64(lane%points)/(points-1) - 0.5))
		}
	}
	look.Run(0, out, x)
	for state := range d.Y {
		along := func(values []float32, row int) []float32 { return values[row*lanes+state*points:][:points] }
		slopes := func(e, in int) []float32 { return along(out[2], in*f.chosen.Cols+e) }
		least := misfit(along(x, state), along(out[0], state), slices.Repeat([]float32{1}, points)) / 2
		for e := range f.chosen.Cols {
			alone := true
			for other := range d.X {
				alone = alone && (other == state || !slices.ContainsFunc(slopes(e, other), func(s float32) bool { return s > 0 || s < 0 }))
			}
			if m := misfit(along(out[1], e), along(out[0], state), slopes(e, state)); alone && m < least {
				clear(f.chosen.Row(state))
				f.chosen.Row(state)[e], least = 1, m
			}
		}
	}
	return nil
}

// misfit returns the share of the variance of y/slope that is not linear in u, where all are finite.
// It is NaN if the slope changes sign, and never below rounding.
func misfit(u, y, slope []float32) float64 {
	var us, ys []float64
	for i := range u {
		if !cpu.Finite(u[i:i+1], y[i:i+1], slope[i:i+1]) {
			continue
		}
		if !(slope[i]*slope[len(u)/2] > 0) {
			return math.NaN()
		}
		us, ys = append(us, float64(u[i])), append(ys, float64(y[i]/slope[i]))
	}
	correlation := stat.Correlation(us, ys, nil)
	return max(1e-7, 1-correlation*correlation)
}
