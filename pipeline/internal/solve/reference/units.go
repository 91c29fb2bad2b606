package reference

import "math"

// units multiply X, time and Y.
type units struct{ x, time, y float64 }

// A scalable model can be restated in other units.
type scalable interface{ inUnits(units) model }

func (g grid) inUnits(u units) grid {
	g.horizon, g.centre, g.reach = g.horizon*u.time, g.centre*u.x, g.reach*u.x
	return g
}

// function returns f for a place in these units, times a factor.
func (u units) function(factor float64, f func(float64) float64) func(float64) float64 {
	return func(x float64) float64 { return factor * f(x/u.x) }
}

func (u units) gain() float64 { return u.x / (u.time * u.y) }

func (u units) volatility() float64 { return u.x / math.Sqrt(u.time) }

func (g tipping) inUnits(u units) model {
	return tipping{
		grid: g.grid.inUnits(u), gain: g.gain * u.gain(), q: g.q * u.y / (u.time * u.x), c: g.c * u.y / u.x,
		sigma: g.sigma * u.volatility(), sigma0: g.sigma0 * u.volatility(), start: g.start * u.x,
		aim: u.function(u.x, g.aim), lastAim: u.function(u.x, g.lastAim),
	}
}

func (g moving) inUnits(u units) model {
	return moving{
		grid: g.grid.inUnits(u), gain: g.gain * u.gain(), strength: g.strength * u.y / u.time,
		sigma: g.sigma * u.volatility(), sigma0: g.sigma0 * u.volatility(), start: g.start * u.x, spread: g.spread * u.x,
		force: u.function(1, g.force), terminal: u.function(u.y, g.terminal), wavenumber: g.wavenumber / u.x,
		discount: g.discount / u.time,
	}
}
