package reference

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// hjb is a game in one state with no common noise, solved by its Hamilton-Jacobi-Bellman and Fokker-Planck
// equations. Agents minimise. Both ends of the grid reflect, unless the lower one absorbs.
type hjb struct {
	grid            grid
	sigma, discount float64
	absorbs         bool // an agent at the lower end leaves at no cost

	// act returns the best control at a slope of the value and a value of the law entry, with its drift and running cost.
	act   func(x, slope, law float64) (control, drift, cost float64)
	final func(x float64) float64
	stops bool // an agent may leave at any time at the final cost; with a law, those who do must be the highest in x

	start func(x float64) float64 // the distribution function of X(0)
	// entry makes the function that finds the law entry at each point. It is nil in a game with no law.
	entry func(grid) func(law, mass, control []float64)

	// report puts the true columns, given the solution.
	report func(s hjbSolution, p *sample, put sink) error
}

type hjbSolution struct{ value, control, mass, law field }

func (g hjb) solve() (hjbSolution, error) {
	s := hjbSolution{newField(g.grid), newField(g.grid), newField(g.grid), newField(g.grid)}
	drift := newField(g.grid)
	if g.entry == nil {
		g.backward(s, drift)
		return s, nil
	}
	entry := g.entry(g.grid)
	reply := func(into []float64) {
		g.forward(s.mass, drift, g.backward(s, drift))
		for i := range g.grid.steps + 1 {
			entry(field{g.grid, into}.row(i), s.mass.row(i), s.control.row(i))
		}
	}
	reply(s.law.values)
	return s, fixedPoint(s.law.values, reply)
}

// backward finds the value, the control and the drift under a law. It returns, at each time, where agents stop, in points of the grid.
func (g hjb) backward(s hjbSolution, drift field) (edges []float64) {
	on, h := g.grid, g.grid.spacing()
	c, final, stopped := newChain(on.points), on.tabulate(g.final), make([]bool, on.points)
	places, guess, costs := on.tabulate(func(x float64) float64 { return x }), make([]float64, on.points), make([]float64, on.points)
	choose := func(i int, value []float64) {
		law, control, drift := s.law.row(i), s.control.row(i), drift.row(i)
		for j, x := range places {
			control[j], drift[j], costs[j] = g.act(x, g.slope(value, j)/h, law[j])
		}
	}
	copy(s.value.row(on.steps), final)
	choose(on.steps, final)
	edges = make([]float64, on.steps+1)
	for i := on.steps - 1; i >= 0; i-- {
		b, last, before := s.value.back(i)
		for j := range guess {
			guess[j] = b.guess(last[j], before[j])
		}
		choose(i, guess)
		g.move(c, drift.row(i))
		next := s.value.row(i)
		for j := range next {
			next[j] = b.memory(last[j], before[j]) + unless(g.absorbs && j == 0, costs[j])
		}
		if edges[i] = math.Inf(1); g.stops {
			c.resolveBelow(b.rate+g.discount, next, final, stopped)
			edges[i] = freeBoundary(next, final, stopped)
		} else {
			c.resolve(b.rate+g.discount, next)
		}
		choose(i, next)
	}
	edges[on.steps] = edges[on.steps-1]
	return edges
}

// slope returns the value's change for each point of the grid. It is 0 at a wall that reflects.
func (g hjb) slope(value []float64, j int) float64 {
	switch {
	case j == 0 && g.absorbs:
		return (4*value[1] - 3*value[0] - value[2]) / 2
	case j == 0 || j == len(value)-1:
		return 0
	}
	return (value[j+1] - value[j-1]) / 2
}

func (g hjb) move(c chain, drift []float64) {
	h := g.grid.spacing()
	for j, b := range drift {
		c.set(j, b, g.sigma*g.sigma, h)
	}
	if c.reflect(); g.absorbs {
		c.up[0] = 0
	}
}

// freeBoundary returns the lowest place at which agents stop. The value meets its ceiling smoothly, so that is the vertex
// of a parabola. A whole number of points would make the law jump as the value changes, and no fixed point need exist.
func freeBoundary(value, ceiling []float64, stopped []bool) float64 {
	switch j := slices.Index(stopped, true); {
	case j < 0:
		return math.Inf(1)
	case j < 2:
		return 0
	default:
		near, far := ceiling[j-1]-value[j-1], ceiling[j-2]-value[j-2]
		return float64(j) - 0.5 + near/max(near, far-2*near, math.SmallestNonzeroFloat64)
	}
}

// forward finds the masses of the agents who are still there.
func (g hjb) forward(mass, drift field, edges []float64) {
	on, h, c := g.grid, g.grid.spacing(), newChain(g.grid.points)
	low, high := on.place(0), on.place(0)+h*min(edges[0], float64(on.points-1))
	copy(mass.row(0), on.tabulate(func(x float64) float64 { return g.start(min(x+h/2, high)) - g.start(min(max(x-h/2, low), high)) }))
	for i := 1; i <= on.steps; i++ {
		b, last, before := mass.forth(i)
		next := mass.row(i)
		floats.AddScaled(floats.ScaleTo(next, b.last, last), b.before, before)
		g.move(c, drift.row(i))
		if c.resolveMass(b.rate, next, edges[i]); g.absorbs {
			next[0] = 0
		}
	}
}

func (g hjb) solution() solution {
	solve := sync.OnceValues(g.solve)
	return func(p *sample, put sink) error {
		s, err := solve()
		if err != nil {
			return err
		}
		return g.report(s, p, put)
	}
}

// along returns a field at some states, at the times of a sample.
func (f field) along(p *sample, x series) (values series) {
	now := f.profile()
	for step, t := range p.times {
		f.read(now, t)
		values = append(values, each(x[step], now.at))
	}
	return values
}
