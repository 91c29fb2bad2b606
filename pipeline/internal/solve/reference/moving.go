package reference

import (
	"fmt"
	"math"
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// moving is a game in R = X - sigma0 W0 alone, so that Z0 is 0 and the law of R is not random. Its drift is -gain Y,
// its driver strength E[force(R - R')], and its terminal condition terminal(R). R(0) is normal.
type moving struct {
	grid                                         grid
	gain, strength, sigma, sigma0, start, spread float64
	discount                                     float64
	force, terminal                              func(r float64) float64

	// With a wavenumber k, the law entries are c + i s = E[exp(i k X)]. With 0, there is one: push = E[force(X - X')].
	wavenumber float64
}

// equilibrium is the solution in the moving frame.
type equilibrium struct {
	steered
	mass, push field
}

// solve seeks the push that the best reply to it brings about, from the push of the initial law.
func (g moving) solve() (equilibrium, error) {
	e := equilibrium{steered{newField(g.grid), g.gain, g.sigma, g.discount}, newField(g.grid), newField(g.grid)}
	first := e.mass.row(0)
	copy(first, g.grid.tabulate(func(r float64) float64 { return bell((r - g.start) / g.spread) }))
	floats.Scale(1/floats.Sum(first), first)
	convolve, terminal := g.grid.convolution(g.force), g.grid.tabulate(g.terminal)
	for i := range g.grid.steps + 1 {
		convolve(e.push.row(i), first)
	}
	driver := newField(g.grid)
	err := fixedPoint(e.push.values, func(reply []float64) {
		floats.ScaleTo(driver.values, g.strength, e.push.values)
		e.solve(terminal, driver.row)
		e.spread(e.mass)
		for i := range g.grid.steps + 1 {
			convolve(field{g.grid, reply}.row(i), e.mass.row(i))
		}
	})
	if kept := floats.Sum(e.mass.row(g.grid.steps)); err == nil && math.Abs(kept-1) > 1e-4 {
		err = fmt.Errorf("the reference's grid is too narrow: it keeps %g of the mass", kept)
	}
	return e, err
}

func bell(x float64) float64 { return math.Exp(-x * x / 2) }

func (g moving) solution() solution {
	solve := sync.OnceValues(g.solve)
	return func(p *sample, put sink) error {
		in, err := p.inputs(1, 1, 1)
		if err != nil {
			return err
		}
		e, err := solve()
		if err != nil {
			return err
		}
		r := in.start.RawRowView(0)
		e.follow(r, in.w, func(step int, u profile) {
			// A second state that only holds this shift is left out: any solver has it right.
			shift := scaled(g.sigma0, in.w0.at(step)).RawRowView(0)
			x := floats.AddTo(make([]float64, len(r)), r, shift)
			put("x_0", step, x...)
			put("y_0", step, each(r, u.at)...)
			put("z_0_0", step, each(r, func(r float64) float64 { return g.sigma * u.slope(r) })...)
			put("z0_0_0", step, 0)
			now := e.u.profile()
			if g.wavenumber == 0 {
				e.push.read(now, p.times[step])
				put("m_push", step, each(r, now.at)...)
				return
			}
			e.mass.read(now, p.times[step])
			var order complex128
			for j, mass := range now.values {
				order += cmplx.Rect(mass, g.wavenumber*g.grid.place(j))
			}
			size, phase := cmplx.Polar(order)
			put("m_c", step, each(shift, func(s float64) float64 { return size * math.Cos(phase+g.wavenumber*s) })...)
			put("m_s", step, each(shift, func(s float64) float64 { return size * math.Sin(phase+g.wavenumber*s) })...)
			put(integrand+"m_s", step, each(x, func(x float64) float64 { return math.Sin(g.wavenumber * x) })...)
		})
		return nil
	}
}
