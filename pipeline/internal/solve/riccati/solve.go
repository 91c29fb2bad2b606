package riccati

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/floats"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/law"
)

// ErrNoGuide reports a problem whose nearest linear game cannot be solved.
var ErrNoGuide = errors.New("the nearest linear game has no solution, or is not a number; try solver.start=terminal")

// BlowUp reports a linear game whose Y becomes infinite, going back from the horizon.
type BlowUp struct {
	Place         string
	Time, Horizon float64
}

func (e BlowUp) Error() string {
	return fmt.Sprintf("%s: the problem has no solution: going back from the horizon, Y blows up at t = %.3g; it has one for a horizon below %.3g",
		e.Place, e.Time, e.Horizon-e.Time)
}

// testPoints counts the random points that show how far the equations are from linear.
const testPoints = 31

// projection evaluates the equation for Y on an affine Y, and returns the affine part of the result.
type projection struct {
	*Guide
	f            *nn.Function
	points       [][]float64 // [lane][coordinate]: the centre, a step each way along each axis, then the tests
	t, states    []float32
	coefficients *nn.Tensor
	out          [][]float32
	// The sums of squares of what is not affine, and of all that varies.
	missed, varied float64
}

// The outputs of a projection's function.
const (
	outDriver = iota
	outTransport
	outTerminal
)

func newProjection(g *Guide) (*projection, error) {
	p, d := g.problem, g.problem.Dims
	region, err := dynamics.Region(p)
	if err != nil {
		return nil, err
	}
	for _, param := range p.Ranged() { // the equations need not exist beyond a range
		r := &region[param.Row]
		r.Spread = min(r.Spread, r.Mean-param.Range.From, param.Range.To-r.Mean)
	}
	for i, r := range region {
		g.centre.Data[i], g.gain.Data[i] = float32(r.Mean), float32(1/r.Spread)
	}
	axes, random := d.X+g.means, brownian.Address{Purpose: brownian.Pilot}.Stream(2, 0)
	lanes := 1 + 2*axes + testPoints
	j := &projection{Guide: g, t: cpu.Floats(lanes), states: cpu.Floats(2 * d.X * lanes), coefficients: nn.NewTensor("", g.coefficients(), 1)}
	for l := range lanes {
		point := make([]float64, 2*d.X)
		for k := range axes {
			if l > 2*axes && k%d.X < d.X-p.SharedUniforms { // the tests hold a parameter at its mean, as a plain run would
				point[k] = math.Pow(3, float64(l%4-2)) * float64(2*random.Uniform()-1)
			} else if l > 0 && (l-1)/2 == k {
				point[k] = float64(2*(l%2) - 1)
			}
		}
		for k, u := range point {
			j.states[k*lanes+l] = float32(region[k%d.X].Mean + u*region[k%d.X].Spread)
		}
		j.points = append(j.points, point[:axes])
	}
	j.f, err = nn.Compile("riccati", func(b *nn.Builder) []*nn.Node {
		site := dynamics.Site{T: b.Input(1, lanes), Each: 1}
		states := nn.Split(b.Input(2*d.X, lanes), d.X, d.X)
		if site.X = states[0]; len(p.Law) > 0 {
			site.Summary = states[1]
		}
		y := g.affine(b, graph.BroadcastToDims(b.Bind(j.coefficients), g.coefficients(), lanes))
		model := dynamics.Model{Problem: p, Law: law.Lone{Problem: p}, Fields: y}
		site = model.Locate(b, site)
		at := model.At(b, site)
		drifts := model.Drifts(site, at, dynamics.Span{})
		return []*nn.Node{p.Driver(at), nn.Plus(dynamics.Along(y.own, drifts.X), dynamics.Along(y.mean, drifts.Summary)), p.Terminal(at)}
	})
	if err == nil {
		j.out = j.f.NewOutputs()
	}
	return j, err
}

// project returns the affine part of the sum of some outputs, under the given coefficients.
func (j *projection) project(t float64, coefficients []float64, outputs ...int) []float64 {
	for l := range j.t {
		j.t[l] = float32(t)
	}
	for i, c := range coefficients {
		j.coefficients.Data[i] = float32(c)
	}
	j.f.Run(0, j.out, j.t, j.states)
	elements, lanes, axes := j.problem.Dims.Y, len(j.t), len(j.points[0])
	part := make([]float64, len(coefficients))
	for i := range elements {
		value := func(l int) (sum float64) {
			for _, o := range outputs {
				sum += float64(j.out[o][i*lanes+l])
			}
			return sum
		}
		part[i] = value(0)
		for k := range axes {
			part[(1+k)*elements+i] = (value(1+2*k) - value(2+2*k)) / 2
		}
		var missed, varied float64
		for l := 1 + 2*axes; l < lanes; l++ {
			miss := value(l) - part[i]
			for k, u := range j.points[l] {
				miss -= u * part[(1+k)*elements+i]
			}
			missed += miss * miss
			for _, o := range outputs {
				first := float64(j.out[o][i*lanes])
				change := float64(j.out[o][i*lanes+l]) - first
				varied += change*change + first*first/1e4
			}
		}
		if varied != 0 {
			j.missed, j.varied = j.missed+missed/varied, j.varied+1
		}
	}
	return part
}

// misfit returns the share of the equations that was not affine since the last call.
func (j *projection) misfit() float64 {
	share := math.Sqrt(j.missed / max(j.varied, 1))
	j.missed, j.varied = 0, 0
	return share
}

// Solve finds the guide. It returns the share of the equations that it leaves out, or else
// ErrNoGuide or, if that holds for the problem itself, BlowUp.
func (g *Guide) Solve() (misfit float64, err error) {
	p := g.problem
	if dynamics.ReadsFields(p, dynamics.Forward[1:]...) {
		return 0, ErrNoGuide
	}
	j, err := newProjection(g)
	if err != nil {
		return 0, err
	}
	end := j.project(p.Horizon, make([]float64, g.coefficients()), outTerminal)
	misfit = j.misfit()
	path, blown := integrate(end, p.Horizon, p.Dims.Y, func(left float64, y []float64) []float64 {
		return j.project(p.Horizon-left, y, outDriver, outTransport)
	})
	misfit = math.Hypot(misfit, j.misfit())
	last := path[len(path)-1]
	switch whole := g.means > 0 || len(p.Law) == 0; {
	case blown && whole && p.Linear():
		return 0, BlowUp{p.Place("equations.driver"), p.Horizon - last.left, p.Horizon}
	case last.left < p.Horizon || math.IsNaN(misfit):
		return 0, ErrNoGuide
	}
	g.fit(path)
	return misfit, nil
}

// fit places the knots, each time halving the piece that is furthest from the path.
func (g *Guide) fit(path trajectory) {
	horizon, elements := g.problem.Horizon, g.problem.Dims.Y
	at := func(share float64) []float64 { return path.at((1 - share) * horizon) }
	bulge := func(from, to float64) []float64 {
		middle := at((from + to) / 2)
		floats.AddScaled(middle, -0.5, at(from))
		floats.AddScaled(middle, -0.5, at(to))
		return middle
	}
	typical := make([]float64, elements)
	for i := range 16 {
		floats.AddScaled(typical, 1.0/16, rowSizes(at((float64(i)+0.5)/16), elements))
	}
	miss := func(from, to float64) (worst float64) {
		for _, u := range []float64{0.1, 0.3, 0.7, 0.9} {
			y := at(from + u*(to-from))
			sizes := rowSizes(y, elements)
			floats.AddScaled(y, u-1, at(from))
			floats.AddScaled(y, -u, at(to))
			floats.AddScaled(y, -4*u*(1-u), bulge(from, to))
			for i, size := range rowSizes(y, elements) {
				worst = max(worst, size/(sizes[i]+typical[i]/10+1e-30))
			}
		}
		// A short piece matters less, and float32 cannot tell the ends of a very short one apart.
		return (worst + 1e-7) * math.Sqrt(max(0, to-from-1e-5))
	}
	knots, misses := []float64{0, 1}, []float64{1}
	for len(knots) < g.knots.Rows {
		i := floats.MaxIdx(misses)
		knots = slices.Insert(knots, i+1, (knots[i]+knots[i+1])/2)
		misses = slices.Replace(misses, i, i+1, miss(knots[i], knots[i+1]), miss(knots[i+1], knots[i+2]))
	}
	put := func(column int, values []float64) {
		for row, v := range values {
			g.values.Row(row)[column] = float32(v)
		}
	}
	for i, knot := range knots {
		g.knots.Data[i] = float32(knot)
		if put(i, at(knot)); i > 0 {
			put(len(knots)+i-1, bulge(knots[i-1], knot))
		}
	}
}
