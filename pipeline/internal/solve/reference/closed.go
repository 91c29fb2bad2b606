package reference

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// These are the built-in games whose solution is a formula.

func (s solution) solution() solution { return s }

// In crashes, Y = own (X - m) + mean m + lean. The gains solve algebraic Riccati equations, and lean answers the jumps' mean drift.
func crashes(p params) model {
	rho, sigma0, fall, start := p["rho"], p["sigma0"], p["fall"], p["start"]
	gain := func(q float64) float64 { return math.Sqrt(rho*rho/4+q) - rho/2 }
	own, mean, losses := gain(p["q"]), gain(p["q"]*(1-p["theta"])), p["mishaps"]*p["loss"]
	lean := -mean * (losses + p["crashes"]*fall) / (rho + mean)
	return solution(func(p *sample, put sink) error {
		in, err := p.read("x_0", "w0_0", "crash")
		if err != nil {
			return err
		}
		x, w0, count := in[0], in[1], in[2]
		m, effort := make([]float64, p.paths()), make([]float64, p.paths())
		floats.AddConst(start, m)
		for step, t := range p.times {
			for path := range m {
				if step > 0 { // the table does not say when in the step a crash came, so it is spread over the step
					dt := t - p.times[step-1]
					push := sigma0*(w0[step][path]-w0[step-1][path]) - fall*(count[step][path]-count[step-1][path]) - (lean+losses)*dt
					m[path] += (push/dt - mean*m[path]) * fading(mean, dt)
				}
				effort[path] = -own*(x[step][path]-m[path]) - mean*m[path] - lean
			}
			put("effort", step, effort...)
			put("m_m", step, m...)
			put(integrand+"m_m", step, x[step]...)
		}
		return nil
	})
}

// fading returns the integral of exp(-rate s) from 0 to t.
func fading(rate, t float64) float64 {
	if rate == 0 {
		return t
	}
	return -math.Expm1(-rate*t) / rate
}

// In market the mean trade is the supply, so the mean stock m is known without the price. The price is then
// -supply - E[Y], where E[Y] is the marginal cost of holding the stock that is expected.
func market(p params) model {
	horizon, q, c, reversion, start := p["T"], p["q"], p["c"], p["reversion"], p["start"]
	return solution(func(p *sample, put sink) error {
		in, err := p.read("x_0", "supply")
		if err != nil {
			return err
		}
		x, supply := in[0], in[1]
		m, trade, price := make([]float64, p.paths()), make([]float64, p.paths()), make([]float64, p.paths())
		floats.AddConst(start, m)
		for step, t := range p.times {
			// For each unit of supply now, coming is what is expected to follow it, and held the integral of that stock over time.
			left := horizon - t
			coming, held := fading(reversion, left), left*left/2
			if reversion != 0 {
				held = (left - coming) / reversion
			}
			tanh := fading(2*math.Sqrt(q), left) * 2 / (1 + math.Exp(-2*math.Sqrt(q)*left)) // tanh(√q left)/√q
			gain := (c + q*tanh) / (1 + c*tanh)
			for path, s := range supply[step] {
				if step > 0 {
					m[path] += (t - p.times[step-1]) * (s + supply[step-1][path]) / 2
				}
				trade[path] = s - gain*(x[step][path]-m[path])
				price[path] = -s - (q*left+c)*m[path] - (q*held+c*coming)*s
			}
			put("trade", step, trade...)
			put("m_price", step, price...)
		}
		return nil
	})
}
