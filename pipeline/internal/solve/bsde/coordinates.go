package bsde

import (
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
// a function u of one state, the network reads u in place of that state. Where Y is a slope in x, it gives Y over du/dx.

// An entry of Field.chosen that is not 0 marks a coordinate. An FBSDE may be written for the slope in u, or for no slope at all.
const (
	overSlope = 1
	asItIs    = -1
)

func marks(entries []float32) bool {
	return slices.ContainsFunc(entries, func(entry float32) bool { return entry != 0 })
}

// coordinates returns, for each element of Y, du/dx and its slope in x. They are 1 and 0 for an element
// that the network gives as it is, and nil if all are so.
func (f *Field) coordinates(b *nn.Builder, at problem.Point) (slope, curve *nn.Node) {
	if f.chosen == nil || !slices.Contains(f.chosen.Data, overSlope) {
		return nil, nil
	}
	at.X = nn.Free(at.X)
	in := func(y *nn.Node) *nn.Node { return graph.Gradient(graph.ReduceAllSum(y), at.X)[0] }
	others := make([]float32, f.chosen.Rows)
	for i := range others {
		others[i] = 1 - max(0, slices.Max(f.chosen.Row(i)))
	}
	u := nn.Product(graph.MaxScalar(f.chosen.Constant(b), 0), law.Integrands(f.problem, f.moments, at))
	slope = graph.Add(nn.Split(in(u), len(others))[0], nn.Column(b.Graph, others))
	return slope, nn.Held(nn.Split(in(slope), len(others))[0])
}

// replaced reports whether the network reads another coordinate in place of a state.
func (f *Field) replaced(state int) bool {
	return f.chosen != nil && state < f.chosen.Rows && marks(f.chosen.Row(state))
}

// chooseCoordinates looks along each state at what the backward equation earns without control.
func (f *Field) chooseCoordinates(model dynamics.Model) error {
	const points = 33
	p, d := f.problem, f.problem.Dims
	if f.chosen == nil || f.levels != nil {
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
	across := func(spreads float64) (x []float32, out [][]float32) {
		x, out = cpu.Floats(d.X*lanes), look.NewOutputs()
		for at := range x {
			state, lane := at/lanes, at%lanes
			if x[at] = float32(region[state].Mean); lane/points == state {
				x[at] += float32(spreads * region[state].Spread * (float64(lane%points)/(points-1) - 0.5))
			}
		}
		look.Run(0, out, x)
		return x, out
	}
	x, out := across(1)
	_, far := across(8) // a coordinate must tell apart all the places that agents reach, which sin x does not
	for state := range d.Y {
		along := func(values []float32, row int) []float32 { return values[row*lanes+state*points:][:points] }
		slopes := func(e, in int) []float32 { return along(out[2], in*f.chosen.Cols+e) }
		ones := slices.Repeat([]float32{1}, points)
		least := misfit(along(x, state), along(out[0], state), ones) / 2
		try := func(e int, mark float32, slope []float32) {
			if m := misfit(along(out[1], e), along(out[0], state), slope); m < least {
				clear(f.chosen.Row(state))
				f.chosen.Row(state)[e], least = mark, m
			}
		}
		for e := range f.chosen.Cols {
			alone := true
			for other := range d.X {
				alone = alone && (other == state || !slices.ContainsFunc(slopes(e, other), func(s float32) bool { return s > 0 || s < 0 }))
			}
			if !alone || !oneWay(along(far[1], e), along(far[2], state*f.chosen.Cols+e)) {
				continue
			}
			if try(e, overSlope, slopes(e, state)); p.Game == nil {
				try(e, asItIs, ones)
			}
		}
	}
	return nil
}

// oneWay reports whether a function only rises or only falls, where it is defined.
func oneWay(u, slope []float32) bool {
	for i := range u {
		if cpu.Finite(u[i:i+1], slope[i:i+1]) && !(slope[i]*slope[len(u)/2] > 0) {
			return false
		}
	}
	return true
}

// misfit returns the share of the variance of y/slope that is not linear in u, where all are finite. It is never below rounding.
func misfit(u, y, slope []float32) float64 {
	var us, ys []float64
	for i := range u {
		if cpu.Finite(u[i:i+1], y[i:i+1], slope[i:i+1]) {
			us, ys = append(us, float64(u[i])), append(ys, float64(y[i]/slope[i]))
		}
	}
	correlation := stat.Correlation(us, ys, nil)
	return max(1e-7, 1-correlation*correlation)
}
