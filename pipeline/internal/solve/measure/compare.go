package measure

import (
	"cmp"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/floats"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// Distances says how far apart two models end up on the same noise: the mean Euclidean distance
// over all paths and steps, divided by the mean size.
type Distances struct {
	X, Y float64
	// Law is that of the entry for which it is greatest.
	Law float64
	// Direct is the distance of the two Y at the first model's X.
	Direct       float64
	SizeX, SizeY float64
	Sizes        []float64 // of each entry
}

// sums runs a plan, and returns the mean of each row that it observes, over the particles: [step][row].
func sums(plan particle.Plan, job particle.Job) ([][]float64, error) {
	simulator, err := particle.New(plan)
	if err != nil {
		return nil, err
	}
	tiles := make([][][]float64, simulator.Tiles(job.Common.Count))
	job.Visit = func(t *particle.Tile) {
		rows := make([]float64, len(t.Values[0])/t.Lanes)
		for r := range rows {
			for particle := range t.Particles {
				for _, v := range t.Values[0][r*t.Lanes+t.Lane(0, particle):][:t.Paths] {
					rows[r] += float64(v) / float64(job.Common.Count*plan.Each)
				}
			}
		}
		tiles[t.Index] = append(tiles[t.Index], rows)
	}
	if err := simulator.Run(job); err != nil {
		return nil, err
	}
	for _, tile := range tiles[1:] {
		for step, rows := range tile {
			floats.Add(tiles[0][step], rows)
		}
	}
	return tiles[0], nil
}

// resolution is the share of X whose effect on Y is the least that counts as Y's size. A Y that is 0 holds only rounding.
const resolution = 1e-3

// leastY returns that effect.
func leastY(b *nn.Builder, model dynamics.Model, s dynamics.Site, at problem.Point) *nn.Node {
	s.X = graph.MulScalar(s.X, 1+resolution)
	return nn.Finite(distance(dynamics.Judged(model.Problem, at), dynamics.Judged(model.Problem, model.At(b, s))))
}

// Compare runs two models side by side, with the rest of the plan as given.
func Compare(one, other dynamics.Model, plan particle.Plan, job particle.Job) (d Distances, err error) {
	p := one.Problem
	plan.Models = []dynamics.Model{one, other}
	plan.Observe = func(b *nn.Builder, m particle.Moment) []*nn.Node {
		at, there, zero := m.Points[0], m.Points[1], b.Zeros(1, nn.LaneCount(m.Points[0].X))
		both := nn.Times(at.Alive, there.Alive) // the law tells if they leave at other times
		apart := func(a, b *nn.Node) *nn.Node { return dynamics.If(both, distance(a, b), nil) }
		rows := []*nn.Node{apart(at.X, there.X), norm(nn.Split(at.X, p.Dims.X-p.SharedUniforms)[0]), zero, zero, zero, zero, cmp.Or(m.Arrived[0].Alive, graph.OnesLike(zero))}
		if site, y := m.Sites[0], dynamics.Judged(p, at); y != nil {
			rows[2], rows[3], rows[4] = apart(y, dynamics.Judged(p, there)), norm(y), leastY(b, one, site, at)
			if site.Centre = nil; one.Fields != other.Fields {
				rows[5] = dynamics.If(at.Alive, distance(y, dynamics.Judged(p, other.At(b, site))), nil)
			}
		}
		for i, entry := range p.Law {
			if rows = append(rows, distance(at.Law[i], there.Law[i]), norm(at.Law[i]), zero); !entry.Own.State() {
				rows[len(rows)-1] = nn.Finite(norm(p.Integrand(i, at, at)))
			}
		}
		if p.ByValue() && p.Uses(problem.Drift).Y { // agents steer by the value's slope, which is less exact than the value
			rows = append(rows, apart(at.Y, there.Y), norm(at.Y))
		}
		return []*nn.Node{nn.Stack(rows...)}
	}
	steps, err := sums(plan, job)
	if err != nil {
		return d, err
	}
	all := make([]float64, len(steps[0]))
	for _, rows := range steps {
		floats.AddScaled(all, 1/float64(len(steps)), rows)
	}
	d.SizeX, d.SizeY = all[1], max(all[3], all[4])
	d.X, d.Y, d.Direct = ratio(all[0], d.SizeX), ratio(all[2], d.SizeY), ratio(all[5], d.SizeY)
	d.SizeY /= all[6] // that of the agents who are left
	if slope := all[7+3*len(p.Law):]; len(slope) > 0 {
		d.Y = max(d.Y, ratio(slope[0], slope[1]))
	}
	for i, entry := range p.Law {
		apart, size, integrand := all[7+3*i], all[8+3*i], all[9+3*i]
		if size < integrand/30 { // it is a mean of 0, and its size would be its error
			size = integrand
		}
		if d.Sizes = append(d.Sizes, size); entry.Derived == "" {
			d.Law = max(d.Law, ratio(apart, size))
		}
	}
	return d, nil
}

// Between returns what the time step misses of equations that change within it: in X and in Y, relative to their
// sizes. Each path reads them at a time of its own in the step, with the state held.
func Between(model dynamics.Model, plan particle.Plan, job particle.Job, sizes Distances) (x, y float64, err error) {
	p, dt := model.Problem, plan.Coder.Dt()
	if !p.Uses(problem.Drift).T && !p.Uses(problem.Driver).T {
		return 0, 0, nil
	}
	plan.Models = []dynamics.Model{model}
	plan.Observe = func(b *nn.Builder, m particle.Moment) []*nn.Node {
		at, lanes := m.Points[0], nn.LaneCount(m.Points[0].X)
		span := dynamics.Span{From: graph.MinScalar(m.Sites[0].T, p.Horizon-dt), Dt: dt}
		shares := graph.DivScalar(graph.AddScalar(graph.Iota(b.Graph, at.T.Shape(), 1), 0.5), float64(lanes))
		missed := func(f func(problem.Point) *nn.Node) *nn.Node {
			from, to := at, at
			from.T, to.T = m.Sites[0].Spread(span.From), graph.AddScalar(m.Sites[0].Spread(span.From), dt)
			return nn.Plus(model.Within(span, at, shares, f), nn.Scaled(-0.5, nn.Plus(model.Over(span, from, f), model.Over(span, to, f))))
		}
		driver := p.Driver
		if p.ByValue() {
			driver = func(at problem.Point) *nn.Node { return nn.Stack(p.ValueDriver(at), b.Zeros(p.Dims.Y-1, lanes)) }
		}
		return []*nn.Node{nn.Finite(dynamics.If(at.Alive, nn.Stack(missed(p.Drift), missed(driver)), nil))}
	}
	steps, err := sums(plan, job)
	if err != nil {
		return 0, 0, err
	}
	sum, count := make([]float64, p.Dims.X+p.Dims.Y), plan.Coder.Steps
	for step := range count { // X gathers what was missed before, and Y what is missed after
		floats.AddScaled(sum[:p.Dims.X], dt, steps[step][:p.Dims.X])
		floats.AddScaled(sum[p.Dims.X:], dt, steps[count-1-step][p.Dims.X:])
		x, y = x+floats.Norm(sum[:p.Dims.X], 2)/float64(count), y+floats.Norm(sum[p.Dims.X:], 2)/float64(count)
	}
	return ratio(x, sizes.SizeX), ratio(y, sizes.SizeY), nil
}

// StepError returns the error of a model's time step. Halving the step takes away three quarters of it.
func StepError(model, halved dynamics.Model, plan particle.Plan, job particle.Job) (Distances, error) {
	halved.Afresh = true
	return partsError(model, halved, plan, job)
}

// partsError returns as much of that error as the halved model's parts read afresh.
func partsError(model, halved dynamics.Model, plan particle.Plan, job particle.Job) (Distances, error) {
	halved.Parts = 2 * max(1, model.Parts)
	d, err := Compare(model, halved, plan, job)
	if err != nil {
		return d, err
	}
	x, y, err := Between(model, plan, job, d)
	d.X, d.Y, d.Law = max(x, d.X*4/3), max(y, d.Y*4/3), d.Law*4/3
	return d, err
}
