package reference

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// graphon is a linear-quadratic game on the graphon 1 - max(u, v), whose eigenfunctions are cos(ω u) for ω = (k + ½)π, with
// the eigenvalues 1/ω². In that basis the types' means part into games of one population, each with theta times an eigenvalue.
// An agent's solution is that of one with no neighbours, plus what each mode adds to the mean.
func graphon(p params) model {
	const modes = 24 // the k-th adds about 1/ω³ of the whole
	sigma, sigma0, start := p["sigma"], p["sigma0"], p["start"]
	mode := func(eigenvalue float64) system {
		kept := 1 - p["theta"]*eigenvalue
		return system{a: zeros(1, 1), b: byRows(1, -1), q: byRows(1, p["q"]*kept), c: zeros(1, 1), g: byRows(1, p["c"]*kept), noise: eye(1)}
	}
	solve := solution(func(p *sample, put sink) error {
		in, err := p.inputs(2, 1, 1)
		if err != nil {
			return err
		}
		alone, err := mode(0).solve(p.times)
		if err != nil {
			return err
		}
		// weights[k] is, for each path's type, the k-th term of the function 1, which is the shape of the start and of the common noise.
		flows, weights, eigenvalues, means := make([]*flow, modes), make([][]float64, modes), make([]float64, modes), make([]*mat.Dense, modes)
		types, mean := in.start.RawRowView(1), filled(1, p.paths(), func(_, _ int) float64 { return start })
		for k := range modes {
			omega := (float64(k) + 0.5) * math.Pi
			weights[k] = each(types, func(u float64) float64 { return 2 * math.Sin(omega) / omega * math.Cos(omega*u) })
			eigenvalues[k], means[k] = 1/(omega*omega), mean
			if flows[k], err = mode(eigenvalues[k]).solve(p.times); err != nil {
				return err
			}
		}
		own, degrees := padded(in.start, 1, p.paths()), each(types, func(u float64) float64 { return (1 - u*u) / 2 })
		for step := range p.times {
			if step > 0 {
				common := scaled(sigma0, in.w0.rise(step-1))
				own, mean = alone.advance(step-1, own, sum(common, scaled(sigma, in.w.rise(step-1)))), alone.advance(step-1, mean, common)
				for k, f := range flows {
					means[k] = f.advance(step-1, means[k], common)
				}
			}
			eta, m := alone.gain[step].At(0, 0), mean.RawRowView(0)
			x, y, z0 := sum(own).RawRowView(0), scaled(eta, own).RawRowView(0), each(m, func(float64) float64 { return sigma0 * eta })
			neighbours := floats.MulTo(make([]float64, len(m)), degrees, m)
			for k, f := range flows {
				gain := f.gain[step].At(0, 0)
				for path, ofMode := range means[k].RawRowView(0) {
					weight := weights[k][path]
					x[path] += weight * (ofMode - m[path])
					y[path] += weight * (gain*ofMode - eta*m[path])
					z0[path] += weight * sigma0 * (gain - eta)
					neighbours[path] += weight * eigenvalues[k] * (ofMode - m[path])
				}
			}
			put("x_0", step, x...) // the type is left out: any solver has it right
			put("y_0", step, y...)
			put("z_0_0", step, sigma*eta)
			put("z0_0_0", step, z0...)
			put("m_neighbours", step, neighbours...)
			put(integrand+"m_neighbours", step, floats.MulTo(x, degrees, x)...)
		}
		return nil
	})
	return byCosts{solve, "effort"}
}
