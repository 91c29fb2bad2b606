package reference

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// dispersion is a game in which agents watch the population's variance. With m = E[X], and v the mean of the coordinates' variances,
//
//	dX = α dt + diag(sigma) dW + gamma X dW0[0] + shift dW0[1]
//
// and an agent pays |α|²/2 + q(v) |X - m|²/2 as it goes and c |X - m|²/2 at the end. Then Y = eta(t, v) (X - m), where
//
//	eta_t + (s + (5 gamma² - 2 eta) v) eta_v + 2 gamma² v² eta_vv + gamma² eta - eta² + q = 0,
//
// and s is the mean of sigma².
type dispersion struct {
	horizon, gamma, c    float64
	q                    func(v float64) float64
	sigma, start, spread []float64 // by coordinate; X(0) has the mean start and the standard deviation spread
	shift                []float64 // nil if there is no second common noise
	coarse               bool      // the grid is half as fine
}

// The grid is even in log(1 + v/smallVariance), so that it holds both v = 0 and the lognormal tail.
const smallVariance, largeVariance = 0.03, 3000

func variancePlace(v float64) float64 { return math.Log1p(v / smallVariance) }

func (g dispersion) solve() field {
	on := between(0, variancePlace(largeVariance), g.horizon, 2*gridSteps(g.horizon), 801)
	if g.coarse {
		on.steps, on.points = on.steps/2, on.points/2
	}
	eta, c, h, top := newField(on), newChain(on.points), on.spacing(), on.points-1
	variances := on.tabulate(func(place float64) float64 { return smallVariance * math.Expm1(place) })
	costs, s, gamma2 := each(variances, g.q), floats.Dot(g.sigma, g.sigma)/float64(len(g.sigma)), g.gamma*g.gamma
	floats.AddConst(g.c, eta.row(on.steps))
	for i := on.steps - 1; i >= 0; i-- {
		b, last, before := eta.back(i)
		next := eta.row(i)
		for j, v := range variances {
			guess, stretch := b.guess(last[j], before[j]), v+smallVariance
			variance := 4 * gamma2 * v * v / (stretch * stretch)
			c.set(j, (s+(5*gamma2-2*guess)*v)/stretch-variance/2, variance, h)
			next[j] = b.memory(last[j], before[j]) + costs[j] + (gamma2-guess)*guess
		}
		// At the ends only a drift that points inward is felt.
		c.up[0], c.down[0] = c.up[0]-c.down[0], 0
		c.up[top], c.down[top] = 0, max(0, c.down[top]-c.up[top])
		c.resolve(b.rate, next)
	}
	return eta
}

func (g dispersion) solution() solution {
	solve := sync.OnceValue(g.solve)
	return func(p *sample, put sink) error {
		in, err := p.inputs(len(g.sigma), len(g.sigma), 1+min(1, len(g.shift)))
		if err == nil {
			g.follow(solve(), in, put)
		}
		return err
	}
}

// follow divides the state by G = exp(gamma W0[0] - gamma² t/2), which takes that noise out of the equations. What is left is
// linear, given the path of eta: over a step, (X - m)/G and the variances over G² each shrink by one factor and gain one term.
func (g dispersion) follow(eta field, in inputs, put sink) {
	p, d := in.w.sample, len(g.sigma)
	byCoordinate := func(values []float64) *mat.Dense {
		return filled(d, p.paths(), func(i, _ int) float64 { return values[i] })
	}
	m, variances := byCoordinate(g.start), byCoordinate(each(g.spread, func(s float64) float64 { return s * s }))
	apart, s := sum(in.start, scaled(-1, m)), floats.Dot(g.sigma, g.sigma)/float64(d)
	growth, now := each(make([]float64, p.paths()), math.Exp), eta.profile()
	for step, t := range p.times {
		v := make([]float64, p.paths())
		for i := range d {
			floats.AddScaled(v, 1/float64(d), variances.RawRowView(i))
		}
		eta.read(now, t)
		g.report(put, step, now, growth, v, m, apart, variances)
		if step == len(p.times)-1 {
			return
		}
		length, dw, dw0 := p.times[step+1]-t, in.w.rise(step), in.w0.rise(step)
		count := math.Ceil(float64(eta.steps) * length / g.horizon / 4)
		profiles := make([]profile, 2*int(count)+1) // at each half of a small step
		for k := range profiles {
			profiles[k] = eta.profile()
			eta.read(profiles[k], t+length*float64(k)/(2*count))
		}
		var path int
		factors := make([]float64, len(profiles))
		ode := newRungeKutta(4, func(k float64, at, slope []float64) {
			shrink, added, factor := at[0], at[2], factors[int(2*k)]
			gain, dt := profiles[int(2*k)].at(variancePlace(factor*factor*(shrink*shrink*v[path]+s*added))), length/count
			slope[0], slope[1] = -gain*shrink*dt, (1/(length*factor)-gain*at[1])*dt
			slope[2], slope[3] = (1/(factor*factor)-2*gain*added)*dt, 1/(count*factor)
		})
		for path = range growth {
			factors[0] = growth[path]
			ratio := math.Exp((g.gamma*dw0.At(0, path) - g.gamma*g.gamma*length/2) / (2 * count))
			for k := 1; k < len(factors); k++ {
				factors[k] = factors[k-1] * ratio
			}
			state := []float64{1, 0, 0, 0}
			for k := range int(count) {
				ode.step(state, float64(k), float64(k+1))
			}
			shrink, ofNoise, added, ofShift := state[0], state[1], state[2], state[3]
			growth[path] = factors[len(factors)-1]
			for i, sigma := range g.sigma {
				apart.Set(i, path, shrink*apart.At(i, path)+ofNoise*sigma*dw.At(i, path))
				variances.Set(i, path, shrink*shrink*variances.At(i, path)+added*sigma*sigma)
				if g.shift != nil {
					m.Set(i, path, m.At(i, path)+ofShift*g.shift[i]*dw0.At(1, path))
				}
			}
		}
	}
}

// report puts one step, from v, m, X - m and the variances as follow keeps them.
func (g dispersion) report(put sink, step int, eta profile, growth, v []float64, m, apart, variances *mat.Dense) {
	gain, response := make([]float64, len(v)), make([]float64, len(v))
	for path, factor := range growth {
		v := factor * factor * v[path]
		place := variancePlace(v)
		gain[path] = eta.at(place)
		response[path] = g.gamma * (gain[path] + 2*v/(v+smallVariance)*eta.slope(place))
	}
	m, apart, variances = byPath(growth, m), byPath(growth, apart), byPath(growth, byPath(growth, variances))
	x, y, z0 := sum(m, apart), byPath(gain, apart), byPath(response, apart)
	put.vector("x", step, x)
	put.vector("y", step, y)
	put.named("effort", step, scaled(-1, y))
	put.named("m_m", step, m)
	put.named(integrand+"m_m", step, x)
	put.named("m_v", step, variances)
	for i, sigma := range g.sigma {
		for j := range g.sigma {
			if i == j {
				put.element("z", i, j, step, floats.ScaleTo(response, sigma, gain)...)
			} else {
				put.element("z", i, j, step, 0)
			}
		}
		if put.element("z0", i, 0, step, z0.RawRowView(i)...); g.shift != nil {
			put.element("z0", i, 1, step, 0)
		}
	}
}
