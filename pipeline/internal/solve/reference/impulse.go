package reference

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// cycles is an economy whose productivity has a mean-reverting logarithm. Its solution is the steady state plus the
// linear response to the common path (Boppart, Krusell and Mitman), and leaves out what is of second order in the shock.
type cycles struct {
	economy
	shock, reversion float64
	cells, lags      int     // of wealth, and of the response
	memory           float64 // the time after which the response has died out
}

func krusellSmith(p params) model {
	e := economy{p["alpha"], p["delta"], p["gamma"], p["rho"], p["low"], p["turnover"]}
	return cycles{e, p["shock"], p["reversion"], 400, 320, max(80, 10/p["reversion"])}
}

// impulse is a steady state, and its response to a unit jump in the logarithm of productivity.
type impulse struct {
	capital         float64
	consumption     []float64  // by place
	capitalResponse []float64  // by lag
	response        *mat.Dense // of consumption, [place, lag]
}

// solve extrapolates from two grids, since the upwind scheme is of first order.
func (g cycles) solve() (impulse, error) {
	var both [2]impulse
	for k := range both {
		h, err := g.steadyState(g.cells << k)
		if err != nil {
			return impulse{}, err
		}
		if both[k], err = g.respond(h); err != nil {
			return impulse{}, err
		}
	}
	s, fine := both[0], both[1]
	extrapolate := func(coarse, fine []float64) { floats.Scale(-1, coarse); floats.AddScaled(coarse, 2, fine) }
	s.capital = 2*fine.capital - s.capital
	extrapolate(s.capitalResponse, fine.capitalResponse)
	for place := range s.consumption {
		same := 2*place - place%2
		s.consumption[place] = 2*fine.consumption[same] - s.consumption[place]
		extrapolate(s.response.RawRowView(place), fine.response.RawRowView(same))
	}
	return s, nil
}

// respond solves the linearised equations in sequence space (Auclert, Bardóczy, Rognlie and Straub): it finds how
// capital at each time answers capital at each other, and then the path that answers itself.
func (g cycles) respond(h *households) (impulse, error) {
	n, places, dt := g.lags, len(h.wealth), g.memory/float64(g.lags)
	wage, rent := h.prices()
	// Income's slopes in capital and in the logarithm of productivity.
	ofCapital, ofShock := make([]float64, places), make([]float64, places)
	for k, wealth := range h.wealth {
		ofShock[k] = wage*h.labour[k] + rent*wealth
		ofCapital[k] = (h.alpha*wage*h.labour[k] + (h.alpha-1)*rent*wealth) / h.capital
	}
	marginal := each(h.consumption, func(c float64) float64 { return math.Pow(c, -h.gamma) })
	// spend sets the change in consumption from those in the value and in income. A household at the limit spends its income.
	spend := func(into, value, income []float64) {
		for k, c := range h.consumption {
			if into[k] = -c / (h.gamma * marginal[k]) * h.slope(value, k); income != nil && h.up[k]+h.down[k] == 0 {
				into[k] = income[k]
			}
		}
	}

	// Productivity decays at a constant rate, so one solve gives its own effect at all times.
	value, direct := floats.MulTo(make([]float64, places), marginal, ofShock), make([]float64, places)
	h.factor(h.rho + g.reversion).solve(value)
	spend(direct, value, ofShock)

	// news[s] is consumption's answer to capital s steps ahead.
	news, weights, b := zeros(n, places), zeros(n, places), newBDF(dt, dt)
	value, before, lu := floats.MulTo(value, marginal, ofCapital), make([]float64, places), h.factor(b.rate+h.rho)
	lu.solve(value)
	spend(news.RawRowView(0), value, ofCapital)
	for s := 1; s < n; s++ {
		value, before = b.advance(lu, value, before), value
		spend(news.RawRowView(s), value, nil)
	}
	// weights[s] is what a unit of saving at each place adds to capital s steps later.
	expected := slices.Clone(h.wealth)
	for s, lu := 0, h.factor(b.rate); s < n; s++ {
		for k, mass := range h.mass {
			weights.Set(s, k, mass*h.slope(expected, k))
		}
		if s == 0 {
			expected, before = newBDF(dt, 0).advance(h.factor(1/dt), expected, expected), expected
		} else {
			expected, before = b.advance(lu, expected, before), expected
		}
	}

	// Capital is the integral over the past of weights times saving, by the trapezoid rule.
	spent, earned := product(weights, news.T()), product(weights, byRows(places, ofCapital...))
	saved := product(weights, byRows(places, floats.SubTo(make([]float64, places), ofShock, direct)...))
	system, forced := eye(n), zeros(n, 1)
	for t := 1; t < n; t++ {
		row := system.RawRowView(t)
		for past := 0; past <= t; past++ {
			length := dt
			if past == 0 || past == t {
				length /= 2
			}
			floats.AddScaled(row[past:], length, spent.RawRowView(t - past)[:n-past])
			row[past] -= length * earned.At(t-past, 0)
			forced.Set(t, 0, forced.At(t, 0)+length*saved.At(t-past, 0)*math.Exp(-g.reversion*dt*float64(past)))
		}
	}
	var capital mat.Dense
	if err := capital.Solve(system, forced); err != nil {
		return impulse{}, err
	}
	path := mat.Col(nil, 0, &capital)
	response := product(news.T(), filled(n, n, func(s, t int) float64 { return unless(s+t >= n, path[min(s+t, n-1)]) }))
	response.RankOne(response, 1, mat.NewVecDense(places, direct), filled(n, 1, func(t, _ int) float64 { return math.Exp(-g.reversion * dt * float64(t)) }).ColView(0))
	return impulse{h.capital, h.consumption, path, response}, nil
}

// advance takes one step of a linear equation, given the factors of rate - A.
func (b bdf) advance(lu pentadiagonal, last, before []float64) []float64 {
	next := floats.ScaleTo(make([]float64, len(last)), b.last, last)
	floats.AddScaled(next, b.before, before)
	lu.solve(next)
	return next
}

func (g cycles) solution() solution {
	solve := sync.OnceValues(g.solve)
	return func(p *sample, put sink) error {
		in, err := p.read("x_0", "x_1", "w0_0")
		if err != nil {
			return err
		}
		s, err := solve()
		if err != nil {
			return err
		}
		if learnt, err := p.read("m_capital"); err == nil { // Truth does without it
			for _, capital := range learnt[0] {
				floats.AddConst(-stat.Mean(capital, nil), capital)
			}
			p.derive("swing", learnt[0])
		}
		g.follow(s, p, in[0], in[1], in[2], put)
		return nil
	}
}

// follow sums the responses to the noise of all earlier steps, each as if it came in mid-step.
func (g cycles) follow(s impulse, p *sample, wealth, labour, w0 series, put sink) {
	shocks := make([][]float64, p.paths()) // [path][step]
	for path := range shocks {
		for step := 1; step < len(p.times); step++ {
			shocks[path] = append(shocks[path], g.shock*(w0[step][path]-w0[step-1][path]))
		}
	}
	capital, consumption, richest := make([]float64, p.paths()), make([]float64, p.paths()), g.richest()
	for step, t := range p.times {
		var lags []float64 // of the steps before this one, from the latest back
		for k := step - 1; k >= 0; k-- {
			lag := (t - (p.times[k]+p.times[k+1])/2) * float64(g.lags) / g.memory
			if lag >= float64(g.lags-1) {
				break
			}
			lags = append(lags, lag)
		}
		for path, shocks := range shocks {
			cell := float64(g.cells) * math.Sqrt(max(0, wealth[step][path])/richest)
			i := max(0, min(int(cell), g.cells-1))
			place, share := 2*i+int(unless(labour[step][path] < 1, 1)), cell-float64(i)
			k, c := s.capital, s.consumption[place]+share*(s.consumption[place+2]-s.consumption[place])
			response := s.response.RawRowView(place + int(unless(share < 0.5, 2)))
			for back, lag := range lags {
				j := int(lag)
				late := shocks[step-1-back] * (lag - float64(j))
				early := shocks[step-1-back] - late
				k, c = k+early*s.capitalResponse[j]+late*s.capitalResponse[j+1], c+early*response[j]+late*response[j+1]
			}
			capital[path], consumption[path] = k, c
		}
		put("consumption", step, consumption...)
		put("m_capital", step, capital...)
		put(integrand+"swing", step, capital...)
		floats.AddConst(-stat.Mean(capital, nil), capital)
		put("swing", step, capital...)
	}
}
