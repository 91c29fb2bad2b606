package reference

import (
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// tipping is a game with the drift -gain Y, the driver q (x - aim(m)) and the terminal condition c (x - lastAim(m)),
// where m = E[X]. Then Y = eta(t) (X - m) + theta(t, m), and each term solves a Burgers equation.
type tipping struct {
	grid                             grid // for theta
	gain, q, c, sigma, sigma0, start float64
	aim, lastAim                     func(m float64) float64
}

// field returns the motion of a term whose aims are given.
func (g tipping) field(on grid, sigma float64, aim, lastAim func(float64) float64) steered {
	s := steered{u: newField(on), gain: g.gain, sigma: sigma}
	driver := on.tabulate(func(x float64) float64 { return g.q * (x - aim(x)) })
	s.solve(on.tabulate(func(x float64) float64 { return g.c * (x - lastAim(x)) }), func(int) []float64 { return driver })
	return s
}

// fields returns the motions of X - m and of m.
func (g tipping) fields() ([2]steered, error) {
	line := g.grid
	line.centre, line.points = 0, 3 // the first term is straight
	own := g.field(line, g.sigma, zero, zero)
	if g.sigma0 != 0 {
		return [2]steered{own, g.field(g.grid, g.sigma0, g.aim, g.lastAim)}, nil
	}
	// Without viscosity theta may have shocks, and only its characteristic through the start is wanted.
	ends := g.ends()
	if len(ends) != 1 {
		return [2]steered{}, fmt.Errorf("without a common noise the game has %d equilibria", len(ends))
	}
	mean := steered{u: newField(line), gain: g.gain}
	g.characteristic(ends[0], func(i int, theta float64) { floats.AddConst(theta, mean.u.row(i)) })
	return [2]steered{own, mean}, nil
}

// characteristic follows m and theta back from m(T) = end, with no common noise, and returns m(0).
func (g tipping) characteristic(end float64, visit func(i int, theta float64)) float64 {
	state := []float64{end, g.c * (end - g.lastAim(end))}
	ode := newRungeKutta(2, func(_ float64, at, slope []float64) { slope[0], slope[1] = -g.gain*at[1], -g.q*(at[0]-g.aim(at[0])) })
	visit(g.grid.steps, state[1])
	for i := g.grid.steps - 1; i >= 0; i-- {
		ode.step(state, g.grid.time(i+1), g.grid.time(i))
		visit(i, state[1])
	}
	return state[0]
}

// ends returns m(T) in each equilibrium of the game without a common noise.
func (g tipping) ends() (ends []float64) {
	miss := func(end float64) float64 { return g.characteristic(end, func(int, float64) {}) - g.start }
	misses := g.grid.tabulate(miss)
	for j := 1; j < len(misses); j++ {
		if (misses[j-1] < 0) != (misses[j] < 0) {
			ends = append(ends, root(miss, g.grid.place(j-1), g.grid.place(j), 1e-13*g.grid.reach))
		}
	}
	return ends
}

func zero(float64) float64 { return 0 }

// tipped is a tipping game's solution at one step, by path.
type tipped struct {
	x, y, m, z0 []float64
	z           float64
}

// follow returns the solution at each step.
func (g tipping) follow(fields [2]steered, start []float64, w, w0 vector) []tipped {
	steps := make([]tipped, len(w.times))
	m, apart := make([]float64, len(start)), slices.Clone(start)
	floats.AddConst(g.start, m)
	floats.AddConst(-g.start, apart)
	fields[1].follow(m, w0, func(step int, theta profile) {
		z0 := each(m, func(m float64) float64 { return g.sigma0 * theta.slope(m) })
		steps[step] = tipped{x: slices.Clone(m), y: each(m, theta.at), m: slices.Clone(m), z0: z0}
	})
	fields[0].follow(apart, w, func(step int, u profile) {
		eta, at := u.slope(0), &steps[step]
		floats.Add(at.x, apart)
		floats.AddScaled(at.y, eta, apart)
		at.z = g.sigma * eta
	})
	return steps
}

func (g tipping) solution() solution {
	solve := sync.OnceValues(g.fields)
	return func(p *sample, put sink) error {
		in, err := p.inputs(1, 1, 1)
		if err != nil {
			return err
		}
		fields, err := solve()
		if err != nil {
			return err
		}
		for step, at := range g.follow(fields, in.start.RawRowView(0), in.w, in.w0) {
			put("x_0", step, at.x...)
			put("y_0", step, at.y...)
			put("z_0_0", step, at.z)
			put("z0_0_0", step, at.z0...)
			put("m_m", step, at.m...)
			put(integrand+"m_m", step, at.x...)
		}
		return nil
	}
}
