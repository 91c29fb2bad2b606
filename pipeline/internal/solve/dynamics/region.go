package dynamics

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// Start returns the range of each row of a function of X(0), from a Latin hypercube of draws.
// It leaves a NaN for the simulation to explain.
func Start(p *problem.Problem, of func(b *nn.Builder, x *nn.Node) *nn.Node) ([]nn.Range, error) {
	const lanes = 4096
	f, err := nn.Compile("initial", func(b *nn.Builder) []*nn.Node {
		return []*nn.Node{nn.Finite(of(b, p.Initial(b.Graph, lanes, b.Input(p.Normals, lanes), b.Input(p.Uniforms, lanes))))}
	})
	if err != nil {
		return nil, err
	}
	random := brownian.Address{Purpose: brownian.Pilot}.Stream(0, 0)
	strata := func(rows int, quantile func(float64) float64) []float32 {
		draws := cpu.Floats(rows * lanes)
		for row := range slices.Chunk(draws, lanes) {
			for l, stratum := range random.Shuffled(lanes) {
				row[l] = float32(quantile((float64(stratum) + 0.5) / lanes))
			}
		}
		return draws
	}
	out := f.NewOutputs()
	f.Run(0, out, strata(p.Normals, distuv.UnitNormal.Quantile), strata(p.Uniforms, func(u float64) float64 { return u }))
	moments := make([]nn.Moments, len(out[0])/lanes)
	for i := range moments {
		moments[i].Add(out[0][i*lanes:][:lanes]...)
	}
	return nn.Ranges(moments), nil
}

// Itself is the function that gives X.
func Itself(_ *nn.Builder, x *nn.Node) *nn.Node { return x }

// standIn returns a point at x whose fields and law entries are all equal to a number. It serves
// to look at the equations before anything is solved.
func standIn(b *nn.Builder, p *problem.Problem, x *nn.Node, number float32) problem.Point {
	lanes := nn.LaneCount(x)
	at := problem.Point{T: b.Zeros(1, lanes), X: x}
	for _, entry := range p.Law {
		at.Law = append(at.Law, b.Filled(entry.Size, lanes, number))
	}
	Model{Problem: p}.FillFields(b, Site{State: State{X: x}}, &at)
	at.Y = b.Filled(p.Dims.Y, lanes, number)
	return at
}

// Reach is where an element of X starts, and how far its noise alone takes it over the horizon.
type Reach struct {
	Start nn.Range
	Noise float64
}

// Region returns, for each element of X, its mean at time 0 and roughly how far it strays. The spread is never zero.
func Region(p *problem.Problem) ([]nn.Range, error) {
	reaches, err := Reaches(p)
	region, widest := make([]nn.Range, len(reaches)), 0.0
	for i, r := range reaches {
		region[i] = nn.Range{Mean: r.Start.Mean, Spread: max(math.Hypot(r.Start.Spread, r.Noise), math.Abs(r.Start.Mean)/4)}
		widest = max(widest, region[i].Spread)
	}
	for i := range region {
		region[i].Spread = cmp.Or(region[i].Spread, widest, 1)
	}
	return region, err
}

// Reaches returns that of each element of X, under the volatilities at the mean of the start.
func Reaches(p *problem.Problem) ([]Reach, error) {
	start, err := Start(p, Itself)
	if err != nil {
		return nil, err
	}
	d := p.Dims
	lanes := max(1, d.W+d.W0)
	f, err := nn.Compile("volatility", func(b *nn.Builder) []*nn.Node {
		noise := nn.Split(b.Input(d.W+d.W0, lanes), d.W, d.W0)
		at := standIn(b, p, nn.Plus(b.Zeros(d.X, lanes), b.Input(d.X, 1)), 0)
		return []*nn.Node{nn.Finite(nn.Plus(b.Zeros(d.X, lanes), Noise{noise[0], noise[1]}.Diffuse(p, at)))}
	})
	if err != nil {
		return nil, err
	}
	identity, out := cpu.Floats(lanes*lanes), f.NewOutputs()
	for l := range lanes {
		identity[l*lanes+l] = 1
	}
	f.Run(0, out, identity, Means(start))
	reaches := make([]Reach, d.X)
	for i := range reaches {
		reaches[i].Start = start[i]
		for _, sigma := range out[0][i*lanes:][:lanes] {
			reaches[i].Noise = math.Hypot(reaches[i].Noise, float64(sigma)*math.Sqrt(p.Horizon))
		}
	}
	return reaches, nil
}

// Means returns the mean of each range.
func Means(ranges []nn.Range) []float32 {
	means := cpu.Floats(len(ranges))
	for i, r := range ranges {
		means[i] = float32(r.Mean)
	}
	return means
}

// Busiest returns roughly the greatest rate at which events meet an agent at the start, if each law entry is 1.
func Busiest(p *problem.Problem) (float64, error) {
	total, err := Start(p, func(b *nn.Builder, x *nn.Node) *nn.Node {
		at, sum := standIn(b, p, x, 1), b.Zeros(1, nn.LaneCount(x))
		for i := range p.Events {
			sum = nn.Plus(sum, p.Rate(i, at))
		}
		return sum
	})
	if err != nil {
		return 0, err
	}
	return total[0].Mean + 2*total[0].Spread, nil
}
