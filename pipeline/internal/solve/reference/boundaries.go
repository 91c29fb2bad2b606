package reference

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// These are the built-in games with a wall, an exit or a choice of when to stop.

// shared makes a law entry that is the same for all agents.
func shared(of func(mass, control []float64) float64) func(grid) func(law, mass, control []float64) {
	return func(grid) func(law, mass, control []float64) {
		return func(law, mass, control []float64) {
			clear(law)
			floats.AddConst(of(mass, control), law)
		}
	}
}

// rewards turns costs into rewards.
func rewards(costs series) series {
	for _, row := range costs {
		floats.Scale(-1, row)
	}
	return costs
}

func corridor(p params) model {
	goal, aversion, h := p["goal"], p["aversion"], p["h"]
	return hjb{
		grid: between(-1, 1, p["T"], 2*gridSteps(p["T"]), 400), sigma: p["sigma"], final: zero,
		act: func(x, slope, crowding float64) (float64, float64, float64) {
			return -slope, -slope, slope*slope/2 + aversion*crowding + (x-goal)*(x-goal)/2
		},
		start: distuv.Uniform{Min: p["low"], Max: p["high"]}.CDF,
		entry: func(on grid) func(law, mass, control []float64) {
			convolve := on.convolution(func(r float64) float64 { return bell(r / h) })
			return func(law, mass, _ []float64) { convolve(law, mass) }
		},
		report: func(s hjbSolution, p *sample, put sink) error {
			in, err := p.read("x_0")
			if err != nil {
				return err
			}
			put.series("effort", s.control.along(p, in[0]))
			put.series("value", s.value.along(p, in[0]))
			put.series("m_crowding", s.law.along(p, in[0]))
			return nil
		},
	}
}

// In reserves, demand is a martingale that multiplies every reward. So it multiplies the value, and leaves the output as it is.
func reserves(p params) model {
	rivalry := p["rivalry"]
	return hjb{
		grid:  between(0, p["high"]+4*p["sigma"]*math.Sqrt(p["T"]), p["T"], gridSteps(p["T"]), 600),
		sigma: p["sigma"], discount: p["rho"], absorbs: true, final: zero,
		act: func(_, slope, supply float64) (float64, float64, float64) {
			output := max(0, 1-rivalry*supply+slope) / 2
			return output, -output, -output * (1 - output - rivalry*supply)
		},
		start: distuv.Uniform{Min: p["low"], Max: p["high"]}.CDF, entry: shared(floats.Dot),
		report: func(s hjbSolution, p *sample, put sink) error {
			in, err := p.read("x_0", "demand")
			if err != nil {
				return err
			}
			put.series("output", s.control.along(p, in[0]))
			put.series("m_supply", s.law.along(p, in[0]))
			mass := s.mass.profile()
			for step, value := range rewards(s.value.along(p, in[0])) {
				put("value", step, floats.MulTo(value, value, in[1][step])...)
				s.mass.read(mass, p.times[step])
				put("m_active", step, floats.Sum(mass.values))
			}
			return nil
		},
	}
}

func shakeout(p params) model {
	demand, rivalry, scrap, level, reversion := p["demand"], p["rivalry"], p["scrap"], p["level"], p["reversion"]
	far := 5 * math.Hypot(p["spread"], p["sigma"]*math.Sqrt(min(p["T"], 1/(2*math.Abs(reversion)))))
	return hjb{
		grid:  between(min(p["start"], level)-far, max(p["start"], level)+far, p["T"], gridSteps(p["T"]), 600),
		sigma: p["sigma"], discount: p["rho"], stops: true, final: func(float64) float64 { return -scrap },
		act: func(x, _, active float64) (float64, float64, float64) {
			return 0, reversion * (level - x), x + rivalry*active - demand
		},
		start: distuv.Normal{Mu: p["start"], Sigma: p["spread"]}.CDF,
		entry: shared(func(mass, _ []float64) float64 { return floats.Sum(mass) }),
		report: func(s hjbSolution, p *sample, put sink) error {
			in, err := p.read("x_0")
			if err != nil {
				return err
			}
			put.series("value", rewards(s.value.along(p, in[0])))
			put.series("m_active", s.law.along(p, in[0]))
			return nil
		},
	}
}

// americanPut is solved in the mean of the stocks' logarithms, which has the drift of each, and 1/d of its variance.
func americanPut(p params) model {
	d, strike := int(p["d"]), p["strike"]
	drift, sigma := p["r"]-p["vol"]*p["vol"]/2, p["vol"]/math.Sqrt(p["d"])
	reach := math.Abs(math.Log(p["spot"]/strike)) + math.Abs(drift)*p["T"] + 7*sigma*math.Sqrt(p["T"])
	return hjb{
		grid:  grid{horizon: p["T"], centre: math.Log(strike), reach: reach, steps: 2 * gridSteps(p["T"]), points: 2001},
		sigma: sigma, discount: p["r"], stops: true, final: func(x float64) float64 { return min(math.Exp(x)-strike, 0) },
		act: func(_, _, _ float64) (float64, float64, float64) { return 0, drift, 0 },
		report: func(s hjbSolution, p *sample, put sink) error {
			x, err := p.vector("x", d)
			if err != nil {
				return err
			}
			mean := make(series, len(p.times))
			for step := range mean {
				mean[step] = product(filled(1, d, func(_, _ int) float64 { return 1 / float64(d) }), mapped(x.at(step), math.Log)).RawRowView(0)
			}
			put.series("value", rewards(s.value.along(p, mean)))
			return nil
		},
	}
}
